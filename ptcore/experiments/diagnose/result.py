"""A diagnosis as a person or a program reads it."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ptcore.analysis.findings import Finding
from ptcore.analysis.rounding import near_ties
from ptcore.analysis.verdict import TIME
from ptcore.engine.moves.registry import CLUSTER, MOVES
from ptcore.experiments.diagnose.case import TUNED, USUAL_SECONDS, Case
from ptcore.experiments.diagnose.structure import described
from ptcore.files.ladders import YOURS
from ptcore.files.solutions import solution_record
from ptcore.racing.estimate import UNIT_TITLES, Estimate, estimate_text
from ptcore.reporting import FINE, UNKNOWN, WARNING, Part, Result, Tabulated, Verdict, parts_text
from ptcore.schedules.ladder import Ladder
from ptcore.text import counted, extent, listed, unrounded


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Result):
    """What `diagnose` found. `table()` has a row for each finding on each ladder, or for each member.

    Attributes
    ----------
    verdict
        "settled" if the independent runs agree, and "unsettled" if not.
    cause
        The likeliest reason for "unsettled": "ladder", "time", "moves" or "rounding". It is None if
        settled.
    headline, advice
        The verdict with its evidence, and what to do next.
    ladder, temperatures
        The `Ladder` recommended for the moves that you gave, and its temperatures. It is the fastest that
        was measured, which may be your own.
    recommended
        That ladder; or, if other moves proved better, one for those.
    costs
        A dict for each `ladder` that was timed: whether it is `recommended`, its `temperatures`, `beta`,
        `swaps` and `moves`, and its `cost` in `unit`, from `low` to `high` at 95%. That is the time to
        solution, or for sampling the cost of one effective sample. After too few hits only `low` is finite.
    members, hardest
        For a family: each member's `Diagnosis` on the family's ladder, and the index of the hardest. The
        findings and the best state here are that member's.
    typical_sweeps, slowest_sweeps
        For a family that is to be sampled: what its median and its slowest member needed, from random starts.
    structure
        Sentences on the problem's groups or graph, and on what other moves gained.
    findings
        A list of `Finding` under "tuned", and another under "yours" or "geometric". The one for `ladder` is
        also under "recommended".
    best_energy, best_spins
        The best state seen on the way.
    warnings
        Sentences on what may have been misread, lost in rounding, or left unchecked for want of time.

    Examples
    --------
    >>> import ptcore
    >>> report = ptcore.diagnose(ptcore.generate("wishart", 24), ladder=[50, 60, 70])
    >>> report.verdict, report.cause
    ('unsettled', 'ladder')
    """

    case: Case  # for a family, that of its hardest member
    members: tuple["Diagnosis", ...] = ()
    hardest: int = 0
    typical_sweeps: float | None = None
    slowest_sweeps: float | None = None

    @property
    def progress(self) -> float:
        return self.case.progress

    @property
    def stage(self) -> str:
        return self.case.stage

    @property
    def subject(self) -> str:
        """What it is a diagnosis of. That may be the user's text."""
        return self.case.problem.name

    @property
    def best_energy(self) -> float:
        return self.case.best.energy

    @property
    def best_spins(self) -> np.ndarray:
        return self.case.best.spins

    @property
    def objective(self) -> float:
        return self.case.problem.objective(self.best_spins)

    @property
    def ladder(self) -> Ladder:
        return self.case.ladders[self.case.choice]

    @property
    def temperatures(self) -> np.ndarray:
        return self.ladder.temperatures

    @property
    def recommended(self) -> Ladder:
        """With its `moves`. It is `ladder`, unless other moves proved better."""
        return self.case.trial if self.case.trial and self.case.other_moves_recommended else self.ladder

    @property
    def findings(self) -> dict[str, list[Finding]]:
        return self.case.checked | {"recommended": self.case.checked.get(self.case.choice, [])}

    @property
    def estimates(self) -> dict[str, Estimate]:
        return self.case.costs

    @property
    def costs(self) -> list[dict[str, Any]]:
        rows = []
        for name in self.case.offered:
            cost = self.estimates.get(name, Estimate.at_least(0))
            ladder = self.case.ladders[name]
            rows.append(
                {
                    "ladder": name,
                    "recommended": ladder is self.recommended,
                    **ladder.pick("temperatures", "beta", "swaps", "moves"),
                    "unit": self.case.aim.unit,
                    "cost": math.inf if cost.bound else cost.value,
                    "low": cost.low,
                    "high": cost.high,
                }
            )
        return rows

    def cost_text(self, name: str) -> str:
        cost = self.estimates.get(name)
        if not cost or not cost.low:
            return "not settled" if cost else "not measured"
        return estimate_text(cost, self.case.aim.unit)

    def cost_table(self) -> Tabulated:
        """The same as text, for a person to read."""
        case = self.case
        rows = [
            [case.title(name).capitalize(), extent(case.ladders[name].temperatures), self.cost_text(name)]
            for name in case.offered
        ]
        return Tabulated(
            ["Ladder", "Range", f"{case.COST.capitalize()} in {case.aim.unit} (95% interval)"], rows
        )

    @property
    def structure(self) -> list[str]:
        """What was found in the problem, and what came of it, in sentences."""
        case = self.case
        found = described(case.problem, case.constraints.groups, self.best_spins, case.best_states)
        clusters = [each.run.clusters for name, each in case.evidence.items() if name in (TUNED, CLUSTER)]
        found += [case.trial_note, *clusters]
        if case.finder and not case.lowest_wanted:
            found.append(
                f"The best state came from “ptcore solve”, by {case.finder}. Use that for the answer itself."
            )
        return list(filter(None, found))

    @property
    def conclusion(self) -> Verdict:
        return self.case.judgement

    @property
    def verdict(self) -> str | None:
        return self.conclusion.status

    @property
    def cause(self) -> str | None:
        return self.conclusion.cause

    @property
    def headline(self) -> str:
        return self.conclusion.headline

    @property
    def answer(self) -> Verdict:
        """Which ladder to use."""
        reason = self.case.reason
        if not self.case.other_moves_recommended:
            return Verdict(None, reason)
        moves = MOVES[self.recommended.moves].title
        single = f"With single flips: {reason}"
        if self.case.aim.unit == "flips":
            return Verdict(None, single, f"Better still, add {moves} to your code, and use their ladder.")
        return Verdict(None, f"Use {moves} and their ladder.", single)

    @property
    def advice(self) -> str:
        return f"{self.conclusion.detail} {self.answer.text}".strip()

    @property
    def longer(self) -> float | None:
        """The seconds to offer next, if more time may help."""
        return 6 * max(self.case.aim.seconds or 0, USUAL_SECONDS) if self.cause == TIME else None

    @property
    def offer(self) -> str:
        """It follows the advice, where there is no button to press."""
        longer = self.longer
        return f"To go on for longer, give seconds={longer:g}, or --seconds {longer:g}." if longer else ""

    def checks(self, status: str) -> list[tuple[str, Finding]]:
        """The findings for a person to read, with their ladders: on their own, and on the one to use."""
        case = self.case
        names = sorted(case.checked, key=lambda name: name != case.judged)
        found = [(name, each) for name in names for each in case.checked[name]]
        transitions = [pair for pair in found if pair[1].check == "first-order"]
        # That belongs to the problem, so it is said once, by the ladder that saw the most.
        clearest = sorted(transitions, key=lambda pair: (WARNING, FINE, UNKNOWN).index(pair[1].status))[:1]
        rest = [pair for pair in found if pair[0] in (YOURS, case.choice) and pair not in transitions]
        return [pair for pair in rest + clearest if pair[1].status == status]

    def other_checks(self) -> str:
        """Those that gave no warning, as one line."""
        unknown = len(self.checks(UNKNOWN))
        passed = f"{counted(len(self.checks(FINE)), 'check')} inside single runs passed"
        return f"{passed}; {unknown} had too little data" if unknown else passed

    def best_part(self) -> Part:
        return {"objective": f"{unrounded(self.objective)} (the best seen)"}

    def verdict_parts(self) -> list[Part]:
        notes = " ".join(each for each in self.structure if each not in self.advice)
        weak = Verdict(WARNING, "The lowest energy breaks the constraints.", notes)
        return [self.conclusion, weak if self.case.weak_penalty else notes, self.best_part()]

    def ladder_parts(self, name: str) -> tuple[dict[str, str], str]:
        """Its values, what it is for, and how it came about."""
        case = self.case
        ladder = case.ladders[name]
        role = (
            "Recommended temperatures"
            if name == case.offered[0] and case.finished
            else f"Temperatures of {case.title(name)}"
        )
        purpose = (
            f"It is meant for {case.PURPOSE} in {UNIT_TITLES[case.aim.unit]}, with "
            f"{MOVES[ladder.moves].title} and {ladder.swaps} swaps."
        )
        values = {role: listed(ladder.temperatures), "The same as β = 1/T": listed(ladder.beta)}
        return values, " ".join([purpose, *ladder.notes])

    @property
    def quiet_checks(self) -> list[tuple[str, Finding]]:
        return self.checks(UNKNOWN) + self.checks(FINE)

    def columns(self) -> list[dict[str, Any]]:
        return [
            {"ladder": name} | asdict(each) for name, found in self.case.checked.items() for each in found
        ]

    def record(self) -> dict[str, Any]:
        case = self.case
        measured = {
            name: {
                "findings": list(map(asdict, case.checked.get(name, []))),
                "run": case.evidence[name].run.record() if name in case.evidence else None,
                **case.measured(name),
            }
            for name in (*case.evidence, *case.checked)
        }
        return {
            **self.pick("verdict", "cause", "headline", "advice", "structure", "costs"),
            "judged": case.judged,
            "goal": case.aim.goal,
            "unit": case.aim.unit,
            "remedy": self.recommended.record() if case.other_moves_recommended else None,
            **self.ladder.record(),
            **measured,
            "recommended": measured.get(case.choice),
            **solution_record(case.problem, self.best_spins, self.warnings),
        }

    @property
    def run_warnings(self) -> list[str]:
        case = self.case
        ties = near_ties(case.problem, [self.best_energy, *case.ends]) if case.finished else []
        return [*case.constraints.warnings, *ties]

    @property
    def warnings(self) -> list[str]:
        """On the problem as it was read and rounded. Those on the ladders are among the `findings`."""
        return self.case.problem.warnings + self.run_warnings

    def summary(self) -> str:
        case = self.case
        if not case.finished:
            return f"An unfinished diagnosis of {case.problem!r}."
        parts = [*self.verdict_parts(), self.answer, self.offer, self.cost_table()]
        for name in case.offered:
            if case.ladders[name] in (self.ladder, self.recommended):
                parts += self.ladder_parts(name)
        for name, each in self.checks(WARNING):
            parts.append(f"Warning, on {case.title(name)}: {each.title}. {each.evidence} {each.remedy}")
        return parts_text(*parts, f"{self.other_checks()}.")
