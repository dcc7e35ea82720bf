"""One ladder for a family of problems, from the ladders of its members."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ptcore.engine.results import Cost
from ptcore.errors import InputError
from ptcore.problems.problem import Problem, checked_problem
from ptcore.schedules.auto import whole_vectors
from ptcore.schedules.ladder import Ladder, Span
from ptcore.schedules.survey import affordable_replicas
from ptcore.text import in_a_row, rounded

REACH = 1.6  # a member whose scale is further than this from the family's widens the ladder
UNLIKE = 3  # members whose hottest temperatures differ by more do not share a scale


def members_of(given: object) -> list[Problem]:
    """Of a list of problems, or of one."""
    problems = given if isinstance(given, list | tuple) else [given]
    if not problems:
        raise InputError("The list of problems is empty.")
    return [checked_problem(each) for each in problems]


def _first_guess(ladder: Ladder) -> np.ndarray:
    """It shows a member's scale. The winner of a race also owes much to that one instance, and to luck."""
    return ladder.candidates[0].temperatures if ladder.candidates else ladder.temperatures


def scaling_advice(ladders: Sequence[Ladder]) -> str:
    """What to do if the members' own ladders lie too far apart to be pooled; else nothing."""
    guesses = [_first_guess(each) for each in ladders]
    scales = np.array([each[-1] for each in guesses])
    scales /= scales.min()
    if scales.max() <= UNLIKE:
        return ""
    apart = f"their temperatures differ by up to {rounded(scales.max(), 2)} times"
    bottoms = np.array([each[0] for each in guesses]) / scales
    if bottoms.max() > UNLIKE**2 * bottoms.min():
        return f"Give each problem a separate ladder: {apart}, and scaling would not make their ranges alike."
    divisors = in_a_row([rounded(each, 2) for each in scales])
    return f"Scale the problems alike first: {apart}. Divide their weights by {divisors}, in that order."


def pooled(problems: Sequence[Problem], ladders: Sequence[Ladder], fixed_count: bool = False) -> Ladder:
    """Their mean shape, between their median ends. It is widened to reach a member on another scale."""
    logs = [np.log(each.temperatures) for each in ladders]
    bottoms, tops = np.array([each[[0, -1]] for each in logs]).T
    coldest, hottest = np.log([_first_guess(each)[[0, -1]] for each in ladders]).T
    bottom = np.median(bottoms) - max(0, np.median(coldest) - coldest.min() - math.log(REACH))
    top = np.median(tops) + max(0, hottest.max() - np.median(hottest) - math.log(REACH))
    count = round(np.mean(list(map(len, logs))))
    largest = max(problems, key=lambda each: each.size)
    unlike = scaling_advice(ladders)
    if not fixed_count:
        wanted = round(np.median([len(each) / np.ptp(each) for each in logs]) * (top - bottom))
        # Across a gap in scale, most rungs are of no use to any one member.
        most = 2 * count if unlike else max(count, affordable_replicas(largest.size))
        count = whole_vectors(largest, min(wanted, most), ladders[0].unit)
    places = np.linspace(0, 1, max(2, count))
    mean = np.mean([np.interp(places, np.linspace(0, 1, len(each)), each) for each in logs], axis=0)
    # An end that they all share was asked for, and stays exact.
    ends = [
        math.exp(end) if np.ptp(own) else ladders[0].temperatures[at]
        for at, end, own in ((0, bottom, bottoms), (-1, top, tops))
    ]
    notes = [f"It is pooled from the ladders that {len(ladders):,} members got by themselves."]
    if unlike:
        notes.append(f"{unlike} As they are, the ladder was widened to cover them all.")
    first = ladders[0]
    cost = sum((each.cost for each in ladders), Cost())
    temperatures = Span(ends[0], ends[1], len(places)).pin(np.exp(mean))
    kept = first.pick("swaps", "unit", "goal", "moves")
    return Ladder(first.method, temperatures, cost=cost, notes=tuple(notes), **kept)


def family_snapshots(
    problems: Sequence[Problem], tunings: Sequence[Iterator[Ladder]], fixed_count: bool
) -> Iterator[Ladder]:
    ladders = []
    for done, steps in enumerate(tunings):
        for ladder in steps:
            yield replace(ladder, progress=0.999 * (done + ladder.progress) / len(tunings))
        ladders.append(replace(ladder, history=()))
    yield pooled(problems, ladders, fixed_count) if len(ladders) > 1 else ladder
