"""Where an exercise boundary lies in a table of kind "american". docs/american.md has the method.

Every option is a put with K = T = 1: x = log(S/K), s = σ√T, a = rT and b = qT. With a share u of
its life left, it is exercised below x = y(u) = y₀ − s √u h(u).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats
from .structs import Column

NEIGHBOURS = 6
"""A quintic B-spline combines this many control points along each axis."""

RANKS = 8
"""The numbers at each control point. They weight as many shapes, whose sum is h^(1/4)."""

MOST_NODES = 96
"""Of the premium's sum."""

QUINTIC_BASIS = np.array(
    [
        [1, 26, 66, 26, 1, 0],
        [-5, -50, 0, 50, 5, 0],
        [10, 20, -60, 20, 10, 0],
        [-10, 20, 0, -20, 10, 0],
        [5, -20, 30, -20, 5, 0],
        [-1, 5, -10, 10, -5, 1],
    ]
) / np.float64(120)
"""[p, j] multiplies fraction**p in neighbour j's weight."""

DRIFT_PER_VOL, DRIFT_PLAIN = 0.15, 0.35
"""Their mix of a − b counts as much as a does, in how far the boundary moves."""

LEAST_CARRY = 1e-7
"""A smaller ρ takes this one's boundary. Its premium is then too small for that to show."""

MIDDLE_GAP = 4.0
"""The value of −y₀/s that is half-way, in the angle's square."""


class Boundaries(NamedTuple):
    """A table's boundaries, as the kernel takes them. The C code reads this tuple by position."""

    basis: Floats
    controls: NDArray[np.float32]  # [angle][size][width][rank], with the patches end to end
    patches: Floats  # [patch][least angle, intervals per unit of it, intervals, first row]
    shapes: Floats  # [patch][the mean, and then each rank][node]
    nodes: Floats  # [t, √t, 1/√t, √(1 − t), weight][node]. The first has t = 0 and no weight
    least_size: float
    per_size: float  # intervals per unit
    per_width: float
    max_carry: float
    max_total_vol: float
    max_error: float  # of a price, over the put's strike
    relative_error: float


def carry_of(a: Column, b: Column, s: Column) -> Floats:
    """ρ, which says how much early exercise matters."""
    drift = np.abs(a - b)
    carry: Floats = a + (DRIFT_PER_VOL * drift / s + DRIFT_PLAIN * drift)
    return carry


def last_boundary(a: Floats, b: Floats) -> Floats:
    """y₀, the boundary at expiry."""
    return np.where(b > a, np.log(a) - np.log(b), 0.0)


def coordinates(a: Floats, b: Floats, s: Floats) -> tuple[Floats, Floats]:
    """The angle, size and width of each boundary, and their derivatives in log s."""
    drift, carry, gap = np.abs(a - b), carry_of(a, b, s), -last_boundary(a, b)
    fall = DRIFT_PER_VOL / (DRIFT_PER_VOL + DRIFT_PLAIN * s)  # −∂ log(ρ − a)/∂ log s
    beyond = DRIFT_PER_VOL * drift / s + DRIFT_PLAIN * drift  # ρ − a
    quarter = np.sqrt(np.sqrt(a / carry))
    factor = (1 + quarter) * (1 + quarter**2)  # (1 − a/ρ) / (1 − quarter), which keeps the digits
    angle = np.where(
        b > a, -np.sqrt(gap / (gap + MIDDLE_GAP * s)), np.sqrt(beyond / (carry * factor))
    )
    turn = np.where(b > a, (angle**2 - 1) / 2, -quarter * factor * fall / 8)
    width = np.sqrt(1 + 2 * s)
    size = np.maximum(carry, LEAST_CARRY) ** 0.2
    growth = np.where(carry > LEAST_CARRY, -0.2 * fall * beyond / carry, 0.0)
    return (
        np.stack([angle, size, width - 1]),
        np.stack([angle * turn, size * growth, s / width]),
    )
