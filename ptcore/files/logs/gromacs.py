"""The md.log of any one replica of `gmx mdrun -replex`. Each holds the exchanges of them all."""

import re
from collections.abc import Iterable

import numpy as np

from ptcore.errors import InputError, excerpt
from ptcore.files.headings import ATTEMPTS, RATES
from ptcore.files.logs.log import GROMACS, REST2, Log, inverse

MARK = re.compile(
    r"^[ \t]*+(Repl[ \t]++(There are|ex\s|\d+ attempts|Empirical|average|number of)"
    r"|Replica exchange at step|Log file opened on|Finished mdrun on|:-\) +G ?R ?O ?M ?A ?C ?S)",
    re.M,
)
# Each kind of line that matters is one group. They are sought after a line end, which is far faster than ^.
_LINE = re.compile(
    r"\n[ \t]*+(?:Replica exchange at step (?P<when>\d{1,18} time -?\d{1,18}(?:\.\d*)?(?:e[+-]\d\d)?)"
    r"|Repl[ \t]++ex\b(?P<swaps>.*)|Accepted Exchanges:(?P<order>.*)"
    r"|Repl[ \t]++There are (?P<count>\d{1,9}) replicas|Replica exchange in (?P<kind>[a-z ]++\s*+\d.*)"
    r"|Replica exchange interval: (?P<interval>[1-9]\d{0,17})|Replica random seed: (?P<seed>\S+)"
    r"|ref[-_]t:[ \t]++(?P<own>\d{1,9}(?:\.\d++)?))",
    re.A,
)
# Below its title, a table of the statistics lists the rungs and then the gaps.
_TOTAL = r"Repl\s++{}:((?:\s++(?:Repl\b|\d++\.?\d*+|\.\d++))++)"
_ATTEMPTS = re.compile(r"attempts, (\d{1,15}) odd, (\d{1,15}) even")
_FEW_ROUNDS = 20  # a tail with fewer says less than the statistics below it
_ONE_DECIMAL = (
    "The log rounds its temperatures to one decimal. If the coldest has more, as 298.15 does, give the "
    "temperatures too, or the coldest replica's whole log."
)
_CLOSEST = 0.5  # kelvin. The log has one decimal, which misplaces temperatures that are any closer.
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
        self.interval, self.step, self.first_step = 1, -1, -1  # the step is -1 after a header
        self.when = self.last_when = self.opened_when = self.seed = ""
        self.own = 0.0  # the temperature of the replica that wrote this log, with all its digits
        self.same_seed, self.headed = True, False
        self.timed, self.counted = False, 0  # grep may have left no steps, and then the rounds are counted

    def flush(self) -> None:
        if self.pending:
            self.log.add(inverse(np.reshape(self.pending, (-1, self.log.replicas))), self.interval)
            self.pending = []

    def header(self, name: str, text: str) -> None:
        self.flush()
        log = self.log
        self.step = -1
        log.restarted()
        if name == "count":
            log.use_ladder(int(text), log.temperatures if int(text) == log.replicas else None)
        elif name == "interval":
            self.interval = int(text)
        elif name == "seed":
            self.same_seed = text == self.seed
            self.seed = text
        elif name == "own":
            self.own = float(text)
        elif "lambda" in text:
            raise InputError(_HAMILTONIAN)
        else:
            self._ladder(np.array(re.findall(r"\d{1,9}\.\d+", text), float))

    def _ladder(self, values: np.ndarray) -> None:
        if len(values) >= max(2, self.log.replicas):
            self.headed = True
            self.log.use_ladder(len(values), values if np.diff(values).min() >= _CLOSEST else None)
            self.log.program = REST2 if values[0] == values[-1] else GROMACS

    def time(self, when: str) -> None:
        if not self.timed:  # the tail of a log may begin within a round
            self.pending, self.log.stretches, self.log.length = [], [], 0
        self.when, self.timed = when, True

    def _open(self, step: int) -> None:
        """At the first round after a header, or after a jump in the steps."""
        self.flush()
        if step <= self.first_step and self.same_seed:
            self.log.forget("The same run starts over, as in the logs of two replicas, so it was read once.")
        if step <= self.first_step or not self.log.stretches:
            self.first_step = step
        rungs = self.log.begin(step - self.interval)
        self.replica_on = np.argsort(rungs).tolist()
        self.opened_when = self.when

    def round(self, text: str, any_pair: bool) -> bool:
        """Whether the line is whole. It lists the rungs, with an x between two that swapped."""
        log = self.log
        words = text.replace("x", " ").split()
        if not log.replicas and len(words) > 1:  # the log has lost its head
            log.use_ladder(len(words))
        if len(self.names) != log.replicas:
            self.names = list(map(str, range(log.replicas)))
        if sorted(words) != sorted(self.names) if any_pair else words != self.names:
            return False
        if not words or (self.timed and not self.when) or text.strip() != text.strip().strip("x"):
            return False
        log.check()
        self.counted += self.interval
        step = int(self.when.partition(" ")[0]) if self.timed else self.counted
        if self.step < 0 or step != self.step + self.interval or not log.stretches:
            self._open(step)
        on = self.replica_on
        gap = -1
        if any_pair:
            on[:] = [on[int(word)] for word in words]
            log.any_pair = True
        for before in text.split("x")[:-1]:
            gap += len(before.split())
            on[gap], on[gap + 1] = on[gap + 1], on[gap]
        self.pending += on
        self.step = step
        self.last_when = self.when
        self.when = ""
        return True

    def clock(self) -> tuple[float, str] | None:
        first, last = (np.array(each.split()[::2], float) for each in (self.opened_when, self.last_when))
        return (self.interval * np.divide(*(last - first)[::-1]), "ps") if (last > first).sum() == 2 else None


def _totals(text: str) -> dict[str, np.ndarray]:
    """The statistics that close a log. Any one of their three tables will do."""
    tried = _ATTEMPTS.search(text)
    for title in ("number of exchanges", "average number of exchanges", "average probabilities"):
        found = re.search(_TOTAL.format(title), text)
        values = np.array(re.findall(r"[\d.]+", found[1]) if found else [], float)
        rungs, gaps = np.split(values, [(len(values) + 1) // 2])
        if not len(gaps) or not np.array_equal(rungs, np.arange(len(gaps) + 1)):
            continue
        if tried:
            attempts = np.resize(np.array(tried.groups(), float), len(gaps))
            rates = gaps if title.startswith("average") else gaps / np.maximum(attempts, 1)
            return {RATES: rates, ATTEMPTS: attempts}
        if title.startswith("average"):
            return {RATES: gaps}
    return {}


def read(pieces: Iterable[tuple[int, str]]) -> Log:
    run = _Exchanges()
    in_lambda = False
    title = ""
    log = run.log
    for line, piece in pieces:
        text = f"{title}\n{piece}"
        counted_to = len(title) + 1
        # The temperatures are on the line after their title, which may end a piece.
        title = "".join(re.findall(r"\nReplica exchange in [a-z ]+(?=\n\Z)", text[-80:]))
        if line == 1:
            log.restarted()
            in_lambda = "Replica exchange in" not in piece and bool(_LAMBDA.search(piece))
        steps = [] if run.timed else re.findall(r"exchange at step (\d{1,18})", piece)
        if len(steps) > 1:  # the head, which states the interval, may be lost
            run.interval = max(1, int(steps[1]) - int(steps[0]))
        for found in _LINE.finditer(text):
            name = str(found.lastgroup)
            if name == "when":
                run.time(found[name])
            elif name not in ("swaps", "order"):
                run.header(name, found[name])
            elif not run.round(found[name], name == "order"):
                line = line + text.count("\n", counted_to, found.end())
                counted_to = found.end()
                log.check()
                log.damaged(line, f"{excerpt(found[0].strip())} is not a whole round of exchanges.")
        run.flush()
        log.totals = (log.totals or _totals(piece)) if log.rounds < _FEW_ROUNDS else {}
    if in_lambda and not run.headed:
        raise InputError(_HAMILTONIAN)
    if log.totals:
        log.use_ladder(len(log.totals[RATES]) + 1, log.temperatures)
    if log.temperatures is not None:
        log.temperatures[np.abs(log.temperatures - run.own) < 0.051] = run.own
        if log.temperatures[0] not in (run.own, log.temperatures[0].round()):
            log.note(_ONE_DECIMAL)
    log.clock = run.clock()
    return log
