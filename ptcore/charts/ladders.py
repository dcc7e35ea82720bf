"""Where the methods put their temperatures, and how they got there."""

from collections.abc import Mapping

import numpy as np

from ptcore.charts import theme
from ptcore.charts.theme import Chart, Part
from ptcore.schedules.ladder import SAMPLE, Ladder, ideal_flow


def _thinned(count: int, most: int) -> np.ndarray:
    """Denser at the start, where ladders move fastest."""
    if count <= most:
        return np.arange(count)
    return np.unique(np.rint(np.linspace(0, 1, most) ** 2 * (count - 1))).astype(int)


def strands(name: str, ladders: np.ndarray, heights: np.ndarray) -> Part:
    """A line for each temperature, through the ladders in turn."""
    x = np.vstack([ladders, np.full(ladders.shape[1], np.nan)]).T
    y = np.tile(np.append(heights, np.nan), len(x))
    colour = theme.translucent(theme.style(name)[0], 0.6)
    return theme.line(name, x, y, colour, 1.2, uid=f"{name} path", **theme.BACKGROUND)


def marks(name: str, temperatures: np.ndarray, height: float) -> Part:
    heights = np.full(len(temperatures), height)
    return theme.series(name, temperatures, heights, mode="markers", hovertemplate="T = %{x:.4g}")


def convergence(ladders: Mapping[str, Ladder], critical: float | None) -> Chart:
    data = []
    for row, (name, ladder) in enumerate(ladders.items()):
        steps = [*(step.temperatures for step in ladder.history), ladder.temperatures]
        steps = steps if ladder.history else steps * 2
        kept = _thinned(len(steps), 16)
        heights = row - 0.42 + 0.76 * ladder.progress * kept / kept[-1]
        data.append(strands(name, np.array([steps[k] for k in kept]), heights))
        data.append(marks(name, steps[-1], heights[-1]))
    caption = "Each line is one temperature, running down as its method iterates."
    return theme.ladder_rows("Temperatures, as each method sets them", caption, data, ladders, critical)


def rungs(ladders: Mapping[str, np.ndarray], critical: float | None, title: str = "The ladders") -> Chart:
    data = [marks(name, temperatures, row) for row, (name, temperatures) in enumerate(ladders.items())]
    caption = "Each mark is one temperature. Note the ends, and where the marks crowd."
    return theme.ladder_rows(title, caption, data, ladders, critical)


def cumulative(ladders: Mapping[str, Ladder], critical: float | None) -> Chart:
    data = [
        theme.series(name, each.temperatures, 1 + np.arange(len(each.temperatures)))
        for name, each in ladders.items()
    ]
    caption = "A steep stretch is where a method spends its replicas (the paper's Figures 4, 7 and 10)."
    return theme.against_temperature(
        "All ladders: temperatures at or below T", caption, data, "number of temperatures", critical
    )


def evolution(ladder: Ladder | None, shown: int, critical: float | None) -> Chart:
    """`shown` is the iteration to mark, from 0."""
    data = []
    if ladder and ladder.history:
        steps = ladder.history
        kept = _thinned(len(steps), 60)
        paths = strands(ladder.method, np.array([steps[k].temperatures for k in kept]), kept + 1)
        data = [paths, marks(ladder.method, steps[shown].temperatures, shown + 1)]
    whole = {"dtick": 1} if ladder and len(ladder.history) < 12 else {}
    caption = "Lines that have turned vertical have converged (the paper's Figure 2)."
    return theme.against_temperature(
        "The ladder, iteration by iteration",
        caption,
        data,
        theme.axis("iteration", **whole),
        critical,
        showlegend=False,
    )


def measured(ladder: Ladder | None, shown: int) -> Chart:
    data = []
    if ladder and ladder.history:
        step = ladder.history[shown]
        places = 1 + np.arange(len(step.flow))
        data = [
            theme.series(ladder.method, places, step.flow) | {"name": "flow"},
            theme.guide("ideal flow", places, ideal_flow(len(places))),
            theme.trace(
                "swap rate", places[1:] - 0.5, step.swap_acceptance, type="bar", marker={"color": theme.FAINT}
            ),
        ]
    return theme.chart(
        "What the method measured in that iteration",
        "Feedback aims to put the flow on the dashed line; the others aim to level the swap rates.",
        data,
        "temperature number, coldest first",
        theme.share_axis("flow or swap rate"),
    )


def movement(ladders: Mapping[str, Ladder]) -> Chart:
    data = []
    for name, ladder in ladders.items():
        if steps := ladder.history:
            kept = _thinned(len(steps), 30)
            spent = np.cumsum([0, *(step.sweeps for step in steps)])[kept]
            ratios = np.array([steps[k].temperatures for k in kept]) / ladder.temperatures
            away = 100 * np.sqrt(np.mean(np.log(ratios) ** 2, axis=1))
            data.append(theme.series(name, spent, away))
    return theme.chart(
        "How fast each method converges",
        "The distance to the ladder it ends with. An early fall means cheap tuning.",
        data,
        "sweeps spent",
        theme.axis("typical distance in T (%)", rangemode="tozero"),
    )


def candidates(ladder: Ladder, critical: float | None) -> Chart:
    data = []
    names = [each.name for each in ladder.candidates]
    trial = "were tried at sampling" if ladder.goal == SAMPLE else "raced to the lowest energy seen"
    for row, each in enumerate(ladder.candidates):
        rung: Part = marks("auto", each.temperatures, row) | {"uid": f"candidate{row}"}
        rung["marker"] |= {} if each.chosen else {"color": theme.GREY}
        data.append(rung)
    caption = f"They {trial}. The chosen one is in colour."
    return theme.ladder_rows("The ladders that auto tried", caption, data, names, critical)


def arrivals(ladder: Ladder) -> Chart:
    sampling = ladder.goal == SAMPLE
    each_unit, per = (1e9, "10⁹ flips") if ladder.unit == "flips" else (1, "second of work")
    counts = np.array([each.arrivals for each in ladder.candidates], float)
    work = np.array([each.work for each in ladder.candidates], float)
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = each_unit * counts / work
        error = each_unit * 2 * np.sqrt(counts + 1) / work
    colours = [theme.style("auto")[0] if each.chosen else theme.GREY for each in ladder.candidates]
    look: Part = {"type": "bar", "orientation": "h", "marker": {"color": colours}}
    spread = {"array": theme.numbers(error), "arrayminus": theme.numbers(np.minimum(error, rate))}
    look["error_x"] = spread | {"color": theme.GREY, "visible": not sampling}
    bars = theme.trace("arrivals", rate, np.arange(len(rate)), **look)
    x = f"{'effective samples' if sampling else 'arrivals'} for each {per}"
    y = theme.rows_axis([each.name for each in ladder.candidates])
    return theme.chart(
        f"How fast each of them {'sampled' if sampling else 'arrived'}",
        "Longer is better, but one short trial is only a rough guide."
        if sampling
        else "Longer is better; bars show two standard errors. Slow candidates were dropped early.",
        [bars] if work.any() else [],
        x,
        y,
        showlegend=False,
    )


def tried(ladder: Ladder, critical: float | None) -> dict[str, Chart]:
    """What `auto` raced, and how each did."""
    return {"candidates": candidates(ladder, critical), "arrivals": arrivals(ladder)}
