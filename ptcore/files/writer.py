"""Saves a problem as text that `read` takes back exactly."""

import os

import numpy as np
from scipy import sparse

from ptcore.files.saving import save_text
from ptcore.problems.problem import Problem

FORMAT = 1


def problem_text(problem: Problem) -> str:
    entries = sparse.coo_array(sparse.triu(sparse.coo_array(problem.J)) + sparse.diags_array(problem.h))
    known = "" if problem.ground_energy is None else f" ground_energy={float(problem.ground_energy)!r}"
    terms = zip(*map(np.ndarray.tolist, (entries.row + 1, entries.col + 1, entries.data)), strict=True)
    head = f"# ptcore format={FORMAT} kind=ising-paper{known}\n{problem.size} {entries.nnz}\n"
    return head + "".join(f"{i} {j} {weight!r}\n" for i, j, weight in terms)


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Saves a problem as text that `read` takes back exactly: J, h, and the ground energy if it is known.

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
    save_text(path, problem_text(problem))
