"""See, learn and decide how to set the temperatures of parallel tempering."""

from importlib import import_module
from typing import TYPE_CHECKING

from ptcore.errors import InputError as InputError
from ptcore.version import __version__ as __version__

if TYPE_CHECKING:
    from ptcore.analysis.findings import Finding as Finding
    from ptcore.analysis.thermal import Thermal as Thermal
    from ptcore.charts.plot import plot as plot
    from ptcore.engine.results import Run as Run
    from ptcore.engine.simulate import simulate as simulate
    from ptcore.experiments.compare.comparison import Comparison as Comparison
    from ptcore.experiments.compare.scan import scan as scan
    from ptcore.experiments.compare.stages import compare as compare
    from ptcore.experiments.diagnose.diagnosis import diagnose as diagnose
    from ptcore.experiments.diagnose.result import Diagnosis as Diagnosis
    from ptcore.experiments.respace.first import first_ladder as first_ladder
    from ptcore.experiments.respace.respacing import respace as respace
    from ptcore.experiments.respace.result import Respaced as Respaced
    from ptcore.experiments.sample.sampling import sample as sample
    from ptcore.experiments.solve.search import solve as solve
    from ptcore.experiments.solve.solution import Solution as Solution
    from ptcore.files.reader import read as read
    from ptcore.files.writer import write as write
    from ptcore.problems.classes import generate as generate
    from ptcore.problems.problem import Problem as Problem
    from ptcore.schedules.ladder import Ladder as Ladder
    from ptcore.schedules.ladder import Options as Options
    from ptcore.schedules.registry import tune as tune
    from ptcore.studies.exports import study as study
else:
    # Those above need numba or SciPy, so each is loaded on first use. A command can then catch Ctrl-C early.
    _HOMES = {
        "Finding": "analysis.findings",
        "Thermal": "analysis.thermal",
        "plot": "charts.plot",
        "Run": "engine.results",
        "simulate": "engine.simulate",
        "Comparison": "experiments.compare.comparison",
        "compare": "experiments.compare.stages",
        "scan": "experiments.compare.scan",
        "diagnose": "experiments.diagnose.diagnosis",
        "Diagnosis": "experiments.diagnose.result",
        "Respaced": "experiments.respace.result",
        "first_ladder": "experiments.respace.first",
        "respace": "experiments.respace.respacing",
        "sample": "experiments.sample.sampling",
        "solve": "experiments.solve.search",
        "Solution": "experiments.solve.solution",
        "read": "files.reader",
        "write": "files.writer",
        "generate": "problems.classes",
        "Problem": "problems.problem",
        "Ladder": "schedules.ladder",
        "Options": "schedules.ladder",
        "tune": "schedules.registry",
        "study": "studies.exports",
    }
    __all__ = ["InputError", "__version__", *_HOMES]

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'ptcore' has no attribute {name!r}")
        return getattr(import_module(f"ptcore.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})
