"""`ptcore.solve`: the problem is reduced, pilots choose the strategies, and those run on every core.

A spin with at most two neighbours is removed exactly, since its best value follows from theirs. After
exchange moves, single flips go on briefly, in case a state that breaks a group is lower. Cluster moves are no
strategy, since on large 2D lattices recombination gets there sooner.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from ptcore.engine.budget import Budget
from ptcore.engine.moves.registry import MOVES, SINGLE, model_of, promising_moves, with_moves
from ptcore.engine.pool import CORES, interleave, relay
from ptcore.engine.results import State
from ptcore.engine.simulation import CHUNK_SECONDS, spawn_seed
from ptcore.errors import check_target, valid_seconds, valid_seed, whole_number
from ptcore.experiments.solve.choice import TUNING_SHARE, Formulation
from ptcore.experiments.solve.constraints import Constraints
from ptcore.experiments.solve.runners_up import best_states
from ptcore.experiments.solve.solution import ENUMERATION, Solution
from ptcore.experiments.solve.strategy import Setup, Strategy
from ptcore.experiments.solve.tempering import tempering
from ptcore.problems.exact import MAX_EXACT_SPINS, ground_state
from ptcore.problems.limits import MAX_KEPT_SPINS
from ptcore.problems.problem import Problem, checked_problem
from ptcore.problems.reduction import Reduction, reduced
from ptcore.problems.states import States, energy_at, initial_spins
from ptcore.progress import watch
from ptcore.schedules.ladder import Ladder

REDUCING_SHARE, LOOSENING_SHARE = 0.1, 0.04  # of the budget
LATEST_START = 0.9  # as a share of the budget
MOST_RUNS, MOST_KEPT = 32, 10_000
KEEPING_SHARE = 0.3  # of the seconds, for the next best states
# Where rounding may hide more than this, a cost of 1 under a huge penalty could be lost on the enumeration.
ENUMERATION_TOLERANCE = 1e-3


def _formulations(
    problem: Problem, grouped: bool, initial: np.ndarray | None, budget: Budget
) -> list[Formulation]:
    """With moves that keep its groups, if any; and last, unless it is held to those, with single flips."""
    moves = grouped and (promising_moves(problem) or problem.moves)
    reductions = [Reduction(with_moves(problem, moves))] if moves else []
    if not problem.space.constrained:
        reducing = budget.part(REDUCING_SHARE)
        reductions.append(reduced(problem.base, lambda: reducing.seconds_left > 0))
    forms = []
    for each in reductions:
        start = None if initial is None or each.problem.space.broken(initial) else each.part(initial)
        forms.append(Formulation(each, Setup(each.problem, Ladder("auto", np.empty(0)), budget, start)))
    return forms


class _Search:
    """Its runs may work on different reductions of the problem. What it keeps is in terms of the whole."""

    def __init__(
        self, problem: Problem, seed: int, budget: Budget, cores: int, initial: np.ndarray | None
    ) -> None:
        self._problem, self._seed, self._whole, self._cores = problem, seed, budget, cores
        self.best = self._initial = State.of(problem, initial)
        self.finder, self._stage = "", budget
        # The lowest of each run. It is infinite until the run betters the state that it was given.
        self.energies: dict[object, float] = {}
        self._improvements: list[tuple[State, str]] = []
        self.constraints = Constraints.of(problem, budget)
        self.forms = _formulations(problem, bool(self.constraints.groups), initial, budget)
        self.enumerated = self.forms[-1].setup.problem.size <= MAX_EXACT_SPINS
        with budget.paused():
            model_of(self.forms[-1].setup.problem)

    @property
    def progress(self) -> float:
        return min(1.0, max(self._whole.spent(), self._stage.done / self._whole.work))

    def _begin_stage(self, share: float, seconds: float) -> None:
        """With that share of the work that the pilots leave, and of the seconds."""
        done = self._stage.done
        self._stage = Budget(
            share * seconds, done + share * (1 - TUNING_SHARE) * self._whole.work, self._whole
        )
        self._stage.done = done

    def _follow(
        self, name: str, form: Formulation, steps: Iterator[State], given: float = math.inf
    ) -> Iterator[float]:
        """Yields a run's lowest energy after turns of about equal length, so that no core has to wait."""
        reduction = form.reduction
        key = object()
        best = State()
        going = True
        if reduction.problem.moves != SINGLE:
            name += f" with {MOVES[reduction.problem.moves].title}"
        self.energies[key] = math.inf
        while going:
            # With one core the clock plays no part, so that a seed repeats a fixed amount of work.
            turn = Budget(CHUNK_SECONDS)
            before = best
            going = False
            for state in steps:
                best = best.or_lower(state)
                if going := self._cores == 1 or turn.seconds_left <= 0:
                    break
            if best is not before:
                whole = State.of(self._problem, reduction.whole(best.spins)) if reduction.layers else best
                if whole.energy < given - self._problem.tolerance:
                    self.energies[key] = whole.energy
                self._improvements.append((whole, name))
            yield self.energies[key]

    def update_best(self) -> None:
        """Between turns, when no other thread is at work."""
        for state, name in self._improvements:
            if state.energy < self.best.energy - self._problem.tolerance:
                self.finder = name
            self.best = self.best.or_lower(state)
        self._improvements.clear()

    def _confirmed(self, energy: float) -> bool:
        """Whether this is the lowest energy, and another run has reached it too."""
        level = self.best.energy + self._problem.tolerance
        return energy <= level and sum(each <= level for each in list(self.energies.values())) > 1

    def _core(self, number: int, form: Formulation, strategy: Strategy) -> Iterator[float]:
        """Once two runs agree, a fresh start tells more than a third long run. The other cores go on."""
        spare = 0 < number == self._cores - 1 and self._initial.energy == math.inf
        for attempt in count():
            steps = strategy(form.setup._replace(budget=self._stage), spawn_seed(self._seed, number, attempt))
            for energy in self._follow(
                strategy.__name__.replace("_", " "), form, steps, self._initial.energy
            ):
                yield energy
                early = self._stage.spent() < LATEST_START
                if spare and early and len(self.energies) < MOST_RUNS and self._confirmed(energy):
                    break
            if not early:
                return

    def steps(self, work: float) -> Iterator[object]:
        """`work` is what the pilots take the whole budget to be worth, in seconds of one core."""
        single = self.forms[-1]
        if self.enumerated:
            self.forms = [single]
            exact = State.of(single.setup.problem, ground_state(single.setup.problem))
            yield from self._follow(ENUMERATION, single, iter([exact]))
        pilots = {each: self._follow("the pilot", each, each.pilot(work, self._seed)) for each in self.forms}
        for lowest in interleave(pilots, self._cores):
            yield lowest
        # Single flips keep a place beside one-hot moves only if they did better. A count above one was
        # inferred from a few states, so then a tie is enough.
        groups = self.constraints.groups
        doubt = self._problem.tolerance * bool(groups and not groups.one_hot)
        self.forms.sort(key=lambda form: lowest[form] - doubt * (form is single))
        held = self.forms[0] is not single
        left = self._whole.seconds_left
        entries = [(form, each) for form in self.forms[: 1 if held else 2] for each in form.strategies]
        self._begin_stage(1 - LOOSENING_SHARE * held, left)
        cores = {k: self._core(k, *entries[k % len(entries)]) for k in range(self._cores)}
        yield from interleave(cores, self._cores)
        if held:  # a state that breaks a group may lie lower, next to the best one
            self._begin_stage(LOOSENING_SHARE, left)
            setup = single.setup._replace(start=single.reduction.part(self.best.spins), budget=self._stage)
            yield from self._follow(
                tempering.__name__, single, tempering(setup, self._seed), self.best.energy
            )


def search(
    problem: Problem,
    seed: int,
    budget: Budget,
    cores: int = 1,
    target: float | None = None,
    initial: np.ndarray | None = None,
) -> Iterator[Solution]:
    """The budget needs a limit on its work or on its seconds. With exchange moves, all is feasible."""
    warned = problem.rounding_warning  # worked out now, so that its time counts
    going = _Search(problem, seed, budget, cores, initial)
    proven = (
        going.enumerated and not warned and (problem.grain > 0 or problem.tolerance < ENUMERATION_TOLERANCE)
    )
    for _ in budget.timing(going.steps(budget.work if budget.work < math.inf else budget.seconds)):
        going.update_best()
        energy, spins = going.best
        ladder = replace(going.forms[0].setup.ladder, progress=1.0, best_spins=spins, best_energy=energy)
        how = going.finder, proven, budget.elapsed, going.progress, tuple(going.energies.values())
        now = Solution(problem, going.constraints, ladder, target, spins, energy, *how)
        yield now
        if (now.proven or now.reached) and len(ladder.temperatures):  # a result always has a ladder
            return


def _keeping(steps: Iterator[Solution], keep: int, seed: int, budget: Budget) -> Iterator[Solution]:
    """The search, and then the next best states. Looking for them can turn up a better one."""
    for now in steps:
        yield replace(now, progress=now.progress * (1 - KEEPING_SHARE))
    looking = budget.part(KEEPING_SHARE)
    best, *rest = yield from relay(best_states(now.problem, now.ladder, keep, seed, looking), now)
    energy = now.problem.energy(best)
    if energy < now.best_energy - now.problem.tolerance:
        now = replace(
            now, strategy="the look for the next best states", run_energies=(*now.run_energies, energy)
        )
    yield replace(
        now,
        best_spins=best,
        best_energy=energy,
        runners_up=tuple(rest),
        seconds=now.seconds + looking.elapsed,
    )


def solve(
    problem: Problem,
    seconds: float = 5,
    seed: int = 1,
    threads: int | None = None,
    target: float | None = None,
    initial: States | None = None,
    *,
    progress: bool = True,
    keep: int = 1,
) -> Solution:
    """The best state that can be found in so many seconds.

    It reduces the graph exactly where it can. Short pilot runs then choose among parallel tempering, slow
    annealing and the recombination of annealed states.

    Parameters
    ----------
    problem
        A `Problem`, from `read`, `generate` or `Problem`.
    seconds
        The time to spend, apart from compiling and laying the problem out.
    seed
        Fixes the random choices. The search stops by the clock, so the result can still vary.
    threads
        How many cores to use. By default, and at most, it uses all.
    target
        Stop once the objective is this good. It is in the file's terms, such as the weight of a cut.
    initial
        A state to start from, as spins or as an earlier `solution`. The result is never worse than that.
    progress
        Whether a long call shows a progress bar, in a terminal or a notebook.
    keep
        How many of the best distinct states to give, in `solutions`. Above 1, that takes 30% of the seconds.
        A state and its mirror image count as one where they are equivalent.

    Returns
    -------
    Solution
        The best state seen. It is known to be optimal only if `proven` is true.

    References
    ----------
    Recombination follows Houdayer and Martin (1999).

    Examples
    --------
    >>> import io, ptcore
    >>> square = ptcore.read(io.StringIO("4 4\\n1 2 1\\n2 3 1\\n3 4 1\\n4 1 1\\n"), kind="maxcut")
    >>> found = ptcore.solve(square)
    >>> found.objective, found.proven
    (4.0, True)
    """
    problem = checked_problem(problem).base
    seconds = valid_seconds("seconds", seconds)
    cores = CORES if threads is None else min(CORES, whole_number("threads", threads, 1, 4096))
    check_target(target, "a value of the objective")
    energy = None if target is None else energy_at(problem, target)
    start = None if initial is None else initial_spins(problem, initial)[0]
    keep = whole_number("keep", keep, 1, max(1, min(MOST_KEPT, MAX_KEPT_SPINS // problem.size)))
    searching = Budget(seconds * (1 - KEEPING_SHARE * (keep > 1)))
    steps = search(problem, valid_seed(seed), searching, cores, energy, start)
    return watch(_keeping(steps, keep, seed, Budget(seconds)) if keep > 1 else steps, "Solving", progress)
