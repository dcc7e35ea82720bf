"""The swap rates that a ladder will have, and the number of replicas that it needs."""

import math
from typing import NamedTuple

import numpy as np

from ptcore.analysis.thermodynamics import LEAST_RATE, swap_rate, thermodynamic_length
from ptcore.analysis.thresholds import FUTILE_RATE
from ptcore.experiments.respace import methods
from ptcore.experiments.respace.checks import Measurements


class Forecast(NamedTuple):
    lengths: methods.Lengths
    wanted: float  # the swap rate
    needed: int  # replicas, to reach it
    futile: bool  # whether as many as there are now are shown to be too few, however they are spaced
    bound: bool  # whether no gap swapped, so that all of this is only a bound


def forecast_of(measured: Measurements, low: float, high: float, wanted: float) -> Forecast | None:
    """Between these shifted temperatures. It is None if the data cannot tell."""
    lengths = methods.known_lengths(measured)
    rates = measured.true_rates
    attempts = measured.attempts
    if not lengths:
        return None
    lengths = methods.extrapolated(lengths, measured.shifted)
    total = lengths(methods.finely(np.union1d(np.clip(measured.shifted, low, high), [low, high]))).sum()
    needed = 1 + max(1, math.ceil(total / thermodynamic_length(wanted) - 1e-6))
    noise = 0 if rates is None or attempts is None else 1.64 * math.sqrt(FUTILE_RATE / attempts.sum())
    futile = swap_rate(total / (len(measured.shifted) - 1)) + noise < FUTILE_RATE
    return Forecast(lengths, wanted, needed, bool(futile), rates is not None and rates.max() <= LEAST_RATE)
