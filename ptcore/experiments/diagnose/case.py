"""What a diagnosis is asked, and what it has found on one problem. Each goal adds a part of its own."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self, TypeAlias

from ptcore.analysis.findings import Finding
from ptcore.analysis.verdict import UNSETTLED
from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import MOVES
from ptcore.engine.results import Evidence, State
from ptcore.errors import InputError, one_of, valid_seconds
from ptcore.experiments.diagnose.structure import BestStates
from ptcore.experiments.solve.constraints import Constraints
from ptcore.files.ladders import YOURS
from ptcore.problems.problem import Problem
from ptcore.racing.estimate import UNITS, Estimate
from ptcore.reporting import Verdict
from ptcore.schedules.ladder import GOALS, OPTIMISE, SAMPLE, Ladder, Request

VERDICT_SHARE = 0.2  # of the seconds: it gets all that is left, and at least this
USUAL_SECONDS = 10  # the most that a diagnosis takes by default
TUNED, PLAIN = "tuned", "geometric"
UNFINISHED = Verdict(UNSETTLED, "No verdict: the diagnosis has not finished.")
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


def stage_budget(whole: Budget, share: float, work: float) -> Budget:
    """For a stage before the verdict: seconds of one core by the cost model, and its share of the clock."""
    share = min(share, whole.seconds_left / whole.seconds - VERDICT_SHARE)
    return whole.part(share, work * min(1.0, whole.seconds / USUAL_SECONDS))


def use(name: str) -> str:
    return "Keep your ladder" if name == YOURS else f"Use {TITLES[name]}"


@dataclass(frozen=True, eq=False)
class Case(ABC):
    """Its dicts are by ladder: TUNED, YOURS or PLAIN, and the trial under the name of its moves."""

    PURPOSE: ClassVar[str]  # of a ladder
    COST: ClassVar[str]  # what its cost is
    TIMED: ClassVar[str]  # what it must have done to have one

    problem: Problem
    aim: Aim
    tuned: Ladder
    progress: float = 0.0
    stage: str = "Choosing the temperatures"
    other: Ladder | None = None  # the user's own, or else the plain one
    trial: Ladder | None = None  # for other moves, if the problem's structure calls for them
    constraints: Constraints = field(default_factory=Constraints)
    best: State = field(default_factory=State)  # of any search
    best_states: BestStates = field(default_factory=BestStates)
    finder: str = ""  # the strategy, if `solve`'s search found the best state and nothing else has
    evidence: dict[str, Evidence] = field(default_factory=dict)
    checked: dict[str, list[Finding]] = field(default_factory=dict)
    costs: dict[str, Estimate] = field(default_factory=dict)
    choice: str = TUNED  # of the tuned ladder and the other, and why
    reason: str = ""
    judgement: Verdict = UNFINISHED
    trial_note: str = ""
    other_moves_recommended: bool = False

    @abstractmethod
    def tuning(self, problem: Problem, seed: int, whole: Budget, share: float) -> Iterator[Ladder]:
        """For the problem with some moves, in that share of the usual effort."""

    @abstractmethod
    def measuring(self, seed: int, budget: Budget) -> "Steps":
        """The independent runs for the verdict, and the ladders' costs."""

    @abstractmethod
    def judge(self) -> Verdict:
        """From those."""

    @abstractmethod
    def untimed_gain(self, moves: str) -> tuple[bool, str]:
        """Whether other moves gain, where costs cannot tell; and the evidence."""

    @abstractmethod
    def measured(self, name: str) -> dict[str, Any]:
        """A ladder's independent runs, for JSON."""

    @property
    @abstractmethod
    def difficulty(self) -> tuple[bool, float]:
        """Whether too little was counted to give a figure; and a figure that ranks it in a family."""

    def untimed_choice(self) -> tuple[str, str]:
        why = (
            f"no ladder {self.TIMED}" if self.costs else "the time ran out before the ladders could be timed"
        )
        return TUNED, f"I cannot tell how good {TITLES[TUNED]} is, because {why}. For now, use it."

    def corrected(self) -> Ladder | None:
        """A tuned ladder that meets the warnings on this one, if the goal calls for that."""
        return None

    @property
    def lowest_wanted(self) -> float | None:
        """The temperature that a ladder must reach, if the goal sets one."""
        return None

    @property
    def ends(self) -> list[float]:
        """The energies at which independent searches ended."""
        return []

    def having_seen(self, state: State, finder: str = "") -> Self:
        """The best is of those states that the moves in use can reach."""
        if not len(state.spins):
            return self
        groups = self.constraints.groups
        broken = bool(groups and groups.broken(state.spins))
        now = replace(self, best_states=self.best_states.having_seen(state, broken))
        if broken and self.problem.space.constrained:
            return now
        lower, level = (state.energy < now.best.energy + side * self.problem.tolerance for side in (-1, 1))
        now = replace(now, finder=finder if lower else "") if level else now
        return replace(now, best=now.best.or_lower(state))

    def title(self, name: str) -> str:
        if name in MOVES:
            return f"the ladder for {MOVES[name].title}"
        return "the ladder tuned for single flips" if name == TUNED and self.trial else TITLES[name]

    @property
    def ladders(self) -> dict[str, Ladder]:
        other = {self.other.method: self.other} if self.other else {}
        return {TUNED: self.tuned} | other | ({self.trial.moves: self.trial} if self.trial else {})

    @property
    def offered(self) -> list[str]:
        """Every ladder, the one to use first. Someone's own code has single flips, and may have no others."""
        first = [self.trial.moves] if self.trial and self.other_moves_recommended else []
        first.insert(0 if self.aim.unit == "flips" else 1, self.choice)
        return list(
            dict.fromkeys([*first, *(name for name in self.ladders if name != PLAIN or name in self.costs)])
        )

    @property
    def judged(self) -> str:
        """The ladder that the verdict is on: the user's own, if there is one."""
        return YOURS if YOURS in self.ladders else TUNED

    @property
    def weak_penalty(self) -> bool:
        return self.best_states.weak_penalty(self.problem)

    @property
    def evidence_from_best(self) -> dict[str, Evidence]:
        return {name: each.having_seen(self.best) for name, each in self.evidence.items()}

    @property
    def finished(self) -> bool:
        return self.judgement is not UNFINISHED


Steps: TypeAlias = Generator[Case, None, Case]
