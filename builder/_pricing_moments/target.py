"""The exact weights of the moments f(z) = E[exp((1/2 + iz) X)], at z = sinh(y)/2 and y = kh.

E[min(S, K)] / √(FK) = (1/π) ∫ e^(izx) f(z) sech y dy ≈ Re Σ W_k(x) f(z_k)
W_k(x) = (2/π) sech(y_k) ∫ e^(izx) sinc((y − y_k)/h) dy,    and half of that for k = 0
"""

import math

import numpy as np

from ratlookup._types import Complexes, Floats

# The path is this many steps above the real axis, where e^(izx) decays and the sinc is still small.
_HEIGHT = 2 / math.pi
# The trapezoid rule then errs by exp(−2π · height · points) = 1e-14, and less on a smooth part.
_POINTS_PER_STEP = 9
_VANISHED = 40.0


def node_positions(step: float, max_y: float) -> Floats:
    return step * np.arange(math.ceil(max_y / step - 1e-9), dtype=np.float64)


def series_weights(step: float, y: Floats) -> Floats:
    """What the trapezoid rule multiplies each moment by, which is W_k(0)."""
    return np.where(y > 0, 2.0, 1.0) * step / math.pi / np.cosh(y)


def exact_weights(step: float, y: Floats, sizes: Floats) -> Complexes:
    """W_k(x) as [x][k], for x >= 0."""
    weights = np.ones((len(sizes), len(y)), np.complex128)
    positive = sizes > 0
    height = _HEIGHT * step
    last = math.acosh(max(2 * _VANISHED / (sizes[positive].min() * math.sin(height)), 1.0))
    count = math.ceil(last / step * _POINTS_PER_STEP)
    # In units of the step, so that the sine's argument can be reduced exactly.
    whole = np.arange(-count, count + 1)
    path = whole / _POINTS_PER_STEP + 1j * _HEIGHT
    sine = np.sin(np.pi * (whole % (2 * _POINTS_PER_STEP) / _POINTS_PER_STEP + 1j * _HEIGHT))
    waves = np.exp(0.5j * sizes[positive, None] * np.sinh(step * path)) * sine
    k = np.arange(len(y))
    weights[positive] = waves @ ((-1.0) ** k / (np.pi * _POINTS_PER_STEP) / (path[:, None] - k))
    return weights * series_weights(step, y)
