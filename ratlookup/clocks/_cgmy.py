"""The clock under which a Brownian motion with drift (G − M)/2 is the CGMY process."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._support import complex_math
from .._support.ranges import POSITIVE, Range, below, require_ranges
from .._types import Complexes, Floats
from ._base import TINY, LevyClock

_FINE_STRUCTURE = Range(-100.0, below(2.0), "below 2 (-100 <= Y < 2)", step=0.5)
CGMY_RANGES = {"C": POSITIVE, "G": POSITIVE, "M": POSITIVE, "Y": _FINE_STRUCTURE}


@dataclass(frozen=True)
class CGMY(LevyClock):
    """The clock of the `ratlookup.CGMY` model, which has sigma = 1 and theta = (G − M)/2.

    Parameters
    ----------
    C, G, M : float
        Positive.
    Y : float
        Below 2. It may be 0, 1 or negative.
    """

    C: float
    G: float
    M: float
    Y: float

    _ranges: ClassVar = CGMY_RANGES

    def __post_init__(self) -> None:
        require_ranges(self)
        require_jump_rate(self.C, self.G, self.M, self.Y)

    @property
    def _abscissa(self) -> float:
        return -max(0.5 * self.G * self.M, math.ulp(0.0))

    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        with np.errstate(over="ignore", invalid="ignore"):
            values = cgmy_exponent(u, self.C, self.G, self.M, self.Y) * t
        # A very negative Y overflows beside the abscissa.
        return np.where(np.isfinite(values), values, np.inf)


def require_jump_rate(C: float, G: float, M: float, Y: float) -> None:
    """Refuse parameters that are in range, but overflow together."""
    lower = min(G, M)
    if lower < TINY:
        raise ValueError("CGMY: G and M must be at least 1e-100")
    if Y < 0.0 and max(math.log(C), 0.0) + math.lgamma(2.0 - Y) + Y * math.log(lower) > 400.0:
        raise ValueError(f"CGMY: Y = {Y!r} is too negative: the rate of jumps overflows")


def cgmy_exponent(u: Complexes, C: float, G: float, M: float, Y: float) -> Complexes:
    """Return C Γ(−Y) [(high + d)^Y − high^Y + (low − d)^Y − low^Y].

    Here high and low are the larger and smaller of G and M, b = (high − low)/2, and
    d = √(b² − 2u) − b.
    """
    high, low = (G, M) if G > M else (M, G)
    b = max(0.5 * (high - low), TINY)
    minus_2u = u * -2.0
    d = minus_2u / (complex_math.sqrt(minus_2u + b * b) + b)
    ratios = d[..., None] * np.array((1.0 / high, -1.0 / low), np.complex128)
    logs = complex_math.log1p(ratios)

    # Γ(−Y) = Γ(2 − Y) / (Y (Y − 1)) has poles at 0 and 1, where the bracket vanishes. Each form
    # below has one of those zeros as a factor of every term. The second loses a factor of
    # |d|^(1 − Y) to cancellation, so it starts late.
    first_form = Y < 0.9
    power = Y if first_form else Y - 1.0
    if abs(power) < TINY:
        power = TINY
    factor = C * math.gamma(2.0 - Y) / (Y - 1.0 if first_form else Y)
    weights = np.array((factor * high**Y, factor * low**Y), np.complex128)
    growth = complex_math.expm1(logs * power) * (1.0 / power)
    if first_form:
        return np.asarray(growth.dot(weights))
    slope = factor * low**power * math.expm1(power * math.log1p((high - low) / low)) / power
    return np.asarray((growth * (ratios + 1.0)).dot(weights) + d * slope)
