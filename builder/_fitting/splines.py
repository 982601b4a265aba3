"""Uniform B-splines of degree 7: from samples at the knots to control points."""

from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratlookup._kernel.structs import SPAN, SPLINE_BASIS
from ratlookup._types import Floats

LEAD = SPAN // 2 - 1
"""Control point i lies at knot i − LEAD, so that interval j combines control points j … j + 7."""


def control_points(samples: NDArray[Any], reach: int) -> NDArray[Any]:
    """Prefilter along the first axis, which loses `reach` samples at each end.

    The filter is local, so the ends need no boundary conditions. The spline of its output
    reproduces the samples of any polynomial up to degree 2·reach + 1. It takes doubles or Decimals.
    """
    count = len(samples) - 2 * reach
    number: Any = Decimal if samples.dtype == object else float
    total = samples[reach : reach + count].copy()
    difference = samples
    for order, (numerator, denominator) in enumerate(_inverse_series(reach)[1:], start=1):
        difference = difference[2:] - 2 * difference[1:-1] + difference[:-2]
        total += difference[reach - order :][:count] * (number(numerator) / number(denominator))
    return total


def spline_between_knots(controls: Floats, fraction: float) -> Floats:
    """The spline at the same fraction of every interval, along the first axis."""
    weights = fraction ** np.arange(SPAN) @ SPLINE_BASIS
    values: Floats = np.lib.stride_tricks.sliding_window_view(controls, SPAN, axis=0) @ weights
    return values


@cache
def _inverse_series(order: int) -> list[tuple[int, int]]:
    """Invert sampling at the knots, as a power series in the central second difference δ²."""
    sampling = (5040, 1680, 126, 1)  # 5040 (1 + δ²/3 + δ⁴/40 + δ⁶/5040)
    series = [Fraction(1)]
    for n in range(1, order + 1):
        series.append(
            -sum(sampling[i] * series[n - i] for i in range(1, min(n, 3) + 1)) / Fraction(5040)
        )
    return [term.as_integer_ratio() for term in series]
