"""Random numbers, sixteen at a time: Doty-Humphrey's SFC32 generator in every lane.

A stream is 64 words of a uint32 array. Kernels hold it in registers as a tuple and write it back.
"""

from typing import Any

import numpy as np

from ptcore.engine.jit import step
from ptcore.engine.simd import cast, fma, load, splat, store, view, where

STREAM_WORDS = 64

# A sweep in fixed order that takes every free move is not ergodic. So each spin is offered a move with
# this probability; passing over a spin at random keeps detailed balance.
OFFERED = 31 / 32

# ln 2^31 is the scale of the uniform integer; ln OFFERED makes the top 1/32 of it come out negative.
_SHIFT = float(np.log(OFFERED))
_LN2 = float(np.log(2))


def flip_odds(temperatures: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """[temperature, cost]: 2^32 × the chance that a flip is offered and taken. A cost is half of ΔE."""
    return np.rint(2**32 * OFFERED * np.exp(-2 * np.outer(1 / temperatures, costs)))


@step
def seed_streams(streams: np.ndarray, seed: np.uint64) -> None:
    """Fills every stream from one 64-bit seed with the SplitMix64 sequence."""
    for stream in range(streams.shape[0]):
        for word in range(0, STREAM_WORDS, 2):
            seed += np.uint64(0x9E3779B97F4A7C15)
            z = (seed ^ (seed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            z ^= z >> np.uint64(31)
            streams[stream, word] = np.uint32(z)
            streams[stream, word + 1] = np.uint32(z >> np.uint64(32))


@step
def open_stream(streams: np.ndarray, index: int) -> Any:
    at = index * STREAM_WORDS
    a, b = load(streams, at, 16), load(streams, at + 16, 16)
    return a, b, load(streams, at + 32, 16), load(streams, at + 48, 16)


@step
def close_stream(streams: np.ndarray, index: int, stream: Any) -> None:
    at = index * STREAM_WORDS
    store(streams, at, stream[0])
    store(streams, at + 16, stream[1])
    store(streams, at + 32, stream[2])
    store(streams, at + 48, stream[3])


@step
def draw_bits(stream: Any) -> Any:
    """512 random bits, and the advanced stream."""
    a, b, c, counter = stream
    bits = a + b + counter
    return bits, (b ^ (b >> 9), c + (c << 3), ((c << 21) | (c >> 11)) + bits, counter + 1)


@step
def exponential(bits: Any, shift: float) -> Any:
    """shift − ln u for u = (the top 31 bits, made odd) / 2^31, within 4e-6. It ends at 21.5 + shift."""
    parts = view(cast(view((bits >> 1) | 1, np.int32), np.float32), np.int32)
    x = view((parts & 0x7FFFFF) | 0x3F800000, np.float32) - 1.0
    # The Chebyshev interpolant of −ln(1 + x) on [0, 1].
    tail = fma(x, 0.017029610589, -0.081523177617)
    tail = fma(tail, x, 0.189019548223)
    tail = fma(tail, x, -0.315041279909)
    tail = fma(tail, x, 0.497203331220)
    tail = fma(tail, x, -0.999832594782)
    tail = fma(tail, x, shift - 1.69366266e-06)
    return fma(cast((parts >> 23) - (127 + 31), np.float32), -_LN2, tail)


@step
def draw_limits(stream: Any, scale: Any, ceiling: np.ndarray) -> Any:
    """For sixteen moves, the largest cost each may have and be taken: Metropolis, as `cost ≤ −scale·ln u`.

    `ceiling[0]` exceeds every cost and gives the result its type. A spin passed over gets its negative.
    """
    bits, stream = draw_bits(stream)
    draw = exponential(bits, _SHIFT)
    top = splat(np.float32(ceiling[0]), 16)
    limit = draw * scale
    return cast(where(draw < 0.0, top * -1.0, where(limit < top, limit, top)), ceiling), stream
