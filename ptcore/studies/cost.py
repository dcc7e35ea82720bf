"""What a study will cost, before it starts."""

import math
from functools import lru_cache

from ptcore.engine.model import model_of
from ptcore.problems.classes import generate
from ptcore.schedules.registry import METHODS
from ptcore.studies.comparison import TUNING_SWEEPS
from ptcore.studies.spec import Group, Spec
from ptcore.studies.target import needs_reference
from ptcore.text import counted, duration

# Roughly the mean sweeps to a first hit on Table 1's ladders: (N, sweeps) at two sizes of each class.
_TYPICAL = {
    "wishart": ((64, 250), (128, 25_000)),
    "3d-bimodal": ((216, 80), (1000, 8_000)),
    "4d-bimodal": ((256, 100), (1296, 60_000)),
    "sk-bimodal": ((256, 100), (1024, 3_000)),
    "sk-gaussian": ((256, 1_500), (576, 4_000)),
}


@lru_cache(maxsize=64)
def _group_seconds(group: Group) -> tuple[float, float]:
    problem = generate(group.problem_class, group.size)
    step = model_of(problem).step_seconds
    (small, few), (large, many) = _TYPICAL[group.problem_class]
    typical = few * math.exp(min(50, math.log(many / few) * (group.size - small) / (large - small)))
    fixed = group.reference_sweeps * step(group.table_span.replicas, 0.3) * needs_reference(problem)
    sweep = 0.0
    for setting in group.settings:
        seconds = step(setting.replicas or group.table_span.replicas, 0.25)
        fixed += METHODS[setting.recipe(1)[0]].budget * group.effort * TUNING_SWEEPS * seconds
        sweep += group.runs * seconds
    usual, most = (
        len(group.indices) * (fixed + sweep * n) for n in (min(typical, group.max_sweeps), group.max_sweeps)
    )
    return usual, most


def core_seconds(spec: Spec) -> tuple[float, float]:
    """The likely cost, and the cost if no run ended early. Races redone for a moved target come on top."""
    usual, most = map(sum, zip(*map(_group_seconds, spec.groups), strict=True))
    return usual, most


def cost_in_words(spec: Spec, cores: int) -> str:
    usual, most = core_seconds(spec)
    return (
        f"About {duration(usual)} of one core, so {duration(usual / cores)} on {counted(cores, 'core')}; "
        f"up to {duration(most / cores)} if no run ends early."
    )
