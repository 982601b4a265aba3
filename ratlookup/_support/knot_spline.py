"""B-splines on knots that need not be evenly spaced."""

import numpy as np

from .._types import Floats, Positions

MAX_DEGREE = 7


def are_clamped(knots: Floats, degree: int) -> bool:
    """Whether the end knots repeat `degree + 1` times and those between them increase.

    Degree 0 on two equal knots is allowed: it stands for an axis with a single value.
    """
    if knots.ndim != 1 or not 0 <= degree <= MAX_DEGREE or knots.size < 2 * (degree + 1):
        return False
    if degree == 0 and knots.size == 2:
        return bool(knots[0] <= knots[1])
    distinct = knots[degree : knots.size - degree]
    return bool(knots[0] == distinct[0] and knots[-1] == distinct[-1]) and bool(
        np.all(np.diff(knots) >= 0) and np.all(np.diff(distinct) > 0)
    )


def spline_basis(knots: Floats, degree: int, points: Floats) -> tuple[Positions, Floats]:
    """Return, for each point, its first non-zero B-spline and the `degree + 1` values from there.

    The values have shape (degree + 1, points). Points must lie within the knots.
    """
    first = np.searchsorted(knots[degree + 1 : knots.size - degree - 1], points, side="right")
    left = points - knots.take(first + np.arange(1, degree + 1)[:, None])
    right = knots.take(first + np.arange(degree + 1, 2 * degree + 1)[:, None]) - points
    values = np.zeros((degree + 1, points.size))
    values[0] = 1.0
    # The Cox–de Boor recurrence, one degree at a time.
    for order in range(1, degree + 1):
        below, above = left[degree - order :], right[:order]
        shares = values[:order] / (below + above)
        np.multiply(shares, above, out=values[:order])
        shares *= below
        values[1 : order + 1] += shares
    return first, values


def spline_values(
    knots: Floats, degree: int, controls: Floats, rows: Positions, points: Floats
) -> tuple[Positions, Floats]:
    """Return each point's interval, and the value there of the spline with `controls[rows[i]]`."""
    first, basis = spline_basis(knots, degree, points)
    basis *= controls.take(rows * controls.shape[1] + first + np.arange(degree + 1)[:, None])
    return first, basis.sum(axis=0)
