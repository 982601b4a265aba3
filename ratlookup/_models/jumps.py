"""Diffusions with finitely many jumps."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._kernel.structs import Family
from .._support import complex_math
from .._support.ranges import (
    INTENSITY,
    LARGEST,
    NON_NEGATIVE,
    POSITIVE,
    Range,
    above,
    require_ranges,
    signed,
)
from .._types import Complexes
from .base import Declaration, Model
from .laws import Law, LevyLaw

# The largest that is plausible as a usual jump, in logarithms: a fall of 98%.
_WILDEST_JUMP = 4.0
NORMAL_JUMP_RANGES = {
    "intensity": INTENSITY,
    "jump_mean": signed(step=0.1).believing(-_WILDEST_JUMP, _WILDEST_JUMP),
    "jump_vol": NON_NEGATIVE.believing(high=_WILDEST_JUMP),
}
_PROBABILITY = Range(0.0, 1.0, "from 0 to 1", step=0.3)
_ABOVE_ONE = Range(above(1.0), LARGEST, "above 1 (1 < eta_up <= 1e30), or E[e^X] is infinite")

# Caps the logarithm of a jump's moment, whose exponential would overflow.
_LARGEST_JUMP_LOG = 600.0
# The rate of decay of jumps that never happen, which then put no edge on the moments.
_NO_TAIL = 1e100


def guess_normal_jumps(vol: float) -> dict[str, float]:
    return {"intensity": 0.3, "jump_mean": -0.5 * vol, "jump_vol": 0.5 * vol}


@dataclass(frozen=True)
class Merton(Model):
    """A diffusion with lognormal jumps.

    Parameters
    ----------
    sigma : float
        Volatility of the diffusion. Zero or positive.
    intensity : float
        Expected jumps a year. Zero or positive.
    jump_mean, jump_vol : float
        Mean and standard deviation of the logarithm of a jump.

    Raises
    ------
    ValueError
        If a parameter is out of its range.
    """

    sigma: float
    intensity: float
    jump_mean: float
    jump_vol: float

    _ranges: ClassVar = {"sigma": NON_NEGATIVE, **NORMAL_JUMP_RANGES}
    _declaration = Declaration(
        "merton", lambda vol: {"sigma": 0.8 * vol, **guess_normal_jumps(vol)}
    )

    def __post_init__(self) -> None:
        require_ranges(self)
        require_finite_jump(self, self.jump_mean, self.jump_vol)

    def _law(self) -> Law:
        jumps = self.intensity, self.jump_mean, self.jump_vol
        return LevyLaw(
            lambda u: _diffusion(u, self.sigma) + normal_jumps(u, *jumps),
            (math.inf, math.inf),
            (Family.MERTON, self.sigma, *jumps),
        )


@dataclass(frozen=True)
class Kou(Model):
    """A diffusion with jumps whose logarithms are exponential, upward or downward.

    Parameters
    ----------
    sigma : float
        Volatility of the diffusion. Zero or positive.
    intensity : float
        Expected jumps a year. Zero or positive.
    p_up : float
        The probability that a jump is upward.
    eta_up, eta_down : float
        Rates of decay: 1 over the mean sizes. `eta_up` is above 1, and `eta_down` above 0.

    Raises
    ------
    ValueError
        If a parameter is out of its range.
    """

    sigma: float
    intensity: float
    p_up: float
    eta_up: float
    eta_down: float

    _ranges: ClassVar = {
        "sigma": NON_NEGATIVE,
        "intensity": INTENSITY,
        "p_up": _PROBABILITY,
        "eta_up": _ABOVE_ONE,
        "eta_down": POSITIVE.believing(low=1 / _WILDEST_JUMP),
    }
    _declaration = Declaration(
        "kou",
        lambda vol: {
            "sigma": 0.7 * vol,
            "intensity": 1.0,
            "p_up": 0.3,
            "eta_up": 6.0 / vol,
            "eta_down": 2.0 / vol,
        },
    )

    def __post_init__(self) -> None:
        require_ranges(self)

    def _law(self) -> Law:
        up, down = self.intensity * self.p_up, self.intensity * (1.0 - self.p_up)
        eta_up, eta_down = self.eta_up if up else _NO_TAIL, self.eta_down if down else _NO_TAIL
        return LevyLaw(
            lambda u: _diffusion(u, self.sigma) + u * (up / (eta_up - u) - down / (eta_down + u)),
            (eta_down, eta_up - 1.0),
            (Family.KOU, self.sigma, up, down, eta_up, eta_down),
        )


def require_finite_jump(model: Model, mean: float, vol: float) -> None:
    if mean + 0.5 * vol * vol > _LARGEST_JUMP_LOG:
        raise ValueError(
            f"{type(model).__name__}: jump_mean + jump_vol**2 / 2 must be at most "
            f"{_LARGEST_JUMP_LOG:g}, or a jump's mean overflows"
        )


def normal_jumps(u: Complexes, intensity: float, mean: float, vol: float) -> Complexes:
    """The exponent of jumps whose logarithms are normal."""
    growth = u * (u * (0.5 * vol * vol) + mean)
    np.minimum(growth.real, _LARGEST_JUMP_LOG, out=growth.real)
    return complex_math.expm1(growth) * intensity


def _diffusion(u: Complexes, sigma: float) -> Complexes:
    return u * (u - 1.0) * (0.5 * sigma * sigma)
