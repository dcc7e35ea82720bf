"""The rem.log of AMBER's sander and pmemd. Each exchange has a row for each replica."""

import re
from collections.abc import Iterable

import numpy as np

from ptcore.errors import InputError
from ptcore.files.logs.log import AMBER, Log

MARK = re.compile(r"^[ \t]*+#[ \t]*+(Replica Exchange log file|numexchg|Rep#,|exchange +\d+\s*$)", re.M)
_OTHER_KINDS = {
    "Dimension|REMD group": "multi-dimensional exchange",
    "Neibr#": "Hamiltonian exchange",
    "old_pH": "exchange in pH",
    "old_E": "exchange in redox potential",
    "RXSGLD": "self-guided exchange (RXSGLD)",
    "Reservoir REMD|RREMD type *= *[1-9]": "reservoir exchange",
}
_EXCHANGE = re.compile(r"#\s*exchange\s*(\d{1,18}|\*+)$")
# Temp0, NewTemp0, the success rate and the reservoir's structure. Columns before these can run together.
_ROW_END = re.compile(r"\s(\d{1,9}\.\d++)[ \t]++(\d{1,9}\.\d++)[ \t]++\d++\.\d++[ \t]++(?:-?\d++|-)[ \t]*+$")


class _Replicas:
    """Gathers the rows of one exchange at a time."""

    def __init__(self) -> None:
        self.log = Log("an AMBER log", AMBER)
        self.rung_of: dict[str, int] = {}
        self.rows: list[tuple[str, ...]] = []
        self.last: tuple[str, ...] = ()
        self.pending: list[int] = []
        self.number, self.line, self.going = 0, 0, False

    def flush(self) -> None:
        if self.pending:
            self.log.add(self.pending)
            self.pending = []

    def end_exchange(self) -> None:
        if not self.rows:
            return
        log = self.log
        before, after = zip(*self.rows, strict=True)
        self.rows = []
        known = set(before) == self.rung_of.keys()
        whole = 1 < len(before) == len(set(before)) and set(after) == set(before)
        if not whole or (not known and (self.going or set(before) < self.rung_of.keys())):
            log.damaged(self.line, "this exchange does not have one row for each temperature.")
            return
        log.check()
        if not known:
            self.flush()
            self.rung_of = {text: rung for rung, text in enumerate(sorted(before, key=float))}
            log.use_ladder(len(before), np.array(list(self.rung_of), float))
        if not self.going or before != self.last:
            self.flush()
            log.begin(log.step, [self.rung_of[text] for text in before])
        self.pending += map(self.rung_of.__getitem__, after)
        self.last, self.going = after, True

    def comment(self, line: int, text: str) -> None:
        self.end_exchange()
        if exchange := _EXCHANGE.match(text):
            number = int(exchange[1]) if exchange[1].isdigit() else self.number + 1
            if number <= self.number:
                self.log.restarted()
            self.log.check()
            self.going = self.going and number == self.number + 1
            self.number = number
            self.line = line
            return
        for marks, kind in _OTHER_KINDS.items():
            if re.match(f"[^=]*({marks})", text):  # a file's name follows an equals sign
                raise InputError(
                    f"This is AMBER's log of {kind}. Only exchange in temperature alone can be respaced here."
                )
        if "numexchg" in text:
            self.log.restarted()
            self.going = False


def read(pieces: Iterable[tuple[int, str]]) -> Log:
    run = _Replicas()
    for first, piece in pieces:
        for line, text in enumerate(piece.split("\n"), first):
            if "#" in text:  # another log may begin where a row was cut short
                run.comment(line, text[text.index("#") :].rstrip())
            elif not run.line:  # the tail of a log begins within an exchange
                continue
            elif row := _ROW_END.search(text[-60:]):
                run.rows.append(row.groups())
            elif text.strip():
                run.end_exchange()
                run.log.damaged(line, "this is not a row of a log of exchange in temperature.")
        if len(run.rows) > 2**16:
            run.end_exchange()
        run.flush()
    run.end_exchange()
    run.flush()
    return run.log
