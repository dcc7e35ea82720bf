"""Frames of independent copies are summed in a fixed number of bins, from which all averages follow.

ln Z is carried down from infinite temperature, where Z is the number of states.
"""

import math
from collections.abc import Callable
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from ptcore.analysis.convergence import BLOCKS, effective_size, jackknife, r_hat
from ptcore.analysis.reweighting import carried_down, log_ratios, shared
from ptcore.analysis.thresholds import FEWEST_SAMPLES, MOST_R_HAT, STUCK_FLIP_RATE, STUCK_R_HAT
from ptcore.engine.moves.registry import model_of
from ptcore.problems.problem import Problem

Columns = dict[str, np.ndarray]

OVERLAP_BINS = 41
HISTOGRAMS = 32  # at most, of the overlap: each is for a stretch of the bins
WATCHED = ("energy", "magnetisation", "overlap with best")


def _agreeing(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", a, b, dtype=np.int32)


class Bins:
    """`centre` is a rough mean energy at each temperature, and `best` the best state known."""

    def __init__(
        self,
        problem: Problem,
        temperatures: np.ndarray,
        centre: np.ndarray,
        best: np.ndarray,
        count: int,
        frames: int,
    ) -> None:
        self._problem = problem
        self._beta = 1 / temperatures
        self._centre = centre
        self._size = len(problem.present)
        self._best = best[problem.present]
        self._gaps = problem.size - self._size  # numbers that the file skips. They are no variables.
        self.count = count
        self._frames = frames
        self._mirrored = not problem.h.any()
        self._gap = -np.diff(self._beta)
        # Bennett's pivot may lie anywhere, and is best where the two histograms cross.
        self._pivot = centre[:-1] + np.minimum(np.diff(centre) / 2, 1 / self._gap)
        levels = np.arange(self._size + 1)
        self._level_bin = np.rint(levels * min(OVERLAP_BINS - 1, self._size) / self._size).astype(int)
        self._histograms = math.gcd(count, HISTOGRAMS)
        self.sums: Columns = {}

    def add(self, at: int, energies: np.ndarray, spins: np.ndarray) -> None:
        """Into bin `at`, from [copy, frame, rung] and [copy, frame, rung, spin]."""
        size = self._size
        excess = energies - self._centre
        spins = spins[..., self._problem.present] if self._gaps else spins
        dots = _agreeing(spins[0:-1:2], spins[1::2])  # pairs that share no copy are independent
        signed = {
            "magnetisation": spins.sum(axis=-1, dtype=np.int32),
            "overlap with best": _agreeing(spins, self._best),
            "overlap": dots,
        }
        found = {name: (np.abs(each) if self._mirrored else each) / size for name, each in signed.items()}
        found["energy"] = excess
        found |= {f"{name}²": each * each for name, each in found.items()}
        found["overlap⁴"] = found["overlap²"] ** 2
        colder = energies[..., :-1]
        hotter = energies[..., 1:]
        found["upward"], found["downward"] = shared(colder, hotter, self._gap, self._pivot)
        for name, values in found.items():
            self._store(name, self.count, at, values.sum(axis=1) / self._frames)
        counts = np.zeros((len(dots), len(self._beta), self._level_bin[-1] + 1))
        pair = np.arange(len(dots))[:, None, None]
        rung = np.arange(len(self._beta))
        share = self._histograms / self.count / self._frames
        np.add.at(counts, (pair, rung, self._level_bin[(dots + size) // 2]), share)
        self._store("histogram", self._histograms, at * self._histograms // self.count, counts)

    @property
    def stride(self) -> int:
        """Any multiple of so many bins divides into the blocks that errors need."""
        return BLOCKS * self.count // self._histograms

    def first(self, count: int) -> "Bins":
        """Only those, as of a shorter run. `count` is a multiple of the `stride`."""
        part = copy(self)
        part.count = count
        part.sums = {name: each[:, : each.shape[1] * count // self.count] for name, each in self.sums.items()}
        return part

    def _store(self, name: str, parts: int, at: int, values: np.ndarray) -> None:
        if name not in self.sums:
            self.sums[name] = np.zeros((len(values), parts, *values.shape[1:]))
        self.sums[name][:, at] += values

    @property
    def _draws(self) -> int:
        return len(self.sums["energy"]) * self.count * self._frames

    def _convergence(self, flip_rates: np.ndarray) -> Columns:
        """It is judged on the bins' means, where a slow disagreement is not drowned by fast noise."""
        worst = np.ones(len(self._beta))
        samples = np.full(len(self._beta), float(self._draws))
        for name in WATCHED:
            means = self.sums[name]
            spread = self.sums[f"{name}²"].mean(axis=(0, 1)) - means.mean(axis=(0, 1)) ** 2
            frozen = np.ptp(means, axis=(0, 1)) == 0
            draws = np.where(frozen, self._frames, np.clip(spread / means.var(axis=(0, 1)), 1, self._frames))
            worst = np.maximum(worst, r_hat(means))
            samples = np.minimum(samples, effective_size(means) * draws)  # a bin is worth so many
        stuck = np.logical_or.accumulate(((worst > STUCK_R_HAT) & (flip_rates < STUCK_FLIP_RATE))[::-1])[::-1]
        settled = (worst < MOST_R_HAT) & (samples >= FEWEST_SAMPLES) & ~stuck
        return {"r_hat": worst, "effective_samples": samples, "settled": settled}

    def _log_z(self, upward: np.ndarray, downward: np.ndarray) -> np.ndarray:
        log_states = self._problem.space.log_states - self._gaps * math.log(2)
        return log_states + carried_down(log_ratios(upward, downward, self._gap, self._pivot, self._draws))

    def _distribution(self) -> Columns:
        size = self._size
        shares = self.sums["histogram"]
        levels = np.bincount(self._level_bin)
        shares = (shares + shares[..., ::-1]) / 2 if self._mirrored else shares
        density, error = jackknife(lambda share: share * size / 2 / levels, shares)
        q = np.bincount(self._level_bin, np.linspace(-1, 1, size + 1)) / levels
        return {"q": q, "p_q": density, "p_q_error": error}

    def averages(self, flip_rates: np.ndarray, bridged: bool) -> Columns:
        """Once every bin is full. `bridged` is whether the hottest rung is as good as infinitely hot."""
        beta = self._beta
        centre = self._centre
        size = self._size
        model = model_of(self._problem)
        # An excitation too rare to have been drawn can shift the energy by this many T. Rounding can too.
        unseen = math.log(self._draws * size) / self._draws
        rounding = model.slack * model.unit
        shift = np.hypot(unseen, rounding * beta)
        offset = 0 if bridged else np.nan
        formulas: dict[str, tuple[Callable[..., np.ndarray], list[str], ArrayLike]] = {
            "mean_energy": (lambda e: centre + e, ["energy"], shift / beta),
            "specific_heat": (
                lambda e, ee: np.maximum(ee - e * e, 0) * beta * beta / size,
                ["energy", "energy²"],
                unseen**2 * self._draws / size,
            ),
            "magnetisation": (lambda m: m, ["magnetisation"], 0),
            "overlap": (lambda q: q, ["overlap"], 0),
            "q2": (lambda qq: qq, ["overlap²"], 0),
            "q4": (lambda qqqq: qqqq, ["overlap⁴"], 0),
            "binder": (lambda qq, qqqq: (3 - qqqq / qq**2) / 2, ["overlap²", "overlap⁴"], 0),
            "log_z": (lambda *ratio: self._log_z(*ratio) + offset, ["upward", "downward"], rounding * beta),
            "entropy": (
                lambda e, *ratio: self._log_z(*ratio) + offset + beta * (centre + e),
                ["energy", "upward", "downward"],
                shift,
            ),
        }
        with np.errstate(all="ignore"):
            columns = self._convergence(flip_rates) | self._distribution()
            for name, (formula, inputs, least_error) in formulas.items():
                value, error = jackknife(formula, *(self.sums[each] for each in inputs))
                columns[name] = np.where(np.isnan(error), np.nan, value)
                columns[f"{name}_error"] = np.hypot(error, least_error)
        return columns
