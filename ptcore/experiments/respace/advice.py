"""What measurements say about a ladder and the next one, in plain words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ptcore.analysis.diffusion import free_time, resistances, trip_time
from ptcore.analysis.mixing import MIXES, STUCK, TOO_SHORT
from ptcore.analysis.thresholds import FUTILE_RATE, HIDDEN_SLOWDOWN, LOW_RATE
from ptcore.experiments.respace import doubts
from ptcore.experiments.respace.checks import BOLTZMANN, Measurements
from ptcore.experiments.respace.forecast import Forecast
from ptcore.experiments.respace.methods import RESPACING_METHODS
from ptcore.experiments.respace.support import BLURRED, NO_FLOW, NOISY, Support
from ptcore.racing.standings import WORTHWHILE
from ptcore.reporting import Verdict
from ptcore.schedules.energy import distances
from ptcore.text import extent, percent, rounded, with_error

BEYOND_SPACING = "Try a much longer run, a hotter top, or better local moves."
WHY_THE_FLOW = (
    "The flow falls where the swap rates show no obstacle: replicas swap there, but swap back before their "
    "states have changed. Equal rates would not mend that, so the flow sets this ladder."
)
MISSED_BASIN = "Only independent runs can test for a basin that this one never found."
TOO_FEW = "There will be too few swaps."
GAUSSIAN = " It assumes Gaussian energies, which fails at a first-order transition or when frozen."
HOT_ENOUGH = (
    "No trace can show whether the top is hot enough. For that, check that your slowest observable loses its "
    "memory there."
)


def _reading(measured: Measurements) -> Iterator[str]:
    """What was read, in the user's order. Long lists keep their ends."""
    rates = measured.true_rates
    for name, values, shown in (
        (
            measured.symbol,
            measured.values,
            "{:.6g}".format,
        ),
        ("swap rates", rates, percent),
        ("attempts", None if measured.travel else measured.attempts, "{:.0f}".format),
        ("mean energies", measured.mean_energies, "{:.6g}".format),
        ("flow", None if measured.travel else measured.flow, "{:.6g}".format),
    ):
        if values is not None:
            cells = list(map(shown, values[:: -1 if measured.hottest_first else 1]))
            yield f"{name} = {', '.join(cells if len(cells) <= 24 else [*cells[:4], '…', *cells[-4:]])}"


def _as_read(measured: Measurements) -> str:
    return f"As read: {'; '.join(_reading(measured))}."


def _no_forecast(measured: Measurements) -> str:
    if measured.true_rates is not None:
        return "because no gap swapped. It may need still more replicas, or a narrower range."
    if measured.series:
        return "from energies that do not fit the temperatures."
    if measured.mean_energies is None:
        return (
            f"from {'this trace' if measured.travel else 'the flow'}. Give swap rates or mean energies too."
        )
    if measured.boltzmann:
        return (
            "because the energies rise as little as one particle's would. If they are per atom, as LAMMPS "
            "prints them under `units lj`, multiply them by the number of atoms. The spacing stays the same."
        )
    return (
        "without Boltzmann's constant, though the spacing does not depend on it. Give it: 1 for energies in "
        f"the units of T or, with T in kelvin, the energies' unit ({', '.join(BOLTZMANN)})."
    )


class Guidance(NamedTuple):
    measured: Measurements
    mixing: Verdict
    support: Support
    forecast: Forecast | None
    asked: int | None  # the number of replicas
    new: np.ndarray
    expected: np.ndarray | None  # its swap rates

    def bottleneck(self) -> tuple[int, str]:
        """The gap that the step acts on, and a sentence. A short run's flow shows none."""
        seen = self.measured
        by_flow = self.support.method == "feedback"
        places = []
        rates = seen.swap_rates
        energies = seen.mean_energies
        flow = seen.flow
        if seen.energy_series and seen.true_rates is None:
            places.append((int(seen.energy_series.rates.argmin()), "the histograms overlap least"))
        elif energies is not None and seen.true_rates is None:
            places.append((int(distances(seen.shifted, energies).argmax()), "Δβ ΔE is largest"))
        elif rates is not None and not self.support.guarded:
            gap = int(rates.argmin())
            there = "replicas pass least often" if seen.indirect else f"the swap rate is {seen.rate(gap)}"
            places.append((gap, there))
        if flow is not None and (by_flow or (doubts.of_flow(seen, flow) and self.mixing.status != TOO_SHORT)):
            rungs = np.arange(len(flow))
            known = ~np.isnan(flow)
            drops = -np.diff(np.interp(rungs, rungs[known], flow[known]))
            places.insert(0 if by_flow else 1, (int(drops.argmax()), f"the flow drops by {drops.max():.2f}"))
        lead = "The bottleneck is" if self._doubt() else "No gap stands out; the hardest is"
        gap, there = places[0]
        other, elsewhere = places[-1]
        also = "" if other == gap else f" But {elsewhere} {seen.between(other)}."
        return gap, f"{lead} {seen.between(gap)}, where {there}.{also}"

    def _doubt(self) -> str:
        method = self.support.method
        data = getattr(self.measured, RESPACING_METHODS[method].needs)
        return "" if self.support.idle else doubts.DOUBTS[method](self.measured, data)

    def _gain(self) -> str:
        """In round trips. It can be told only of a run that is seen to diffuse about freely."""
        run = self.measured.travel
        rates = self.measured.true_rates
        expected = self.expected
        if (
            not run
            or rates is None
            or expected is None
            or not (expected.all() and rates.all() and run.round_trips)
        ):
            return ""
        factor = resistances(rates, run.in_turn).sum() / resistances(expected, run.in_turn).sum()
        if factor < WORTHWHILE or trip_time(run).value > HIDDEN_SLOWDOWN * free_time(run):
            return ""
        return f" Expect about {rounded(factor, 2)} times as many round trips in as many rounds."

    def _if_kept(self) -> tuple[str, bool]:
        idle = self.support.idle
        short = self.mixing.status == TOO_SHORT
        if idle == BLURRED:
            return (
                f"The ladder is left as it is, because {idle}. The mean energies or the swap rates could.",
                True,
            )
        if self.mixing.status == STUCK:
            return f"The data show no better spacing, since {idle}. {BEYOND_SPACING}", False
        if idle in (NOISY, NO_FLOW):
            return f"Run it for longer before you change it: {idle}.", idle == NO_FLOW or not short
        return f"Keep this ladder{' and run it for longer' if short else ''}: {idle}.", False

    def _if_moved(self) -> tuple[str, bool]:
        old = self.measured.temperatures
        doubt = self._doubt()
        if (self.new[[0, -1]] != old[[0, -1]]).any():
            return f"Run it, then respace again: {doubt or 'the ends have moved'}.", True
        if doubt or len(self.new) != len(old):
            run = "Run it for longer" if self.mixing.status == TOO_SHORT else "Run it"
            return f"{run}, then respace again: {doubt or 'the count has changed'}.{self._gain()}", True
        if self.mixing.status == STUCK:
            return f"It is spaced much as the old one, so expect it to be stuck too. {BEYOND_SPACING}", False
        return "It is spaced much as the old one, so another round would change little.", False

    def action(self) -> tuple[str, bool]:
        """What to do, and whether that includes another round of measuring."""
        seen = self.measured
        new = self.new
        forecast = self.forecast
        kept = new is seen.temperatures
        said, again = self._if_kept() if kept else self._if_moved()
        best = 0 if self.expected is None else self.expected.max()
        shown = forecast and (forecast.futile or self.support.idle != NOISY)
        if forecast and shown and best < LOW_RATE and len(new) < forecast.needed:
            few = f"{TOO_FEW} Add replicas, about {forecast.needed:,} in all, or narrow the range."
            said = few if kept or best < FUTILE_RATE else f"{said} {few}"
            again = True
        lead = f"The next ladder, by {RESPACING_METHODS[self.support.method].title},"
        if self.asked is None and len(new) != len(seen.temperatures):
            lead = f"{len(seen.temperatures):,} replicas swap too seldom at any spacing, so the next ladder"
        if not kept:
            said = f"{lead} has {extent(1 / new, 'values of β') if seen.beta else extent(new)}. {said}"
        return f"{said} {MISSED_BASIN}" if self.mixing.status == MIXES and not seen.series else said, again

    def notes(self) -> Iterator[str]:
        seen = self.measured
        old = self.measured.temperatures
        forecast = self.forecast
        yield self.bottleneck()[1]
        if self.support.guarded:
            yield WHY_THE_FLOW
        if self.asked not in (None, len(self.new)):
            yield f"AMBER needs an even number of replicas, so the ladder has {len(self.new):,}."
        if forecast and self.expected is not None:
            rates = " to ".join(dict.fromkeys(map(percent, (self.expected.min(), self.expected.max()))))
            rough = " Until it has been run, that is a rough guess." if self._doubt() else ""
            basis = f"{rough}{GAUSSIAN if seen.true_rates is None else ''}"
            needs = (
                f"An even swap rate of {percent(forecast.wanted)} needs about {forecast.needed:,} replicas."
            )
            yield f"Swap rates to expect: {rates}.{'' if seen.energy_series else basis} {needs}"
        else:
            yield f"The swap rates to expect, and the replicas needed, cannot be told {_no_forecast(seen)}"
        if self.new[0] < old[0] or self.new[-1] > old[-1]:
            yield (
                f"Outside T = {rounded(old[0])} to {rounded(old[-1])} nothing was measured. The spacing and "
                "the forecast there are an extrapolation, which fails at a transition."
            )
        if seen.travel and old[-1] < 1000 * old[0]:  # a top beyond that is the prior, or pure noise
            yield HOT_ENOUGH
        if not self._doubt() and not self.mixing.status:
            yield "An even ladder can still be stuck: check that replicas make round trips."
        if series := seen.energy_series:
            values = ", ".join(map(with_error, series.log_z, series.log_z_error))
            yield f"ln Z at each rung, coldest first, with one standard error: {values}."
        yield from seen.notes
        yield _as_read(seen)

    def details(self) -> Iterator[str]:
        """The notes that call for no action. What was typed is always shown, since it can be misread."""
        if self.mixing.status == MIXES and not self.support.guarded:
            yield self.mixing.detail
            if not self._doubt():
                yield self.bottleneck()[1]
        if self.measured.travel:
            yield _as_read(self.measured)
