"""See, learn and decide how to set the temperatures of parallel tempering."""

from importlib import import_module
from typing import TYPE_CHECKING

from ptcore.errors import InputError
from ptcore.version import __version__

# These need numba or SciPy, so each is loaded when it is first used. A command can then catch Ctrl-C early.
_LATER = {
    "Ladder": "schedules.ladder",
    "Options": "schedules.ladder",
    "Problem": "problems.problem",
    "Run": "engine.results",
    "compare": "experiments.compare.comparison",
    "diagnose": "experiments.diagnose.diagnosis",
    "generate": "problems.classes",
    "plot": "charts.plot",
    "read": "files.reader",
    "respace": "experiments.respace.respacing",
    "sample": "experiments.sample.sampling",
    "simulate": "engine.simulate",
    "solve": "experiments.solve.solving",
    "study": "studies.exports",
    "tune": "schedules.registry",
    "write": "files.writer",
}

if TYPE_CHECKING:
    from ptcore.charts.plot import plot
    from ptcore.engine.results import Run
    from ptcore.engine.simulate import simulate
    from ptcore.experiments.compare.comparison import compare
    from ptcore.experiments.diagnose.diagnosis import diagnose
    from ptcore.experiments.respace.respacing import respace
    from ptcore.experiments.sample.sampling import sample
    from ptcore.experiments.solve.search import solve
    from ptcore.files.reader import read
    from ptcore.files.writer import write
    from ptcore.problems.classes import generate
    from ptcore.problems.problem import Problem
    from ptcore.schedules.ladder import Ladder, Options
    from ptcore.schedules.registry import tune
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
