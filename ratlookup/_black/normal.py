"""The normal distribution and Black's time value, accurate relatively in the far tails."""

import math

import numpy as np

from .._types import Floats

# The trapezoid rule with this step errs by exp(−2π²/step²) = 7e-18 on Mills's ratio.
_STEP = math.sqrt(0.5)
_NODES = [(n + 0.5) * _STEP for n in range(12)]
_RULE = [(s * s, _STEP * math.sqrt(2.0 / math.pi) * math.exp(-0.5 * s * s)) for s in _NODES]
_POLE_RATE = 2.0 * math.pi / _STEP
# The density has long since underflowed here.
_FAR = 100.0


def density(z: Floats) -> Floats:
    """Return the standard normal density."""
    size: Floats = np.minimum(np.abs(z), _FAR)
    return np.exp(-0.5 * size * size) / math.sqrt(2.0 * math.pi)


def distribution(z: Floats) -> Floats:
    """Return the standard normal distribution function."""
    tail = density(z) * mills_ratio(np.abs(z))
    return np.where(z > 0.0, 1.0 - tail, tail)


def mills_ratio(z: Floats) -> Floats:
    """Return R(z) = N(−z) / density(z), for z >= 0.

    R(z) is the mean of z / (z² + s²) over a standard normal s. The trapezoid rule gives it to
    rounding, once the residue at the pole s = iz is added. Every term is positive.
    """
    z = np.minimum(z, 1e100)
    square = z * z
    total = np.zeros_like(z)
    for node_square, weight in reversed(_RULE):
        total += weight / (square + node_square)
    near = np.minimum(z, _POLE_RATE)  # from there on, the residue is below rounding
    residue = math.sqrt(2.0 * math.pi) * np.exp(0.5 * near * near) / (1 + np.exp(_POLE_RATE * near))
    return z * total + np.where(z < _POLE_RATE, residue, 0.0)


def time_value(k: Floats, v: Floats) -> Floats:
    """Return N(v/2 − k/v) − e^k N(−v/2 − k/v), for flat k >= 0 and v > 0.

    It is the undiscounted out-of-the-money price over min(F, K), with k = |log(F/K)| and
    v = vol · √expiry.
    """
    # With a = k/v and h = v/2, it is density(a − h) (R(a − h) − R(a + h)).
    h = 0.5 * v
    a = np.minimum(k, (_FAR + h) * v) / v
    close = h * np.maximum(a, 1.0) < 0.5
    result = np.empty_like(a)
    result[close] = _by_series(a[close], h[close])
    result[~close] = _by_difference(a[~close], h[~close])
    return result


def _by_difference(a: Floats, h: Floats) -> Floats:
    inner, outer, scale = mills_ratio(np.abs(a - h)), mills_ratio(a + h), density(a - h)
    return np.where(a >= h, scale * (inner - outer), 1.0 - scale * (inner + outer))


def _by_series(a: Floats, h: Floats) -> Floats:
    """Sum the odd Taylor terms of R about a, for small h where the difference would cancel."""
    # Terms t_n = (−h)^n R^(n)(a) / n! obey (n + 1) t_(n+1) = h² t_(n−1) − a h t_n.
    ah, hh = a * h, h * h
    even = mills_ratio(a)
    odd = h * (1.0 - a * even)
    total = odd.copy()
    for n in range(2, 24, 2):
        even = (hh * even - ah * odd) / n
        odd = (hh * odd - ah * even) / (n + 1)
        total += odd
    return 2.0 * density(a - h) * total
