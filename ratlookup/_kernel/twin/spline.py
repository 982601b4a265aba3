"""Uniform B-splines of degree 7."""

from typing import Any

import numpy as np

from ..._types import Floats, Positions


def locate(position: Floats, intervals: Any) -> tuple[Positions, Floats]:
    interval = np.fmin(np.fmax(position, 0.0), intervals - 1).astype(np.intp)
    return interval, position - interval


def blend(basis: Floats, fraction: Floats, neighbours: Floats) -> Floats:
    """Combine `neighbours` of shape (SPAN, rows) with the B-spline's weights."""
    series = basis @ neighbours
    total: Floats = series[-1]
    for coefficient in series[-2::-1]:
        total *= fraction
        total += coefficient
    return total
