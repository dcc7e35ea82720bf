"""A diagnosis as a person or a program reads it."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ptcore.analysis.findings import FINE, UNKNOWN, WARNING, Finding
from ptcore.analysis.rounding import near_ties
from ptcore.analysis.verdict import TIME
from ptcore.engine.moves.registry import CLUSTER, MOVES
from ptcore.experiments.diagnose.case import TUNED, USUAL_SECONDS, Case
from ptcore.experiments.diagnose.structure import described
from ptcore.files.ladders import YOURS
from ptcore.files.solutions import solution_record
from ptcore.racing.estimate import UNIT_TITLES, Estimate, estimate_text
from ptcore.reporting import Result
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
        For each ladder that was measured: its temperatures, and its cost with a 95% interval. That is the
        time to solution, or for sampling the cost of one effective sample.
    members, hardest
        For a family: each member's `Diagnosis` on the family's ladder, and the index of the hardest. The
        findings and the best state here are that member's.
    typical_sweeps, slowest_sweeps
        For a family that is to be sampled: what its median and its slowest member needed, from random starts.
    structure
        Sentences on the problem's groups or graph, and on what other moves gained.
    findings
        A list of `Finding` under "recommended", and another under "yours" or "geometric".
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
        checked, choice = self.case.checked, self.case.choice
        return checked | ({TUNED: checked[choice]} if choice in checked else {})

    @property
    def estimates(self) -> dict[str, Estimate]:
        return self.case.costs

    @property
    def costs(self) -> list[dict[str, Any]]:
        rows = []
        for name in self.case.offered:
            cost, ladder = self.estimates.get(name, Estimate.at_least(0)), self.case.ladders[name]
            row = {"ladder": "tuned" if name == TUNED else name, "recommended": ladder is self.recommended}
            row |= ladder.pick("temperatures", "beta", "swaps", "moves") | {"unit": self.case.aim.unit}
            rows.append(
                row | {"cost": math.inf if cost.bound else cost.value, "low": cost.low, "high": cost.high}
            )
        return rows

    def cost_text(self, name: str) -> str:
        cost = self.estimates.get(name)
        if not cost or not cost.low:
            return "not settled" if cost else "not measured"
        return estimate_text(cost, self.case.aim.unit)

    def cost_table(self) -> tuple[list[str], list[list[str]]]:
        """The same as text, for a person to read."""
        case = self.case
        rows = [
            [
                case.title(name).removeprefix("the ").capitalize(),
                extent(case.ladders[name].temperatures),
                self.cost_text(name),
            ]
            for name in case.offered
        ]
        return ["Ladder", "Range", f"{case.COST.capitalize()} in {case.aim.unit} (95% interval)"], rows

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
    def structure_notes(self) -> list[str]:
        """The same, without what the advice has said."""
        return [each for each in self.structure if each not in self.advice]

    @property
    def verdict(self) -> str:
        return self.case.verdict

    @property
    def cause(self) -> str | None:
        return self.case.judgement.cause if self.case.judgement else None

    @property
    def headline(self) -> str:
        judgement = self.case.judgement
        return judgement.headline if judgement else "No verdict: the diagnosis has not finished."

    @property
    def explanation(self) -> str:
        """Of the verdict."""
        return self.case.judgement.advice if self.case.judgement else ""

    @property
    def recommendation(self) -> str:
        reason = self.case.reason
        if not self.case.other_moves_recommended:
            return reason
        moves, single = MOVES[self.recommended.moves].title, f"With single flips: {reason}"
        if self.case.aim.unit == "flips":
            return f"{single} Better still, add {moves} to your code, and use their ladder."
        return f"Use {moves} and their ladder. {single}"

    @property
    def advice(self) -> str:
        return f"{self.explanation} {self.recommendation}".strip()

    @property
    def longer(self) -> float | None:
        """The seconds to offer next, if more time may help."""
        return 6 * max(self.case.aim.seconds or 0, USUAL_SECONDS) if self.cause == TIME else None

    @property
    def offer(self) -> str:
        """It follows the advice, where there is no button to press."""
        longer = self.longer
        return f" To go on for longer, give seconds={longer:g}, or --seconds {longer:g}." if longer else ""

    def about(self, name: str) -> str:
        """What a ladder is for, and how it came about."""
        ladder, where = self.case.ladders[name], UNIT_TITLES[self.case.aim.unit]
        how = f"with {MOVES[ladder.moves].title} and {ladder.swaps} swaps"
        return " ".join([f"It was measured for {self.case.PURPOSE} in {where}, {how}.", *ladder.notes])

    def checks(self, *statuses: str) -> list[tuple[str, Finding]]:
        """The findings for a person to read, with their ladders: on their own, and on the one to use."""
        case = self.case
        names = sorted(case.checked, key=lambda name: name != case.judged)
        found = [(name, each) for name in names for each in case.checked[name]]
        transitions = [pair for pair in found if pair[1].check == "first-order"]
        # That belongs to the problem, so it is said once, by the ladder that saw the most.
        clearest = sorted(transitions, key=lambda pair: (WARNING, FINE, UNKNOWN).index(pair[1].status))[:1]
        rest = [pair for pair in found if pair[0] in (YOURS, case.choice) and pair not in transitions]
        return [pair for pair in rest + clearest if pair[1].status in statuses]

    def other_checks(self) -> str:
        """Those that gave no warning, as one line."""
        unknown = len(self.checks(UNKNOWN))
        passed = f"{counted(len(self.checks(FINE)), 'check')} inside single runs passed"
        return f"{passed}; {unknown} had too little data" if unknown else passed

    def columns(self) -> list[dict[str, Any]]:
        return [{"ladder": name} | asdict(each) for name, found in self.findings.items() for each in found]

    def _measured(self, name: str) -> dict[str, Any]:
        case = self.case
        run = case.evidence[name].run.record() if name in case.evidence else None
        return {
            "findings": [asdict(each) for each in case.checked.get(name, [])],
            "run": run,
        } | case.measured(name)

    def record(self) -> dict[str, Any]:
        case = self.case
        verdict = self.pick("verdict", "cause", "headline", "advice", "structure", "costs")
        verdict |= {"judged": case.judged, "goal": case.aim.goal, "unit": case.aim.unit}
        verdict["remedy"] = self.recommended.record() if case.other_moves_recommended else None
        measured = {name: self._measured(name) for name in (*case.evidence, *case.checked)}
        if case.choice != TUNED and TUNED in measured:
            measured |= {"tuned": measured[TUNED], TUNED: measured[case.choice]}
            verdict["judged"] = "tuned" if case.judged == TUNED else case.judged
        found = solution_record(case.problem, self.best_spins, self.warnings)
        return verdict | self.ladder.record() | measured | found

    @property
    def run_warnings(self) -> list[str]:
        case = self.case
        ties = near_ties(case.problem, [self.best_energy, *case.ends]) if case.judgement else []
        return [*case.constraints.warnings, *ties]

    @property
    def warnings(self) -> list[str]:
        """On the problem as it was read and rounded. Those on the ladders are among the `findings`."""
        return self.case.problem.warnings + self.run_warnings

    def summary(self) -> str:
        case = self.case
        if not case.judgement:
            return f"An unfinished diagnosis of {case.problem!r}."
        warnings = (
            f"Warning, on {case.title(name)}: {each.title}. {each.evidence} {each.remedy}"
            for name, each in self.checks(WARNING)
        )
        first, *others = case.offered
        header, costs = self.cost_table()
        lines = [
            self.headline,
            self.advice + self.offer,
            *filter(None, [" ".join(self.structure_notes)]),
            "",
            *self._best_lines(),
            f"Recommended temperatures: {listed(case.ladders[first].temperatures)}",
            f"The same as β = 1/T: {listed(case.ladders[first].beta)}",
            self.about(first),
            f"\n{header[-1]}:",
        ]
        for name, (title, reach, cost) in zip(case.offered, costs, strict=True):
            lines.append(f"  {title}, {reach}: {cost}")
            if name in others and name != YOURS:
                lines.append(f"    {listed(case.ladders[name].temperatures)}")
        return "\n".join([*lines, "", *warnings, f"{self.other_checks()}."])

    def _best_lines(self) -> list[str]:
        return [f"objective:  {unrounded(self.objective)} (the best seen; not proven optimal)"]
