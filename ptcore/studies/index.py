"""The bundled results at once. Opening their stores and resampling them takes many seconds.

An index holds what the Studies page asks of them first. A store is opened only for anything else.
`python -m benchmarks manual reproduction` writes the index, and a test compares it with the stores.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from ptcore.paths import ASSETS
from ptcore.racing.estimate import UNITS
from ptcore.studies import spec
from ptcore.studies.payoff import payoff
from ptcore.studies.records import Provenance
from ptcore.studies.results import (
    PERCENTILES,
    Ensemble,
    Results,
    Series,
    bundled,
    bundled_paths,
    bundled_store,
    common_unit,
)
from ptcore.studies.verdicts import fastest_overall, verdicts

FORMAT = 1
PATH = ASSETS / "studies" / "index.json"


def _entry(ensemble: Ensemble, groups: Sequence[spec.Group], percentiles: Iterable[int]) -> dict[str, Any]:
    for series in ensemble.series:
        series.solved()
        for unit in {"flips", common_unit([ensemble], "seconds")}:
            series.tuning(unit)
            for percentile in percentiles:
                series.estimate(unit, percentile)
    return {
        "group": groups.index(ensemble.group),
        "instances": ensemble.instances,
        "processors": sorted(ensemble.processors),
        "series": [series.known for series in ensemble.series],
    }


def made(percentiles: Sequence[int] = PERCENTILES) -> dict[str, Any]:
    results = bundled()
    payoff(results)
    for unit in UNITS:
        verdicts(results, unit)
        for percentile in percentiles:
            fastest_overall(results, unit, percentile)
    stores = {
        name: [_entry(each, spec.load(name).groups, percentiles) for each in bundled_store(name).ensembles]
        for name in bundled_paths()
    }
    totals = {"provenance": sorted(results.provenance), "core_seconds": results.core_seconds}
    return {"format": FORMAT, "known": results.known, "stores": stores} | totals


@dataclass(frozen=True)
class _Unopened(Sequence[Any]):
    """A list of a series, in a store that is opened when the first item is asked for."""

    store: str
    ensemble: int
    series: int
    attribute: str
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, at: Any) -> Any:
        opened = bundled_store(self.store).ensembles[self.ensemble].series[self.series]
        return getattr(opened, self.attribute)[at]


def _ensemble(store: str, at: int, entry: dict[str, Any], group: spec.Group) -> Ensemble:
    series = []
    for k, (setting, known) in enumerate(zip(group.settings, entry["series"], strict=True)):
        calibration = _Unopened(store, at, k, "calibration", group.calibration)
        hits, ladders = (_Unopened(store, at, k, name, entry["instances"]) for name in ("hits", "ladders"))
        series.append(Series(group, setting, calibration, hits, ladders, known))
    return Ensemble(group, series, frozenset(entry["processors"]))


@cache
def indexed() -> Results:
    """The same as `bundled()`."""
    index = json.loads(PATH.read_text("utf-8"))
    ensembles = []
    for name in bundled_paths():
        entries = index["stores"][name]
        groups = spec.load(name).groups
        ensembles += [_ensemble(name, at, each, groups[each["group"]]) for at, each in enumerate(entries)]
    provenance = {Provenance(*each) for each in index["provenance"]}
    return Results(ensembles, provenance, index["core_seconds"], index["known"])
