"""The diagnosis of a family, from those of its members on one ladder."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ptcore.analysis.thresholds import SWEEPS_MARGIN
from ptcore.analysis.verdict import SETTLED, judgement
from ptcore.experiments.diagnose.case import Case
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.experiments.diagnose.sampling import Averaging
from ptcore.racing.estimate import Estimate
from ptcore.racing.standings import faster, typical
from ptcore.reporting import Part, Tabulated, Verdict, csv_text
from ptcore.text import counted, unrounded


def typical_costs(cases: Sequence[Case]) -> dict[str, Estimate]:
    """Over the members on which any ladder could be timed."""
    names = [name for name in cases[0].costs if all(name in each.costs for each in cases)]
    timed = [each for each in cases if not all(each.costs[name].bound for name in names)] or cases
    return {name: typical([each.costs[name] for each in timed]) for name in names}


@dataclass(frozen=True, eq=False, repr=False)
class Family(Diagnosis):
    """Its `case` is the hardest member's. The costs and the verdict are of them all."""

    scaling: str = ""  # what to do, if the members are not on one scale

    @classmethod
    def of(cls, cases: Sequence[Case], scaling: str) -> "Family":
        hardest = max(cases, key=lambda each: (each.judgement.status != SETTLED, each.difficulty))
        needed = sorted(each.sweeps_needed for each in cases if isinstance(each, Averaging))
        sweeps = (needed[len(needed) // 2], needed[-1]) if needed else (None, None)
        members = tuple(
            Diagnosis(each, slowest_sweeps=getattr(each, "sweeps_needed", None)) for each in cases
        )
        return cls(hardest, members, cases.index(hardest), sweeps[0], sweeps[1], scaling)

    def _name(self, at: int) -> str:
        return f"member {at + 1} ({self.members[at].subject})"

    @property
    def subject(self) -> str:
        return f"a family of {len(self.members):,}"

    @property
    def estimates(self) -> dict[str, Estimate]:
        return typical_costs([each.case for each in self.members])

    @property
    def conclusion(self) -> Verdict:
        own = self.case.judgement
        settled = sum(each.verdict == SETTLED for each in self.members)
        title = self.case.title(self.case.judged)
        count = f"{settled:,} of {counted(len(self.members), 'member')} settled on {title}"
        if settled:
            count += (
                ", in that their independent runs agree, which does not rule out a state that all of them "
                "missed"
            )
        evidence = f"{count}. {self._superlative} is {self._name(self.hardest)}."
        return judgement(
            own.cause, evidence, f"{self._sweeps} The verdict on the hardest is this. {own.text}".strip()
        )

    @property
    def answer(self) -> Verdict:
        alone = super().answer
        return Verdict(None, self.scaling, f"As they are: {alone.text}") if self.scaling else alone

    @property
    def _superlative(self) -> str:
        """As sure as the measurements are."""
        others = [each.case for each in self.members if each.case is not self.case]
        if any(each.difficulty[0] for each in others):
            return "Several are too hard to time; the furthest behind"
        judged = self.case.judged
        if self.case.difficulty[0] or self.slowest_sweeps:
            return "The hardest"
        clear = all(faster(each.costs[judged], self.case.costs[judged]) for each in others)
        return "The hardest" if clear else "The hardest, though not by a clear margin,"

    @property
    def _sweeps(self) -> str:
        if self.typical_sweeps is None or self.slowest_sweeps is None:
            return ""
        alone = f"On {self.case.title(self.case.offered[0])} alone, from random starts,"
        if math.isinf(self.slowest_sweeps):
            late = sum(each.slowest_sweeps == math.inf for each in self.members)
            untold = "needed more sweeps than there was time to try, so how many to allow cannot be told"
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
            cost = each.estimates.get(self.case.judged)
            row = {"member": at + 1, "name": each.subject} | each.pick("verdict", "cause", "objective")
            row["cost"] = cost.value if cost and not cost.bound else math.inf
            rows.append(row | {"sweeps": each.slowest_sweeps, "hardest": at == self.hardest})
        return rows

    def best_part(self) -> Tabulated:
        rows = []
        for at, each in enumerate(self.members):
            figure = each.cost_text(self.case.judged)
            if each.slowest_sweeps:
                figure = (
                    f"{each.slowest_sweeps:,.0f}" if each.slowest_sweeps < math.inf else "no time to tell"
                )
            verdict = f"{each.verdict} ({each.cause})" if each.cause else SETTLED
            if at == self.hardest:
                verdict += ", hardest"
            rows.append([at + 1, each.subject, verdict, unrounded(each.objective, 10), figure])
        figure = (
            "sweeps from random starts"
            if self.slowest_sweeps
            else f"{self.case.COST} in {self.case.aim.unit}"
        )
        return Tabulated(["member", "name", "verdict", "best objective", figure], rows)

    def verdict_parts(self) -> list[Part]:
        return [*super().verdict_parts(), "The notes, charts and checks are of the hardest member."]

    def solutions_csv(self) -> str:
        solutions = (each.case.problem.solution(each.best_spins) for each in self.members)
        rows = ([at, *pair] for at, solution in enumerate(solutions, 1) for pair in solution.items())
        return csv_text(["member", "variable", "value"], rows)

    def record(self) -> dict[str, Any]:
        members = [
            row
            | each.pick("headline", "warnings")
            | {"solution": each.case.problem.solution(each.best_spins)}
            for row, each in zip(self.columns(), self.members, strict=True)
        ]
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
