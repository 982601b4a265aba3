"""Derivatives in a model's parameters, as the price's own sum over the moments' derivatives.

The logarithms of the moments are differenced, by one tiny nudge of each parameter. The nodes, the
level and the shift stay those of the price, so the table's error is not magnified. One more nudge,
of all the parameters at once, shows how far the differences are from linear, which is their error.
"""

import math
from collections.abc import Collection, Mapping

import numpy as np

from .._kernel import steps
from .._models.base import Model, law_of
from .._models.laws import ONE_YEAR, Law
from .._models.parameters import Parameters
from .._tables.curves import Curves, Lines
from .._tables.kinds.pricing_moments import MomentsReader
from .._types import Complexes, Floats, Indices

NUDGE = 2.0**-26
"""In units of a parameter. The square root of rounding balances that against the curvature."""
# The accuracy wanted is per unit of a parameter, so a small one's nudge is not less.
_LEAST_SCALE = 0.5
# The joint nudge is from 1.7 to 2 times each one. It then misses by more than any one errs, and
# the golden ratio keeps two parameters' curvatures from cancelling.
_JOINT_MOST, _JOINT_SPREAD, _GOLDEN = 2.0, 0.3, (math.sqrt(5) - 1) / 2
# Moments that end above this leave a sum of them times z unfinished, as beside a kink.
_UNFALLEN = 1e-9

REFUSALS = (ValueError, ArithmeticError)
"""How a constructor, or the checks on a user's formula, refuse a parameter's value."""


class Variants:
    """A model's parameters, and its laws at other values of them."""

    def __init__(self, model: Model) -> None:
        parameters = Parameters(model)
        self.values = {name: each.value for name, each in parameters.found.items()}
        self._copy = parameters.copier(self.values)

    def law_with(self, changes: Mapping[str, float]) -> Law | None:
        """None if the model refuses these values."""
        try:
            return law_of(self._copy({**self.values, **changes}))
        except REFUSALS:
            return None


class Nudges:
    """The laws of a model with each of some parameters nudged, and with all of them."""

    def __init__(self, variants: Variants, names: Collection[str], nudge: float = NUDGE) -> None:
        laws, sizes, multiples, joint = [], [], [], {}
        for index, name in enumerate(names):
            value = variants.values[name]
            # Limits on both sides, such as a correlation's, have 0 between them.
            size = nudge * max(abs(value), _LEAST_SCALE) * (-1 if value > 0 else 1)
            if (law := variants.law_with({name: value + size})) is None:
                size = -size
                law = variants.law_with({name: value + size})
            if law is not None:
                joint[name] = value + size * (_JOINT_MOST - _JOINT_SPREAD * (index * _GOLDEN % 1))
            laws.append(law)
            sizes.append((value + size) - value)
            multiples.append((joint.get(name, value) - value) / sizes[-1])
        self._laws = [*laws, variants.law_with(joint)]
        self._sizes, self._multiples = np.array(sizes), np.array(multiples)
        self.stuck = [name for name in names if name not in joint]
        """The parameters that the model allows no other value."""

    def slopes(
        self, reader: MomentsReader, law: Law, lines: Lines, curve: Indices, x: Floats
    ) -> tuple[Floats, Floats]:
        """Return the derivatives of the sums and their errors, with a row for each parameter."""
        count = len(self._sizes)
        found = reader.resolve(self._differentiate, 1 + 2 * count, law, lines, curve, x)
        return found[1 : count + 1], found[count + 1 :]

    def _differentiate(self, law: Law, curves: Curves, curve: Indices, x: Floats) -> Floats:
        level, count, sizes = curves.level, len(self._sizes), self._sizes[:, None]
        width = int(np.flatnonzero(curves.moments.any(axis=0)).max(initial=0)) + 1
        moments, (z, log_sech) = curves.moments[:, :width], level.nodes[:, :width]
        changes, miss = self._changes(law, curves, width)
        # A weight is at most about this, so the miss can add no more than its sum against it.
        doubt = np.abs(miss * moments) @ (np.exp(log_sech) * (level.step * 2 / np.pi))

        # What grows in proportion to z only moves x, and the spline gives that derivative.
        unfallen = np.abs(curves.moments[:, -1]) > _UNFALLEN
        if by_spline := unfallen.any():
            drifts = changes[..., -1].imag / z[-1] * unfallen
            changes -= drifts[..., None] * level.points[:width]

        changes *= moments
        checked = steps.check_moments(level.checks, changes.reshape(-1, width)).reshape(count, -1)
        found = np.empty((1 + 2 * count, len(x)))
        slopes, errors = found[1 : count + 1], found[count + 1 :]
        # Only a shifted contour is checked against the sum itself.
        found[0] = 0.0 if curves.lines.power is None else curves.sums(curves.moments, curve, x)
        for slope, change, size in zip(slopes, changes, self._sizes, strict=True):
            np.multiply(curves.sums(change, curve, x), 1 / size, out=slope)
        ((checked + doubt) / np.abs(sizes)).take(curve, axis=1, out=errors, mode="clip")
        if by_spline:
            _, per_x, _, knots_per_x = curves.sums(curves.moments, curve, x, derivatives=True)
            per_x_error = curves.errors.take(curve) * curves.ripple(knots_per_x, curve, x)
            pace = (drifts / sizes).take(curve, axis=1)
            slopes += np.where(pace == 0, 0.0, pace * per_x)
            errors += np.where(pace == 0, 0.0, np.abs(pace) * per_x_error)
        return found

    def _changes(self, law: Law, curves: Curves, width: int) -> tuple[Complexes, Complexes]:
        """Those of log E[exp(uX)] − u log E[e^X] by each nudge, and what the joint one misses."""
        lines, points = curves.lines, curves.level.points[:width]
        power, scale = lines.placement()
        shared = law.is_levy and lines.power is None
        times = ONE_YEAR if shared else lines.times
        logs, omega = curves.logs[:, :width], law.mean_correction(times)
        changes = np.zeros((len(self._laws), *logs.shape), np.complex128)
        drifts = np.zeros((len(self._laws), len(times), 1))
        for change, drift, nudged in zip(changes, drifts, self._laws, strict=True):
            if nudged is not None:
                try:
                    np.subtract(nudged.log_moments(points, power, scale, times), logs, out=change)
                    drift[:, 0] = nudged.mean_correction(times) - omega
                except REFUSALS:
                    change[:] = np.nan
        if drifts.any():
            changes -= drifts * (np.reshape(power, (-1, 1)) + np.reshape(scale, (-1, 1)) * points)
        if shared:
            changes = changes * lines.times[:, None]
        each, joint = changes[:-1], changes[-1]
        miss = joint - (self._multiples @ each.reshape(len(each), -1)).reshape(joint.shape)
        for index, nudged in enumerate(self._laws[:-1]):
            if nudged is None:
                each[index] = np.nan
        return each, miss
