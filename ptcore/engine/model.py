"""Chooses a kernel for a problem and lays the problem out for it."""

import math
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ptcore.engine import bits
from ptcore.engine.dense import BLOCK, DenseModel
from ptcore.engine.lanes import LANES, MAX_LEVELS, LaneModel, colour_greedily
from ptcore.engine.quantise import INT32_LOAD, Quantised, quantise
from ptcore.engine.random import STREAM_WORDS
from ptcore.engine.simd import aligned
from ptcore.engine.state import Replicas
from ptcore.problems.limits import MAX_DENSE_SPINS
from ptcore.problems.problem import Problem

# Above this share of all pairs, cached fields beat summing the neighbours afresh.
DENSE_SHARE = 0.3


# Each kernel's name, and how many replicas it sweeps for the price of one.
_KERNELS = {LaneModel: ("lanes", LANES), DenseModel: ("dense", 1), bits.BitModel: ("bits", bits.LANES)}


@dataclass(frozen=True)
class Model:
    arrays: Any  # a LaneModel, a DenseModel or a BitModel
    size: int
    unit: float
    slack: float

    @property
    def kernel(self) -> str:
        return _KERNELS[type(self.arrays)][0]

    @property
    def width(self) -> int:
        return _KERNELS[type(self.arrays)][1]

    @property
    def name(self) -> str:
        return f"{self.kernel}-{self.arrays.bias.dtype}"

    @property
    def levels(self) -> np.ndarray:
        return self.arrays.levels if self.kernel == "lanes" else np.empty(0)

    def allocate(self, count: int) -> Replicas:
        groups = math.ceil(count / self.width)
        padded = groups * self.width
        if self.kernel == "dense":
            blocks = len(self.arrays.present)
            spins = aligned((blocks + 1, count), np.int64)
            work = aligned((blocks, count, BLOCK), self.arrays.bias.dtype)
        elif self.kernel == "bits":
            spins = aligned((groups, self.arrays.rows.shape[1], bits.LANES), np.uint32)
            work = np.empty(0)
        else:
            spins = aligned((groups, 2 * self.size, LANES), np.int8)
            work = aligned((groups, MAX_LEVELS + 1, LANES), np.uint16)
        return Replicas(
            spins,
            work,
            energy=aligned((padded,), np.int64),
            flips=aligned((padded,), np.int64),
            slot=np.zeros(count, np.int64),
            scale=aligned((padded,), np.float32),
            streams=aligned((groups + 1, STREAM_WORDS), np.uint32),
        )

    def step_seconds(self, count: int, acceptance: float = 0.25) -> float:
        """A rough cost of one step, the same on every machine: fitted to one core with AVX-512.

        Choices that must be repeatable use this in place of a clock.
        """
        width = self.arrays.bias.itemsize
        if self.kernel == "dense":
            blocks = len(self.arrays.present)
            flip = 5.3 + 0.14 * width * (blocks - 1)
            block = 32 + 12 * (blocks - 1) * min(1.0, 30 * acceptance)
            nanoseconds = count * (blocks * block + acceptance * self.size * flip)
        elif self.kernel == "bits":
            nanoseconds = math.ceil(count / self.width) * self.size * (5.5 + 0.36 * self.arrays.rows.shape[1])
        else:
            site = 3 if len(self.levels) else 9 + width
            links = len(self.arrays.links) * 0.3 * width
            nanoseconds = math.ceil(count / LANES) * (self.size * site + links)
        return 1e-9 * (nanoseconds + 40 + 9 * count)


def _ceiling(dtype: Any) -> np.ndarray:
    """Above every cost, and exact in float32."""
    return np.array([{1: 127, 2: 32767, 4: 2**30, 8: 2**60}[np.dtype(dtype).itemsize]], dtype)


def _wide_type(weights: Quantised) -> Any:
    return np.int32 if weights.load <= INT32_LOAD else np.int64


def _visiting_order(J: Any) -> np.ndarray:
    """Spins by greedy colour, so that an update seldom waits for the one before it to be stored."""
    colours = np.empty(J.shape[0], np.int64)
    colour_greedily(J.indptr.astype(np.int64), J.indices.astype(np.int32), colours)
    return np.lexsort((colours, np.arange(len(colours)) // 1024))  # in stretches, to stay in the cache


def _lane_model(J: Any, weights: Quantised, order: np.ndarray) -> LaneModel:
    magnitude = np.abs(weights.couplings).astype(np.int64)
    links = ((2 * J.indices + (weights.couplings < 0)) * LANES).astype(np.uint32)
    if weights.load >= 127 or magnitude.sum() > 3 * len(magnitude):
        dtype = _wide_type(weights)
        bias, starts, total = weights.fields.astype(dtype), J.indptr.astype(np.uint32), np.zeros(1, np.int64)
        return LaneModel(
            order, starts, links, magnitude.astype(dtype), bias, _ceiling(dtype), bias[:0], total
        )
    # A small whole weight is that many links of weight one.
    starts = np.concatenate([[0], np.cumsum(magnitude)])[J.indptr]
    loads = np.diff(starts) + np.abs(weights.fields).astype(np.int64)
    levels = np.arange(0, loads.max() + 1, 1 if (loads % 2).any() else 2, dtype=np.int8)
    return LaneModel(
        order,
        starts.astype(np.uint32),
        np.repeat(links, magnitude),
        None,
        weights.fields.astype(np.int8),
        _ceiling(np.int8),
        levels if len(levels) <= MAX_LEVELS else levels[:0],
        np.zeros(1, np.int16),
    )


def _dense_model(weights: Quantised) -> DenseModel:
    narrow = weights.load < 32767 and np.abs(weights.couplings).max() < 64
    dtype = np.int16 if narrow else _wide_type(weights)
    size = len(weights.fields)
    blocks, padding = math.ceil(size / BLOCK), (0, -size % BLOCK)
    tiles = aligned((blocks, blocks, BLOCK, BLOCK), np.int8 if narrow else dtype)
    doubled = np.pad(2 * weights.couplings.astype(tiles.dtype), padding)
    tiles[:] = doubled.reshape(blocks, BLOCK, blocks, BLOCK).swapaxes(1, 2)
    bias = np.pad(weights.fields, padding).astype(dtype)
    all_up = np.pad(weights.couplings.sum(axis=1) + weights.fields, padding).astype(dtype)
    present = np.packbits(np.arange(blocks * BLOCK) < size, bitorder="little").view("<i8")
    return DenseModel(tiles, bias, all_up, present, _ceiling(dtype))


def _bit_model(weights: Quantised) -> bits.BitModel:
    J, sites = weights.couplings, np.arange(len(weights.fields))
    padding = ((0, 0), (0, -len(sites) % (bits.WORD * bits.STRIDE)))
    planes = [np.packbits(np.pad(plane, padding), axis=1, bitorder="little") for plane in (J < 0, J != 0)]
    rows = np.stack([plane.view("<u4") for plane in planes], axis=-1)
    own = rows[sites, sites // bits.WORD]
    rows[sites, sites // bits.WORD] = 0
    bias = weights.fields.astype(np.int32)
    return bits.BitModel(rows, own, bias, bias + (J != 0).sum(axis=1, dtype=np.int32), _ceiling(np.int32))


def build_model(problem: Problem, dense: bool) -> Model:
    load = float((abs(problem.J).sum(axis=1) + np.abs(problem.h)).max())
    arrays: Any
    if dense:
        weights = quantise(problem.J.toarray() if sparse.issparse(problem.J) else problem.J, problem.h, load)
        unit_weights = np.abs(weights.couplings).max() <= 1 and weights.load <= INT32_LOAD
        arrays = _bit_model(weights) if unit_weights else _dense_model(weights)
    else:
        J = sparse.csr_array(problem.J)
        order = _visiting_order(J)
        J = J[order][:, order]
        weights = quantise(J.data, problem.h[order], load)
        arrays = _lane_model(J, weights, order)
    return Model(arrays, problem.size, weights.unit, weights.slack)


_MODELS: WeakKeyDictionary[Problem, Model] = WeakKeyDictionary()


def model_of(problem: Problem) -> Model:
    """Built once, and dropped with the problem."""
    if problem not in _MODELS:
        dense = 2 * problem.edges > DENSE_SHARE * problem.size**2 and problem.size <= MAX_DENSE_SPINS
        _MODELS[problem] = build_model(problem, dense)
    return _MODELS[problem]
