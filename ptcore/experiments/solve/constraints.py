"""A problem's groups, looked for under a deadline. On a large problem that can take many seconds."""

from typing import NamedTuple

from ptcore.engine.budget import Budget, OutOfTime
from ptcore.problems.find_groups import groups_of
from ptcore.problems.groups import Groups
from ptcore.problems.problem import Problem

# Of the seconds, at most: to find a first group; and to find them all, which repays a longer wait.
FIRST_SHARE, WHOLE_SHARE = 0.2, 0.5
UNCHECKED = (
    "The problem seems to have groups under penalties, but there was no time to find them all. So only "
    "single flips were used, and no constraint was checked. Allow more seconds for that."
)


class Constraints(NamedTuple):
    groups: Groups | None = None
    cut_short: bool = False  # so there may be groups all the same
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: Problem, budget: Budget) -> "Constraints":
        first = budget.part(FIRST_SHARE)
        whole = budget.part(WHOLE_SHARE)
        some = False

        def check_time(found: bool) -> None:
            nonlocal some
            some = some or found
            (whole if some else first).require(0)

        try:
            return cls(groups_of(problem, check_time))
        except OutOfTime:
            return cls(cut_short=True, warnings=(UNCHECKED,) if some else ())
