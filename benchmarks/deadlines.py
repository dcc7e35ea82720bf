"""How long `solve`, `diagnose` and the dimod sampler take, against the seconds that they were given.

Every call gets a problem that nothing has been worked out for. The lay-out, which turns the weights into a
kernel's arrays, is timed on another such copy and taken off. Each time is the median of three.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

import ptcore
from benchmarks.kernels import as_bqm
from benchmarks.report import print_table
from benchmarks.scaling import seconds
from ptcore.problems.classes import from_qubo
from ptcore.sampler import PTSampler

ASKED, LIMIT = (1.0, 2.0), 1.25


def graph(size: int) -> ptcore.Problem:
    """Random, with three ±1 edges for each spin."""
    rng = np.random.default_rng(size)
    edges = sparse.coo_array(
        (rng.choice([-1.0, 1.0], 3 * size), rng.integers(size, size=(2, 3 * size))), (size, size)
    )
    upper = sparse.triu(edges + edges.T, 1)
    return ptcore.Problem(upper + upper.T)


def colouring(size: int) -> ptcore.Problem:
    """Of such a graph with four colours: a one-hot group for each node, and a cost for each conflict."""
    nodes, colours = sparse.eye_array(size // 4), np.eye(4)
    conflicts = sparse.kron(abs(graph(size // 4).J), colours / 2)
    Q = sparse.csr_array(conflicts + sparse.kron(nodes, 4 * (1 - 2 * colours)))
    return ptcore.Problem((sparse.diags_array(Q.diagonal()) - Q) / 2, -Q.sum(axis=1) / 2)


def independent_set(size: int) -> ptcore.Problem:
    """Half of all pairs are edges. That makes many cliques, none of which is a one-hot group."""
    edges = np.triu(np.random.default_rng(size).random((size, size)) < 0.5, 1)
    return from_qubo((edges | edges.T) - np.eye(size))


def with_fields(name: str, size: int) -> ptcore.Problem:
    J = ptcore.generate(name, size).J
    return ptcore.Problem(J, abs(J).max() / 3 * np.random.default_rng(size).standard_normal(size))


CASES: dict[str, Callable[[], ptcore.Problem]] = {
    **{f"random graph {size:,}": partial(graph, size) for size in (100, 5000, 50_000, 200_000)},
    "2d-gaussian 199,809": partial(ptcore.generate, "2d-gaussian", 447**2),
    "3d-bimodal 195,112 with fields": partial(with_fields, "3d-bimodal", 58**3),
    **{f"colouring {size:,}": partial(colouring, size) for size in (4000, 20_000, 200_000)},
    "tour 2,500": partial(ptcore.generate, "tour", 2500),
    "independent set 3,000": partial(independent_set, 3000),
    "wishart 500": partial(ptcore.generate, "wishart", 500),
    "sk-bimodal 3,000": partial(ptcore.generate, "sk-bimodal", 3000),
    "sk-gaussian 3,000": partial(ptcore.generate, "sk-gaussian", 3000),
    "sk-gaussian 3,000 with fields": partial(with_fields, "sk-gaussian", 3000),
}


def ratios(problem: ptcore.Problem) -> tuple[float, list[list[float]]]:
    """The lay-out's seconds, and [call, asked]: the time beyond it, over the time asked."""

    def taken(call: Callable[..., object], *arguments: object) -> float:
        copies = (ptcore.Problem(problem.J, problem.h) for _ in range(3))
        return float(np.median([seconds(partial(call, fresh, *arguments)) for fresh in copies]))

    t_min, bqm = float(abs(problem.J).max()), as_bqm(problem)
    calls: list[Callable[[ptcore.Problem, float], object]] = [
        lambda fresh, asked: repr(ptcore.solve(fresh, asked)),
        lambda fresh, asked: repr(ptcore.diagnose(fresh, seconds=asked)),
        lambda fresh, asked: repr(ptcore.diagnose(fresh, goal="sample", t_min=t_min, seconds=asked)),
        lambda fresh, asked: PTSampler().sample(bqm, time_limit=asked),
    ]
    ptcore.diagnose(problem, seconds=3), ptcore.solve(problem, 3)  # compiles
    lay_out = taken(ptcore.simulate, [t_min], 1)
    return lay_out, [[(taken(call, asked) - lay_out) / asked for asked in ASKED] for call in calls]


def main() -> None:
    """Arguments choose the cases that have them in their names."""
    names = [name for name in CASES if all(word in name for word in sys.argv[1:])]
    measured = {name: ratios(CASES[name]()) for name in names}
    print_table(
        ["problem", "lay-out, s", "`solve`", "`diagnose`", "`diagnose` for sampling", "the sampler"],
        (
            [name, f"{lay_out:.2f}", *(", ".join(f"{ratio:.2f}" for ratio in call) for call in found)]
            for name, (lay_out, found) in measured.items()
        ),
    )
    if (worst := max(np.max(found) for _, found in measured.values())) > LIMIT:
        raise SystemExit(f"The worst ratio, {worst:.2f}, is past {LIMIT}.")


if __name__ == "__main__":
    main()
