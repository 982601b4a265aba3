"""The clock under which a Brownian motion with drift (G − M)/2 is the CGMY process."""

import math
from dataclasses import dataclass

import numpy as np

from ratlookup import _complex
from ratlookup._parameters import POSITIVE, Range, below, require
from ratlookup._types import Complexes, Floats
from ratlookup.clocks._base import TINY, LevyClock

FINE_STRUCTURE = Range(-100.0, below(2.0), "below 2 (-100 <= Y < 2)")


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

    def __post_init__(self) -> None:
        require_cgmy(self, POSITIVE)

    @property
    def _abscissa(self) -> float:
        return -max(0.5 * self.G * self.M, math.ulp(0.0))

    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        with np.errstate(over="ignore", invalid="ignore"):
            values = cgmy_exponent(u, self.C, self.G, self.M, self.Y) * t
        # A very negative Y overflows beside the abscissa.
        return np.where(np.isfinite(values), values, np.inf)


def require_cgmy(owner: object, range_of_m: Range) -> None:
    """Check the fields C, G, M and Y of a clock or a model."""
    C = require(owner, "C", POSITIVE)
    lower = min(require(owner, "G", POSITIVE), require(owner, "M", range_of_m))
    Y = require(owner, "Y", FINE_STRUCTURE)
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
    d = minus_2u / (_complex.sqrt(minus_2u + b * b) + b)
    ratios = d[..., None] * np.array((1.0 / high, -1.0 / low), np.complex128)
    logs = _complex.log1p(ratios)

    # Γ(−Y) = Γ(2 − Y) / (Y (Y − 1)) has poles at 0 and 1, where the bracket vanishes. Each form
    # below has one of those zeros as a factor of every term. The second loses a factor of
    # |d|^(1 − Y) to cancellation, so it starts late.
    first_form = Y < 0.9
    power = Y if first_form else Y - 1.0
    if abs(power) < TINY:
        power = TINY
    factor = C * math.gamma(2.0 - Y) / (Y - 1.0 if first_form else Y)
    weights = np.array((factor * high**Y, factor * low**Y), np.complex128)
    growth = _complex.expm1(logs * power) * (1.0 / power)
    if first_form:
        return np.asarray(growth.dot(weights))
    slope = factor * low**power * math.expm1(power * math.log1p((high - low) / low)) / power
    return np.asarray((growth * (ratios + 1.0)).dot(weights) + d * slope)
