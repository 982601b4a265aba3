"""A level's moments for some expiries and lines, and the derivatives of their sums."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._kernel import steps
from .._kernel.structs import Column, Patch
from .._models.laws import ONE_YEAR, Law
from .._types import Complexes, Floats, Indices, Positions
from .sensitivities import OCTAVE_ENDS, Sensitivities, ageing_rates, fine_density, from_spline

# Derivatives by powers of u that err by more than this, in the units of the sum, may do better by
# the spline: their moments do not fall.
_SLOW_FALL = 1e-7


class Lines(NamedTuple):
    """For each curve: its expiry, and the line u = power + i · scale · z of its moments."""

    times: Floats
    log_sizes: Floats  # at least the logarithm of the largest moment
    power: Floats | None = None  # None on the main line, where it is 1/2 and the scale is 1
    scale: Floats | None = None

    def take(self, used: Positions) -> "Lines":
        return Lines._make(None if column is None else column[used] for column in self)

    def placement(self) -> tuple[Column, Column]:
        return (0.5, 1.0) if self.power is None or self.scale is None else (self.power, self.scale)


class Level(NamedTuple):
    nodes: Floats  # z, and log sech y
    points: Complexes  # iz
    line_points: Complexes  # those before the taper ends
    patch: Patch
    checks: Floats
    scouts: Floats  # like the nodes; there may be none
    step: float
    largest_weights: Floats  # about the most that each node's weight can be


class Curves(NamedTuple):
    level: Level
    lines: Lines
    logs: Complexes
    moments: Complexes
    shifts: Floats
    errors: Floats

    def sums(
        self, moments: Complexes, curve: Indices, x: Floats, derivatives: bool = False
    ) -> Floats:
        return steps.sum_moments(self.level.patch, 0.0, moments, self.shifts, curve, x, derivatives)

    def ripple(self, knots_per_x: Floats, curve: Indices, x: Floats) -> Floats:
        """How fast a sum's own error can vary, per unit of x."""
        # The spline's error has the period of its knots, and the series' that of its band's edge.
        distance = np.abs(x + self.shifts.take(curve))
        return 2 * np.pi * knots_per_x + np.pi / self.level.step / distance


def centred(
    law: Law, lines: Lines, nodes: Floats, points: Complexes, emphasis: float
) -> tuple[Complexes, Complexes, Floats, Floats]:
    """Return the logarithms at `points`, and then what `centre_moments` does."""
    shared = law.is_levy and lines.power is None
    times = ONE_YEAR if shared else lines.times
    logs = law.log_moments(points, *lines.placement(), times, falling=not shared)
    return logs, *steps.centre_moments(
        logs,
        lines.times if shared else None,
        lines.log_sizes,
        nodes,
        emphasis,
        lines.power,
        lines.scale,
    )


def differentiate(law: Law, curves: Curves, curve: Indices, x: Floats) -> tuple[Floats, ...]:
    """A derivative in log F multiplies each moment by u, and the check rows serve that sum too."""
    level, lines, logs, moments = curves.level, curves.lines, curves.logs, curves.moments
    power, scale = lines.placement()
    points = level.points[: logs.shape[1]]
    u = np.reshape(power, (-1, 1)) + np.reshape(scale, (-1, 1)) * points

    omega = law.mean_correction(lines.times)

    def checked_sum(factor: Complexes) -> tuple[Floats, Floats]:
        product = moments * factor
        errors = steps.check_moments(level.checks, product)
        return curves.sums(product, curve, x), errors.take(curve)

    (exposure, exposure_error), (convexity, convexity_error) = map(checked_sum, (u, u * (u - 1)))
    unknown = np.broadcast_to(np.nan, len(x))
    found = Sensitivities(
        exposure, convexity, unknown, exposure_error, convexity_error, unknown, unknown
    )
    if lines.power is None and convexity_error.max() <= _SLOW_FALL:
        value = curves.sums(moments, curve, x)
    else:
        sums = curves.sums(moments, curve, x, derivatives=True)
        ripple = curves.ripple(sums[3], curve, x)
        if lines.power is None:
            ripple[convexity_error <= _SLOW_FALL] = np.inf  # as in a batch that needs no spline
        each = [c if isinstance(c, float) else c.take(curve) for c in (power, scale)]
        value = sums[0]
        spline = from_spline(sums, curves.errors.take(curve), ripple, *each)
        if lines.power is None:
            fine = fine_density(law, lines.times, omega, curve, x)
            spline.convexity_error[:] += np.einsum(
                "ij,ij->i", fine, OCTAVE_ENDS[1:] > ripple[:, None]
            )
        found = spline.or_better(found)

    if law.is_levy and lines.power is not None:
        rates, doubts = logs, None
    else:
        at = partial(law.log_moments, points, power, scale)
        rates, doubts = ageing_rates(law, at, lines.times, logs)
    aged, error = checked_sum(rates)
    if doubts is not None:
        error += np.abs(curves.sums(moments * doubts, curve, x))
    return value, *found.with_ageing(aged, error, law, lines.times, omega, curve)
