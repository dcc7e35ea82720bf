"""The diagnosis of one instance: a recommended ladder, and findings on it and on the user's own."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.evidence import MIN_SWEEPS, Evidence, gather
from ptcore.analysis.findings import FINE, Finding, findings
from ptcore.engine.model import model_of
from ptcore.engine.pool import interleave
from ptcore.engine.simulation import spawn_seed
from ptcore.errors import valid_seed
from ptcore.experiments.own_ladder import YOURS, given_ladder
from ptcore.problems.limits import check_replicas
from ptcore.problems.problem import Problem, checked_problem
from ptcore.progress import watch
from ptcore.schedules.auto import affordable_effort
from ptcore.schedules.ladder import Ladder, Options, Request
from ptcore.schedules.registry import default_span, snapshots
from ptcore.tables import frame
from ptcore.text import counted, listed

if TYPE_CHECKING:
    from pandas import DataFrame

# By the cost model, so that a seed gives the same diagnosis on every machine.
TUNING_SECONDS = 2.5
EVIDENCE_SECONDS = 3.0
MOST_SWEEPS = 200_000

RECOMMENDED, PLAIN = "recommended", "geometric"
TITLES = {RECOMMENDED: "the recommended ladder", YOURS: "your ladder", PLAIN: "a plain geometric ladder"}


@dataclass(frozen=True, eq=False)
class Diagnosis:
    problem: Problem
    ladder: Ladder
    progress: float
    evidence: dict[str, Evidence] = field(default_factory=dict)  # RECOMMENDED, and YOURS or PLAIN
    findings: dict[str, list[Finding]] = field(default_factory=dict)  # once finished

    @property
    def best_spins(self) -> np.ndarray:
        seen = [(each.run.best_energy, each.run.best_spins) for each in self.evidence.values()]
        return min([*seen, (self.ladder.best_energy, self.ladder.best_spins)], key=lambda pair: pair[0])[1]

    @property
    def best_energy(self) -> float:
        return float(self.problem.energy(self.best_spins))

    @property
    def temperatures(self) -> np.ndarray:
        return self.ladder.temperatures

    def table(self) -> "DataFrame":
        """A row for each finding on each ladder."""
        return frame(
            [{"ladder": name} | asdict(each) for name, found in self.findings.items() for each in found]
        )

    def __repr__(self) -> str:
        return (
            described(self, in_full=False)
            if self.findings
            else f"An unfinished diagnosis of {self.problem!r}."
        )


def described(diagnosis: Diagnosis, in_full: bool) -> str:
    """Unless `in_full`, the checks that passed are only counted."""
    objective = diagnosis.problem.objective(diagnosis.best_spins)
    lines = [
        f"objective:  {objective:.15g} (the best seen; not proven optimal)",
        f"\nRecommended temperatures: {listed(diagnosis.temperatures)}",
        *diagnosis.ladder.notes,
    ]
    for name, found in diagnosis.findings.items():
        shown = [each for each in found if in_full or each.status != FINE]
        lines.append(f"\nFindings on {TITLES[name]}:")
        lines += [f"  [{each.status}] {each.title}. {each.evidence} {each.remedy}".rstrip() for each in shown]
        if passed := len(found) - len(shown):
            lines.append(
                f"  {counted(passed, 'check')} passed. They look inside one run, which may still be stuck."
            )
    return "\n".join(lines)


def diagnose_steps(problem: Problem, seed: int, own: tuple[float, ...] = ()) -> Iterator[Diagnosis]:
    """`own` is the ladder in use today. Without one, a wide geometric ladder stands beside the recommended
    one, and shows what happens outside its range.
    """
    check_replicas(len(own), problem.size)
    options = Options(effort=affordable_effort(problem, TUNING_SECONDS))
    for ladder in snapshots(problem, "auto", Request(), options, seed):
        yield Diagnosis(problem, ladder, 0.4 * ladder.progress)
    other = Ladder(YOURS, np.array(own)) if own else Ladder(PLAIN, default_span(problem).geometric())
    ladders = {RECOMMENDED: ladder, other.method: other}
    strands = {}
    for name, each in ladders.items():
        step = model_of(problem).step_seconds(len(each.temperatures), 0.15)
        sweeps = int(np.clip(EVIDENCE_SECONDS / step, MIN_SWEEPS, MOST_SWEEPS))
        strands[name] = gather(problem, each.temperatures, each.swaps, sweeps, spawn_seed(seed, name))
    for latest in interleave(strands):
        evidence = {name: each for name, each in latest.items() if each}
        done = sum(each.progress for each in evidence.values()) / len(strands)
        yield (diagnosis := Diagnosis(problem, ladder, 0.4 + 0.59 * done, evidence))
    yield replace(
        diagnosis, progress=1.0, findings={name: findings(problem, each) for name, each in evidence.items()}
    )


def diagnose(
    problem: Problem, ladder: Ladder | ArrayLike | None = None, seed: int = 1, *, progress: bool = True
) -> Diagnosis:
    """Recommends temperatures for finding the lowest energy, and checks them, as on the Diagnose page.

    ladder: the temperatures in use today, in any order, to be checked beside the recommended ones.
    """
    own = () if ladder is None else given_ladder(ladder)
    return watch(diagnose_steps(checked_problem(problem), valid_seed(seed), own), "Diagnosing", progress)
