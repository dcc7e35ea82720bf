"""See, learn and decide how to set the temperatures of parallel tempering."""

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

__all__ = [
    "InputError",
    "Ladder",
    "Options",
    "Problem",
    "Run",
    "__version__",
    "generate",
    "read",
    "simulate",
    "tune",
    "write",
]
