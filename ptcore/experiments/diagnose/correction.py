"""A ladder for sampling has won no race, so it is changed to meet the warnings on it."""

import math
from dataclasses import replace

import numpy as np

from ptcore.analysis.findings import CHECKS, Finding
from ptcore.analysis.thermodynamics import thermodynamic_length
from ptcore.engine.results import Evidence
from ptcore.problems.problem import Problem
from ptcore.problems.scales import unlocking_temperature
from ptcore.reporting import WARNING
from ptcore.schedules.auto import whole_vectors
from ptcore.schedules.ladder import Ladder, Span
from ptcore.schedules.survey import STRIDE, affordable_replicas
from ptcore.schedules.tuning import equal_shares

CORRECTABLE = ("gap", "cold-top", "waste", "heat-peak")


def corrected(problem: Problem, ladder: Ladder, evidence: Evidence, found: list[Finding]) -> Ladder | None:
    """None if no warning is the ladder's fault. Its bottom was asked for, and stays."""
    faults = [each.check for each in found if each.status == WARNING and each.check in CORRECTABLE]
    if not faults:
        return None
    old = evidence.run.temperatures
    t_min = float(old[0])
    t_max = float(old[-1])
    if "cold-top" in faults:
        t_max = max(1.4 * t_max, unlocking_temperature(problem))
    # Beyond the old ends, the length for each step in log T is taken to stay as it is at them.
    density = thermodynamic_length(evidence.run.swap_acceptance) / np.diff(np.log(old)) + 1e-9
    grid = np.log([t_min, *old[1:-1], t_max])
    lengths = density * np.diff(grid)
    needed = 1 + math.ceil(lengths.sum() / STRIDE)
    count = max(needed, 4) if "waste" in faults else max(needed, len(old))
    count = min(whole_vectors(problem, count, ladder.unit), max(len(old), affordable_replicas(problem.size)))
    temperatures = Span(t_min, t_max, count).pin(np.exp(equal_shares(grid, lengths, count)))
    note = (
        f"It was then changed to meet a warning: {'; '.join(CHECKS[each].alarm.lower() for each in faults)}."
    )
    return replace(ladder, temperatures=temperatures, notes=tuple(dict.fromkeys([*ladder.notes, note])))
