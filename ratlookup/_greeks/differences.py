"""Derivatives in x of m = E[min(S, K)] / √(FK), from a ladder of steps, with error estimates.

No one step suits every clock. A large one blurs a narrow density, and a small one magnifies the
table's error. So each option tries them all, and takes the one with the least estimated error.
"""

from typing import NamedTuple

import numpy as np

from .._types import Floats

_STEPS = 2.0 ** -np.arange(2.0, 21.0)[:, None]
OFFSETS = np.concatenate([[[0.0]], _STEPS, -_STEPS])
"""Where m is needed, relative to x: one row for each offset."""

# Two rounds of extrapolation join three steps into a rung, which is known by its smallest step.
_RUNGS = _STEPS[2:]
_REACH = 4.0 * _RUNGS
# The sums of the sizes of a rung's coefficients: how much it magnifies an error in m.
_SLOPE_GAIN = 1.65 / _RUNGS
_DENSITY_GAIN = 5.7 / _RUNGS**2
_ROUNDING = 1e-15


class Estimate(NamedTuple):
    value: Floats
    error: Floats  # infinite where the ladder leaves the table


def differentiate(
    m: Floats, x: Floats, table_error: float, ripple: Floats
) -> tuple[Estimate, Estimate]:
    """Return the slope m′ and the density m/4 − m″, given m at x + OFFSETS.

    `ripple` is how fast the table's error can vary, per unit of x; infinite if that is not known.
    """
    above, below = m[1 : len(_STEPS) + 1], m[len(_STEPS) + 1 :]
    # Both differences are exact for exp(±x/2), which m tends to in the wings.
    slopes = _extrapolate((above - below) / (4.0 * np.sinh(_STEPS / 2)))
    densities = _extrapolate((2.0 * np.cosh(_STEPS / 2) * m[0] - above - below) / _STEPS**2)

    blur = _blur(densities, table_error * _DENSITY_GAIN, x)
    noise = table_error * np.minimum(_DENSITY_GAIN, ripple**2) + _ROUNDING * _DENSITY_GAIN
    density = _best(densities, blur + noise)

    # A rung that straddles x = 0 may hide mass there. That moves the slope, but on both sides
    # alike, so only the densities show it.
    hidden = _best(blur * _RUNGS, (blur + noise) * _RUNGS).value
    blur = _blur(slopes, table_error * _SLOPE_GAIN, x) + np.where(np.abs(x) < _REACH, hidden, 0.0)
    noise = table_error * np.minimum(_SLOPE_GAIN, ripple / 2) + _ROUNDING * _SLOPE_GAIN
    return _best(slopes, blur + noise), density


def _extrapolate(differences: Floats) -> Floats:
    """Remove the terms in step² and step⁴."""
    for ratio in (4.0, 16.0):
        differences = differences[1:] + (differences[1:] - differences[:-1]) / (ratio - 1.0)
    return differences


def _blur(values: Floats, noise: Floats, x: Floats) -> Floats:
    """Estimate how far each rung is from the limit of small steps."""
    changes = np.abs(np.diff(values, axis=0))
    blur = np.full(values.shape, np.inf)
    straddles = np.abs(x) < _REACH
    # Across a cusp at x = 0 the changes shrink slowly or not at all, and add up as a long series.
    shrinkage = np.where(straddles[1:-1], np.fmin(changes[1:] / changes[:-1], 0.98), 0.0)
    blur[1:-1] = 2.0 * changes[1:] / (1.0 - shrinkage)
    # Two rungs can agree by chance, so the change before counts too: at sixth order it is 64 times
    # as large. No such order holds while x = 0 lies among the rung's own points.
    among = straddles[1:-1] & (np.abs(x) > _RUNGS[1:-1] / 8.0)
    blur[1:-1] = np.maximum(blur[1:-1], changes[:-1] * np.where(among, 2.0, 1.0 / 32.0))
    # A rung must also agree with every finer one, within that one's noise.
    highest = np.fmin.accumulate((values + noise)[::-1])[::-1]
    lowest = np.fmax.accumulate((values - noise)[::-1])[::-1]
    np.maximum(blur, 2.0 * np.maximum(values - highest, lowest - values), out=blur)
    return blur


def _best(values: Floats, errors: Floats) -> Estimate:
    errors[np.isnan(errors)] = np.inf
    rung = errors.argmin(axis=0, keepdims=True)
    value, error = (np.take_along_axis(array, rung, axis=0)[0] for array in (values, errors))
    return Estimate(value, error)
