"""The md.log of any one replica of `gmx mdrun -replex`. Each holds the exchanges of them all."""

import re
from collections.abc import Iterable
from itertools import islice

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files.logs.log import GROMACS, REST2, Log, inverse

MARK = re.compile(
    r"^[ \t]*+(Repl[ \t]++(There are|ex\s|\d+ attempts|Empirical)|Replica exchange at step|Log file opened on"
    r"|:-\) +G ?R ?O ?M ?A ?C ?S)",
    re.M,
)
# Each kind of line that matters is one group. They are sought after a line end, which is far faster than ^.
_LINE = re.compile(
    r"\n[ \t]*+(?:Replica exchange at step (?P<when>\d{1,18} time -?\d{1,18}(?:\.\d*)?(?:e[+-]\d\d)?)"
    r"|Repl[ \t]++ex\b(?P<swaps>.*)|Accepted Exchanges:(?P<order>.*)"
    r"|Repl[ \t]++There are (?P<count>\d{1,9}) replicas|Replica exchange in (?P<kind>[a-z ]++\s*+\d.*)"
    r"|Replica exchange interval: (?P<interval>[1-9]\d{0,17})|Replica random seed: (?P<seed>\S+))",
    re.A,
)
_LAMBDA = re.compile(r"\bd[VHE]\w{0,12}/dl\b|MC-lambda")
_HAMILTONIAN = (
    "This GROMACS run exchanges in lambda (Hamiltonian exchange). Its replicas are not a ladder of "
    "temperatures, so it cannot be respaced here."
)


class _Exchanges:
    """Follows which replica is on each rung."""

    def __init__(self) -> None:
        self.log = Log("a GROMACS log", GROMACS)
        self.names: list[str] = []
        self.replica_on: list[int] = []
        self.pending: list[int] = []
        self.interval, self.step, self.first_step = 0, -1, -1  # the step is -1 after a header
        self.when = self.last_when = self.opened_when = self.seed = ""
        self.same_seed = self.headed = False

    def flush(self) -> None:
        if self.pending:
            self.log.add(inverse(np.array(self.pending).reshape(-1, self.log.replicas)), self.interval)
            self.pending = []

    def header(self, name: str, text: str) -> None:
        self.flush()
        log, self.step = self.log, -1
        log.restarted()
        if name == "count":
            log.use_ladder(int(text), log.temperatures if int(text) == log.replicas else None)
        elif name == "interval":
            self.interval = int(text)
        elif name == "seed":
            self.same_seed, self.seed = text == self.seed, text
        elif "lambda" in text:
            raise InputError(_HAMILTONIAN)
        elif len(values := np.array(re.findall(r"\d{1,9}\.\d+", text), float)) >= max(2, log.replicas):
            self.headed = True
            log.use_ladder(len(values), values if (np.diff(values) > 0).all() else None)
            log.program = REST2 if values[0] == values[-1] else GROMACS

    def _open(self, step: int) -> None:
        """At the first round after a header, or after a jump in the steps."""
        self.flush()
        if step <= self.first_step and self.same_seed:
            self.log.forget("The log starts over with the same seed, so only its last run was read.")
        if step <= self.first_step or not self.log.stretches:
            self.first_step = step
        rungs = self.log.begin(step - self.interval, parity=1 - step // self.interval % 2)
        self.replica_on, self.opened_when = np.argsort(rungs).tolist(), self.when

    def round(self, text: str, any_pair: bool) -> bool:
        """Whether the line is whole. It lists the rungs, with an x between two that swapped."""
        log, words = self.log, text.replace("x", " ").split()
        if not log.replicas and len(words) > 1:  # the log has lost its head
            log.use_ladder(len(words))
        if len(self.names) != log.replicas:
            self.names = list(map(str, range(log.replicas)))
        if sorted(words) != sorted(self.names) if any_pair else words != self.names:
            return False
        if not (self.when and words) or text.strip().startswith("x") or text.strip().endswith("x"):
            return False
        log.check()
        step = int(self.when.partition(" ")[0])
        if self.step < 0 or step != self.step + self.interval or not log.stretches:
            self._open(step)
        on, gap = self.replica_on, -1
        if any_pair:
            on[:], log.any_pair = [on[int(word)] for word in words], True
        for before in text.split("x")[:-1]:
            gap += len(before.split())
            on[gap], on[gap + 1] = on[gap + 1], on[gap]
        self.pending += on
        self.step, self.last_when, self.when = step, self.when, ""
        return True

    def clock(self) -> tuple[float, str] | None:
        first, last = (np.array(each.split()[::2], float) for each in (self.opened_when, self.last_when))
        return (self.interval * np.divide(*(last - first)[::-1]), "ps") if (last > first).sum() == 2 else None


def _interval(text: str) -> int:
    """For a log whose head, which states it, is lost."""
    steps = [int(found[1]) for found in islice(re.finditer(r"exchange at step (\d{1,18})", text), 2)]
    return max(1, steps[1] - steps[0]) if len(steps) == 2 else len(steps)


def read(pieces: Iterable[tuple[int, str]]) -> Log:
    run, in_lambda, title = _Exchanges(), False, ""
    for line, piece in pieces:
        text, counted_to = f"{title}\n{piece}", len(title) + 1
        # The temperatures are on the line after their title, which may end a piece.
        title = "".join(re.findall(r"\nReplica exchange in [a-z ]+(?=\n\Z)", text[-80:]))
        in_lambda = in_lambda or (
            line == 1 and "Replica exchange in" not in piece and bool(_LAMBDA.search(piece))
        )
        run.interval = run.interval or _interval(piece)
        for found in _LINE.finditer(text):
            if (name := str(found.lastgroup)) == "when":
                run.when = found[name]
            elif name not in ("swaps", "order"):
                run.header(name, found[name])
            elif not run.round(found[name], name == "order"):
                line, counted_to = line + text.count("\n", counted_to, found.end()), found.end()
                run.log.check()
                run.log.damaged(line, f"{excerpt(found[0].strip())} is not a whole round of exchanges.")
        run.flush()
    if in_lambda and not run.headed:
        raise InputError(_HAMILTONIAN)
    run.log.clock = run.clock()
    return run.log
