"""Which step the data support, if any.

Noise must move nothing, so a ladder is kept unless a χ² test finds its rates uneven. The flow takes the place
of the rates only where it shows a bottleneck that they hide, as at a first-order transition.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptcore.analysis import thresholds as limit
from ptcore.analysis.diffusion import free_flow, free_time, trip_time, unevenness
from ptcore.analysis.mixing import TOO_SHORT
from ptcore.errors import InputError, one_of
from ptcore.experiments.respace.checks import Measurements
from ptcore.experiments.respace.methods import RESPACING_METHODS
from ptcore.reporting import Verdict
from ptcore.schedules.ladder import ideal_flow

# Why a ladder is not moved. Only the first two say that it is good.
EVEN = "its swap rates are even within their noise"
STRAIGHT = "its flow is straight within its noise"
NOISY = "so few swaps cannot tell an even ladder from an uneven one"
NO_FLOW = "the flow of so short a run says nothing of the spacing"
BLURRED = "this trace cannot judge the spacing"


class Support(NamedTuple):
    method: str
    measured: Measurements  # with as much of the rates' differences as stands out from their noise
    idle: str  # why the data support no move
    guarded: bool  # whether the flow was chosen over the rates


def _denoised(measured: Measurements) -> tuple[Measurements, str]:
    """The rates, shrunk towards their mean by their noise; and why not to move, if they may be equal."""
    rates = measured.swap_rates
    attempts = measured.independent_attempts
    if rates is None or attempts is None:
        return measured, ""
    ratio, p_value = unevenness(rates, attempts)
    common = np.average(rates, weights=attempts)
    idle = ""
    if p_value > limit.EVEN_P_VALUE or (measured.indirect and rates.max() <= limit.EVEN * rates.min()):
        error = np.sqrt(common * (1 - common) / attempts)
        sure = (rates + error).max() < limit.KEEP_RATIO * (rates - 1.5 * error).min() and attempts.min() >= 10
        idle = BLURRED if measured.indirect else EVEN if sure or len(rates) == 1 else NOISY
        shrunk = np.full(len(rates), common)
    else:  # a gap that never swapped may be any width, and is not made to look narrower
        shrunk = np.where(rates > 0, rates - (rates - common) / ratio, 0)
    return replace(measured, swap_rates=shrunk), idle


def flow_noise(measured: Measurements) -> float:
    """Each round trip is roughly one independent look at the flow."""
    run = measured.travel
    return 0.5 / np.sqrt(max(run.round_trips, limit.ENOUGH_TRIPS)) if run else limit.STRAIGHT / 2


def _flow_tells_more(measured: Measurements, mixing: Verdict) -> bool:
    """Whether it is well measured, and is not the flow that the swap rates alone would give."""
    rates = measured.swap_rates
    flow = measured.flow
    run = measured.travel
    if rates is None or flow is None or rates.min() < limit.GAP_RATE or np.isnan(flow).any():
        return False
    if run:
        if trip_time(run).low < limit.HIDDEN_SLOWDOWN * free_time(run):
            return False
        if run.crossings.sum() < limit.ENOUGH_TRIPS and not mixing.cause:
            return False
    elif mixing.status == TOO_SHORT or np.diff(flow).max() > limit.STRAIGHT:
        return False
    apart = min(np.abs(flow - free_flow(rates, in_turn)).max() for in_turn in (True, False))
    return bool(apart > limit.STRAIGHT + (0 if mixing.cause else flow_noise(measured)))


def supported(measured: Measurements, mixing: Verdict, method: str | None) -> Support:
    allowed = [name for name, rule in RESPACING_METHODS.items() if getattr(measured, rule.needs) is not None]
    if method is not None and one_of("method", method, RESPACING_METHODS) not in allowed:
        needs = RESPACING_METHODS[method].needs.replace("_", " ")
        raise InputError(f"The {method} method needs the {needs}; these data allow {' or '.join(allowed)}.")
    denoised, idle = _denoised(measured)
    guarded = method is None and _flow_tells_more(measured, mixing)
    usual = "energy" if measured.indirect and allowed[:2] == ["acceptance", "energy"] else allowed[0]
    chosen = method or ("feedback" if guarded else usual)
    flow = measured.flow
    if chosen != "acceptance":
        idle = ""
    if chosen == "feedback" and flow is not None:
        if mixing.status == TOO_SHORT and not measured.round_trips:
            idle = NO_FLOW
        elif measured.travel and np.abs(flow - ideal_flow(len(flow))).max() < flow_noise(measured):
            idle = BLURRED if measured.indirect else STRAIGHT
    return Support(chosen, denoised, idle, guarded)
