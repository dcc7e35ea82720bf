"""A study's tasks on a Dask cluster, every part of which must run this very ptcore."""

import hashlib
import time
import warnings
from collections import deque
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from ptcore.errors import InputError, excerpt, explaining
from ptcore.studies.database import Say
from ptcore.studies.tasks import Task
from ptcore.version import __version__

CONNECT_SECONDS = 10
ANSWER_SECONDS = 60  # the first answer waits for ptcore to be imported
ROLL_CALL_SECONDS = 0.5


def _build() -> str:
    """Two checkouts can share a version number, so the source counts too, whatever its line ends."""
    package = Path(__file__).parents[1]
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
    source = "".join((package / name).read_text("utf-8") for name in names if not name.startswith("_app/"))
    return f"{__version__} (source {hashlib.sha256(source.encode()).hexdigest()[:8]})"


BUILD = _build()
# Put with a function of the standard library, so that a machine without ptcore can answer too.
_QUESTION = resolve_name, f"{__name__}:BUILD"


def _check(who: str, answer: object) -> None:
    if answer == BUILD:
        return
    if isinstance(answer, str):
        fault = f"has ptcore {answer[:50]}"
    elif isinstance(answer, ModuleNotFoundError) and "'ptcore'" in str(answer):
        fault = "has no ptcore"
    elif isinstance(answer, ImportError | AttributeError) and "ptcore." in str(answer):
        fault = "has another version of ptcore"
    else:
        fault = f"cannot say which ptcore it has ({excerpt(answer)})"
    raise InputError(
        f"The Dask {who} {fault}; this study needs version {BUILD}. Install that there, restart it and run "
        "again. Finished results are stored."
    )


def _failure(error: Exception) -> str:
    """Dask raises whatever went wrong on the other machine."""
    cause = "it stopped answering" if isinstance(error, TimeoutError) else repr(error)[:200]
    return f"The Dask cluster failed ({cause}). Finished results are stored; run again."


class DaskWorkers:
    """A task goes only to workers that have been checked. Workers never see the store."""

    def __init__(self, address: str, say: Say) -> None:
        with explaining("--scheduler needs Dask: install ptcore with its `cluster` extra.", ImportError):
            import distributed
        self._address, self._say = address, say
        self._threads: dict[str, int] = {}  # of each checked worker
        self._silent: set[str] = set()
        self._unsent: deque[Task] = deque()
        self._sent: dict[Any, tuple[Task, set[str]]] = {}  # with the workers that may run each
        self._due, self._waiting = 0.0, False
        try:
            # Dask's table of differing packages would bury a refusal, so it comes after the checks.
            with warnings.catch_warnings(record=True) as differences:
                self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, ImportError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {excerpt(address)}: {error}") from None
        try:
            with explaining(_failure, Exception):
                _check(f"scheduler at {address}", self._schedulers_build())
                self._roll_call()
        except BaseException:
            self.close()
            raise
        for each in differences:
            warnings.warn(each.message, stacklevel=2)

    def _schedulers_build(self) -> object:
        try:
            return self._client.run_on_scheduler(*_QUESTION, callback_timeout=ANSWER_SECONDS)
        except (ImportError, AttributeError) as error:
            return error

    def _roll_call(self) -> None:
        present = self._client.nthreads(callback_timeout=ANSWER_SECONDS)
        if new := sorted(present.keys() - self._threads.keys()):
            options = {"workers": new, "on_error": "return", "callback_timeout": ANSWER_SECONDS}
            for worker, answer in self._client.run(*_QUESTION, **options).items():
                if isinstance(answer, OSError) and worker not in self._silent:  # it may just have left
                    self._silent.add(worker)
                    continue
                _check(f"worker at {worker}", answer)
                self._threads[worker] = present[worker]
        self._threads = {worker: count for worker, count in self._threads.items() if worker in present}
        for future, (_, workers) in list(self._sent.items()):
            if workers.isdisjoint(self._threads):
                self._unsent.append(self._sent.pop(future)[0])
                future.release()
        self._due = time.monotonic() + ROLL_CALL_SECONDS

    def has_room(self) -> bool:
        return len(self._unsent) + len(self._sent) < max(4, 2 * sum(self._threads.values()))

    def submit(self, task: Task) -> None:
        self._unsent.append(task)

    def _send(self) -> None:
        if not self._threads and not self._waiting:
            self._say(f"waiting for workers to join the Dask scheduler at {self._address}")
        self._waiting = not self._threads
        while self._unsent and self._threads:
            task = self._unsent.popleft()
            future = self._client.submit(Task.run, task, pure=False, workers=list(self._threads))
            self._sent[future] = task, set(self._threads)

    def collect(self) -> list[tuple[Task, Any]]:
        finished = []
        with explaining(_failure, Exception):
            if time.monotonic() > self._due:
                self._roll_call()
            self._send()
            for future in [future for future in self._sent if future.done()]:
                with suppress(TimeoutError):  # its worker died holding the result, which is computed again
                    result = future.result(timeout=CONNECT_SECONDS)
                    finished.append((self._sent.pop(future)[0], result))
        if not finished:
            time.sleep(0.02)
        return finished

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()
