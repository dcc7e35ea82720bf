"""See, learn and decide how to set the temperatures of parallel tempering."""

from importlib import import_module
from typing import TYPE_CHECKING

from ptcore.engine.results import Run
from ptcore.engine.simulate import simulate
from ptcore.errors import InputError
from ptcore.problems.classes import generate
from ptcore.problems.formats.reader import read
from ptcore.problems.formats.writer import write
from ptcore.problems.problem import Problem
from ptcore.schedules.ladder import Ladder, Options
from ptcore.schedules.registry import tune
from ptcore.version import __version__

# These need much of SciPy, so each is loaded when it is first used.
_LATER = {
    "compare": "experiments.comparison",
    "diagnose": "experiments.diagnosis",
    "plot": "charts.plot",
    "respace": "experiments.respacing.respace",
    "sample": "experiments.sampling.copies",
    "solve": "experiments.solving",
    "study": "studies.exports",
}

if TYPE_CHECKING:
    from ptcore.charts.plot import plot
    from ptcore.experiments.comparison import compare
    from ptcore.experiments.diagnosis import diagnose
    from ptcore.experiments.respacing.respace import respace
    from ptcore.experiments.sampling.copies import sample
    from ptcore.experiments.solving import solve
    from ptcore.studies.exports import study
else:

    def __getattr__(name: str) -> object:
        if name not in _LATER:
            raise AttributeError(f"module 'ptcore' has no attribute {name!r}")
        return getattr(import_module(f"ptcore.{_LATER[name]}"), name)


__all__ = [
    "InputError",
    "Ladder",
    "Options",
    "Problem",
    "Run",
    "__version__",
    "compare",
    "diagnose",
    "generate",
    "plot",
    "read",
    "respace",
    "sample",
    "simulate",
    "solve",
    "study",
    "tune",
    "write",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *_LATER})
