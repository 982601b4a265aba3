"""The clock under which a Brownian motion with drift (G − M)/2 is the CGMY process."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from .._support import complex_math
from .._support.ranges import POSITIVE, Range, below, require_ranges
from .._types import Complexes, Floats
from ._base import TINY, LevyClock

_FINE_STRUCTURE = Range(-100.0, below(2.0), "below 2 (-100 <= Y < 2)", step=0.5).believing(
    low=-50.0
)
CGMY_RANGES = {"C": POSITIVE, "G": POSITIVE, "M": POSITIVE, "Y": _FINE_STRUCTURE}
# The form of the exponent that serves Y = 1 loses a factor of |d|^(1 − Y), so it starts late.
_SECOND_FORM = 0.9


@dataclass(frozen=True)
class CGMY(LevyClock):
    """The clock of the `ratlookup.CGMY` model, which has sigma = 1 and theta = (G − M)/2.

    Parameters
    ----------
    C, G, M : float
        Positive.
    Y : float
        Below 2. It may be 0, 1 or negative.

    Raises
    ------
    ValueError
        If a parameter is out of its range, or `Y` is so negative that the rate of jumps overflows.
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
            values = cgmy_exponent(u, cgmy_terms(self.C, self.G, self.M, self.Y)) * t
        # A very negative Y overflows beside the abscissa.
        return np.where(np.isfinite(values), values, np.inf)


def require_jump_rate(C: float, G: float, M: float, Y: float) -> None:
    """Refuse parameters that are in range, but overflow together."""
    lower = min(G, M)
    if lower < TINY:
        raise ValueError("CGMY: G and M must be at least 1e-100")
    if Y < 0.0 and max(math.log(C), 0.0) + math.lgamma(2.0 - Y) + Y * math.log(lower) > 400.0:
        raise ValueError(f"CGMY: Y = {Y!r} is too negative: the rate of jumps overflows")


class CgmyTerms(NamedTuple):
    """The constants of `cgmy_exponent`, in the order in which the kernel reads them."""

    b: float
    power: float
    high_ratio: float
    low_ratio: float
    high_weight: float
    low_weight: float
    slope: float
    Y: float


def cgmy_terms(C: float, G: float, M: float, Y: float) -> CgmyTerms:
    high, low = (G, M) if G > M else (M, G)
    # Γ(−Y) = Γ(2 − Y) / (Y (Y − 1)) has poles at 0 and 1, where the bracket vanishes. Each of two
    # forms has one of those zeros as a factor of every term.
    first_form = Y < _SECOND_FORM
    power = Y if first_form else Y - 1.0
    if abs(power) < TINY:
        power = TINY
    factor = C * math.gamma(2.0 - Y) / (Y - 1.0 if first_form else Y)
    slope = 0.0
    if not first_form:
        slope = factor * low**power * math.expm1(power * math.log1p((high - low) / low)) / power
    weights = factor * high**Y / power, factor * low**Y / power
    b = max(0.5 * (high - low), TINY)
    return CgmyTerms(b, power, 1.0 / high, -1.0 / low, *weights, slope, Y)


def cgmy_exponent(u: Complexes, terms: CgmyTerms) -> Complexes:
    """Return C Γ(−Y) [(high + d)^Y − high^Y + (low − d)^Y − low^Y].

    Here high and low are the larger and smaller of G and M, b = (high − low)/2, and
    d = √(b² − 2u) − b.
    """
    minus_2u = u * -2.0
    d = minus_2u / (complex_math.sqrt(minus_2u + terms.b * terms.b) + terms.b)
    ratios = np.multiply.outer((terms.high_ratio, terms.low_ratio), d)
    growth = complex_math.expm1(complex_math.log1p(ratios) * terms.power)
    if terms.Y >= _SECOND_FORM:
        growth *= ratios + 1.0
    return np.asarray(
        growth[0] * terms.high_weight + growth[1] * terms.low_weight + d * terms.slope
    )
