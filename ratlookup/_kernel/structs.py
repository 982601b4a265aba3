"""The arguments of the kernel's steps. The C code reads these tuples by position."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._types import Complexes, Floats

SPAN = 8
"""A B-spline of degree 7 combines this many neighbours."""

TAPER = 8192.0
"""A shifted contour's moments that never vanish are tapered from about this z, to save nodes."""

SIGNS = {"call": 1.0, "c": 1.0, "put": -1.0, "p": -1.0}
"""The words for an option's kind, in lower case."""

Column = float | Floats

make = tuple.__new__
"""``make(Rows, fields)``: a named tuple's own constructor takes three times as long."""


def _spline_basis(halves: int) -> Floats:
    """basis[p, j] multiplies (fraction − halves/2)**p in neighbour j's weight, rounded once."""
    degree = SPAN - 1

    def coefficient(power: int, neighbour: int) -> float:
        knot, rest = degree - neighbour, degree - power
        total = sum(
            (-1) ** i * math.comb(SPAN, i) * (2 * (knot - i) + halves) ** rest
            for i in range(knot + 1)
        )
        return float(math.comb(degree, power) * total / (math.factorial(degree) << rest))

    return np.array([[coefficient(power, j) for j in range(SPAN)] for power in range(SPAN)])


SPLINE_BASIS = _spline_basis(0)
MIDPOINT_BASIS = _spline_basis(1)


def cache_aligned(shape: tuple[int, ...]) -> Floats:
    """An empty array that starts on a cache line, so that no vector load straddles two."""
    count = math.prod(shape)
    padded = np.empty(count + 8)
    skip = -padded.__array_interface__["data"][0] % 64 // 8
    return padded[skip : skip + count].reshape(shape)


class Rows(NamedTuple):
    """A flat chunk of options. A column is one float for all rows, or a contiguous array."""

    quote: Column  # a price or a vol, where the lookup takes one
    strike: Column
    expiry: Column
    underlying: Column
    rate: Column
    dividend: Column
    sign: Column  # +1 for a call, −1 for a put
    is_spot: bool  # else the underlying is a forward
    size: int

    def theta_and_rho(
        self, price: Floats, asset_leg: Floats, cash_leg: Floats, decay: Floats
    ) -> tuple[Floats, Floats]:
        """Any model's price is homogeneous in DF and DK, so it is an asset leg less a cash leg.

        The legs are DF ∂price/∂(DF) and −DK ∂price/∂(DK), and `decay` is −∂price/∂T with DF and DK
        fixed. A forward that was given stays fixed.
        """
        if self.is_spot:
            return decay + self.dividend * asset_leg - self.rate * cash_leg, self.expiry * cash_leg
        return decay + self.rate * price, -self.expiry * price


class Knots(NamedTuple):
    """Where x lies among a patch's rows, for one sign of x."""

    eighth: float
    half: float
    start: float
    first_row: int
    intervals: int

    def position(self, size: Floats) -> Floats:
        """The position of |x| past `first_row`; knots are at whole numbers."""
        half_power = np.sqrt(size)
        return self.eighth * np.sqrt(np.sqrt(half_power)) + (self.half * half_power - self.start)


class Patch(NamedTuple):
    """The weights of the moments, as a spline in x.

    Without a `series`, each of the `rows` is one of the spline's. With one, the rows project the
    moments onto ranks, whose weights are a Chebyshev series in μ.
    """

    basis: Floats
    rows: Floats  # as `in_blocks` lays them out
    positive: Knots
    negative: Knots
    reach: float = math.inf  # the largest |x|; beyond it a sum is NaN
    series: Any = None  # from the kernel's `pack_series`
    by_part: Floats | None = None  # with a series, the same rows as [node and cosine or sine][rank]


def in_blocks(rows: Floats) -> Floats:
    """From [row][node][cosine, sine] to [block of SPAN rows][node, and cosine or sine][SPAN]."""
    padded = np.concatenate([rows, np.zeros((-len(rows) % SPAN, *rows.shape[1:]))])
    blocks = cache_aligned((len(padded) // SPAN, 2 * rows.shape[1], SPAN))
    blocks[...] = padded.reshape(len(blocks), SPAN, -1).transpose(0, 2, 1)
    blocks.flags.writeable = False
    return blocks


class Route(NamedTuple):
    """How the usual option goes through a table: by one patch, or by the first level."""

    patch: Patch
    mu_position: float
    nodes: Complexes
    origin: float  # the moments are at origin + scale · nodes
    scale: float
    # A level has these too: the arguments of `centre_moments` and `check_moments`.
    centring_nodes: Floats | None = None
    emphasis: float = 0.0
    checks: Floats | None = None


class Nudged(NamedTuple):
    """Logarithms of moments at u = power + i · scale · z, after each nudge and a joint one."""

    logs: Complexes  # [nudge][row][node], which `sum_slopes` may overwrite
    base: Complexes  # [row][node], before any nudge; either may have more nodes than `z`
    drifts: Floats  # [nudge][row]: the changes in log E[e^X]
    sizes: Floats  # of each nudge but the joint one
    multiples: Floats  # of those sizes in the joint one
    times: Floats | None  # of the curves, if one row for a year serves them all
    power: Column
    scale: Column
    z: Floats
    largest_weights: Floats


class Family:
    """The formulas that the kernel has; the first five are clocks. An Enum is slower to read."""

    DETERMINISTIC = 0
    GAMMA = 1
    INVERSE_GAUSSIAN = 2
    CGMY = 3
    CIR = 4
    HESTON = 5
    MERTON = 6
    KOU = 7


Formula = tuple[float, ...]
"""A `Family`, and then the parameters that its NumPy formula takes."""
