"""Derivatives of m = E[min(S, K)] / √(FK) from differences of its values, with error estimates.

No one step in x suits every model. A large one blurs a narrow density, and a small one magnifies
the table's error. So each option tries a range of steps, and takes the least estimated error.
"""

from typing import NamedTuple

import numpy as np

from .._kernel.structs import Column
from .._models.laws import Law
from .._tables.kinds.pricing import TIME_RIPPLE
from .._tables.prices import PriceReader
from .._tables.sensitivities import EARLIER, Sensitivities, fine_density, per_log_time
from .._types import Floats, Indices, Mask

_STEPS = 2.0 ** -np.arange(2.0, 21.0)[:, None]
_OFFSETS = np.concatenate([[[0.0]], _STEPS, -_STEPS])
_ROWS_AT_ONCE = 2**10  # each takes 42 lookups

# Two rounds of extrapolation join three steps into a stencil, which is known by its smallest step.
_STENCILS = _STEPS[2:]
_REACH = 4.0 * _STENCILS
# The sums of the sizes of a stencil's coefficients: how much it magnifies an error in m.
_SLOPE_GAIN = 1.65 / _STENCILS
_DENSITY_GAIN = 5.7 / _STENCILS**2
_ROUNDING = 1e-15

_SAFETY = 2.0  # on every estimate that is made from the stencils themselves
_SIXTH_ORDER = 2.0**6  # by which a stencil's error falls when the step is halved
_SLOWEST_SHRINKAGE = 0.98  # of successive changes, which keeps their series finite
# x = 0 this near the centre, in units of a stencil's step, is as good as at it.
_CENTRED = 1 / 8


class _Estimate(NamedTuple):
    value: Floats
    error: Floats  # infinite where the stencils leave the table


def by_differences(
    reader: PriceReader, law: Law, times: Floats, group: Indices, x: Floats, ripple: Floats
) -> Sensitivities:
    """`ripple` is how fast the table's error can vary, per unit of x; NaN if that is not known."""
    pieces = [slice(start, start + _ROWS_AT_ONCE) for start in range(0, len(x), _ROWS_AT_ONCE)]
    parts = [_differences(reader, law, times[group[p]], x[p], ripple[p]) for p in pieces]
    return parts[0] if len(parts) == 1 else Sensitivities(*np.concatenate(parts, axis=1))


def _differences(
    reader: PriceReader, law: Law, expiry: Floats, x: Floats, ripple: Floats
) -> Sensitivities:
    """Look m up across x at the expiry, and then at this x at earlier expiries."""
    distinct, inverse = np.unique(expiry, return_inverse=True)
    times = np.multiply.outer(EARLIER, distinct).ravel()
    omega = law.mean_correction(times)
    stages = np.concatenate([np.zeros(len(_OFFSETS), int), np.arange(1, len(EARLIER))])
    groups = (inverse + len(distinct) * stages[:, None]).astype(np.int32)
    points = x + np.concatenate([_OFFSETS, np.zeros((len(EARLIER) - 1, 1))])
    m = reader.scaled_minimum(law, times, omega, groups.ravel(), points.ravel())
    m = m.reshape(points.shape)

    unseen: Column = 0.0
    if reader.has_complex_nodes:
        # A stencil misses what is past z = π / step: its own octave, and all later ones.
        fine = fine_density(law, distinct, omega[: len(distinct)], inverse, x)
        unseen = np.cumsum(fine[:, ::-1], axis=1).T[::-1][: len(_STENCILS)]
    slope, density = _across_x(m[: len(_OFFSETS)], x, reader.bound, ripple, unseen)
    at_fixed_x, doubt = per_log_time([m[0], *m[len(_OFFSETS) :]])
    drift, drift_doubt = (part[inverse] for part in per_log_time(omega.reshape(len(EARLIER), -1)))
    ageing_error = np.abs(doubt) + TIME_RIPPLE * reader.bound
    ageing_error += slope.error * np.abs(drift) + np.abs(slope.value * drift_doubt)
    return Sensitivities(
        exposure=0.5 * m[0] + slope.value,
        convexity=-density.value,
        ageing=at_fixed_x - slope.value * drift,
        exposure_error=slope.error,
        convexity_error=density.error,
        ageing_error=ageing_error,
        ripple=ripple,
    )


def _across_x(
    m: Floats, x: Floats, bound: float, ripple: Floats, unseen: Column
) -> tuple[_Estimate, _Estimate]:
    """Return the slope m′ and the density m/4 − m″, given m at x + _OFFSETS."""
    above, below = m[1 : len(_STEPS) + 1], m[len(_STEPS) + 1 :]
    # Both differences are exact for exp(±x/2), which m tends to in the wings.
    slopes = _extrapolate((above - below) / (4.0 * np.sinh(_STEPS / 2)))
    densities = _extrapolate((2.0 * np.cosh(_STEPS / 2) * m[0] - above - below) / _STEPS**2)

    blur = _blur(densities, bound * _DENSITY_GAIN, x)
    noise = bound * np.fmin(_DENSITY_GAIN, ripple**2) + _ROUNDING * _DENSITY_GAIN
    density = _best(densities, np.maximum(blur, unseen) + noise)

    # A stencil that straddles x = 0 may hide mass there. That moves the slope, but on both sides
    # alike, so only the densities show it.
    hidden = _best(blur * _STENCILS, (blur + noise) * _STENCILS).value
    blur = _blur(slopes, bound * _SLOPE_GAIN, x) + np.where(np.abs(x) < _REACH, hidden, 0.0)
    noise = bound * np.fmin(_SLOPE_GAIN, ripple / 2) + _ROUNDING * _SLOPE_GAIN
    return _best(slopes, blur + noise), density


def _extrapolate(differences: Floats) -> Floats:
    """Remove the terms in step² and step⁴."""
    for ratio in (4.0, 16.0):
        differences = differences[1:] + (differences[1:] - differences[:-1]) / (ratio - 1.0)
    return differences


def _blur(values: Floats, noise: Floats, x: Floats) -> Floats:
    """Estimate how far each stencil is from the limit of small steps. The end ones cannot say."""
    changes = np.abs(values[1:] - values[:-1])
    from_coarser, to_finer = changes[:-1], changes[1:]
    straddles_zero = np.abs(x) < _REACH[1:-1]
    blur: Floats = np.full(values.shape, np.inf)
    blur[1:-1] = np.maximum(
        _changes_to_come(from_coarser, to_finer, straddles_zero),
        _change_expected(from_coarser, straddles_zero & (np.abs(x) > _CENTRED * _STENCILS[1:-1])),
    )
    np.maximum(blur, _disagreement(values, noise), out=blur)
    blur *= _SAFETY
    return blur


def _changes_to_come(from_coarser: Floats, to_finer: Floats, straddles_zero: Mask) -> Floats:
    """Across a cusp at x = 0 the changes shrink slowly or not at all, and sum as a long series."""
    shrinkage = np.where(straddles_zero, np.fmin(to_finer / from_coarser, _SLOWEST_SHRINKAGE), 0.0)
    return np.asarray(to_finer / (1.0 - shrinkage))


def _change_expected(from_coarser: Floats, zero_among_points: Mask) -> Floats:
    """Two stencils can agree by chance, so the change before counts too.

    It falls at sixth order, unless x = 0 lies among the stencil's own points.
    """
    return from_coarser * np.where(zero_among_points, 1.0, 1.0 / _SIXTH_ORDER)


def _disagreement(values: Floats, noise: Floats) -> Floats:
    """How far each stencil lies outside the noise of any finer one."""
    highest = np.fmin.accumulate((values + noise)[::-1])[::-1]
    lowest = np.fmax.accumulate((values - noise)[::-1])[::-1]
    return np.asarray(np.maximum(values - highest, lowest - values))


def _best(values: Floats, errors: Floats) -> _Estimate:
    """Each option's stencil of least error."""
    errors[np.isnan(errors)] = np.inf
    chosen = errors.argmin(axis=0), np.arange(values.shape[1])
    return _Estimate(values[chosen], errors[chosen])
