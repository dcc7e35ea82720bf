"""How replicas move along a ladder, and the energies they meet there."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ptcore.analysis.ferromagnet import exact_averages
from ptcore.analysis.findings import EARLY_BLOCKS, split_slot
from ptcore.analysis.thermodynamics import histogram_edges, specific_heat_error
from ptcore.charts import theme
from ptcore.charts.theme import Chart
from ptcore.engine.moves.registry import CLUSTER
from ptcore.engine.results import DROPLET, SPANNING, Evidence, Recording, Run
from ptcore.problems.classes import FERROMAGNET
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Iteration
from ptcore.text import rounded

Measured = Mapping[str, Run | Iteration]


def flow_error(flow: np.ndarray, round_trips: int) -> np.ndarray:
    """Each round trip is roughly one independent look at every temperature."""
    return np.sqrt(flow * (1 - flow) / (round_trips + 1))


def _flow(name: str, x: np.ndarray, measured: Run | Iteration) -> theme.Part:
    return theme.series(name, x, measured.flow, flow_error(measured.flow, measured.round_trips))


def flow(measured: Measured) -> Chart:
    counts = {len(each.flow) for each in measured.values()}
    first, last = (1, min(counts)) if len(counts) == 1 else (0, 1)
    data = [_flow(name, np.linspace(first, last, len(each.flow)), each) for name, each in measured.items()]
    if data:
        data.append(theme.guide("ideal", [first, last], [1, 0]) | {"showlegend": False})
    x = "temperature number" if first else "place on the ladder, from coldest to hottest"
    caption = "The share of replicas last at the cold end. The dashed line is ideal; a cliff is a bottleneck."
    return theme.chart("Flow", caption, data, x, theme.share_axis("flow f"))


def flow_by_temperature(measured: Measured, critical: float | None) -> Chart:
    data = [_flow(name, each.temperatures, each) for name, each in measured.items()]
    caption = "The bottleneck is the temperature at which the flow falls fastest, whatever the ladder."
    return theme.against_temperature(
        "Flow against temperature", caption, data, theme.share_axis("flow f"), critical
    )


def middles(temperatures: np.ndarray) -> np.ndarray:
    """Of the gaps, on a log axis."""
    return np.sqrt(temperatures[1:]) * np.sqrt(temperatures[:-1])


def swaps(measured: Measured, critical: float | None) -> Chart:
    data = [
        theme.series(name, middles(each.temperatures), each.swap_acceptance)
        for name, each in measured.items()
    ]
    caption = "How often neighbours exchange temperatures. A rate near zero cuts the ladder in two."
    return theme.against_temperature(
        "Swap rate", caption, data, theme.share_axis("swap rate P<sub>RE</sub>"), critical
    )


def _curves(runs: Mapping[str, Run], quantity: str, zero: float = 0) -> list[theme.Part]:
    return [theme.series(name, run.temperatures, getattr(run, quantity) - zero) for name, run in runs.items()]


def flips(runs: Mapping[str, Run], critical: float | None) -> Chart:
    caption = "How often a spin flips. All ladders share one curve; they differ in where they sit on it."
    y = theme.share_axis("flip rate P<sub>MC</sub>")
    return theme.against_temperature("Flip rate", caption, _curves(runs, "flip_acceptance"), y, critical)


def mean_energy(runs: Mapping[str, Run], critical: float | None) -> Chart:
    caption = "Neighbours swap only if their energies overlap, so a steep stretch needs more temperatures."
    return theme.against_temperature("Mean energy", caption, _curves(runs, "mean_energy"), "⟨E⟩", critical)


def excess_energy(runs: Mapping[str, Run], critical: float | None) -> Chart:
    data = _curves(runs, "mean_energy", min((run.best_energy for run in runs.values()), default=0))
    caption = "The coldest temperature should bring this close to zero."
    y = theme.axis("mean energy − best", rangemode="tozero")
    return theme.against_temperature("Mean energy above the best seen", caption, data, y, critical)


def clusters(runs: Mapping[str, Run], critical: float | None) -> Chart:
    data = []
    for name, run in runs.items():
        if run.moves == CLUSTER:
            span = theme.line(
                name, run.temperatures, run.cluster_span, theme.style(name)[0], 2, "dot", uid=f"{name} span"
            )
            data.append(theme.series(name, run.temperatures, run.cluster_size))
            data.append(span | {"legendgroup": name, "showlegend": False})
    return theme.against_temperature(
        "Size of the clusters",
        f"Solid: of all spins. Dotted: of those on which two copies differ. Above both {DROPLET:.0%} and "
        f"{SPANNING:.0%}, clusters span the graph and are useless.",
        data,
        theme.share_axis("share in the mean cluster"),
        critical,
    )


def specific_heat(measured: Mapping[str, Evidence | Run], critical: float | None) -> Chart:
    """A bare run has no blocks to take errors from."""
    data = []
    for name, each in measured.items():
        run, error = (each, None) if isinstance(each, Run) else (each.run, specific_heat_error(each))
        data.append(theme.series(name, run.temperatures, run.specific_heat, error))
    caption = "At a peak the energy changes fastest, so neighbours must sit closer to swap."
    return theme.against_temperature(
        "Specific heat", caption, data, theme.axis("var(E) / N T²", rangemode="tozero"), critical
    )


def over_exact(chart: Chart, problem: Problem | None, average: str) -> Chart:
    """With the exact "mean_energy" or "specific_heat" under its points, if the problem is the ferromagnet."""
    drawn = [t for part in chart.figure["data"] for t in part["x"] if t]
    if not (drawn and problem and problem.origin and problem.origin.problem_class == FERROMAGNET):
        return chart
    grid = np.geomspace(min(drawn), max(drawn), 300)
    exact = theme.line("exact", grid, exact_averages(problem.size, grid)[average], theme.GREY, 2.5)
    figure = chart.figure | {"data": [exact, *(part | {"mode": "markers"} for part in chart.figure["data"])]}
    return replace(chart, caption=f"{chart.caption} The line is Kaufman's exact solution.", figure=figure)


def run_charts(measured: Mapping[str, Evidence | Run], problem: Problem | None) -> dict[str, Chart]:
    """Those that a run, a comparison and a diagnosis all have."""
    critical = problem.critical_temperature if problem else None
    runs = {name: each if isinstance(each, Run) else each.run for name, each in measured.items()}
    ladders = {name: run for name, run in runs.items() if len(run.temperatures) > 1}
    return {
        "swaps": swaps(ladders, critical),
        "flow": flow(ladders),
        "flow by temperature": flow_by_temperature(ladders, critical),
        "flips": flips(runs, critical),
        "clusters": clusters(runs, critical),
        "energy": excess_energy(runs, critical),
        "heat": over_exact(specific_heat(measured, critical), problem, "specific_heat"),
    }


def drift(evidence: Mapping[str, Evidence]) -> Chart:
    data = [
        theme.series(
            name,
            np.arange(len(each.block_energy)) + 1,
            each.cold_blocks - each.cold_blocks[min(EARLY_BLOCKS, len(each.cold_blocks) - 1) :].mean(),
        )
        for name, each in evidence.items()
    ]
    return theme.chart(
        "Energy through the run",
        "Scatter around zero is equilibrium. A steady fall is not.",
        data,
        "block of the run, in order",
        "colder half's energy − its late mean",
    )


def energy_histograms(
    temperatures: Iterable[float], samples: Sequence[np.ndarray] | np.ndarray, title: str, caption: str
) -> Chart:
    data = []
    y = theme.axis("share of samples")
    lowest = highest_other = 0.0
    edges = histogram_edges(np.concatenate(samples)) if len(samples) else np.zeros(2)
    for at, (temperature, energies) in enumerate(zip(temperatures, samples, strict=True)):
        colour = theme.temperature_colour(at / (len(samples) - 1) if len(samples) > 1 else 0.5)
        shares = np.pad(np.histogram(energies, edges)[0] / len(energies), 1)
        lowest = max(lowest, shares[1])
        highest_other = max(highest_other, shares[2:].max())
        seen = np.flatnonzero(shares)
        part = slice(seen[0] - 1, seen[-1] + 2)
        centres = edges[0] + (np.arange(len(shares)) - 0.5) * (edges[1] - edges[0])
        steps = theme.line(f"T = {rounded(temperature)}", centres[part], shares[part], colour, uid=f"h{at}")
        steps["line"]["shape"] = "hvh"
        data.append(steps | {"fill": "tozeroy", "fillcolor": theme.translucent(colour, 0.25)})
    if lowest > 3 * highest_other > 0:  # a lone ground state would flatten all the rest
        y = y | {"range": [0, 1.5 * highest_other]}
        caption = f"{caption} The first peak is cut off."
    return theme.chart(title, caption, data, "energy E", y)


def telling_slots(evidence: Evidence) -> list[int]:
    """Four temperatures around the most clearly split histogram, or else the specific heat's peak.

    They are chosen to differ in energy, since a tuned ladder crowds its rungs just there.
    """
    run = evidence.run
    slot, depth = split_slot(evidence)
    centre = slot if depth > 0.2 else int(run.specific_heat.argmax())
    steps = np.sqrt(run.energy_variance[centre]) * np.array([-1, 1, 2, -2, 3, -3])
    nearest = np.abs(run.mean_energy - (run.mean_energy[centre] + steps)[:, None]).argmin(axis=1)
    ends = 0, len(run.temperatures) - 1
    return sorted(list(dict.fromkeys([centre, *nearest.tolist(), *ends]))[:4])


def histograms(name: str, evidence: Evidence | None) -> Chart:
    slots = telling_slots(evidence) if evidence else []
    return energy_histograms(
        [evidence.run.temperatures[k] for k in slots] if evidence else [],
        [evidence.energies[:, k] for k in slots] if evidence else [],
        f"Energy histograms: {name}",
        "Overlap allows swaps. Two peaks at one T suggest a first-order transition.",
    )


def trajectory(name: str, recording: Recording | None) -> Chart:
    """The replica that travels most, coloured by its heading."""
    data = []
    if recording:
        sweeps, slots, headings = recording.path
        for label, heading, colour in (
            ("up: last at the cold end", 1, theme.COLD),
            ("down: last at the hot end", -1, theme.HOT),
            ("neither yet", 0, theme.GREY),
        ):
            own = headings == heading
            own = own | np.append(False, own[:-1])  # so that the stretches join
            height = np.where(own, slots + 1, np.nan)
            data.append(theme.line(label, sweeps, height, colour, 1.6, showlegend=bool(heading)))
    caption = "Long stays mark a bottleneck."
    if recording and not recording.alternating:
        caption += " Swaps tried from cold to hot let it jump up, but only step down."
    return theme.chart(
        f"The path of the replica that travels most: {name}", caption, data, "sweep", "temperature number"
    )
