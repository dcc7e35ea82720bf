import numpy as np
from numba import njit

from ptcore.engine.random import draw_bits, exponential, open_stream
from ptcore.engine.simd import load, store


@njit
def logarithms(bits, out):
    for at in range(0, len(bits), 16):
        store(out, at, exponential(load(bits, at, 16), 0.0))


@njit
def draws(state, out):
    stream = open_stream(state, 0)
    for at in range(0, len(out), 16):
        bits, stream = draw_bits(stream)
        store(out, at, bits)


def test_the_fast_logarithm_keeps_its_stated_bound():
    bits = np.concatenate([np.geomspace(1, 2**32 - 1, 2**18), np.linspace(0, 2**32 - 1, 2**18)]).astype(
        np.uint32
    )
    out = np.empty(len(bits), np.float32)
    logarithms(bits, out)
    assert np.abs(out + np.log(((bits >> 1) | 1) / 2**31)).max() < 4e-6


def test_each_lane_is_a_plain_sfc32():
    state = np.random.default_rng(0).integers(2**32, size=(1, 64), dtype=np.uint32)
    out = np.empty(1600, np.uint32)
    draws(state, out)
    a, b, c, counter = map(int, state[0, 5::16])
    for drawn in out[5::16]:
        result = (a + b + counter) % 2**32
        a, b, c, counter = b ^ b >> 9, 9 * c % 2**32, ((c << 21 | c >> 11) + result) % 2**32, counter + 1
        assert drawn == result
