"""Histories of replica exchange without ptcore: made, counted, and written as each program writes them.

A trace is `trace[round, replica]`, the replica's rung. Its first row is the state before any round.
"""

import random
from itertools import pairwise

import numpy as np

INTERVAL = 50  # steps in a round


def diffusing(rates, rounds, seed, scheme="alternating", allowed=None):
    """Each attempt succeeds with its gap's rate, if `allowed(round, gap, lower replica, upper replica)`."""
    draw, count = random.Random(seed), len(rates) + 1
    on, rows = list(range(count)), [list(range(count))]
    for done in range(rounds):
        if scheme == "every":
            gaps = range(count - 1)
        elif scheme == "single":
            gaps = [draw.randrange(count - 1)]
        else:
            gaps = range(done % 2 if scheme == "alternating" else draw.randrange(2), count - 1, 2)
        for gap in gaps:
            if draw.random() < rates[gap] and (not allowed or allowed(done, gap, on[gap], on[gap + 1])):
                on[gap], on[gap + 1] = on[gap + 1], on[gap]
        rows.append(on[:])
    return np.argsort(rows, axis=1)


def _two_phases(rounds, seed):
    """Replicas 0 to 3 swap across the middle like any other, but never go further; nor do the rest."""
    return diffusing(
        [0.5] * 7,
        rounds,
        seed,
        allowed=lambda _, gap, low, up: not (gap == 4 and low < 4) and not (gap == 2 and up > 3),
    )


# Ladders of eight that are cut in two.
CUT = {
    "a gap never swaps": lambda rounds, seed: diffusing([0.6] * 3 + [0] + [0.6] * 3, rounds, seed),
    "replicas swap across, and swap back": _two_phases,
    "a gap shuts halfway through": lambda rounds, seed: diffusing(
        [0.6] * 7, rounds, seed, allowed=lambda done, gap, *_: gap != 3 or 2 * done < rounds
    ),
    "one replica never leaves the cold half": lambda rounds, seed: diffusing(
        [0.6] * 7, rounds, seed, allowed=lambda _, gap, low, up: (gap, low) != (3, 0)
    ),
}


def swaps(trace):
    """For each gap. A jump from end to end passes none."""
    before, after = trace[:-1], trace[1:]
    return np.array([((before == gap) & (after == gap + 1)).sum() for gap in range(trace.shape[1] - 1)])


def round_trips(trace):
    trips = 0
    for path in trace.T:
        ends = path[(path == 0) | (path == trace.shape[1] - 1)]
        trips += max(0, int((ends[np.diff(ends, prepend=-1) != 0] == 0).sum()) - 1)
    return trips


def flow(trace):
    count = trace.shape[1]
    up, down = np.zeros((2, count))
    for path in trace.T:
        touched = np.maximum.accumulate(np.where((path == 0) | (path == count - 1), np.arange(len(path)), 0))
        up += np.bincount(path[1:][path[touched][1:] == 0], minlength=count)
        down += np.bincount(path[1:][path[touched][1:] == count - 1], minlength=count)
    return np.divide(up, up + down, np.full(count, np.nan), where=up + down > 0)


def gromacs(trace, temperatures, done=0):
    """`done` rounds came before this part of the run."""
    count = trace.shape[1]
    lines = [
        f"Repl  There are {count} replicas:\n\nReplica exchange in temperature",
        "".join(f" {t:5.1f}" for t in temperatures),
        f"\nReplica exchange interval: {INTERVAL}\n\nReplica random seed: {done + 7}",
    ]
    for number, (before, after) in enumerate(pairwise(trace), done + 1):
        passed = set(before[after > before].tolist())
        lines.append(f"Replica exchange at step {INTERVAL * number} time {number / 10:.5f}")
        lines.append(
            "Repl ex  0"
            + "".join(f" {'x' if gap in passed else ' '} {gap + 1:2}" for gap in range(count - 1))
        )
        lines.append(
            "Repl pr "
            + "".join("     " if (gap + number) % 2 == 0 else "  .50" for gap in range(count - 1))
            + "\n"
        )
    return "\n".join(lines) + "\n"


def amber(trace, temperatures, done=0):
    """Each part numbers its exchanges from 1. The columns of T and the energy run together."""
    lines = [
        "# Replica Exchange log file\n# numexchg is 1000\n# REMD filenames:\n#   remlog= rem.log",
        "# Rep#, Velocity Scaling, T, Eptot, Temp0, NewTemp0, Success rate (i,i+1), ResStruct#",
    ]
    for number, (before, after) in enumerate(pairwise(trace), 1):
        lines.append(f"# exchange {number:8}")
        for replica, (old, new) in enumerate(zip(temperatures[before], temperatures[after], strict=True), 1):
            lines.append(
                f"{replica:2}     -1.00{old + 3:10.2f}-131101.56{old:10.2f}{new:10.2f}      2.00      -1"
            )
    return "\n".join(lines) + "\n"


def lammps(trace, temperatures, done=0):
    header = f"LAMMPS (29 Sep 2021)\nRunning on {trace.shape[1]} partitions of processors\nStep"
    header += "".join(f" T{k}" for k in range(trace.shape[1]))
    rows = (" ".join(map(str, [INTERVAL * number, *row])) for number, row in enumerate(trace.tolist(), done))
    return "\n".join([header, *rows]) + "\n"


def xvg(trace, temperatures, done=0):
    rows = enumerate(trace.tolist()[bool(done) :], done + bool(done))
    return "".join(
        f"{number / 10:<20.2f}" + "".join(f"  {rung:3}" for rung in row) + "\n" for number, row in rows
    )


def table(trace, temperatures, done=0):
    header = ",".join(f"replica {k}" for k in range(trace.shape[1]))
    return "\n".join([header, *(",".join(map(str, row)) for row in trace.tolist()[bool(done) :])]) + "\n"


WRITERS = {"GROMACS": gromacs, "AMBER": amber, "LAMMPS": lammps, "xvg": xvg, "CSV": table}


def any_pair(temperatures, capacity, rounds, seed):
    """A harmonic solid whose replicas try M² swaps between any pair in each round, as OpenMM's do."""
    rng, count = np.random.default_rng(seed), len(temperatures)
    energies, rows = rng.gamma(capacity, temperatures, (rounds, count)), np.arange(rounds)
    came_from = np.tile(np.arange(count), (rounds, 1))
    for _ in range(count**2):
        a = rng.integers(count, size=rounds)
        b = (a + rng.integers(1, count, rounds)) % count
        gain = (1 / temperatures[a] - 1 / temperatures[b]) * (energies[rows, a] - energies[rows, b])
        at = np.log(rng.random(rounds)) < gain
        for each in (energies, came_from):
            each[at, a[at]], each[at, b[at]] = each[at, b[at]], each[at, a[at]]
    on = [np.arange(count)]
    for order in came_from:
        on.append(on[-1][order])
    return np.argsort(on, axis=1)


def with_steps(trace, rows=None, done=0):
    """Those `rows` of it, each after its step."""
    rows = range(len(trace)) if rows is None else rows
    return "".join(f"{INTERVAL * (done + row)} {' '.join(map(str, trace[row]))}\n" for row in rows)


def rows_with_swaps(trace):
    return [0, *1 + np.flatnonzero(np.diff(trace, axis=0).any(axis=1))]
