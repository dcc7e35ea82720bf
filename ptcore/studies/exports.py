"""A study's results as CSV and as DataFrames."""

import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import astuple
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ptcore.analysis.ensemble import run_lengths
from ptcore.engine.moves.registry import SINGLE
from ptcore.engine.results import Trial
from ptcore.errors import InputError, excerpt, one_of
from ptcore.racing.estimate import UNITS, Estimate
from ptcore.reporting import csv_text, frame, records_csv
from ptcore.schedules.ladder import Span
from ptcore.studies import runner
from ptcore.studies.claims import Claim
from ptcore.studies.results import Ensemble, Series, bundled_paths, common_unit, summarise
from ptcore.studies.store import Store
from ptcore.studies.verdicts import ClaimRow

if TYPE_CHECKING:
    from pandas import DataFrame

RUN_COLUMNS = (
    "experiment class size instance role instance_seed method t_min t_max replicas target target_kind "
    "run seed solved sweeps flips best_energy seconds version cpu moves"
)
SUMMARY_COLUMNS = (
    "experiment class size method moves t_min t_max replicas instances solved runs run_length "
    "unit tts low high lower_bound_only tuning_cost cpu"
)


def _runs(store: Store) -> Iterator[list[Any]]:
    """A row for each run toward the current targets, in an order that does not depend on timing."""
    for (number, index), instance in sorted(store.instances.items()):
        group = store.spec.groups[number]
        role = "calibration" if index < 0 else "reported"
        place = [number, group.problem_class, group.size, index, role]
        place.append(group.instance_seed(store.spec.seed, index))
        for k, race in sorted(instance.races.items()):
            setting = group.settings[k]
            ladder = instance.ladders[k].temperatures
            target = instance.targets[-1]
            shared = [*place, setting.method, ladder[0], ladder[-1], len(ladder), target.energy, target.kind]
            for at, run in enumerate(map(Trial._make, race.trials.tolist())):
                measured = [run.seed, int(run.solved), run.sweeps, run.flips, run.best_energy, run.seconds]
                yield [*shared, at, *measured, *race.provenance, setting.moves]


def study_csv(store: Store) -> str:
    """`moves` is a column only where the study has others than single flips."""
    end = None if any(group.moves != (SINGLE,) for group in store.spec.groups) else -1
    return csv_text(RUN_COLUMNS.split()[:end], (row[:end] for row in _runs(store)))


def _setting(series: Series) -> dict[str, Any]:
    """What the study left to Table 1 or to the method stays empty."""
    group = series.group
    setting = series.setting
    named = {"class": group.problem_class, "size": group.size, "method": series.name}
    return named | vars(setting.request) | {"instances": len(series.hits)}


def times_csv(drawn: Iterable[tuple[Ensemble, str]], percentile: int) -> str:
    """Of these ensembles, each in its unit."""
    return records_csv(
        _setting(series)
        | {"percentile": percentile, "unit": unit}
        | series.estimate(unit, percentile).columns()
        for ensemble, unit in drawn
        for series in ensemble.series
    )


def solved_csv(ensembles: Iterable[Ensemble]) -> str:
    rows = []
    for series in (series for each in ensembles for series in each.series):
        for sweeps in run_lengths(series.group.max_sweeps).tolist():
            share = series.share_solved(sweeps)
            solved = {
                "sweeps_allowed": sweeps,
                "fraction_solved": share.value,
                "low": share.low,
                "high": share.high,
            }
            rows.append(_setting(series) | solved)
    return records_csv(rows)


def instances_csv(ensemble: Ensemble, unit: str) -> str:
    return records_csv(
        _setting(series) | {"instance": at, "unit": unit} | estimate.columns()
        for series in ensemble.series
        for at, estimate in enumerate(series.by_instance(unit))
    )


def verdicts_csv(judged: Mapping[Claim, Sequence[ClaimRow]]) -> str:
    rows = (
        [claim.text, claim.figure, claim.quantity, *claim.expected, *each]
        for claim, found in judged.items()
        for each in found
    )
    header = "claim figure quantity claimed_low claimed_high problem ours verdict needs value low high"
    return csv_text(header.split(), rows)


def _summary(store: Store, unit: str, percentile: float) -> Iterator[list[Any]]:
    for ensemble in summarise([store]).ensembles:
        group = ensemble.group
        cpu = " and ".join(sorted(ensemble.processors))
        number = next(at for at, each in enumerate(store.spec.groups) if each is group)
        mixed = common_unit([ensemble], unit) != unit
        if mixed:
            warnings.warn(
                f'{group.label} ran on {cpu}, whose seconds do not compare; use unit="flips".', stacklevel=3
            )
        for series in ensemble.series:
            tts = series.estimate(unit, percentile)
            tuning = series.tuning(unit)
            if mixed:
                tts = Estimate(math.nan, math.nan, math.nan)
                tuning = math.nan
            spans = [astuple(Span.of(each.temperatures)) for each in series.ladders]
            t_min, t_max, replicas = np.quantile(spans, 0.5, axis=0, method="lower")
            yield [
                *(number, group.problem_class, group.size, series.setting.method, series.setting.moves),
                *(t_min, t_max, int(replicas), ensemble.instances, series.solved(), group.runs),
                *(series.length(unit), unit, *tts.columns().values(), tuning, cpu),
            ]


def study(
    store: str | os.PathLike[str], unit: str = "seconds", percentile: float = 50, *, runs: bool = False
) -> "DataFrame":
    """The results of a study over many instances.

    Parameters
    ----------
    store
        The file that `ptcore study run` wrote, or the name of a bundled store, such as "wishart".
    unit
        The unit of the costs: "seconds" or "flips".
    percentile
        Which instance's time to solution to report: 50 is the median one, and 90 a hard one.
    runs
        Whether to give a row for each run instead.

    Returns
    -------
    DataFrame
        A row for each `experiment`, `class`, `size`, `method` and `moves` with three finished instances.
        `tts` is the time to solution in `unit`, from `low` to `high` at 95%, unless `lower_bound_only`. It
        rests on `instances`, `solved`, `runs` and `run_length`. `t_min`, `t_max`, `replicas` and
        `tuning_cost` are medians. If `cpu` names several processors, seconds are NaN. That, and an
        unfinished study, give a Python warning.

    References
    ----------
    Rozada, Aramon, Machta and Katzgraber, "Effects of setting temperatures in the parallel tempering
    Monte Carlo algorithm" (2019).

    Examples
    --------
    >>> import ptcore
    >>> sorted(set(ptcore.study("4d-1296", unit="flips")["size"]))
    [1296]
    """
    one_of("unit", unit, UNITS)
    if isinstance(percentile, bool) or not isinstance(percentile, Real) or not 0 <= percentile <= 100:
        raise InputError(f"percentile must be from 0 to 100, not {excerpt(percentile)}.")
    if not isinstance(store, str | os.PathLike):
        raise InputError(f"study takes the path of a store, not {type(store).__name__}.")
    path = Path(store) if os.path.isfile(store) else bundled_paths().get(str(store))
    if not path:
        names = ", ".join(bundled_paths())
        raise InputError(f"{excerpt(str(store))} is neither a file nor a bundled store; those are {names}.")
    with closing(Store.open(path, say=warnings.warn)) as opened:
        done, total = runner.progress(opened)
        if done < total:
            warnings.warn(f"The study is unfinished: {done:,} of its {total:,} tasks are done.", stacklevel=2)
        rows = list(_runs(opened) if runs else _summary(opened, unit, percentile))
    return frame(rows, (RUN_COLUMNS if runs else SUMMARY_COLUMNS).split())
