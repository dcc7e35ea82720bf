"""What a scan has found, and which of the two ends and the count matters."""

from dataclasses import astuple, dataclass, field
from functools import cached_property
from itertools import takewhile
from typing import Any

from ptcore.experiments.compare.target import Target
from ptcore.files.solutions import problem_record
from ptcore.problems.problem import Problem
from ptcore.racing.estimate import UNIT_TITLES, Estimate, cost_in_full, estimate_text
from ptcore.racing.standings import factor_text, slowdown
from ptcore.racing.tts import MeasuredTTS
from ptcore.reporting import FINE, UNKNOWN, Result, Tabulated, Verdict
from ptcore.schedules.ladder import Ladder, Span
from ptcore.text import extent, listed, rounded

AXES = {"t_min": "the coldest temperature", "t_max": "the hottest temperature", "replicas": "the count"}
_RANGES = {
    "t_min": "A coldest temperature from {} to {}",
    "t_max": "A hottest temperature from {} to {}",
    "replicas": "From {} to {} temperatures",
}
COMPARED = 12  # about so many cells are set against the best for the sentence
MOST_PRINTED = 30
MATTERS, LITTLE = 1.2, 1.5  # a slowdown that is surely over the first matters; one under the second is little


_UNTOLD = Verdict(
    UNKNOWN,
    "I cannot tell what matters, because too few runs reached the target on any of these ladders.",
    "The problem is too hard for a scan, or the ladders are too warm.",
)


def ladder_of(cell: Span, problem: Problem) -> Ladder:
    return Ladder("geometric", cell.geometric(), moves=problem.moves)


@dataclass(frozen=True, eq=False, repr=False)
class Grid(Result):
    """What `scan` found. `table()` has a row for each ladder."""

    problem: Problem
    unit: str
    cells: tuple[Span, ...] = ()
    stage: str = "Centring the map"
    progress: float = 0.0
    target: Target | None = None
    tts: dict[Span, MeasuredTTS] = field(default_factory=dict)
    picked: Span | None = None  # once the map is made

    def cost(self, cell: Span) -> Estimate:
        return self.tts[cell].estimate(self.unit) if cell in self.tts else Estimate.at_least(0)

    @cached_property
    def leader(self) -> Span:
        """By the high end of its interval, so that a few lucky runs count for little."""
        return self.picked or min(self.cells, key=lambda cell: self.cost(cell).high)

    @property
    def best(self) -> Ladder:
        return ladder_of(self.leader, self.problem)

    def line(self, axis: str) -> dict[float, Span]:
        """The cells that differ from the best on that axis alone, by their values on it."""
        others = vars(self.leader) | {axis: 0}
        return dict(
            sorted((vars(cell)[axis], cell) for cell in self.cells if vars(cell) | {axis: 0} == others)
        )

    def ratio(self, cell: Span) -> Estimate:
        """Over the best."""
        return slowdown(self.cost(cell), self.cost(self.leader), COMPARED)

    def _worst(self, axis: str) -> tuple[float, Estimate]:
        """The value that is most surely slower, and by how much. Where ends would cross, one gives way."""
        same_count = [
            cell for cell in self.cells if axis != "replicas" and cell.replicas == self.leader.replicas
        ]
        slowest_first = sorted(same_count, key=lambda cell: -self.cost(cell).value)
        cells = {vars(cell)[axis]: cell for cell in slowest_first} | self.line(axis)
        return max(((value, self.ratio(cell)) for value, cell in cells.items()), key=lambda pair: pair[1].low)

    def _level(self, axis: str) -> tuple[float, float]:
        """The range around the best in which every cell is shown to be close to it."""
        line = self.line(axis)
        ours = vars(self.leader)[axis]
        sides = (
            [value for value in reversed(line) if value <= ours],
            [value for value in line if value >= ours],
        )
        low, high = (
            [*takewhile(lambda value: self.ratio(line[value]).high < LITTLE, side)][-1] for side in sides
        )
        return low, high

    def _answer(self) -> str:
        worst = {axis: self._worst(axis) for axis in AXES}
        axis = max(worst, key=lambda axis: worst[axis][1].low)
        value, ratio = worst.pop(axis)
        text = "No end or count on this map is shown to matter."
        if ratio.low > MATTERS:
            most = " most" if all(ratio.low > other.value for _, other in worst.values()) else ""
            lead = f"at least {factor_text(ratio.value)}" if ratio.bound else factor_text(ratio.value)
            ours = rounded(vars(self.leader)[axis])
            text = f"{AXES[axis].capitalize()} matters{most}: {ours} is {lead} as fast as {rounded(value)}."
        ranges = {axis: self._level(axis) for axis in worst}
        widest = max(ranges, key=lambda axis: ranges[axis][1] / ranges[axis][0])
        if len(set(ranges[widest])) > 1:
            text += f" {_RANGES[widest].format(*map(rounded, ranges[widest]))} makes little difference."
        return text

    def _detail(self) -> str:
        text = (
            f"The fastest has {extent(self.best.temperatures)}. In {UNIT_TITLES[self.unit]}, its time to "
            f"solution is {cost_in_full(self.cost(self.leader), self.unit)}."
        )
        for axis, name in AXES.items():
            ours = vars(self.leader)[axis]
            everywhere = sorted({vars(cell)[axis] for cell in self.cells})
            if ours in (everywhere[0], everywhere[-1]) and self._worst(axis)[1].low > MATTERS:
                text += f" For {name} that is the edge of the map, so a faster ladder may lie beyond."
        return text

    @property
    def conclusion(self) -> Verdict:
        if not self.tts or self.cost(self.leader).bound:
            return _UNTOLD
        return Verdict(FINE, self._answer(), self._detail())

    @property
    def headline(self) -> str:
        return self.conclusion.text

    def columns(self) -> list[dict[str, Any]]:
        rows = []
        for cell in sorted(self.cells, key=astuple):
            length = self.tts[cell].length(self.unit) if cell in self.tts else 0
            rows.append(vars(cell) | self.cost(cell).columns() | {"run_length": length, "unit": self.unit})
        return rows

    def cost_parts(self) -> tuple[str, Tabulated]:
        """A large map is cut to the cells that the headline rests on."""
        cells = set(self.cells)
        title = ""
        if len(cells) > MOST_PRINTED:
            title = f"Those that differ from the fastest in one way (--json has all {len(cells):,}):"
            cells = {cell for axis in AXES for cell in self.line(axis).values()}
        rows = [(*astuple(cell), estimate_text(self.cost(cell), self.unit)) for cell in cells]
        return title, Tabulated([*AXES, f"time to solution in {self.unit}"], sorted(rows))

    def record(self) -> dict[str, Any]:
        return {
            "problem": problem_record(self.problem),
            "target": self.target and self.target.record(self.problem),
            **self.pick("headline", "unit", "warnings"),
            "best": self.best.record(),
            "cells": self.columns(),
        }

    @property
    def warnings(self) -> list[str]:
        return self.problem.warnings

    def summary(self) -> str:
        assert self.target
        lines = [self.headline, f"  {listed(self.best.temperatures)}", self.target.text(self.problem)]
        return "\n".join(lines)
