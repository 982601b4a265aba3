"""Where an implied-vol table keeps each quote's slices. docs/format.md defines η, a, s and t."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats

TAIL_TILT = 0.008
"""The weight of the second term in t = (1 − s) + TAIL_TILT (1/s − 1). The file format fixes it.

Evenly spaced in 1 − s, slices would be too sparse for the tiniest prices, where s nears 0.07. This
term spends a tenth of them there, which makes the spline's error about level from end to end.
"""

SEGMENT_SHIFT = 0.5
"""Segments divide each doubling of a + SEGMENT_SHIFT evenly. The file format fixes it.

The inverse is singular at a = −1, so segments widen with a. Those of the commonest quotes, near
a = 0, come out the most accurate.
"""

SEGMENTS_PER_DOUBLING = (1, 2, 4, 8)
"""Powers of two, so that a segment's number is the leading bits of a double."""

WIDE_WINDOW = 16
"""The width of a segmented table's windows in memory, each of which serves `SPAN` intervals.

That keeps the usual quotes' coefficients in the first cache. Whole slices have too many for that,
so each of their intervals gets a window of its own, which keeps its loads aligned.
"""

# −log(1 − c) for the double nearest below 1, and a little more.
_LARGEST_Y = 37.5


class VolSpline(NamedTuple):
    """The default implied-vol table: rational functions along a, and a spline across them in t."""

    basis: Floats  # `MIDPOINT_BASIS`
    coefficients: Floats  # [segment][window][power][numerator, denominator][slice]
    intervals: int
    segments_per_doubling: int  # 0 if there is one segment, whose variable is z − centre
    centre: float
    slices_per_t: float
    tail_tilt: float
    max_k: float
    min_y: float


def slice_coordinate(inverse_s: Any) -> Any:
    """The coordinate t, in which slices are evenly spaced, from 1/s = √(1 + η/4)."""
    return (inverse_s - 1) * (1 / inverse_s + TAIL_TILT)


def slice_at(eta: float) -> float:
    return float(slice_coordinate(math.sqrt(1 + eta / 4)))


def largest_a(max_k: float) -> float:
    return max_k / math.log1p(max_k / _LARGEST_Y)


def segment_of(a: Any, per_doubling: int) -> Any:
    mantissa, doublings = np.frexp((a + SEGMENT_SHIFT) / SEGMENT_SHIFT)
    return (doublings - 2) * per_doubling + (2 * per_doubling * mantissa).astype(np.intp)


def segment_edges(segments: int, per_doubling: int) -> Floats:
    doublings, parts = np.divmod(np.arange(segments + 1), per_doubling)
    edges: Floats = np.ldexp(SEGMENT_SHIFT * (1 + parts / per_doubling), doublings) - SEGMENT_SHIFT
    return edges
