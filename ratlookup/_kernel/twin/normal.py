"""The normal distribution, with relative accuracy in the far tails.

N(−z) = density(z) / H(z), and the hazard rate H(z) is H(0) + z (1 + a small rational function).
"""

import math
from typing import NamedTuple

import numpy as np

from ..._types import Floats
from .hazard_data import HAZARD_AT_ZERO, HAZARD_BOTTOM, HAZARD_TOP, LEAST_Z

FAR_Z = 40.0
"""The density has underflowed by here."""


class Hazards(NamedTuple):
    near: Floats  # H(z)
    far: Floats  # H(z + step)
    rise: Floats  # their difference, however small the step


def density(z: Floats) -> Floats:
    found: Floats = np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    return found


def hazards(z: Floats, step: Floats) -> Hazards:
    """For z >= LEAST_Z and step >= 0."""
    u = z - LEAST_Z
    top, top_slope = _value_and_slope(HAZARD_TOP, u, u + step)
    bottom, bottom_slope = _value_and_slope(HAZARD_BOTTOM, u, u + step)
    ratio = top / bottom
    slope = (top_slope - ratio * bottom_slope) / (bottom + step * bottom_slope)
    near, rise = HAZARD_AT_ZERO + z * (1 + ratio), step * (1 + (ratio + (z + step) * slope))
    return Hazards(near, near + rise, rise)


def _value_and_slope(powers: tuple[float, ...], u: Floats, beyond: Floats) -> tuple[Floats, Floats]:
    """A polynomial at u, and its divided difference from there to `beyond`."""
    value, slope = np.full_like(u, powers[-1]), np.zeros_like(u)
    for coefficient in powers[-2::-1]:
        slope *= beyond
        slope += value
        value *= u
        value += coefficient
    return value, slope
