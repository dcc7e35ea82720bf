"""Which step the data support, if any."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptcore.analysis import thresholds as limit
from ptcore.analysis.diffusion import free_flow, free_time, trip_time, unevenness
from ptcore.experiments.respace.checks import Measurements
from ptcore.experiments.respace.mixing import TOO_SHORT, Mixing
from ptcore.schedules.ladder import ideal_flow


class Support(NamedTuple):
    method: str
    measured: Measurements  # with as much of the rates' differences as stands out from their noise
    idle: str = ""  # why the data support no move
    guarded: bool = False  # whether the flow was chosen over the rates


def _denoised(measured: Measurements) -> tuple[Measurements, bool]:
    """The rates, shrunk towards their mean by their noise, and whether they could all be equal."""
    rates, attempts = measured.swap_rates, measured.independent_attempts
    if rates is None or attempts is None:
        return measured, False
    ratio, p_value = unevenness(rates, attempts)
    common, even = np.average(rates, weights=attempts), p_value > limit.EVEN_P_VALUE
    if measured.indirect:  # these shares level off near 1, and lower at the ends, whatever the spacing
        even, rates, common = even or rates.max() <= limit.EVEN * rates.min(), rates / 2, common / 2
    # A gap that never swapped may be any width, and is not made to look narrower.
    shrunk = (
        np.full(len(rates), common) if even else (common + (1 - 1 / ratio) * (rates - common)) * (rates > 0)
    )
    return replace(measured, swap_rates=shrunk), even


def flow_noise(measured: Measurements) -> float:
    """Each round trip is roughly one independent look at the flow."""
    run = measured.travel
    return 0.5 / np.sqrt(max(run.round_trips, limit.ENOUGH_TRIPS)) if run else limit.STRAIGHT / 2


def _flow_tells_more(measured: Measurements, mixing: Mixing) -> bool:
    """Whether it is well measured, and is not the flow that the swap rates alone would give."""
    rates, flow, run = measured.swap_rates, measured.flow, measured.travel
    if rates is None or flow is None or rates.min() < limit.GAP_RATE or np.isnan(flow).any():
        return False
    if run:
        if trip_time(run).low < limit.HIDDEN_SLOWDOWN * free_time(run):
            return False
        if run.crossings.sum() < limit.ENOUGH_TRIPS and not mixing.hidden:
            return False
    elif mixing.verdict == TOO_SHORT or np.diff(flow).max() > limit.STRAIGHT:
        return False
    apart = min(np.abs(flow - free_flow(rates, in_turn)).max() for in_turn in (True, False))
    return bool(apart > limit.STRAIGHT + flow_noise(measured) * (not mixing.hidden))


def supported(measured: Measurements, mixing: Mixing, allowed: list[str], method: str | None) -> Support:
    denoised, even = _denoised(measured)
    guarded = method is None and _flow_tells_more(measured, mixing)
    chosen, flow, idle = method or ("feedback" if guarded else allowed[0]), measured.flow, ""
    if chosen == "acceptance" and even:
        idle = (
            "replicas pass its gaps equally often"
            if measured.indirect
            else "its swap rates are even within their noise"
        )
    elif chosen == "feedback" and flow is not None:
        if mixing.verdict == TOO_SHORT and not (measured.travel and measured.travel.round_trips):
            idle = "the flow of so short a run says nothing of it"
        elif measured.travel and np.abs(flow - ideal_flow(len(flow))).max() < flow_noise(measured):
            idle = "its flow is straight within its noise"
    return Support(chosen, denoised, idle, guarded)
