"""What a study will cost, before it starts."""

import math
from collections.abc import Sequence
from functools import lru_cache

from ptcore.engine.moves.registry import EXCHANGE, ONE_HOT, SINGLE, model_of, with_moves
from ptcore.engine.multispin import runs as multispin
from ptcore.engine.multispin.layout import RUNS
from ptcore.engine.processor import SLOWDOWN
from ptcore.experiments.compare.target import needs_reference
from ptcore.problems.classes import generate
from ptcore.schedules.registry import METHODS
from ptcore.studies.spec import MULTISPIN, Group, Spec
from ptcore.text import duration

# Roughly the mean sweeps to a first hit on Table 1's ladders: (N, sweeps) at two sizes of each class.
_TYPICAL = {
    "wishart": ((64, 250), (128, 25_000)),
    "3d-bimodal": ((216, 80), (1000, 8_000)),
    "4d-bimodal": ((256, 100), (1296, 60_000)),
    "sk-bimodal": ((256, 100), (1024, 3_000)),
    "sk-gaussian": ((256, 1_500), (1024, 5_000)),
}
_UNLISTED_REPLICAS = 32  # in place of a pilot run
# Spent on each ladder outside the kernels, which is most of a small study.
_LADDER_SECONDS = 0.05


def _typical_sweeps(group: Group) -> float:
    if group.problem_class not in _TYPICAL:  # it depends too much on the moves
        return group.max_sweeps / 2
    (small, few), (large, many) = _TYPICAL[group.problem_class]
    return few * math.exp(min(50, math.log(many / few) * (group.size - small) / (large - small)))


@lru_cache(maxsize=64)
def _group_seconds(group: Group) -> tuple[float, float]:
    problem = generate(group.problem_class, group.size)
    replicas = group.table_span.replicas or _UNLISTED_REPLICAS
    typical = _typical_sweeps(group)
    steps = {moves: model_of(with_moves(problem, moves)).step_seconds for moves in group.moves}
    search = steps.get(ONE_HOT) or steps.get(EXCHANGE) or model_of(problem).step_seconds
    fixed = group.reference_sweeps * search(replicas, 0.3) * needs_reference(problem)
    fixed += _LADDER_SECONDS * len(group.settings)
    sweep = 0.0
    for setting in group.settings:
        seconds = steps[setting.moves](setting.replicas or replicas, 0.25)
        fixed += METHODS[setting.recipe(1)[0]].work(group.effort, seconds)
        count = setting.replicas or replicas
        if group.kernel == MULTISPIN and setting.moves == SINGLE and multispin.suits(problem, count):
            # The runs of a pack go on until the last has ended, which on most instances is at the limit.
            fixed += math.ceil(group.runs / RUNS) * group.max_sweeps * multispin.step_seconds(problem, count)
        else:
            sweep += group.runs * seconds
    usual, most = (
        len(group.indices) * (fixed + sweep * n) for n in (min(typical, group.max_sweeps), group.max_sweeps)
    )
    return usual, most


def core_seconds(spec: Spec, done: Sequence[int] = ()) -> tuple[float, float]:
    """The likely cost, and the cost if no run ended early, beyond the tasks `done` in each group.

    Races redone for a moved target come on top.
    """
    counts = done or [0] * len(spec.groups)
    left = [(group, 1 - count / group.tasks) for group, count in zip(spec.groups, counts, strict=True)]
    usual, most = (sum(share * _group_seconds(group)[k] for group, share in left) for k in (0, 1))
    return usual, most


def cost_in_words(spec: Spec, cores: int | None, done: Sequence[int] = ()) -> str:
    """`cores` is None on a cluster, whose size can change."""
    usual, most = (SLOWDOWN * seconds for seconds in core_seconds(spec, done))
    if not most:
        return "Nothing is left to run."
    lead = f"{'The rest takes about' if any(done) else 'About'} {duration(usual)} of one core"
    if cores and cores > 1:
        lead = f"{lead}. On {cores} cores that is {duration(usual / cores)}"
        most = most / cores
    return f"{lead}, or up to {duration(most)} if no run ends early."
