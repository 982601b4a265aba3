"""Clocks that integrate a mean-reverting rate of activity."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._support import complex_math
from .._support.ranges import INTENSITY, NON_NEGATIVE, POSITIVE, REVERSION, require_ranges, signed
from .._types import Complexes, Floats, Mask
from ._base import NUDGE, TINY, BuiltInClock

# A clock's scale trades against its model's sigma, so no level is implausible.
_CIR_RANGES = {"kappa": REVERSION} | dict.fromkeys(("theta", "xi", "v0"), NON_NEGATIVE)


@dataclass(frozen=True)
class IntegratedCIR(BuiltInClock):
    """The integral of V, where dV = kappa (theta − V) dt + xi √V dB: the clock of `Heston`.

    The Feller condition is not required.

    Parameters
    ----------
    kappa, theta, xi, v0 : float
        Speed of mean reversion, long-run level, volatility and first value of V. Zero or
        positive; `v0` or `kappa * theta` must be positive.

    Raises
    ------
    ValueError
        If a parameter is out of its range.
    """

    kappa: float
    theta: float
    xi: float
    v0: float

    _ranges: ClassVar = _CIR_RANGES

    def __post_init__(self) -> None:
        require_cir(self)

    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        return cir_log_laplace(u, t, self.kappa, self.theta, self.xi, self.v0)

    def _exploded(self, u: Floats, t: Floats) -> Mask:
        return _past_riccati_pole(u, 0.5 * t, self.kappa, self.xi)


@dataclass(frozen=True)
class IntegratedGammaOU(BuiltInClock):
    """The integral of V, which decays at rate kappa and jumps up by exponential amounts.

    In the long run V has a gamma law with shape intensity / kappa and scale mean_jump.

    Parameters
    ----------
    kappa : float
        Rate of decay. Zero or positive.
    intensity : float
        Expected jumps per year. Positive.
    mean_jump : float
        Positive.
    v0 : float
        First value of V. Zero or positive.

    Raises
    ------
    ValueError
        If a parameter is out of its range.
    """

    kappa: float
    intensity: float
    mean_jump: float
    v0: float

    _ranges: ClassVar = {
        "kappa": REVERSION,
        "intensity": POSITIVE.believing(*INTENSITY.plausible),
        "mean_jump": POSITIVE,
        "v0": NON_NEGATIVE,
    }

    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        kappa = max(self.kappa, TINY)
        a = u * self.mean_jump
        memory = self._memory(t)
        gap = a + (kappa + NUDGE)
        # The integral of 1 / (1 + a memory(s)) − 1 from 0 to t.
        jumps = (complex_math.log1p(a * memory) - a * t) / gap

        # That is 0/0 at a = −kappa. Beside it, take exp(−kappa t) out of the logarithm.
        near = np.abs(gap) < 0.5 * np.abs(a)
        if near.any():
            z = np.where(near, gap, 0.0) * (np.expm1(np.minimum(kappa * t, 300.0)) / kappa)
            near = near & (np.abs(z) < 0.5) & (kappa * t < 300.0)
            jumps = np.where(near, complex_math.log1p(np.where(near, z, 0.0)) / gap - t, jumps)
        return jumps * self.intensity - u * (self.v0 * memory)

    def _exploded(self, u: Floats, t: Floats) -> Mask:
        return (u * self.mean_jump) * self._memory(t) <= -1.0

    def _memory(self, t: Floats) -> Floats:
        """Return what one unit of V adds to the clock over t years."""
        kappa = max(self.kappa, TINY)
        return np.expm1(-kappa * t) / -kappa


@dataclass(frozen=True)
class IntegratedSquaredOU(BuiltInClock):
    """The integral of Y², where dY = kappa (theta − Y) dt + xi dB.

    With sigma = 1 and theta = −1/2 in `TimeChanged`, it gives Stein and Stein's model.

    Parameters
    ----------
    kappa, xi : float
        Speed of mean reversion and volatility of Y. Zero or positive.
    theta, y0 : float
        Long-run level and first value of Y.

    Raises
    ------
    ValueError
        If a parameter is out of its range, or `xi`, `y0` and `kappa * theta` are all 0.
    """

    kappa: float
    theta: float
    xi: float
    y0: float

    _ranges: ClassVar = {
        "kappa": REVERSION,
        "theta": signed(0.2),
        "xi": NON_NEGATIVE,
        "y0": signed(0.2),
    }

    def __post_init__(self) -> None:
        require_ranges(self)
        if (self.kappa * self.theta, self.xi, self.y0) == (0, 0, 0):
            raise ValueError("IntegratedSquaredOU: xi, y0 and kappa * theta must not all be 0")

    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        kappa, pull = self.kappa, self.kappa * self.theta
        eta = complex_math.sqrt(u * (2.0 * self.xi**2) + (kappa * kappa + NUDGE))
        half_excess = u * self.xi**2 / (eta + kappa)  # (eta − kappa)/2
        z = eta * t
        decay = complex_math.expm1(-z)
        single = decay / -eta  # (1 − exp(−z)) / eta
        double = single * (1.0 + 0.5 * decay)  # (1 − exp(−2z)) / (2 eta)
        w = -2.0 * half_excess * double
        damping = 1.0 / (1.0 + w)

        # The coefficient of pull² cancels to order z², so a series takes over for small z.
        small = np.abs(z) < 1.0
        direct = (t - (double + kappa * single * single) * damping) / (eta * eta)
        series = t**3 * _pull_series(np.where(small, z, 0.0), kappa * t) * (1.0 + decay) * damping
        from_pull = pull * pull * np.where(small, series, direct)
        from_start = self.y0 * (self.y0 * double + pull * single * single) * damping
        return -u * (from_start + from_pull) - half_excess * t - 0.5 * complex_math.log1p(w)

    def _exploded(self, u: Floats, t: Floats) -> Mask:
        return _past_riccati_pole(u, t, self.kappa, self.xi)


def require_cir(owner: Any) -> None:
    """Check a clock or a model that has the fields kappa, theta, xi and v0."""
    require_ranges(owner)
    if owner.v0 == 0.0 == owner.kappa * owner.theta:
        raise ValueError(f"{type(owner).__name__}: v0 must be positive when kappa * theta is 0")


def cir_log_laplace(
    u: Complexes, t: Floats, kappa: float, theta: float, xi: float, v0: float
) -> Complexes:
    """Return the integrated CIR clock's log Laplace transform, given that it is finite."""
    square = u * (2.0 * max(xi * xi, TINY)) + kappa * kappa
    return solve_riccati(u, kappa, square, t, kappa * theta, xi, v0)


def solve_riccati(
    a: Complexes,
    b: Complexes | float,
    square: Complexes,
    t: Floats,
    pull: float,
    xi: float,
    v0: float,
) -> Complexes:
    """Return v0 B(t) + pull ∫B, where B′ = xi² B²/2 − b B − a and B(0) = 0.

    `square` is eta² = b² + 2 xi² a. With ratio = a/(eta + b), g = (exp(−eta t) − 1)/eta and
    w = xi² ratio g, the result is

        v0 a g/(1 + w) − 2 pull [ratio t + log(1 + w)/xi²].

    In this form 1 + w never crosses the logarithm's branch cut, and nothing cancels as xi → 0.
    """
    xi2 = max(xi * xi, TINY)
    eta = complex_math.sqrt(square + NUDGE)
    backward = np.asarray(b).real < 0.0  # eta + b would cancel
    ratio = np.where(backward, (eta - b) * (0.5 / xi2), a / np.where(backward, 1.0, eta + b))

    g = complex_math.expm1(eta * -t)
    g /= eta
    w = g * (ratio * xi2)
    result = complex_math.log1p(w)
    result *= -2.0 * pull / xi2
    result += (ratio * (-2.0 * pull)) * t
    result += g * (a * v0) / (w + 1.0)
    return result


def _past_riccati_pole(u: Floats, t: Floats, kappa: float, xi: float) -> Mask:
    """Tell whether eta cosh(eta s) + kappa sinh(eta s) has met a zero by s = t.

    It can only when eta = √(kappa² + 2 xi² u) is imaginary.
    """
    frequency = np.sqrt(np.maximum(u * (-2.0 * xi * xi) - kappa * kappa, 0.0))
    past: Mask = frequency * t + np.arctan2(frequency, kappa) >= np.pi
    return past


def _pull_series(z: Complexes, kappa_t: Floats) -> Complexes:
    """Return [z cosh z − sinh z + kappa t (sinh z − 2 (cosh z − 1)/z)] / z³, for |z| < 1."""
    square = z * z
    total = np.zeros_like(z)
    for n in range(9, 0, -1):
        total = total * square + (1.0 + kappa_t / (2 * n + 2)) * (2 * n / math.factorial(2 * n + 1))
    return total
