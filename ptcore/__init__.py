from ptcore.engine.simulation import simulate
from ptcore.problems.classes import generate
from ptcore.problems.problem import Problem
