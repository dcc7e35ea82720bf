"""The part of a diagnosis for sampling: ever longer runs, until the copies agree or the time is up."""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ptcore.analysis.findings import reaches
from ptcore.analysis.thermal import Thermal
from ptcore.analysis.thresholds import FAIR_TRIAL_SWEEPS
from ptcore.analysis.verdict import LADDER, NO_TIME, TIME, WRONG_MOVES, judgement, penalties
from ptcore.engine.budget import Budget, OutOfTime
from ptcore.engine.moves.registry import with_moves
from ptcore.engine.pool import relay
from ptcore.engine.results import State
from ptcore.engine.simulation import spawn_seed
from ptcore.experiments.diagnose.case import PLAIN, TUNED, Case, Steps, stage_budget
from ptcore.experiments.diagnose.correction import corrected
from ptcore.experiments.sample.ladder import sample_cost, sampling_ladder
from ptcore.experiments.sample.sampling import FEWEST_SWEEPS, Sampling, averages, sampled, sweep_work
from ptcore.problems.exact import ground_level
from ptcore.problems.problem import Problem
from ptcore.racing.estimate import Estimate
from ptcore.reporting import Verdict
from ptcore.schedules.ladder import Ladder
from ptcore.text import rounded

TUNING_SHARE, TUNING_WORK = 0.25, 1.0
FIRST_SWEEPS, FIRST_WORK = 2000, 0.1  # at most
FIRST_SHARE = 0.1  # of the seconds, by the cost model
GROWTH, LEAST_GROWTH = 4.0, 1.3  # from one round to the next
SHORTEST_NEED = 125  # sweeps; it is doubled until a member settles
SAME_PHASE = 5  # standard errors, within which two runs' mean energies must lie


@dataclass(frozen=True, eq=False)
class Averaging(Case):
    PURPOSE = "thermal averages"
    COST = "cost of an effective sample"
    TIMED = "settled at the lowest temperature wanted"

    averages: dict[str, Thermal] = field(default_factory=dict)
    sweeps_needed: float = math.inf  # from random starts. It is found only for the members of a family.

    @property
    def lowest_wanted(self) -> float:
        assert self.aim.t_min
        return self.aim.t_min

    def tuning(self, problem: Problem, seed: int, whole: Budget, share: float) -> Iterator[Ladder]:
        budget = stage_budget(whole, share * TUNING_SHARE, share * TUNING_WORK)
        return sampling_ladder(problem, self.lowest_wanted, self.aim.unit, seed, budget)

    def corrected(self) -> Ladder | None:
        evidence = self.evidence.get(TUNED)
        return corrected(self.problem, self.tuned, evidence, self.checked[TUNED]) if evidence else None

    def judge(self) -> Verdict:
        if self.judged not in self.averages:
            return NO_TIME
        ours = self.averages[self.judged]
        tuned = self.averages[TUNED]
        wanted = self.lowest_wanted
        title = self.title(self.judged)
        evidence = f"on {title}, {ours.agreement}"
        if not reaches(ours.temperatures[0], wanted):
            evidence = (
                f"{title} ends at T = {rounded(ours.temperatures[0])}, above the {rounded(wanted)} wanted."
            )
            return judgement(LADDER, evidence, "The ladder is the cause. The tuned one goes that low.")
        if ours.settled.all():
            return judgement(
                None,
                evidence,
                "Half of them started from the best state known, and half from random spins. They gave "
                f"{rounded(ours.effective_samples[0], 2)} effective samples at the coldest temperature.",
            )
        if tuned.settled.all():
            return judgement(
                LADDER, evidence, f"The ladder is the cause: on {self.title(TUNED)}, {tuned.agreement}"
            )
        why = penalties(self.problem, self.best.spins) if ours.sweeps >= FAIR_TRIAL_SWEEPS else ""
        if why:
            return judgement(WRONG_MOVES, evidence, why)
        return judgement(
            TIME,
            evidence,
            "Too little time is the likeliest cause. How much more it needs cannot be told; a warmer lowest "
            "temperature needs less.",
        )

    def sampled_for(
        self, ladder: Ladder, sweeps: int, seed: int, budget: Budget
    ) -> Generator[Sampling, None, Thermal]:
        problem = with_moves(self.problem, ladder.moves)
        seen = self.best_states.feasible.spins if problem.space.constrained else self.best.spins
        found = yield from averages(problem, replace(ladder, best_spins=seen), sweeps, seed, budget)
        if not found.settled.all() or found.best_energy <= ground_level(problem):
            return found
        # Whether the known ground state should have been drawn depends on ln Z, which takes a bridged run.
        bridged = sampled(problem, ladder.temperatures, sweeps, seed, budget=budget)
        return (yield from relay(bridged, Sampling(1.0)))

    def cost_of(self, name: str) -> Estimate:
        """At the temperature nearest to the one wanted."""
        thermal = self.averages[name]
        problem = with_moves(self.problem, self.ladders[name].moves)
        if not reaches(thermal.temperatures[0], self.lowest_wanted):
            return Estimate.at_least(0)
        nearest = np.abs(np.log(thermal.temperatures / self.lowest_wanted)).argmin()
        return sample_cost(problem, thermal, self.aim.unit, int(nearest))

    def measuring(self, seed: int, budget: Budget) -> Steps:
        """Each round starts afresh, so that its copies are independent of the round before."""
        now = self
        began = self.progress
        ladders = self.ladders
        costs = {
            name: sweep_work(with_moves(self.problem, each.moves), len(each.temperatures))
            for name, each in ladders.items()
            if name != PLAIN
        }
        first_work = min(FIRST_WORK, FIRST_SHARE * budget.seconds)
        sweeps = int(max(FEWEST_SWEEPS, min(FIRST_SWEEPS, first_work / sum(costs.values()))))
        growth = GROWTH

        def report(before: float, work: float, done: Sampling) -> Case:
            budget.done = before + work * done.progress
            return replace(now, progress=began + (0.99 - began) * min(1.0, budget.spent()))

        while now.judged in costs and growth >= LEAST_GROWTH:
            before = budget.spent()
            try:
                for name, cost in list(costs.items()):
                    steps = now.sampled_for(ladders[name], sweeps, spawn_seed(seed, name, sweeps), budget)
                    found = yield from relay(steps, partial(report, budget.done, cost * sweeps))
                    now = replace(now, averages=now.averages | {name: found})
                    now = now.having_seen(State.best_of(found))
                    if found.settled.all():
                        del costs[name]
            except OutOfTime:  # the round before stands
                break
            spent = budget.spent()
            room = 0.95 * (1 - spent) / max(spent - before, 1e-9)
            # One long last round is worth more than two short ones.
            growth = room if room < 2 * GROWTH else GROWTH
            sweeps = int(growth * sweeps)
        return replace(now, costs={name: now.cost_of(name) for name in now.averages})

    def counting_sweeps(self, seed: int, budget: Budget) -> Steps:
        """The shortest length at which two trials both settle, as a user's own code would run them.

        Random starts can all agree on the wrong phase, so the energies must also be the verdict's.
        """
        name = self.offered[0]
        sweeps = SHORTEST_NEED
        passed = 0
        ladder = self.ladders[name]
        known = self.averages.get(name)
        problem = with_moves(self.problem, ladder.moves)
        with suppress(OutOfTime):
            while known and known.settled.all() and passed < 2 and budget.done < budget.work:
                steps = averages(
                    problem, ladder, sweeps, spawn_seed(seed, sweeps, passed), budget, restarting=False
                )
                found = yield from relay(steps, self)
                budget.done += sweeps * sweep_work(problem, len(ladder.temperatures))
                errors = SAME_PHASE * np.hypot(found.mean_energy_error, known.mean_energy_error)
                right = (
                    found.settled.all() and (np.abs(found.mean_energy - known.mean_energy) <= errors).all()
                )
                sweeps, passed = (sweeps, passed + 1) if right else (2 * sweeps, 0)
        return replace(self, sweeps_needed=sweeps if passed == 2 else math.inf)

    def untimed_gain(self, moves: str) -> tuple[bool, str]:
        old, new = (~self.averages[name].settled for name in (self.choice, moves))
        fewer = 2 * new.mean() < (old.sum() - 1) / len(old) or not self.costs[moves].bound
        counts = f"{new.sum()} of {len(new)} temperatures stayed unsettled"
        return fewer, f"{counts}, against {old.sum()} of {len(old)} with single flips."

    def measured(self, name: str) -> dict[str, Any]:
        return {"averages": self.averages[name].record()} if name in self.averages else {}

    @property
    def difficulty(self) -> tuple[bool, float]:
        thermal = self.averages.get(self.judged)
        untold = math.isinf(self.sweeps_needed)
        worst = float(thermal.r_hat.max()) if thermal else math.inf
        return untold, worst if untold else self.sweeps_needed + worst
