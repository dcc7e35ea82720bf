"""How the replicas of a logged run travelled: swaps, round trips and flow, counted a block at a time.

A *crossing* is a journey from one end of the ladder to the other, so a round trip is two of them.
"""

from dataclasses import dataclass

import numpy as np

from ptcore.files.logs.log import AMBER, LAMMPS, Log, inverse
from ptcore.reporting import Frozen

# Which gaps a round tries. Each name completes "The attempts were counted as if ...".
ALTERNATING = "even and odd gaps take turns"
RANDOM = "each round draws the even or the odd gaps at random"
EVERY = "each round tries every gap"
SINGLE = "each round tries one gap, at random"
# Where that cannot be told, these complete "The swap rates cannot be told from it, because ...".
JUMPING = "replicas jump several rungs at once, so rounds were left out or any pair may swap"
UNCLEAR = "it does not show how often each gap was tried, as rounds may be left out; give the attempts"
_SURE = 10  # so many chances for another scheme to show itself, and none taken, rule it out

BINS = 240  # of the run's length, to be merged into batches
PATH_POINTS, PATH_CELLS, PATH_TRIPS = 500, 20_000, 8
_UP, _DOWN = 1, 2  # last at the cold end, and last at the hot one


@dataclass(frozen=True, eq=False)
class Travel(Frozen):
    """Rungs and gaps are coldest first."""

    rounds: int
    scheme: str
    swaps: np.ndarray  # [bin, gap]: rounds in which a replica passed the gap
    attempts: np.ndarray  # for each gap; a guess, unless it `shows_rates`
    round_trips: int
    crossings: np.ndarray  # in each bin
    crossings_of: np.ndarray  # each replica
    first_arrivals: np.ndarray  # [end, rung]: replicas that began on that rung, and came to that end first
    silence: int  # rounds since the last crossing
    longest_wait: int  # for any crossing before that
    flow: np.ndarray
    occupancy: np.ndarray  # [replica, rung]: its share of the time
    path_rounds: np.ndarray
    paths: np.ndarray  # [sample, replica]
    wrapped: int  # swaps between the hottest and the coldest
    clock: tuple[float, str] | None
    first_replica: int  # the number that the program gives it

    @property
    def replicas(self) -> int:
        return len(self.flow)

    @property
    def shows_rates(self) -> bool:
        return self.scheme not in (JUMPING, UNCLEAR)

    @property
    def in_turn(self) -> bool:
        """Whether the gaps are tried in a fixed order."""
        return self.scheme in (ALTERNATING, EVERY)


class _Swaps:
    """Counts the swaps, and gathers the evidence on which gaps were tried."""

    def __init__(self, gaps: int) -> None:
        self.binned = np.zeros((BINS, gaps), int)
        self.even = np.arange(gaps) % 2 == 0
        self.leaps = np.zeros((2, gaps), int)  # how often a replica went on past the next gap: up, and down
        self.mixed = self.several = 0  # rounds with swaps in both even and odd gaps; with more than one
        self.with_swaps, self.turns = np.zeros(2, int), np.zeros(2, int)  # rounds, by the parity of gaps
        # If the gaps take turns, a round's number and the parity of its gaps add up to one phase throughout.
        self.phases = np.empty(0, int)  # the first and the last of this stretch
        self.slips = 0

    def add(self, goes_to: np.ndarray, bins: np.ndarray, done: int) -> None:
        gaps = np.arange(len(self.even))
        highest = np.maximum.accumulate(goes_to, axis=1)[:, :-1]
        lowest = np.minimum.accumulate(goes_to[:, ::-1], axis=1)[:, -2::-1]
        passed = highest > gaps
        self.leaps[0] += np.sum(highest > gaps + 1, axis=0)
        self.leaps[1, :-1] += np.sum(lowest[:, 1:] < gaps[1:], axis=0)
        used, starts = np.unique(bins, return_index=True)
        self.binned[used] += np.add.reduceat(passed, starts, dtype=int)
        sides = np.array([passed[:, ::2].any(axis=1), passed[:, 1::2].any(axis=1)])
        self.mixed += int(sides.all(axis=0).sum())
        self.several += int((passed.sum(axis=1) > 1).sum())
        self.with_swaps += sides.sum(axis=1)
        at = np.flatnonzero(sides.any(axis=0))
        phases = np.append(self.phases[-1:], (done + at + sides[1, at]) % 2)
        self.slips += int(np.count_nonzero(np.diff(phases)))
        self.phases = np.append(np.append(self.phases, phases)[:1], phases[-1:])

    def end_stretch(self, rounds: int) -> None:
        first = np.append(self.phases, 0)[0]
        self.phases = self.phases[:0]
        self.turns[[first, 1 - first]] += (rounds + 1) // 2, rounds // 2

    def scheme(self, log: Log) -> str:
        """A thinned trace with few swaps looks like a whole one, so each scheme needs evidence for it."""
        rounds = log.rounds
        shares = self.binned.sum(axis=0) / log.rounds
        swapping = self.with_swaps.sum() - self.mixed
        if not (self.mixed or log.any_pair) and 50 * self.slips <= swapping:  # restarts may slip
            return UNCLEAR if not log.program and 0 < swapping < min(_SURE, rounds / 10) else ALTERNATING
        if log.any_pair or self.leaps.all(axis=0).any() or (self.mixed and log.program):
            return JUMPING
        if log.program == LAMMPS:
            return RANDOM
        # If next to no row repeats the one before, although many should, rows are written only after swaps.
        should_repeat = rounds * np.prod(1 - shares)
        if log.program or log.skips or (rounds - swapping < 3 and should_repeat > max(3, rounds / 60)):
            return UNCLEAR
        if (
            self.mixed
        ):  # leaps go one way past a gap if the gaps have an order, and both ways if rows are missing
            return EVERY if np.maximum(self.leaps - 1, 0).sum() >= 2 * _SURE else UNCLEAR
        pairs = rounds * sum(each.sum() ** 2 - (each**2).sum() for each in (shares[::2], shares[1::2])) / 2
        if not self.several and len(shares) > 2:
            return SINGLE if pairs > _SURE else UNCLEAR
        return RANDOM if self.with_swaps.prod() / rounds > _SURE else UNCLEAR

    def attempts(self, scheme: str, rounds: int) -> np.ndarray:
        totals = self.binned.sum(axis=0)
        turns = self.turns.astype(float)
        if scheme == RANDOM:  # a round with no swap hides which it was, so those are shared out by their odds
            turns[:] = rounds / 2
            for _ in range(30):
                rates = [totals[side::2] / max(turns[side], self.with_swaps[side], 1) for side in (0, 1)]
                odds = np.array([np.prod(1 - each) for each in rates]) + 1e-300
                turns = self.with_swaps + (rounds - self.with_swaps.sum()) * odds / odds.sum()
        elif scheme != ALTERNATING:
            turns[:] = rounds / len(totals) if scheme in (SINGLE, UNCLEAR) and not self.several else rounds
        return np.maximum(np.where(self.even, *turns), totals)


class _Journeys:
    """Follows the end that each replica was at last."""

    def __init__(self, count: int) -> None:
        self.count, self.trips, self.last, self.longest_wait = count, 0, 0, 0
        self.binned = np.zeros(BINS, int)
        self.by_replica = np.zeros(count, int)
        self.first_arrivals = np.zeros((2, count), int)
        self.visits = np.zeros((3, count), int)
        self.occupancy = np.zeros(count * count, int)

    def _end(self, rungs: np.ndarray) -> np.ndarray:
        return _UP * (rungs == 0).astype(np.int32) + _DOWN * (rungs == self.count - 1).astype(np.int32)

    def restart(self, rungs: np.ndarray) -> None:
        self.began, self.heading, self.returning = rungs, self._end(rungs), np.zeros(self.count, bool)

    def add(self, rungs: np.ndarray, wrapped: np.ndarray, bins: np.ndarray, done: int) -> None:
        ends = np.vstack([self.heading, self._end(rungs)])
        stamps = 4 * np.arange(len(ends), dtype=np.int32)[:, None]
        heading = np.maximum.accumulate((stamps + ends) * (ends > 0), axis=0) & 3
        self.heading = heading[-1]
        self.visits += np.bincount((heading[1:] * self.count + rungs).ravel(), None, 3 * self.count).reshape(
            3, -1
        )
        self.occupancy += np.bincount(
            (np.arange(self.count) * self.count + rungs).ravel(), None, self.count**2
        )

        replica, row = np.nonzero((heading[1:] != heading[:-1]).T)  # by replica, and then in order of time
        if not len(row):
            return
        new = heading[row, replica] == 0
        hot = heading[row + 1, replica] == _DOWN
        np.add.at(self.first_arrivals, (hot[new].astype(int), self.began[replica[new]]), 1)
        crossed = ~new & ~wrapped[row]
        first = np.diff(replica, prepend=-1) > 0
        climbed = crossed & hot
        self.trips += int((crossed & np.where(first, self.returning[replica], np.roll(climbed, 1))).sum())
        self.returning[replica[np.roll(first, -1)]] = climbed[np.roll(first, -1)]
        self.by_replica += np.bincount(replica[crossed], minlength=self.count)
        self.binned += np.bincount(bins[row[crossed]], minlength=BINS)
        times = np.sort(np.append(done + 1 + row[crossed], self.last))
        self.last = int(times[-1])
        self.longest_wait = int(np.diff(times).max(initial=self.longest_wait))


def _moves(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the replica on each rung goes in each round, and whether the two ends swapped with each other."""
    goes_to = np.take_along_axis(rows[1:], inverse(rows[:-1]), axis=1)
    top = rows.shape[1] - 1
    return goes_to, (goes_to[:, 0] == top) & (goes_to[:, -1] == 0) & (top > 1)


def _is_ring(log: Log) -> bool:
    """AMBER also tries the hottest with the coldest. In a trace, no other swap then skips a rung."""
    if log.program:
        return log.program == AMBER
    goes_to, wrapped = _moves(next(block for at in range(len(log.stretches)) for block in log.blocks(at)))
    jumps = np.abs(goes_to - np.arange(log.replicas))
    return bool(wrapped.any() and jumps[~wrapped].max(initial=0) <= 1 and jumps[:, 1:-1].max() <= 1)


def travel(log: Log, hottest_first: bool = False) -> Travel:
    count = log.replicas
    rounds = log.rounds
    ring = _is_ring(log)
    swaps = _Swaps(count - 1)
    journeys = _Journeys(count)
    done = 0
    wraps = 0

    def ordered(rows: np.ndarray) -> np.ndarray:
        return count - 1 - rows if hottest_first else rows

    for at, stretch in enumerate(log.stretches):
        start = done
        if not stretch.joined:
            journeys.restart(ordered(log.rows(stretch.start, stretch.start + 1)[0]))
        for rows in map(ordered, log.blocks(at)):
            goes_to, wrapped = _moves(rows)
            wrapped &= ring
            goes_to[wrapped, :: count - 1] = 0, count - 1
            bins = (done + np.arange(len(goes_to))) * BINS // rounds
            swaps.add(goes_to, bins, done - start)
            journeys.add(rows[1:], wrapped, bins, done)
            done = done + len(goes_to)
            wraps = wraps + int(wrapped.sum())
        swaps.end_stretch(done - start)

    # Of a run with many round trips, the last few show more than a blur of them all.
    window = min(log.length, PATH_TRIPS * count * log.length // max(1, journeys.trips))
    points = min(PATH_POINTS, max(50, PATH_CELLS // count))
    shown = np.unique(np.linspace(log.length - window, log.length - 1, points).round().astype(int))
    scheme = swaps.scheme(log)
    _, up, down = journeys.visits
    return Travel(
        rounds,
        scheme,
        swaps.binned,
        swaps.attempts(scheme, rounds),
        journeys.trips,
        journeys.binned,
        journeys.by_replica,
        journeys.first_arrivals,
        rounds - journeys.last,
        journeys.longest_wait,
        np.divide(up, up + down, np.full(count, np.nan), where=up + down > 0),
        journeys.occupancy.reshape(count, count) / rounds,
        shown + 1 - np.searchsorted([each.start for each in log.stretches], shown, side="right"),
        ordered(np.vstack([log.rows(row, row + 1) for row in shown])),
        wraps,
        log.clock,
        int(log.program == AMBER),
    )
