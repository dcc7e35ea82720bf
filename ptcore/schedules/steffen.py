"""Steffen's interpolation (Astronomy and Astrophysics 239, 443, 1990): a cubic that never overshoots."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline


def steffen(x: np.ndarray, y: np.ndarray) -> CubicHermiteSpline:
    """Monotonic between each pair of points, for ascending `x`. The ends take one-sided slopes."""
    widths = np.diff(x)
    secants = np.diff(y) / widths
    left, right = secants[:-1], secants[1:]
    parabola = (left * widths[1:] + right * widths[:-1]) / (widths[:-1] + widths[1:])
    inner = (np.sign(left) + np.sign(right)) * np.minimum.reduce([abs(left), abs(right), abs(parabola) / 2])
    return CubicHermiteSpline(x, y, np.concatenate([secants[:1], inner, secants[-1:]]))
