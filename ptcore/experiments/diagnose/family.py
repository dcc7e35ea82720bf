"""The diagnosis of a family, from those of its members on one ladder."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ptcore.analysis.speed import Speed
from ptcore.analysis.thresholds import FEW_HITS, SWEEPS_MARGIN, UNSEEN_HITS
from ptcore.analysis.verdict import SETTLED, UNSETTLED
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.schedules.ladder import SAMPLE
from ptcore.text import counted


@dataclass(frozen=True, eq=False, repr=False)
class Family(Diagnosis):
    """What it inherits is the hardest member's, but for the ladders, their costs and the verdict."""

    def _name(self, at: int) -> str:
        return f"member {at + 1} ({self.members[at].problem.name})"

    @property
    def subject(self) -> str:
        return f"a family of {len(self.members):,}"

    @property
    def verdict(self) -> str:
        return SETTLED if all(each.verdict == SETTLED for each in self.members) else UNSETTLED

    @property
    def headline(self) -> str:
        settled = sum(each.verdict == SETTLED for each in self.members)
        count = f"{settled:,} of {counted(len(self.members), 'member')} settled on {self.title(self.judged)}"
        if settled:
            count += (
                ", in that their independent runs agree, which does not rule out a state that all "
                "of them missed"
            )
        return f"{self.verdict.capitalize()}: {count}. {self._superlative} is {self._name(self.hardest)}."

    @property
    def _superlative(self) -> str:
        """As sure as the measurements are."""
        ranks = sorted(map(_difficulty, self.members), reverse=True)
        if len(ranks) > 1 and ranks[1][1]:
            return "Several are too hard to time; the furthest behind"
        ours = self.members[self.hardest].speeds.get(self.judged)
        others = [each.speeds.get(self.judged) for at, each in enumerate(self.members) if at != self.hardest]
        level = (
            self.aim.goal != SAMPLE
            and ours
            and ours.events
            and not all(o and o.clearly_faster(ours) for o in others)
        )
        return "The hardest, though not by a clear margin," if level else "The hardest"

    @property
    def explanation(self) -> str:
        own = self.members[self.hardest].judgement
        return (f"{self._sweeps} The hardest: {own.evidence} {own.advice}" if own else "").strip()

    @property
    def _sweeps(self) -> str:
        if self.aim.goal != SAMPLE or self.typical_sweeps is None or self.slowest_sweeps is None:
            return ""
        alone = f"On {self.title(self.offered[0])} alone, from random starts,"
        if math.isinf(self.slowest_sweeps):
            late = sum(math.isinf(each.slowest_sweeps or 0) for each in self.members)
            untold = "did not settle in time, so the sweeps to allow cannot be told"
            text = f"{alone} {counted(late, 'member')} {untold}."
            if math.isfinite(self.typical_sweeps):
                text += f" The typical one needed {self.typical_sweeps:,.0f}."
            return text
        return (
            f"{alone} the typical member needed {self.typical_sweeps:,.0f} sweeps to settle and the slowest "
            f"{self.slowest_sweeps:,.0f}. Allow {SWEEPS_MARGIN * self.slowest_sweeps:,.0f} for each of eight "
            "copies of a new one, and leave out the first quarter."
        )

    def columns(self) -> list[dict[str, Any]]:
        rows = []
        for at, each in enumerate(self.members):
            row = {"member": at + 1, "name": each.problem.name} | each.pick("verdict", "cause")
            speed = each.speeds.get(each.judged)
            row |= {"objective": each.objective, "cost": speed.cost if speed and speed.events else math.inf}
            rows.append(row | {"sweeps": each.slowest_sweeps, "hardest": at == self.hardest})
        return rows

    def member_table(self) -> tuple[list[str], list[list[str]]]:
        """As text, for a person to read."""
        sampling = self.aim.goal == SAMPLE
        rows = []
        for at, each in enumerate(self.members):
            speed, sweeps = each.speeds.get(each.judged), each.slowest_sweeps or math.inf
            figure = speed.text(self.aim.unit) if speed else "not measured"
            figure = (f"{sweeps:,.0f}" if sweeps < math.inf else "did not settle") if sampling else figure
            verdict = f"{each.verdict} ({each.cause})" if each.cause else each.verdict
            if at == self.hardest:
                verdict += ", hardest"
            rows.append([str(at + 1), each.problem.name, verdict, figure])
        return ["member", "name", "verdict", "sweeps needed" if sampling else "cost to reach its best"], rows

    def record(self) -> dict[str, Any]:
        pairs = zip(self.columns(), self.members, strict=True)
        members = [row | each.pick("headline", "warnings") for row, each in pairs]
        return (
            super().record() | self.pick("hardest", "typical_sweeps", "slowest_sweeps") | {"members": members}
        )

    def _named(self, what: str) -> list[str]:
        return [
            f"On {self._name(at)}: {text}" for at, m in enumerate(self.members) for text in getattr(m, what)
        ]

    @property
    def run_warnings(self) -> list[str]:
        return self._named("run_warnings")

    @property
    def warnings(self) -> list[str]:
        return self._named("warnings")

    def _best_lines(self) -> list[str]:
        header, rows = self.member_table()
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows)]


def _difficulty(member: Diagnosis) -> tuple[bool, bool, float]:
    """Whether it is unsettled, and whether too little was counted to give a figure; and then that figure."""
    unsettled, speed = member.verdict != SETTLED, member.speeds.get(member.judged)
    if member.aim.goal == SAMPLE:
        sweeps, thermal = member.slowest_sweeps or math.inf, member.averages.get(member.judged)
        worst = float(thermal.r_hat.max()) if thermal else math.inf
        return unsettled, math.isinf(sweeps), worst if math.isinf(sweeps) else sweeps + worst
    if speed and speed.events:
        return unsettled, False, speed.cost
    runs = member.runs.get(member.judged)
    return unsettled, True, float(np.median(runs.energy[-1]) - member.lowest_known) if runs else math.inf


def mean_speeds(members: Sequence[Diagnosis]) -> dict[str, Speed]:
    """The geometric mean over the members on which any ladder could be timed."""
    names = [name for name in members[0].speeds if all(name in each.speeds for each in members)]
    timed = [each.speeds for each in members if any(each.speeds[name].events > FEW_HITS for name in names)]
    found = {}
    for name in names if timed else ():
        own = [each[name] for each in timed]
        # Without a hit a ladder may merely have had less time, and must not come out ahead for that.
        least = [min(each.cost for each in speeds.values() if each.events) for speeds in timed]
        costs = [s.cost if s.events else max(s.cost, floor) for s, floor in zip(own, least, strict=True)]
        works = [cost * s.work / max(s.spent, 1e-12) for cost, s in zip(costs, own, strict=True)]
        count = len(own) ** 2 / sum(max(s.error, 1e-3) ** 2 if s.events else 1 for s in own)
        count *= any(s.events for s in own)
        found[name] = Speed(
            count, *((count or UNSEEN_HITS) * math.exp(np.mean(np.log(each))) for each in (costs, works))
        )
    return found


def family_of(members: Sequence[Diagnosis]) -> Family:
    hardest = max(range(len(members)), key=lambda at: _difficulty(members[at]))
    found = members[hardest].pick(*(each.name for each in fields(Diagnosis)))
    if members[0].aim.goal == SAMPLE:
        needed = sorted(each.slowest_sweeps or math.inf for each in members)
        found |= {"typical_sweeps": needed[len(needed) // 2], "slowest_sweeps": needed[-1]}
    found |= {"members": tuple(members), "hardest": hardest, "speeds": mean_speeds(members)}
    return Family(**found)
