"""One look for every chart.

Figures are Plotly's plain dictionaries: its validating classes take longer to build than a live frame lasts.
Backgrounds are clear and guides grey, so that one figure serves light and dark pages.
"""

import json
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ptcore.engine.moves.registry import CLUSTER, EXCHANGE, MOVES, ONE_HOT, SINGLE
from ptcore.problems.classes import ONSAGER_TEMPERATURE
from ptcore.racing.estimate import Estimate
from ptcore.schedules.registry import METHODS
from ptcore.studies.spec import VARIANTS
from ptcore.text import duration

Part = dict[str, Any]

# Mostly Okabe and Ito's palette for colour-blind readers, in the order of the registry.
_COLOURS = ("#1F83C4", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#999933", "#D55E00", "#8E6BE8")
_BY_AUTO = "tuned", MOVES[SINGLE].title
_MARKERS = ("circle", "square", "diamond", "star", "cross", "x", "hexagram", "pentagon")
_LEGEND = {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"}  # in one row above the plot
GREY, FAINT = "#858C99", "rgba(133,140,153,0.22)"
# For the user's ladders, which get one of each by their names. Those named here get the first.
_OWN_COLOURS = (GREY, "#A6761D", "#1B9E9E", "#E0457B", "#7F9BC4")
_OWN_MARKERS = ("triangle-down", "hourglass", "bowtie", "triangle-left")
_PLAIN = "yours", "run", "the best ends"
BACKGROUND: Part = {"showlegend": False, "hoverinfo": "skip"}  # for a trace that only sets off the others
HIDDEN_AXIS: Part = {"visible": False, "fixedrange": True}
COLD, HOT = _COLOURS[0], _COLOURS[6]


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str  # what to look for
    figure: Part

    def figure_json(self) -> str:
        return json.dumps(self.figure, separators=(",", ":"), allow_nan=False)


def style(name: str) -> tuple[str, str]:
    """The colour and marker of a method, a variant of one, a kind of move, or the user's own ladder."""
    if " + " in name:  # a study's method with other moves
        colour, marker = style(name.partition(" + ")[0])
        return colour, marker.removesuffix("-open") + "-open"
    if name in (CLUSTER, ONE_HOT, EXCHANGE):
        return _COLOURS[7], "triangle-up"
    method = VARIANTS[name][0] if name in VARIANTS else "auto" if name in _BY_AUTO else name
    if method not in METHODS:
        own = zlib.crc32(name.encode()) if name not in _PLAIN else 0
        return _OWN_COLOURS[own % 5], _OWN_MARKERS[own % 4]
    place = list(METHODS).index(method) % len(_COLOURS)
    hollow = ("-square-open", "-open")[list(VARIANTS).index(name) % 2] if name in VARIANTS else ""
    return _COLOURS[place], _MARKERS[place] + hollow


def translucent(colour: str, alpha: float) -> str:
    return "rgba({},{},{},{})".format(*bytes.fromhex(colour[1:]), alpha)


def temperature_colour(share: float) -> str:
    """From cold at 0 to hot at 1."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in (COLD, "#A98CB0", HOT)])
    return "#" + bytes(round(np.interp(share, (0, 0.5, 1), channel)) for channel in stops.T).hex()


def numbers(values: ArrayLike) -> list[Any]:
    """For JSON: seven digits, and a break in the line where a value is not finite."""
    return [
        float(f"{v:.7g}") if abs(v) < np.inf else None for v in np.asarray(values, float).ravel().tolist()
    ]


def trace(name: str, x: ArrayLike, y: ArrayLike, **more: Any) -> Part:
    """`uid` lets the page keep a legend choice while the data change."""
    uid = "t" + more.pop("uid", name).encode().hex()
    name = escape(name, quote=False)  # it may be the user's, and Plotly reads tags
    return {"type": "scatter", "name": name, "uid": uid, "x": numbers(x), "y": numbers(y)} | more


def line(
    name: str, x: ArrayLike, y: ArrayLike, colour: str, width: float = 2, dash: str = "solid", **more: Any
) -> Part:
    look: Part = {"mode": "lines", "line": {"color": colour, "width": width, "dash": dash}}
    return trace(name, x, y, **look | more)


def points(name: str, x: ArrayLike, y: ArrayLike, colour: str, symbol: str, size: int, **more: Any) -> Part:
    return trace(name, x, y, mode="markers", marker={"color": colour, "symbol": symbol, "size": size}, **more)


def error_bars(error: ArrayLike | None, colour: str) -> Part:
    """To be added to a trace. There are none without an `error`."""
    if error is None:
        return {}
    return {"error_y": {"array": numbers(error), "color": colour, "thickness": 1.2, "width": 0}}


def shade(low: float, high: float) -> Part:
    """A shape that marks a range of the x axis."""
    place = {"type": "rect", "yref": "paper", "x0": low, "x1": high, "y0": 0, "y1": 1, "layer": "below"}
    return place | {"fillcolor": translucent(HOT, 0.15), "line": {"width": 0}}


def series(name: str, x: ArrayLike, y: ArrayLike, error: ArrayLike | None = None, **more: Any) -> Part:
    """A method's line, in its colour and with its marker."""
    colour, symbol = style(name)
    dash = "dash" if " + " in name else "dot" if name in VARIANTS else "solid"
    marker = {"color": colour, "symbol": symbol, "size": 7 if np.size(x) < 45 else 5}
    look: Part = {"mode": "lines+markers", "legendgroup": name, "marker": marker}
    return line(name, x, y, colour, 2, dash, **look | error_bars(error, translucent(colour, 0.5)) | more)


def guide(name: str, x: ArrayLike, y: ArrayLike) -> Part:
    return line(name, x, y, GREY, 1.5, "dash", hoverinfo="skip")


def band(name: str, x: np.ndarray, low: np.ndarray, high: np.ndarray) -> Part:
    x = np.concatenate([x, x[::-1]])
    y = np.concatenate([low, high[::-1]])
    fill: Part = {"fill": "toself", "fillcolor": translucent(style(name)[0], 0.16), "mode": "none"}
    return trace(name, x, y, uid=f"{name} band", legendgroup=name, **fill, **BACKGROUND)


def estimates(
    name: str, places: ArrayLike, values: Sequence[Estimate], along: str = "y", **more: Any
) -> list[Part]:
    """Values with their intervals. Lower bounds are a trace of their own: open arrows, labelled ≥."""
    colour, symbol = style(name)
    value, low, high, bound = np.array([(e.value, e.low, e.high, e.bound) for e in values], float).T
    known = np.where(bound, np.nan, value)
    floor = np.where(bound, value, np.nan)
    error = {"array": numbers(high - known), "arrayminus": numbers(known - low), "color": colour, "width": 4}
    point, arrow = ((places, v) if along == "y" else (v, places) for v in (known, floor))
    look: Part = {f"error_{along}": error, "marker": {"color": colour, "symbol": symbol, "size": 12}}
    head = {"color": colour, "size": 12, "symbol": f"triangle-{'up' if along == 'y' else 'right'}-open"}
    label: Part = {"mode": "markers+text", "text": "≥", "textposition": "middle left", "showlegend": False}
    return [
        series(name, *point, **look | more),
        series(name, *arrow, uid=f"{name} bound", marker=head, **label),
    ]


def heat_map(
    x: Sequence[Any], y: Sequence[Any], ratios: ArrayLike, text: list[list[str]], grey: bool = False
) -> Part:
    """Of costs over the best, as [y, x]. A cell whose ratio is NaN is left out."""
    colours = [[0, "#C9CDD4"], [1, "#C9CDD4"]] if grey else [[0, "#FFE873"], [0.4, "#DDE3E8"], [1, "#6FA3D8"]]
    scale = {
        "tickvals": [0, 1, 2, 3],
        "ticktext": ["best", "2×", "4×", "8×"],
        "thickness": 12,
        "outlinewidth": 0,
    }
    cells = {"x": list(x), "y": list(y), "z": [numbers(row) for row in np.log2(ratios)], "text": text}
    look = {
        "colorscale": colours,
        "colorbar": scale,
        "showscale": not grey,
        "zmin": 0,
        "zmax": 3,
        "xgap": 2,
        "ygap": 2,
    }
    labels = {"texttemplate": "%{text}", "textfont": {"color": "#1C2330"}, "hoverinfo": "x+y+text"}
    return {"type": "heatmap", "hoverongaps": False} | cells | look | labels


def axis(title: str, **more: Any) -> Part:
    look = {"gridcolor": FAINT, "linecolor": GREY, "zeroline": False, "showline": True, "automargin": True}
    return {"title": {"text": title, "standoff": 8}} | look | more


def log_axis(title: str, **more: Any) -> Part:
    return axis(title, **{"type": "log", "minorloglabels": "complete", "tickformat": ".3~g"} | more)


def share_axis(title: str) -> Part:
    return axis(title, range=[-0.03, 1.03])


def cost_axis(unit: str, what: str = "time to solution") -> Part:
    if unit == "seconds":
        return log_axis(f"{what} (CPU time)", tickformat=".3~s", ticksuffix="s")
    return log_axis(f"{what} (attempted flips)", tickformat=".3~s")


def rows_axis(names: Sequence[str]) -> Part:
    """One named row for each, from the top down."""
    ticks = {
        "tickvals": list(range(len(names))),
        "ticktext": [escape(each, quote=False) for each in names],
        "ticklabelstandoff": 6,
    }
    return axis(
        "", showgrid=False, showline=False, fixedrange=True, range=[len(names) - 0.45, -0.55], **ticks
    )


def _reach(part: Part, along: str) -> list[float]:
    """A trace's values and the ends of their error bars, as far as a log axis shows them."""
    values = np.array(part[along], float)
    error = part.get(f"error_{along}", {})
    sides = (("array", 1), ("arrayminus", -1))
    ends = [values + sign * np.array(error[side], float) for side, sign in sides if side in error]
    return [each for each in np.concatenate([values, *ends]).tolist() if each > 0]


def _spaced(scale: Part, data: list[Part], along: str) -> Part:
    """Left alone, a log axis labels every digit, and the labels collide."""
    values = [value for part in data if scale.get("type") == "log" for value in _reach(part, along)]
    if not values:
        return scale
    low, high = np.log10([min(values), max(values)])
    if scale.get("ticksuffix") == "s" and high - low > 0.5:  # Plotly leaves the suffix off minor ticks
        digits = (1, 2, 3, 5, 7) if high - low < 0.9 else (1, 2, 5) if high - low < 2.2 else (1,)
        ticks = [digit * 10.0**power for power in range(int(low) - 2, int(high) + 2) for digit in digits]
        return scale | {"tickvals": ticks, "ticktext": [duration(tick, 3) for tick in ticks]}
    if high - low < 0.69:  # under a factor of five, two of the ticks 1, 2 and 5 may not fit
        return {"nticks": 3} | scale
    return {"dtick": "D2" if high - low < 2.2 else 1 + (high - low) // 8} | scale


def chart(title: str, caption: str, data: list[Part], x: Part | str, y: Part | str, **more: Any) -> Chart:
    """A plain axis may be given as its title."""
    x, y = (axis(each) if isinstance(each, str) else each for each in (x, y))
    layout = {
        "xaxis": _spaced(x, data, "x"),
        "yaxis": _spaced(y, data, "y"),
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"size": 13},
        "margin": {"l": 10, "r": 14, "t": 26, "b": 10},
        "legend": _LEGEND | {"tracegroupgap": 0, "traceorder": "normal"},
        "showlegend": True,
        "hovermode": "closest",
    }
    if not data:
        waiting = {"text": "Nothing measured yet", "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
        blank = {"showticklabels": False, "showgrid": False}
        more = {"annotations": [waiting | {"showarrow": False}], "xaxis": x | blank, "yaxis": y | blank}
    return Chart(title, caption, {"data": data, "layout": layout | more})


def against_temperature(
    title: str, caption: str, data: list[Part], y: Part | str, critical: float | None, **more: Any
) -> Chart:
    """T on a log axis, with T_c marked where it is known."""
    x = "temperature T"
    if critical:
        name = ("Onsager's" if critical == ONSAGER_TEMPERATURE else "paper's") + " T<sub>c</sub>"
        span = {"x0": critical, "x1": critical, "y0": 0, "y1": 1}
        mark = {"type": "line", "yref": "paper", "line": {"color": GREY, "dash": "dot", "width": 1.5}} | span
        if more.get("showlegend") is False:
            at_the_edge = all(t <= critical for trace in data for t in trace["x"] if t is not None)
            anchor = "right" if at_the_edge else "center"
            above = {"textposition": "end", "textangle": 0, "xanchor": anchor, "yanchor": "bottom"}
            mark["label"] = {"text": name, "padding": 2} | above
        else:  # the legend has the room above, and any place inside may be on a curve
            x += f" (dotted: {name})"
        more["shapes"] = [*more.get("shapes", ()), mark]
    return chart(title, caption, data, log_axis(x), y, **more)


def picture(title: str, caption: str, data: list[Part], **more: Any) -> Chart:
    """Without axes, and with one scale both ways."""
    return chart(title, caption, data, HIDDEN_AXIS, HIDDEN_AXIS | {"scaleanchor": "x"}, **more)


def ladder_rows(
    title: str, caption: str, data: list[Part], names: Iterable[str], critical: float | None
) -> Chart:
    """Against T, with a named row for each ladder."""
    return against_temperature(title, caption, data, rows_axis(list(names)), critical, showlegend=False)
