"""Derivatives in a parameter from differences of whole prices, with error estimates.

This serves any table, and the rows that a sum over the moments' derivatives leaves in doubt.
"""

from collections.abc import Callable

import numpy as np

from .._types import Floats

_STEPS = 2.0 ** -np.arange(2.0, 16.0)[:, None]
_SAFETY = 2.0
# The orders of the terms that extrapolation removes.
_CENTRAL, _KINK, _ONE_SIDED = (2, 4), (1, 3, 5), (1, 2, 3, 4)
# The sums of the sizes of an estimate's coefficients: how much it magnifies an error in a price.
_CENTRAL_GAIN, _ONE_SIDED_GAIN = 1.65, 7.0


def by_repricing(
    value_at: Callable[[float], Floats], scale: float, bound: float
) -> tuple[Floats, Floats]:
    """Return the slopes at 0 and their errors, from values that are within `bound` or not finite.

    Each option takes the step of least estimated error, on both sides if both have values.
    """
    sizes, centre = scale * _STEPS, value_at(0.0)
    up, down = (
        (np.array([value_at(side * size) for size in sizes[:, 0]]) - centre) / (side * sizes)
        for side in (1.0, -1.0)
    )
    noise = bound / sizes
    central, doubt = _extrapolate((up + down) / 2, _CENTRAL)
    # At a kink, central differences agree with one another, but the two sides do not.
    doubt += np.abs(_extrapolate((up - down) / 2, _KINK)[0])
    values, errors = [central], [doubt + _CENTRAL_GAIN * noise]
    for slopes, opposite in (up, down), (down, up):
        value, doubt = _extrapolate(slopes, _ONE_SIDED)
        at_limit = ~np.isfinite(opposite[-len(_ONE_SIDED) - 1])
        values.append(value)
        errors.append(np.where(at_limit, doubt + _ONE_SIDED_GAIN * noise, np.inf))
    value, error = np.concatenate(values), np.concatenate(errors)
    error[np.isnan(error)] = np.inf
    best = error.argmin(axis=0), np.arange(len(centre))
    return value[best], error[best]


def _extrapolate(slopes: Floats, orders: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Return estimates by their smallest steps, and how far each is from its neighbours."""
    values = slopes.copy()
    for order in orders:
        values[1:] += (values[1:] - values[:-1]) / (2.0**order - 1)
        values[0] = np.nan
    changes = np.abs(values[1:] - values[:-1])
    doubt = np.full(values.shape, np.inf)
    doubt[1:-1] = _SAFETY * np.maximum(changes[1:], changes[:-1] / 2.0 ** (orders[-1] + 1))
    return values, doubt
