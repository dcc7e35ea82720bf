"""The two ladders that follow from a formula."""

from collections.abc import Iterator

from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder, Options, Span


def geometric(problem: Problem, span: Span, options: Options, seed: int) -> Iterator[Ladder]:
    yield Ladder("geometric", span.geometric(), options.swaps or "sequential")


def inverse_linear(problem: Problem, span: Span, options: Options, seed: int) -> Iterator[Ladder]:
    yield Ladder("inverse-linear", span.inverse_linear(), options.swaps or "sequential")
