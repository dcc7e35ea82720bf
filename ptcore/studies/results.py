"""Statistics over the instances of one or more stores."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass, field
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ptcore.analysis.ensemble import Bootstrap, Hits, best_length, bootstrap, run_lengths, share_estimate
from ptcore.paths import ASSETS
from ptcore.problems.classes import CLASSES
from ptcore.racing.estimate import Estimate
from ptcore.studies.records import Provenance, Tuned
from ptcore.studies.spec import Group, Setting
from ptcore.studies.store import Store

LEAST_INSTANCES = 3
PERCENTILES = (25, 50, 75, 90)  # those that the page offers

F = TypeVar("F", bound=Callable[..., Any])


def remembered(function: F) -> F:
    """Keeps its results in the `known` of its first argument. They must suit JSON, for `index.py`."""

    @wraps(function)
    def recall(owner: Any, *arguments: object) -> Any:
        key = " ".join(map(str, (function.__name__, *arguments)))
        if key not in owner.known:
            owner.known[key] = function(owner, *arguments)
        return owner.known[key]

    return cast(F, recall)


@dataclass(frozen=True, eq=False)
class Series:
    """One setting on the finished instances of one group. A group's series are paired."""

    group: Group
    setting: Setting
    calibration: Sequence[Hits]
    hits: Sequence[Hits]
    ladders: Sequence[Tuned]
    known: dict[str, Any] = field(default_factory=dict, repr=False)
    _draws: dict[tuple[int, str, float], Bootstrap] = field(default_factory=dict, repr=False)

    @property
    def name(self) -> str:
        return self.setting.name

    def _bootstrap(self, length: int, unit: str, percentile: float) -> Bootstrap:
        key = length, unit, percentile
        if key not in self._draws:
            self._draws[key] = bootstrap(self.hits, *key, self.group.settings.index(self.setting))
        return self._draws[key]

    @remembered
    def length(self, unit: str) -> int:
        """The best on the calibration instances. A few easy ones can make that too short for the others to
        hit, so it grows until the median is more than a bound, if it ever is.
        """
        best = best_length(self.calibration, unit)
        lengths = run_lengths(self.group.max_sweeps).tolist()
        telling = (n for n in lengths if n >= best and not self._bootstrap(n, unit, 50).estimate().bound)
        return next(telling, best)

    def tts(self, unit: str = "seconds", percentile: float = 50) -> Bootstrap:
        return self._bootstrap(self.length(unit), unit, percentile)

    @remembered
    def _estimate(self, unit: str, percentile: float) -> tuple[Any, ...]:
        return astuple(self.tts(unit, percentile).estimate())

    def estimate(self, unit: str = "seconds", percentile: float = 50) -> Estimate:
        return Estimate(*self._estimate(unit, percentile))

    def rank(self, unit: str, percentile: float = 50) -> tuple[bool, float]:
        """Sorts the fastest first, and those with only a bound last."""
        estimate = self.estimate(unit, percentile)
        return estimate.bound, estimate.value

    @remembered
    def solved(self, sweeps: int | None = None) -> int:
        """Instances on which some run reached the target within `sweeps`; by default, all it was allowed."""
        return sum(bool(hits.successes(sweeps or self.group.max_sweeps)) for hits in self.hits)

    def share_solved(self, sweeps: int | None = None) -> Estimate:
        return share_estimate(self.solved(sweeps), len(self.hits))

    def by_instance(self, unit: str) -> list[Estimate]:
        return [hits.estimate(self.length(unit), unit) for hits in self.hits]

    @remembered
    def tuning(self, unit: str = "seconds") -> float:
        return float(np.median([getattr(ladder, unit) for ladder in self.ladders]))


@dataclass(frozen=True, eq=False)
class Ensemble:
    group: Group
    series: list[Series]
    processors: frozenset[str]  # all that its ladders and races ran on

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(series.name for series in self.series))

    @property
    def instances(self) -> int:
        return len(self.series[0].hits)

    @property
    def scan(self) -> str | None:
        """What varies besides the method: "range", "replicas" or nothing."""
        group = self.group
        if max(len(group.t_min), len(group.t_max)) > 1:
            return "range"
        return "replicas" if len(group.replicas) > 1 else None

    @property
    def standard(self) -> bool:
        """Whether it keeps to Table 1, or to the pilot's range where that has no row."""
        return not (self.group.t_min or self.group.t_max or self.group.replicas)

    def of(self, name: str, replicas: int | None = None) -> Series | None:
        return next(
            (s for s in self.series if s.name == name and replicas in (None, s.setting.replicas)), None
        )


def common_unit(ensembles: Iterable[Ensemble], wanted: str) -> str:
    """Seconds from different processors never share a ratio or a curve."""
    return wanted if len({cpu for each in ensembles for cpu in each.processors}) == 1 else "flips"


@dataclass(frozen=True, eq=False)
class Results:
    ensembles: list[Ensemble]
    provenance: set[Provenance]
    core_seconds: float  # in tuning and in the runs that count
    known: dict[str, Any] = field(default_factory=dict, repr=False)

    def standard(self, suits: Callable[[Ensemble], object] = bool) -> list[Ensemble]:
        """For each class and size, the largest standard ensemble that suits. Those without `auto` go first,
        since its studies repeat the others on a smaller scale.
        """
        kept = (each for each in self.ensembles if each.standard and suits(each))
        ranked = sorted(
            kept, key=lambda each: (not (each.of("auto") or each.of("auto-flips")), each.instances)
        )
        chosen = {(list(CLASSES).index(each.group.problem_class), each.group.size): each for each in ranked}
        return [chosen[key] for key in sorted(chosen)]


def _ensemble(store: Store, number: int) -> Ensemble | None:
    group = store.spec.groups[number]
    begun = {index: store.instances.get((number, index)) for index in group.indices}
    done = {index: each for index, each in begun.items() if each and each.finished(len(group.settings))}
    calibration = [done[index] for index in done if index < 0]
    reported = [done[index] for index in done if index >= 0]
    if not calibration or len(reported) < min(LEAST_INSTANCES, group.instances):
        return None
    series = []
    for k, setting in enumerate(group.settings):
        hits = [Hits.of(each.races[k].trials, group.max_sweeps) for each in calibration + reported]
        ladders = [each.ladders[k] for each in reported]
        series.append(Series(group, setting, hits[: len(calibration)], hits[len(calibration) :], ladders))
    made = (each.provenance.cpu for instance in done.values() for each in instance.records)
    return Ensemble(group, series, frozenset(made))


def summarise(stores: Iterable[Store]) -> Results:
    ensembles = []
    made_by = set()
    seconds = 0.0
    for store in stores:
        ensembles += [each for number in range(len(store.spec.groups)) if (each := _ensemble(store, number))]
        for instance in store.instances.values():
            made_by |= {record.provenance for record in instance.races.values()}
            seconds += sum(ladder.seconds for ladder in instance.ladders.values())
            seconds += sum(race.seconds for race in instance.races.values())
    return Results(ensembles, made_by, seconds)


def bundled_paths() -> dict[str, Path]:
    """By the preset that made each."""
    return {path.name.partition(".")[0]: path for path in sorted((ASSETS / "studies").glob("*.sqlite.gz"))}


@cache
def bundled_store(name: str) -> Results:
    return summarise([Store.open(bundled_paths()[name])])


@cache
def bundled() -> Results:
    parts = [bundled_store(name) for name in bundled_paths()]
    return Results(
        [ensemble for each in parts for ensemble in each.ensembles],
        {made for each in parts for made in each.provenance},
        sum(each.core_seconds for each in parts),
    )
