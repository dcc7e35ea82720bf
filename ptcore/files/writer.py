"""Saves a problem as text that `read` takes back exactly."""

import json
import os
from typing import Any

import numpy as np
from scipy import sparse

from ptcore.files.saving import save_text
from ptcore.problems.problem import Problem, checked_problem
from ptcore.problems.source import Source

FORMAT = 1
VARIABLES = "# variables = "  # and then JSON, on one line


def _statements(source: Source) -> list[str]:
    """What the terms leave unsaid."""
    lines = []
    if source.offset:
        lines.append(f"# offset = {float(source.offset)!r}")
    if source.scale != 1:
        lines.append(f"# scale = {float(source.scale)!r}")
    if source.maximised:
        lines.append("# sense = max")
    variables: dict[str, Any] = {}
    if any(label != str(number) for number, label in enumerate(source.labels, 1)):
        variables["labels"] = source.labels
    if gaps := np.setdiff1d(np.arange(len(source.labels)), source.present).tolist():
        variables["gaps"] = gaps
    return [*lines, VARIABLES + json.dumps(variables)] if variables else lines


def problem_text(problem: Problem) -> str:
    if source := problem.source:
        kind = source.kind
        entries = source.entries()
        statements = _statements(source)
    else:
        kind, statements = "ising-paper", []
        entries = sparse.coo_array(sparse.triu(sparse.coo_array(problem.J)) + sparse.diags_array(problem.h))
    known = "" if problem.ground_energy is None else f" ground_energy={float(problem.ground_energy)!r}"
    head = [f"# ptcore format={FORMAT} kind={kind}{known}", *statements, f"{problem.size} {entries.nnz}"]
    terms = zip(*map(np.ndarray.tolist, (entries.row + 1, entries.col + 1, entries.data)), strict=True)
    return "\n".join([*head, *(f"{i} {j} {weight!r}" for i, j, weight in terms), ""])


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Saves a problem as text that `read` takes back exactly, with its ground energy if that is known.

    One that was read keeps its terms: its kind, labels, constant and scale, and whether it is maximised.

    Parameters
    ----------
    problem
        The `Problem` to save.
    path
        Where to write it. If writing fails, a file that was there stays whole.

    Returns
    -------
    None
        The file is the result.

    Examples
    --------
    >>> import ptcore
    >>> problem = ptcore.generate("wishart", 16)
    >>> ptcore.write(problem, "wishart.txt")
    >>> ptcore.read("wishart.txt").ground_energy == problem.ground_energy
    True
    """
    save_text(path, problem_text(checked_problem(problem)))
