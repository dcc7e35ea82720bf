"""Settings in the words of their controls: for the label on a result, and for messages."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from ptcore.problems.problem import Problem
from ptcore.schedules.registry import TUNING_SWEEPS
from ptcore.text import counted
from ptcore.ui.session.settings import FILE_INPUTS, INPUTS, SETTINGS, get

# A setting that is not here is told by the problem's name, or by the caller.
_WORDS: dict[str, Callable[[Any], str]] = {
    "kind": "read as {}".format,
    "maximise": lambda _: "maximised",
    "index": "problem {} of the file".format,
    "moves": "{} moves".format,
    "t_min": "Lowest T {:g}".format,
    "t_max": "Highest T {:g}".format,
    "replicas": "{} replicas".format,
    "methods": ", ".join,
    "effort": "effort {}".format,
    "tuning": lambda sweeps: f"{sweeps:,} sweeps of tuning" if sweeps != TUNING_SWEEPS else "",
    "refine": lambda times: "refined " + {1: "once", 2: "twice"}.get(times, f"{times:,} times"),
    "sweeps": "{:,} sweeps of tuning".format,
    "race": "{:g} s of racing".format,
    "start": "{} starting ladder".format,
    "swaps": "{} swaps".format,
    "density": "step 5 as {}".format,
    "pooled": "{} runs pooled".format,
    "own-ladder": lambda text: "your own ladder" if text.strip() else "",
    "rivals": lambda text: "your own ladders" if text.strip() else "",
    "goal": lambda _: "for thermal averages",
    "down_to": "down to T = {:g}".format,
    "unit": lambda _: "flips in your own code",
    "instances": lambda count: f"and the next {count - 1} seeds" if count > 2 else "and the next seed",
    "family": lambda files: f"and {counted(len(files), 'more file')}",
    "seconds": "at most {} s".format,
}


class Label(NamedTuple):
    """What a result was computed from: in words, and as the settings that bring it back."""

    text: str = ""
    values: Mapping[str, Any] = {}

    @property
    def current(self) -> bool:
        return all(get(name) == value for name, value in self.values.items())


def label(subject: str, names: Iterable[str]) -> Label:
    """The text has the effort, and whichever other settings are not at their defaults."""
    values = {name: get(name) for name in names}
    defaults = INPUTS | {name: each.default for name, each in SETTINGS.items() if name != "effort"}
    changed = [name for name in values if name in _WORDS and values[name] != defaults.get(name)]
    words = (_WORDS[name](values[name]) for name in changed)
    return Label(" · ".join(filter(None, [subject, *words])), values)


def problem_label(problem: Problem, names: Iterable[str]) -> Label:
    """For the problem in the sidebar, with these other settings."""
    if not problem.origin:
        return label(
            f"{problem.name}, seed {get('seed')}", ("problem", "seed", *FILE_INPUTS, "moves", *names)
        )
    name = problem.name
    if problem.origin.problem_class == "wishart":
        names = ("alpha", *names)
        if get("alpha") != SETTINGS["alpha"].default:
            name += f", α = {get('alpha'):g}"
    return label(name, ("problem", "size", "seed", "moves", *names))
