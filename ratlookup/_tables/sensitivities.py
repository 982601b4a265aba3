"""Derivatives of a table's sums, with estimates of their errors.

A sum S stands for a value V = K e^(power · x) S(scale · x), times a constant. On the main line the
power is 1/2, the scale is 1, and V is E[min(S, K)].
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernel.structs import Column
from .._models.laws import Law
from .._types import Complexes, Floats, Indices

# Steps in time go backward, as time does. They then never pass a moment's explosion, or the
# expiry at which a clock's term structure has a knot. This step balances rounding, which it
# magnifies to 1e-10, against the series' next term.
_TIME_STEP = 5e-5
EARLIER = 1.0 - _TIME_STEP * np.arange(4.0)

# Octaves of z, from the first that the widest differences miss, to below the moments' last node.
OCTAVE_ENDS = np.pi * 2.0 ** np.arange(4.0, 35.0)
# An octave's moments add up, and do not cancel, while they turn by less than this many radians.
_IN_PHASE = 2.0
_OUT_OF_PHASE = 5 * _IN_PHASE


class Sensitivities(NamedTuple):
    """Each is in the units of the sum, and is NaN or has an infinite error if it is not known."""

    exposure: Floats  # F ∂V/∂F
    convexity: Floats  # F² ∂²V/∂F²
    ageing: Floats  # T ∂V/∂T
    exposure_error: Floats
    convexity_error: Floats
    ageing_error: Floats
    ripple: Floats  # how fast the sum's own error can vary, per unit of x

    @property
    def values(self) -> tuple[Floats, Floats, Floats]:
        return self.exposure, self.convexity, self.ageing

    @property
    def errors(self) -> tuple[Floats, Floats, Floats]:
        return self.exposure_error, self.convexity_error, self.ageing_error

    def with_ageing(
        self, aged: Floats, error: Column, law: Law, times: Floats, omega: Floats, group: Indices
    ) -> "Sensitivities":
        """Add T ∂V/∂T, given that at a fixed x: the mean correction moves x as well."""
        if law.growth == 0:
            return self._replace(ageing=aged, ageing_error=error + 0.0 * aged)
        if law.is_levy or law.growth is not None:
            drift = omega.take(group)
        else:
            rate, doubt = per_log_time(
                [omega, *(law.mean_correction(times * s) for s in EARLIER[1:])]
            )
            drift, error = rate.take(group), error + np.abs(doubt.take(group) * self.exposure)
        return self._replace(
            ageing=aged - drift * self.exposure,
            ageing_error=np.abs(drift) * self.exposure_error + error,
        )

    def or_better(self, other: "Sensitivities") -> "Sensitivities":
        """Take each derivative from whichever has the smaller error."""
        values, errors = np.array(self.values), np.array(self.errors)
        better = (np.array(other.errors) < errors) | np.isnan(errors) | np.isnan(values)
        chosen = *np.where(better, other.values, values), *np.where(better, other.errors, errors)
        return Sensitivities._make([*chosen, self.ripple])


def from_spline(
    sums: Floats, error: Column, ripple: Floats, power: Column = 0.5, scale: Column = 1.0
) -> Sensitivities:
    """The derivatives in F from the spline's own, in the first three rows of `sums`."""
    value, slope, bend = sums[:3]
    reach = ripple * scale + np.abs(power)
    convexity = power * (power - 1) * value + scale * scale * bend
    if np.any(power != 0.5):
        convexity += (2 * power - 1) * scale * slope
    exposure_error = error * reach
    unknown = np.broadcast_to(np.nan, len(value))
    return Sensitivities(
        power * value + scale * slope,
        convexity,
        unknown,
        exposure_error,
        exposure_error * reach,
        unknown,
        ripple,
    )


def fine_density(law: Law, times: Floats, omega: Floats, group: NDArray[Any], x: Floats) -> Floats:
    """How much each octave of the moments may add to F² ∂²V/∂F², as [option][octave].

    A narrow spike of little mass, as at the edge of Heston's support, moves prices by less than a
    table's error. So no derivative of them shows it, but its moments last far up the line.
    """
    nodes = np.asarray(1j * OCTAVE_ENDS, np.complex128)
    logs = law.log_moments(nodes, 0.5, 1.0, times) - 0.5 * omega[:, None]
    widths = np.diff(OCTAVE_ENDS)
    sizes = np.exp(0.5 * (logs.real[:, 1:] + logs.real[:, :-1])) * (widths / np.pi)
    turns = np.diff(logs.imag).take(group, axis=0)
    turns += widths * x[:, None]
    near = np.flatnonzero(np.abs(turns) < _OUT_OF_PHASE)  # which few are
    found = np.zeros(turns.shape)
    row, octave = np.divmod(near, len(widths))
    found[row, octave] = np.exp(-((turns.take(near) / _IN_PHASE) ** 2)) * sizes[group[row], octave]
    return found


def ageing_rates(
    law: Law, logs_at: Callable[[Floats], Complexes], times: Floats, logs: Complexes
) -> tuple[Complexes, Complexes | None]:
    """Return T ∂/∂T of logarithms of moments, and the last term of its series if it has one.

    A Lévy law's `logs` are those of one year.
    """
    if law.is_levy:
        return logs * times[:, None], None
    return per_log_time([logs, *(logs_at(times * share) for share in EARLIER[1:])])


def per_log_time(values: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return T ∂/∂T from the values at the `EARLIER` expiries, and Newton's series' last term."""
    now, before, earlier, earliest = values
    first, next_first = now - before, before - earlier
    second = first - next_first
    third = (second - (next_first - (earlier - earliest))) * (1 / (3 * _TIME_STEP))
    return (first + 0.5 * second) * (1 / _TIME_STEP) + third, third
