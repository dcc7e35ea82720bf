"""What a study asks of those who run its tasks, and the workers on this machine's cores."""

from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, Protocol

from ptcore.engine.budget import Budget
from ptcore.engine.pool import CORES, submit
from ptcore.studies.tasks import Task

SLICE_SECONDS = 0.06


class Workers(Protocol):
    def has_room(self) -> bool: ...

    def submit(self, task: Task) -> None: ...

    def collect(self) -> list[tuple[Task, Any]]:
        """Waits a moment, and returns the tasks that have finished with their results."""

    def close(self) -> None: ...


def _slice(steps: Generator[Any, None, Any]) -> Any:
    """Works for a moment. Returns the task's result, or None if there is more to do."""
    turn = Budget(SLICE_SECONDS)
    try:
        while turn.seconds_left > 0:
            next(steps)
    except StopIteration as stop:
        return stop.value
    return None


class LocalWorkers:
    """Tasks take turns on the shared pool, so a study stops at once and leaves room for other work."""

    def __init__(self, cores: int = CORES) -> None:
        # With a spare task always waiting, no core idles while the store is written.
        self._capacity = cores + (cores == CORES)
        self._running: dict[Future[Any], tuple[Task, Generator[Any, None, Any]]] = {}

    def has_room(self) -> bool:
        return len(self._running) < self._capacity

    def submit(self, task: Task) -> None:
        self._resume(task, task.steps())

    def _resume(self, task: Task, steps: Generator[Any, None, Any]) -> None:
        self._running[submit(_slice, steps)] = task, steps

    def collect(self) -> list[tuple[Task, Any]]:
        finished = []
        for future in wait(self._running, return_when=FIRST_COMPLETED).done:
            task, steps = self._running.pop(future)
            result = future.result()
            if result is None:
                self._resume(task, steps)
            else:
                finished.append((task, result))
        return finished

    def close(self) -> None:
        wait(self._running)
