"""The generalised inverse Gaussian clock, whose transform is a ratio of Bessel functions."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._support import complex_math
from .._support.extras import optional
from .._support.ranges import LARGEST, Range
from .._types import Complexes, Floats
from ._base import LevyClock
from ._levy import inverse_gaussian_exponent

# The work grows with the order.
ORDER = Range(-500.0, 500.0, "from -500 to 500", step=1.0)
SCALE = Range(1e-30, LARGEST, "positive (1e-30 <= {name} <= 1e30)")
# SciPy gives up on large arguments. Above this, three terms of Hankel's series are exact.
_ASYMPTOTIC = 1e6


@dataclass(frozen=True)
class GeneralizedInverseGaussian(LevyClock):
    """The Lévy clock of `GeneralizedHyperbolic`. Evaluating it needs SciPy.

    At one year its density is proportional to z^(lam − 1) exp(−(delta²/z + gamma² z)/2).

    Parameters
    ----------
    lam : float
        From −500 to 500. At −1/2 this is `InverseGaussian`.
    delta, gamma : float
        Positive.

    Raises
    ------
    ValueError
        If a parameter is out of its range.
    """

    lam: float
    delta: float
    gamma: float

    _ranges: ClassVar = {"lam": ORDER, "delta": SCALE, "gamma": SCALE}

    @property
    def _abscissa(self) -> float:
        return -0.5 * self.gamma * self.gamma

    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        return gig_exponent(u, self.lam, self.delta, self.gamma) * t


def gig_exponent(u: Complexes, lam: float, delta: float, gamma: float) -> Complexes:
    """Return log[(gamma/g)^lam K_lam(delta g) / K_lam(delta gamma)], g = √(gamma² + 2u)."""
    # The last entry is for u = 0.
    arguments = delta * complex_math.sqrt(np.append(u, 0.0) * 2.0 + gamma * gamma)
    bessel = _log_scaled_bessel_ratio(abs(lam), arguments)[:-1].reshape(u.shape)
    power = complex_math.log1p(u / (0.5 * gamma * gamma)) * (-0.5 * lam)
    return bessel + power + inverse_gaussian_exponent(u, delta, gamma)


def _log_scaled_bessel_ratio(order: float, z: Complexes) -> Complexes:
    """Return log(e^z K_order(z)) less its value at z[-1], continuously on |arg z| < π/4.

    K of a high order overflows, and winds round the origin so that its principal logarithm jumps.
    The ratios of successive orders do neither, and their upward recurrence is stable.
    """
    fraction, steps = math.modf(order)
    first = _scaled_bessel(fraction, z)
    total: Complexes = np.log(first / first[-1])
    ratio = first / _scaled_bessel(1.0 - fraction, z)
    for step in range(int(steps)):
        ratio = 1.0 / ratio + 2.0 * (fraction + step) / z
        total += np.log(ratio / ratio[-1])
    return total


def _scaled_bessel(order: float, z: Complexes) -> Complexes:
    """Return e^z K_order(z) for an order from 0 to 1."""
    purpose = "the generalised hyperbolic model, or its clock,"
    kve = optional("scipy.special", purpose, "SciPy", "calibrate").kve
    large = np.abs(z) > _ASYMPTOTIC
    values: Complexes = kve(order, np.where(large, 1.0, z))
    m, w = 4.0 * order * order, 0.125 / z[large]
    values[large] = np.sqrt(4.0 * np.pi * w) * (1.0 + (m - 1.0) * w * (1.0 + 0.5 * (m - 9.0) * w))
    return values
