"""Derivatives in a model's parameters, as the price's own sum over the moments' derivatives.

The logarithms of the moments are differenced, by one tiny nudge of each parameter. The nodes, the
level and the shift stay those of the price, so the table's error is not magnified. One more nudge,
of all the parameters at once, shows how far the differences are from linear, which is their error.
"""

import itertools
import math
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np

from .._kernel import steps
from .._kernel.structs import Nudged
from .._models.base import Model, law_of
from .._models.laws import ONE_YEAR, Law
from .._models.parameters import Copier, Parameters
from .._support.ranges import ranges_of
from .._tables.curves import Curves, Lines
from .._tables.kinds.pricing_moments import MomentsReader
from .._types import Floats, Indices

NUDGE = 2.0**-26
"""In units of a parameter. The square root of rounding balances that against the curvature."""
# A user's formula that ignores that nudge, but has more than a faint slope by a coarse one, rounds
# its parameter, as to single precision. No difference of it can be trusted.
_COARSE_NUDGE, _FAINT = 2.0**-10, 1e-7
# The accuracy wanted is per unit of a parameter, so a small one's nudge is not less.
_LEAST_SCALE = 0.5
# The joint nudge is from 1.7 to 2 times each one. It then misses by more than any one errs, and
# the golden ratio keeps two parameters' curvatures, or two nudges' roundings, from cancelling.
_JOINT_MOST, _JOINT_SPREAD, _GOLDEN = 2.0, 0.3, (math.sqrt(5) - 1) / 2
_TO_ONE = np.array([0.5 + 0j])  # from the main line

REFUSALS = (ValueError, ArithmeticError)
"""How a constructor, or the checks on a user's formula, refuse a parameter's value."""


class Variants:
    """A model's parameters, and its laws at other values of them."""

    def __init__(self, model: Model) -> None:
        kind = type(model)
        self._copy: Copier = partial(_named_model, kind)
        if "_declaration" in vars(kind):  # a named model is flat, and a walk costs half a price
            fields = vars(model)
            self.values = {n: fields[n] for n in ranges_of(kind) if fields.get(n) is not None}
        else:
            parameters = Parameters(model)
            self.values = {name: each.value for name, each in parameters.found.items()}
            self._copy = parameters.copier(self.values)

    def law_with(self, changes: Mapping[str, float]) -> Law | None:
        """None if the model refuses these values."""
        try:
            return law_of(self._copy({**self.values, **changes}))
        except REFUSALS:
            return None


def _named_model(kind: type, values: Mapping[str, float]) -> Any:
    """As its constructor does, but for a frozen dataclass's slow setting of each field."""
    model: Any = object.__new__(kind)
    vars(model).update(values)
    model.__post_init__()
    return model


class Nudges:
    """The laws of a model with each of some parameters nudged, and with all of them."""

    def __init__(self, variants: Variants, names: Collection[str], nudge: float = NUDGE) -> None:
        laws, sizes, multiples, joint = [], [], [], {}
        for index, name in enumerate(names, 1):
            value = variants.values[name]
            # Limits on both sides, such as a correlation's, have 0 between them.
            size = nudge * max(abs(value), _LEAST_SCALE) * (-1 if value > 0 else 1)
            if (law := variants.law_with({name: value + size})) is None:
                size = -size
                law = variants.law_with({name: value + size})
            if law is not None:
                joint[name] = value + size * (_JOINT_MOST - _JOINT_SPREAD * (index * _GOLDEN % 1))
            size = (value + size) - value
            laws.append(law)
            sizes.append(size if law else math.nan)
            multiples.append((joint.get(name, value) - value) / size)
        self._variants, self._names, self._nudge = variants, names, nudge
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
        slopes, errors = found[1 : count + 1], found[count + 1 :]
        if not law.has_edges and self._nudge < _COARSE_NUDGE:
            felt = (np.abs(slopes) > 0).any(axis=1)
            if ignored := list(itertools.compress(self._names, ~felt)):
                coarse = Nudges(self._variants, ignored, _COARSE_NUDGE)
                seen, doubt = coarse.slopes(reader, law, lines, curve, x)
                slopes[~felt] *= np.where(np.abs(seen) > doubt + _FAINT, np.nan, 1.0)
        return slopes, errors

    def _differentiate(self, law: Law, curves: Curves, curve: Indices, x: Floats) -> Floats:
        level, lines, _, moments, shifts, errors = curves
        count, nudged = len(self._sizes), self._nudged(law, curves)
        found = np.empty((1 + 2 * count, len(x)))
        # Only a shifted contour is checked against the sum itself.
        found[0] = 0.0 if lines.power is None else curves.sums(moments, curve, x)
        paces = steps.sum_slopes(
            level.patch, level.checks, moments, shifts, nudged, curve, x, found[1:]
        )
        if np.count_nonzero(paces):  # the spline gives the derivative in x
            rows = paces.any(axis=0).take(curve).nonzero()[0]
            curve, x = curve[rows], x[rows]
            _, per_x, _, knots_per_x = curves.sums(moments, curve, x, derivatives=True)
            per_x_error = errors.take(curve) * curves.ripple(knots_per_x, curve, x)
            pace = paces.take(curve, axis=1)
            found[1 : count + 1, rows] += np.where(pace == 0, 0.0, pace * per_x)
            found[count + 1 :, rows] += np.where(pace == 0, 0.0, np.abs(pace) * per_x_error)
        return found

    def _nudged(self, law: Law, curves: Curves) -> Nudged:
        """Evaluate each law at the nodes where some moment has yet to vanish."""
        level, lines = curves.level, curves.lines
        width = curves.logs.shape[1]
        shared = law.is_levy and lines.power is None
        if law.is_levy or law.formula is None:  # else the kernel's rows end there already
            moments = curves.moments
            (live,) = np.nonzero(moments[lines.times.argmin()] if shared else moments.any(axis=0))
            width = int(live[-1]) + 1 if len(live) else 1
        nodes, (power, scale) = level.points[:width], lines.placement()
        times = ONE_YEAR if shared else lines.times
        laws = [nudged or law for nudged in self._laws]
        # A built-in formula takes u = 1 with the nodes, which saves evaluating it twice.
        if joined := law.growth is None and law.has_edges and lines.power is None:
            nodes = np.concatenate([nodes, _TO_ONE])
        logs = np.empty((len(laws), len(times), len(nodes)), np.complex128)
        growths = [math.nan if each.growth is None else each.growth for each in laws]
        omega = logs[..., -1].real if joined else np.multiply.outer(growths, times)
        for index, nudged in enumerate(laws):
            try:
                logs[index] = nudged.log_moments(nodes, power, scale, times)
                if not joined and nudged.growth is None:
                    omega[index] = nudged.mean_correction(times)
            except REFUSALS:
                logs[index] = np.nan
        drifts = omega - (law.mean_correction(times) if law.growth is None else law.growth * times)
        return Nudged(
            logs, curves.logs, drifts, self._sizes, self._multiples,
            lines.times if shared else None,
            power, scale, level.nodes[0, :width], level.largest_weights[:width],
        )  # fmt: skip
