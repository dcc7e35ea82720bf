"""What a diagnosis is asked, and what it has found so far."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ptcore.analysis.agreement import IndependentRuns
from ptcore.analysis.findings import FINE, UNKNOWN, WARNING, Finding
from ptcore.analysis.rounding import near_ties
from ptcore.analysis.speed import Speed, cost_text
from ptcore.analysis.thermal import Thermal
from ptcore.analysis.verdict import TIME, UNSETTLED, Judgement
from ptcore.engine.moves.registry import CLUSTER, MOVES
from ptcore.engine.results import Evidence
from ptcore.errors import InputError, one_of, valid_seconds
from ptcore.experiments.diagnose.structure import BestStates, described
from ptcore.experiments.solve.constraints import Constraints
from ptcore.experiments.solve.strategy import State
from ptcore.files.ladders import YOURS
from ptcore.files.solutions import solution_record
from ptcore.problems.exact import ground_level
from ptcore.problems.problem import Problem
from ptcore.reporting import Result
from ptcore.schedules.ladder import GOALS, OPTIMISE, SAMPLE, UNITS, Ladder, Request
from ptcore.text import counted, extent, listed, unrounded

USUAL_SECONDS = 10  # the most that a diagnosis takes by default
# The tuned ladder's key is the released one. It is recommended unless another was measured to be faster.
TUNED, PLAIN = "recommended", "geometric"
TITLES = {TUNED: "the tuned ladder", YOURS: "your ladder", PLAIN: "the plain geometric ladder"}


@dataclass(frozen=True)
class Aim:
    """The arguments of `diagnose` that say what the ladder is for."""

    goal: str = OPTIMISE
    unit: str = "seconds"
    seconds: float | None = None
    t_min: float | None = None

    def __post_init__(self) -> None:
        american = isinstance(self.goal, str) and self.goal == "optimize"
        object.__setattr__(self, "goal", OPTIMISE if american else one_of("goal", self.goal, GOALS))
        one_of("unit", self.unit, UNITS)
        if self.seconds is not None:
            object.__setattr__(self, "seconds", valid_seconds("seconds", self.seconds))
        object.__setattr__(self, "t_min", Request(self.t_min).t_min)
        if self.t_min is None and self.goal == SAMPLE:
            raise InputError("For sampling, give t_min: the lowest temperature at which you want averages.")

    @property
    def each(self) -> str:
        """What a cost is for."""
        return "for each effective sample" if self.goal == SAMPLE else "to reach the best known"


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
        For each ladder that was measured: its temperatures, and its cost with a 95% interval.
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

    problem: Problem
    aim: Aim
    tuned: Ladder
    progress: float = 0.0
    stage: str = "Choosing the temperatures"
    best_spins: np.ndarray = field(default_factory=lambda: np.empty(0, np.int8))  # of any search
    best_energy: float = np.inf
    optimum: float = np.inf  # if it was planted, or can be enumerated
    # These five are by ladder: TUNED, YOURS or PLAIN, and the trial under its moves' name.
    evidence: dict[str, Evidence] = field(default_factory=dict)
    speeds: dict[str, Speed] = field(default_factory=dict)
    checked: dict[str, list[Finding]] = field(default_factory=dict)
    runs: dict[str, IndependentRuns] = field(default_factory=dict)  # if the goal is to optimise
    averages: dict[str, Thermal] = field(default_factory=dict)  # if it is to sample
    judgement: Judgement | None = None  # once finished
    other: Ladder | None = None  # the user's own, or else the plain one
    choice: str = TUNED  # of those two, and why
    reason: str = ""
    trial: Ladder | None = None  # for other moves, if the problem's structure calls for them
    trial_note: str = ""
    other_moves_recommended: bool = False  # whether those moves are recommended
    constraints: Constraints = field(default_factory=Constraints)
    best_states: BestStates = field(default_factory=BestStates)
    finder: str = ""  # the strategy, if `solve`'s search found the best state and nothing else has
    members: tuple["Diagnosis", ...] = ()
    hardest: int = 0
    typical_sweeps: float | None = None
    slowest_sweeps: float | None = None

    def having_seen(self, energy: float, spins: np.ndarray, finder: str = "") -> "Diagnosis":
        """The best is of those states that the moves in use can reach."""
        groups = self.constraints.groups
        broken = bool(groups and groups.broken(spins))
        now = replace(self, best_states=self.best_states.having_seen(State(energy, spins), broken))
        if broken and self.problem.space.constrained:
            return now
        lower, level = (energy < now.best_energy + side * self.problem.tolerance for side in (-1, 1))
        now = replace(now, finder=finder if lower else "") if level else now
        return replace(now, best_energy=energy, best_spins=spins) if energy < now.best_energy else now

    def title(self, name: str) -> str:
        if name in MOVES:
            return f"the ladder for {MOVES[name].title}"
        return "the ladder tuned for single flips" if name == TUNED and self.trial else TITLES[name]

    @property
    def subject(self) -> str:
        """What it is a diagnosis of. That may be the user's text."""
        return self.problem.name

    @property
    def ladders(self) -> dict[str, Ladder]:
        other = {self.other.method: self.other} if self.other else {}
        return {TUNED: self.tuned} | other | ({self.trial.moves: self.trial} if self.trial else {})

    @property
    def ladder(self) -> Ladder:
        return self.ladders[self.choice]

    @property
    def recommended(self) -> Ladder:
        """With its `moves`. It is `ladder`, unless other moves proved better."""
        return self.trial if self.trial and self.other_moves_recommended else self.ladder

    @property
    def offered(self) -> list[str]:
        """Every ladder, the one to use first. Someone's own code has single flips, and may have no others."""
        first = [self.recommended.moves] if self.other_moves_recommended else []
        first.insert(0 if self.aim.unit == "flips" else 1, self.choice)
        rest = [
            name for name in self.ladders if name != PLAIN or self.aim.goal != SAMPLE
        ]  # that is not timed
        return list(dict.fromkeys([*first, *rest]))

    def ends_where_asked(self, name: str) -> bool:
        """A search's `t_min` fixes the bottom. For sampling, one that is too warm is never counted."""
        wanted = self.aim.goal != SAMPLE and self.aim.t_min
        return not wanted or math.isclose(self.ladders[name].temperatures[0], wanted, rel_tol=1e-4)

    @property
    def findings(self) -> dict[str, list[Finding]]:
        return self.checked | ({TUNED: self.checked[self.choice]} if self.choice in self.checked else {})

    @property
    def evidence_from_best(self) -> dict[str, Evidence]:
        """The findings and the charts both measure from the best state of any search, not of one run."""
        best = self.pick("best_energy", "best_spins")
        return {
            name: replace(each, run=replace(each.run, **best))
            if self.best_energy < each.run.best_energy
            else each
            for name, each in self.evidence.items()
        }

    @property
    def costs(self) -> list[dict[str, Any]]:
        rows = []
        for name in self.offered:
            speed, ladder = self.speeds.get(name, Speed(0, 0, 0)), self.ladders[name]
            margin = math.exp(1.96 * speed.error)
            row = {"ladder": "tuned" if name == TUNED else name, "recommended": ladder is self.recommended}
            row |= ladder.pick("temperatures", "beta", "swaps", "moves")
            bounded = self.aim.goal != SAMPLE and name in self.speeds
            cost, low = (
                (speed.cost, speed.cost / margin) if speed.events else (math.inf, speed.cost * bounded)
            )
            rows.append(row | {"unit": self.aim.unit, "cost": cost, "low": low, "high": cost * margin})
        return rows

    def cost_table(self) -> tuple[list[str], list[list[str]]]:
        """The same as text, for a person to read."""
        rows, unit = [], self.aim.unit
        for name, row in zip(self.offered, self.costs, strict=True):
            cost = f"no hit: over {cost_text(row['low'], unit)}" if row["low"] else "not measured"
            if row["cost"] < math.inf:
                cost = "{} ({} to {})".format(*(cost_text(row[key], unit) for key in ("cost", "low", "high")))
                cost = cost.replace(" flips to", " to").replace(" flips)", ")")
            elif name in self.averages:
                cost = "not settled at the lowest temperature wanted"
            rows.append(
                [self.title(name).removeprefix("the ").capitalize(), extent(row["temperatures"]), cost]
            )
        return ["Ladder", "Range", f"Cost {self.aim.each} (95%)"], rows

    @property
    def weak_penalty(self) -> bool:
        return self.best_states.weak_penalty(self.problem)

    @property
    def structure(self) -> list[str]:
        """What was found in the problem, and what came of it, in sentences."""
        found = described(self.problem, self.constraints.groups, self.best_spins, self.best_states)
        clusters = [each.run.clusters for name, each in self.evidence.items() if name in (TUNED, CLUSTER)]
        found += [self.trial_note, *clusters]
        if self.finder and self.aim.goal == OPTIMISE:
            found.append(
                f"The best state came from “ptcore solve”, by {self.finder}. Use that for the answer itself."
            )
        return list(filter(None, found))

    @property
    def structure_notes(self) -> list[str]:
        """The same, without what the advice has said."""
        return [each for each in self.structure if each not in self.advice]

    @property
    def temperatures(self) -> np.ndarray:
        return self.ladder.temperatures

    @property
    def judged(self) -> str:
        """The ladder that the verdict is on: the user's own, if there is one."""
        return YOURS if YOURS in self.ladders else TUNED

    @property
    def verdict(self) -> str:
        return self.judgement.verdict if self.judgement else UNSETTLED

    @property
    def cause(self) -> str | None:
        return self.judgement.cause if self.judgement else None

    @property
    def headline(self) -> str:
        return self.judgement.headline if self.judgement else "No verdict: the diagnosis has not finished."

    @property
    def explanation(self) -> str:
        """Of the verdict."""
        return self.judgement.advice if self.judgement else ""

    @property
    def recommendation(self) -> str:
        if not self.other_moves_recommended:
            return self.reason
        moves, single = (
            MOVES[self.recommended.moves].title,
            f"For single flips, {self.reason[:1].lower()}{self.reason[1:]}",
        )
        if self.aim.unit == "flips":
            return f"{single} Better still, add {moves} to your code, and use their ladder."
        return f"Use {moves} and their ladder. {single}"

    @property
    def advice(self) -> str:
        return f"{self.explanation} {self.recommendation}".strip()

    @property
    def objective(self) -> float:
        return self.problem.objective(self.best_spins)

    @property
    def longer(self) -> float | None:
        """The seconds to offer next, if more time may help."""
        return 6 * max(self.aim.seconds or 0, USUAL_SECONDS) if self.cause == TIME else None

    @property
    def offer(self) -> str:
        """It follows the advice, where there is no button to press."""
        longer = self.longer
        return f" To go on for longer, give seconds={longer:g}, or --seconds {longer:g}." if longer else ""

    def about(self, name: str) -> str:
        """What a ladder is for, and how it came about."""
        ladder, where = self.ladders[name], "your own code" if self.aim.unit == "flips" else "ptcore"
        what = "thermal averages" if self.aim.goal == SAMPLE else "finding the lowest energy, not sampling,"
        how = f"with {MOVES[ladder.moves].title} and {ladder.swaps} swaps"
        return " ".join([f"It was measured for {what} in {where}, {how}.", *ladder.notes])

    @property
    def lowest_known(self) -> float:
        near_enough = self.best_energy <= ground_level(self.problem) < np.inf
        return self.best_energy if near_enough else min(self.best_energy, self.optimum)

    def checks(self, *statuses: str) -> list[tuple[str, Finding]]:
        """The findings for a person to read, with their ladders: on their own, and on the one to use."""
        names = sorted(self.checked, key=lambda name: name != self.judged)
        found = [(name, each) for name in names for each in self.checked[name]]
        transitions = [pair for pair in found if pair[1].check == "first-order"]
        # That belongs to the problem, so it is said once, by the ladder that saw the most.
        clearest = sorted(transitions, key=lambda pair: (WARNING, FINE, UNKNOWN).index(pair[1].status))[:1]
        rest = [pair for pair in found if pair[0] in (YOURS, self.choice) and pair not in transitions]
        return [pair for pair in rest + clearest if pair[1].status in statuses]

    def other_checks(self) -> str:
        """Those that gave no warning, as one line."""
        unknown = len(self.checks(UNKNOWN))
        passed = f"{counted(len(self.checks(FINE)), 'check')} inside single runs passed"
        return f"{passed}; {unknown} had too little data" if unknown else passed

    def columns(self) -> list[dict[str, Any]]:
        return [{"ladder": name} | asdict(each) for name, found in self.findings.items() for each in found]

    def _measured(self, name: str) -> dict[str, Any]:
        run = self.evidence[name].run.record() if name in self.evidence else None
        record = {"findings": [asdict(each) for each in self.checked.get(name, [])], "run": run}
        if runs := self.runs.get(name):
            return record | {
                "independent_runs": {"sweeps": runs.sweeps[-1], "best_energies": runs.energy[-1]}
            }
        return record | ({"averages": self.averages[name].record()} if name in self.averages else {})

    def record(self) -> dict[str, Any]:
        verdict = self.pick("verdict", "cause", "headline", "advice", "judged")
        verdict |= {"goal": self.aim.goal, "unit": self.aim.unit, "structure": self.structure}
        verdict["remedy"] = self.recommended.record() if self.other_moves_recommended else None
        measured = {name: self._measured(name) for name in (*self.evidence, *self.checked)}
        if self.choice != TUNED and TUNED in measured:
            measured |= {"tuned": measured[TUNED], TUNED: measured[self.choice]}
            verdict["judged"] = "tuned" if self.judged == TUNED else self.judged
        verdict["costs"] = self.costs
        found = solution_record(self.problem, self.best_spins, self.warnings)
        return verdict | self.ladder.record() | measured | found

    @property
    def run_warnings(self) -> list[str]:
        ends = [energy for each in self.runs.values() for energy in each.energy[-1]]
        ties = near_ties(self.problem, [self.best_energy, *ends]) if self.judgement else []
        return [*self.constraints.warnings, *ties]

    @property
    def warnings(self) -> list[str]:
        """On the problem as it was read and rounded. Those on the ladders are among the `findings`."""
        return self.problem.warnings + self.run_warnings

    def summary(self) -> str:
        if not self.judgement:
            return f"An unfinished diagnosis of {self.problem!r}."
        warnings = (
            f"Warning, on {self.title(name)}: {each.title}. {each.evidence} {each.remedy}"
            for name, each in self.checks(WARNING)
        )
        first, *others = self.offered
        header, costs = self.cost_table()
        lines = [
            self.headline,
            self.advice + self.offer,
            *filter(None, [" ".join(self.structure_notes)]),
            "",
            *self._best_lines(),
            f"Recommended temperatures: {listed(self.ladders[first].temperatures)}",
            f"The same as β = 1/T: {listed(self.ladders[first].beta)}",
            self.about(first),
            f"\n{header[-1]}:",
        ]
        for name, (title, reach, cost) in zip(self.offered, costs, strict=True):
            lines.append(f"  {title}, {reach}: {cost}")
            if name in others and name != YOURS:
                lines.append(f"    {listed(self.ladders[name].temperatures)}")
        return "\n".join([*lines, "", *warnings, f"{self.other_checks()}."])

    def _best_lines(self) -> list[str]:
        return [f"objective:  {unrounded(self.objective)} (the best seen; not proven optimal)"]
