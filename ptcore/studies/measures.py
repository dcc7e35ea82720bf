"""Quantities with intervals, over an ensemble. Each is None if the ensemble lacks what it needs."""

from collections.abc import Callable, Sequence

import numpy as np

from ptcore.analysis.ensemble import Bootstrap, median_estimate, share_estimate
from ptcore.problems.classes import CLASSES
from ptcore.racing.estimate import Estimate
from ptcore.studies.records import Tuned
from ptcore.studies.results import Ensemble, Series
from ptcore.studies.spec import Setting

Measure = Callable[[Ensemble, str], Estimate | None]


def _all_of(ensemble: Ensemble, methods: Sequence[str], replicas: int | None = None) -> list[Series]:
    """Empty unless all of them were measured."""
    found = [series for method in methods if (series := ensemble.of(method, replicas))]
    return found if len(found) == len(methods) else []


def fastest(ensemble: Ensemble, methods: Sequence[str], unit: str) -> Series | None:
    return min(_all_of(ensemble, methods), key=lambda series: series.rank(unit), default=None)


def _least_tts(rivals: Sequence[Series], unit: str) -> Bootstrap:
    """That of the fastest. A rival with only a bound may be faster still, so it keeps the low end open."""
    best = min(rivals, key=lambda series: series.rank(unit)).tts(unit)
    bounds = [each.tts(unit).low for each in rivals if each.tts(unit).estimate().bound]
    return Bootstrap(np.min([best.low, *bounds], axis=0), best.high)


def tts_ratio(above: Sequence[str], below: Sequence[str], replicas: int | None = None) -> Measure:
    """The median TTS of the fastest of `above`, over that of the fastest of `below`."""

    def measure(ensemble: Ensemble, unit: str) -> Estimate | None:
        top, bottom = (_all_of(ensemble, methods, replicas) for methods in (above, below))
        return _least_tts(top, unit).over(_least_tts(bottom, unit)).estimate() if top and bottom else None

    return measure


def _over(methods: Sequence[str], estimate: Callable[..., Estimate]) -> Measure:
    """A function of these methods' series, which does not depend on the unit."""

    def measure(ensemble: Ensemble, unit: str) -> Estimate | None:
        found = _all_of(ensemble, methods)
        return estimate(*found) if found else None

    return measure


def median(value: Callable[..., float], *methods: str) -> Measure:
    """Over the instances, of a function of the methods' ladders."""

    def middle(*found: Series) -> Estimate:
        return median_estimate([value(*each) for each in zip(*(s.ladders for s in found), strict=True)])

    return _over(methods, middle)


def improved(method: str) -> Measure:
    """The share of instances on which a later ladder had a straighter flow than the start."""

    def share(series: Series) -> Estimate:
        moved = [min(each.flow_distances) < each.flow_distances[0] for each in series.ladders]
        return share_estimate(sum(moved), len(moved))

    return _over([method], share)


def least_solved(methods: Sequence[str]) -> Measure:
    return _over(methods, lambda *found: share_estimate(min(map(Series.solved, found)), len(found[0].hits)))


def lead_change(ensemble: Ensemble, unit: str) -> Estimate | None:
    found = [
        each.tts(unit) for count in (90, 30) for each in _all_of(ensemble, ("geometric", "feedback"), count)
    ]
    return found[0].over(found[1]).over(found[2].over(found[3])).estimate() if len(found) == 4 else None


def table_against_best(ensemble: Ensemble, unit: str) -> Estimate | None:
    span = ensemble.group.table_span
    listed = [
        s for s in ensemble.series if s.setting == Setting("geometric", span.t_min, span.t_max, span.replicas)
    ]
    return listed[0].tts(unit).over(_least_tts(ensemble.series, unit)).estimate() if listed else None


def cold_share(ladder: Tuned, geometric: Tuned) -> float:
    counts = [
        np.sum(np.array(each.temperatures) <= CLASSES["wishart"].critical) for each in (ladder, geometric)
    ]
    return counts[0] / counts[1]


def critical_swaps(*ladders: Tuned) -> float:
    rates = [
        each.swap_acceptance[np.searchsorted(each.temperatures, CLASSES["wishart"].critical) - 1]
        for each in ladders
    ]
    return rates[0] / max(*rates[1:], 1e-3)


def unevenness(geometric: Tuned, energy: Tuned) -> float:
    return float(np.std(geometric.swap_acceptance) / max(float(np.std(energy.swap_acceptance)), 1e-3))
