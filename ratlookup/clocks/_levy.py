"""The Lévy clocks with elementary transforms."""

import math
from dataclasses import dataclass
from typing import ClassVar

from .._support import complex_math
from .._support.ranges import POSITIVE
from .._types import Complexes, Floats
from ._base import TINY, LevyClock

# Of the gamma clock. It is not plausible that it moves much less than once in a century.
VARIANCE_RATE = POSITIVE.believing(high=100.0)


@dataclass(frozen=True)
class Deterministic(LevyClock):
    """The clock Z_t = speed · t. In a `Sum`, it adds a diffusion to a pure-jump model.

    Parameters
    ----------
    speed : float, default 1
        Positive.

    Raises
    ------
    ValueError
        If a parameter is out of its range.
    """

    speed: float = 1.0

    _ranges: ClassVar = {"speed": POSITIVE}

    @property
    def _abscissa(self) -> float:
        return -math.inf

    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        return (u * -self.speed) * t


@dataclass(frozen=True)
class Gamma(LevyClock):
    """The gamma process with mean t and variance nu · t: the clock of `VarianceGamma`.

    Parameters
    ----------
    nu : float
        Variance per year. Positive.

    Raises
    ------
    ValueError
        If a parameter is out of its range.
    """

    nu: float

    _ranges: ClassVar = {"nu": VARIANCE_RATE}

    @property
    def _abscissa(self) -> float:
        return -1.0 / self.nu

    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        return gamma_exponent(u, self.nu, 1.0) * t


@dataclass(frozen=True)
class InverseGaussian(LevyClock):
    """The time that a Brownian motion with drift gamma takes to reach delta · t.

    Its mean is t · delta / gamma. It is the clock of `NIG`, with gamma = √(alpha² − beta²).

    Parameters
    ----------
    delta, gamma : float
        Positive.

    Raises
    ------
    ValueError
        If a parameter is out of its range.
    """

    delta: float
    gamma: float

    _ranges: ClassVar = {"delta": POSITIVE, "gamma": POSITIVE}

    @property
    def _abscissa(self) -> float:
        return -0.5 * max(self.gamma, TINY) ** 2

    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        return inverse_gaussian_exponent(u, self.delta, self.gamma) * t


def gamma_exponent(u: Complexes, nu: float, scale: float) -> Complexes:
    """Return log E[exp(−u · scale · Z_1)] for the gamma clock."""
    nu = max(nu, TINY)
    return complex_math.log1p(u * (nu * scale)) * (-1.0 / nu)


def inverse_gaussian_exponent(u: Complexes, delta: float, gamma: float) -> Complexes:
    """Return delta (gamma − √(gamma² + 2u)), without the subtraction."""
    half_root = math.sqrt(0.5) * max(gamma, TINY)
    return (
        u * (-math.sqrt(2.0) * delta) / (complex_math.sqrt(u + half_root * half_root) + half_root)
    )
