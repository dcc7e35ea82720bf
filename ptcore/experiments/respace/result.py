"""What `first_ladder` and `respace` give."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ptcore.analysis.diffusion import trip_time
from ptcore.experiments.respace import programs
from ptcore.experiments.respace.checks import Measurements
from ptcore.reporting import Verdict
from ptcore.schedules.ladder import Ladder
from ptcore.text import encodable, listed


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Proposal(Ladder):
    """A ladder for someone else's program. `table()` has a row for each temperature."""

    expected_swap_rates: np.ndarray | None
    replicas_needed: int | None
    conclusion: Verdict
    in_beta: bool  # whether the user speaks of β
    hottest_first: bool = False
    program: str | None = None  # that wrote the log
    details: tuple[str, ...] = ()  # those of the notes that call for no action, and are folded away

    @property
    def headline(self) -> str:
        return encodable(self.conclusion.text)

    @property
    def main_notes(self) -> list[str]:
        return [each for each in self.notes if each not in self.details]

    @property
    def as_given(self) -> np.ndarray:
        """As T or β, and in the order, that the old ladder came in."""
        values = self.beta if self.in_beta else self.temperatures
        return values[::-1] if self.hottest_first else values

    def columns(self) -> dict[str, Any]:
        rates = np.nan if self.expected_swap_rates is None else np.append(self.expected_swap_rates, np.nan)
        return super().columns() | {"expected_swap_rate": rates}

    def inputs(self) -> dict[str, str]:
        """The ladder as each program takes it. If a program wrote the log, that one alone and Python."""
        finite = np.isfinite(self.temperatures).all()
        values = self.temperatures[:: -1 if self.hottest_first else 1]
        names = [self.program] if self.program else [] if self.in_beta else programs.USUAL
        own = {name: programs.PROGRAMS[name](values) for name in names if finite}
        python = {programs.PYTHON: programs.python_list(self.as_given, self.in_beta)}
        return own | python if self.program else python | own

    def record(self) -> dict[str, Any]:
        ladder = self.pick("method", "temperatures", "as_given", "expected_swap_rates", "replicas_needed")
        return ladder | self.pick("headline", "notes") | {"inputs": self.inputs()}

    def summary(self) -> str:
        lines = [self.headline, f"{'β' if self.in_beta else 'T'} = {listed(self.as_given)}", *self.main_notes]
        if text := self.inputs().get(self.program or ""):
            lines += [f"For {self.program}:", text]
        return "\n".join(lines)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Respaced(Proposal):
    """The `Ladder` that `respace` gives, and what to expect of it. `table()` has a row for each temperature.

    Attributes
    ----------
    temperatures
        The next ladder as T, in ascending order.
    as_given
        The same as T or as β, and in the order, that you gave.
    inputs
        Call it for a dict from a program's name to the ladder as its input takes it.
    bottleneck
        The temperatures on the two sides of the old ladder's hardest gap.
    expected_swap_rates
        For each new gap, coldest first. It is None if the data cannot tell.
    replicas_needed
        How many replicas would give the `rate` that you asked for, or None likewise.
    another_round
        Whether to run this ladder and respace it again.
    mixing
        "mixes", which says only that replicas cross the ladder; "stuck"; "too short"; or None if the data
        cannot say.
    swap_rates
        As measured, coldest gap first. It is None if the data do not show them.
    round_trips
        From the coldest temperature to the hottest and back, by all replicas. It is None without a trace.
    round_trip_time, round_trip_interval
        The rounds of exchanges that one replica needs for one, and their 95% interval; None likewise.
    log_z, log_z_error
        From series of energies: ln Z at each old temperature, coldest first and from 0 at the hottest, with
        its standard error. Both are NaN below a gap with no overlap, and None without series that fit.
    log_evidence, log_evidence_error
        The same at β = 1, if the old ladder reaches β = 0; else None.
    runs_agree
        Whether independent runs agree at every temperature. It is None for one run.
    headline, notes
        All of this in words. Printing leaves out the notes that call for no action.

    Examples
    --------
    >>> import ptcore
    >>> ladder = ptcore.respace([1, 0.5, 0.25], swap_rates=[0.3, 0.3], beta=True)
    >>> ladder.as_given.round(2).tolist(), ladder.another_round
    ([1.0, 0.5, 0.25], False)
    """

    measured: Measurements
    hardest: int  # of the old ladder's gaps
    another_round: bool
    mixing: str | None
    leading: int  # how many of the main notes belong right under the headline
    log_z: np.ndarray | None
    log_z_error: np.ndarray | None
    log_evidence: float | None
    log_evidence_error: float | None
    runs_agree: bool | None

    @property
    def bottleneck(self) -> tuple[float, float]:
        return tuple(self.measured.temperatures[self.hardest :][:2].tolist())

    @property
    def swap_rates(self) -> np.ndarray | None:
        return self.measured.true_rates

    @property
    def round_trips(self) -> int | None:
        return self.measured.round_trips

    @property
    def round_trip_time(self) -> float | None:
        return trip_time(self.measured.travel).value if self.measured.travel else None

    @property
    def round_trip_interval(self) -> tuple[float, float] | None:
        return trip_time(self.measured.travel)[1:] if self.measured.travel else None

    def record(self) -> dict[str, Any]:
        run = self.pick("mixing", "swap_rates", "round_trips", "round_trip_time", "round_trip_interval")
        series = self.pick("log_z", "log_z_error", "log_evidence", "log_evidence_error", "runs_agree")
        return super().record() | self.pick("bottleneck", "another_round") | run | series
