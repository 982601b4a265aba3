"""Prices from any model's moments on a line Re u = p, with the error checked for each expiry.

The weights integrate a sinc series in y, where Im u = sinh(y)/2. Each level has a finer step in y
than the last, and an option takes the first level whose check it passes.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._kernel import steps
from ..._kernel.structs import SPAN, SPLINE_BASIS, TAPER, Column, Knots, Patch, Route, in_blocks
from ..._models.laws import ONE_YEAR, Law
from ..._support.groups import Positions, split_groups
from ..._types import Complexes, Floats, Indices
from ..base import EDGE_ROUNDING
from ..prices import PriceReader
from ..sensitivities import Sensitivities, ageing_rates, from_spline

CHECK_ROWS = 16
LINE_TOLERANCE = 1e-5
"""The largest estimated relative error of a time value from a moved line."""

# The first of these centres moments that fall fast by a node that still matters, and a kink by the
# last node. Failing that, the second takes a later node.
_EMPHASES = (1.6, 1.0)
_CURVES_AT_ONCE = 256  # bounds the memory for moments, and keeps them in cache
# Derivatives by powers of u that err by more than this, in the units of the sum, may do better by
# the spline: their moments do not fall.
_SLOW_FALL = 1e-7
_TAPER_END = 40 * TAPER  # where it is below 1e-13
# The taper changes a sum by (k / TAPER)⁴ / 24 of itself, where it varies at the rate k. That is
# 4e-6 at this k, which a sum exceeds only if its moments do, and then within 5/k of its centre.
_SHARPEST = 100.0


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


class _Level(NamedTuple):
    nodes: Floats  # z, and log sech y
    points: Complexes  # iz
    line_points: Complexes  # those before the taper ends
    sharp_node: int  # the first past _SHARPEST
    patch: Patch
    checks: Floats
    step: float


class _Curves(NamedTuple):
    level: _Level
    lines: Lines
    logs: Complexes
    moments: Complexes
    shifts: Floats
    errors: Floats

    def sums(
        self, moments: Complexes, curve: Indices, x: Floats, derivatives: bool = False
    ) -> Floats:
        return steps.sum_moments(self.level.patch, 0.0, moments, self.shifts, curve, x, derivatives)


_Finish = Callable[[Law, _Curves, Indices, Floats], Any]


class MomentsReader(PriceReader):
    """A table of kind "pricing-moments"."""

    error_meaning = "error in a price that passes its check, in units of D√(FK), on test models"

    def check_layout(self) -> None:
        shapes, levels = self.file.shapes, self.header.parameters["levels"]
        self.bound = float(self.header.parameters["tolerance"])
        self._reaches = [float(reach) for reach in self.header.domain["max_x"]]
        self.require(0 < self.bound < 1, "its tolerance is not a small positive number")
        self.require(0 < len(levels) == len(self._reaches), "its levels do not match its domain")
        for index, (level, reach) in enumerate(zip(levels, self._reaches, strict=True)):
            rows, nodes, parts = shapes[f"weights_{index}"]
            fits = parts == 2 and rows >= SPAN and shapes[f"nodes_{index}"] == (2, nodes)
            fits &= shapes[f"checks_{index}"] == (CHECK_ROWS, nodes, 2)
            self.require(fits, f"the arrays of its level {index} have shapes that do not match")
            knots = self._knots(index)
            rising = level["step"] > 0 and knots.eighth > 0 and knots.half >= 0 and reach > 0
            covers = rising and knots.position(np.array(reach)) <= knots.intervals + 1e-6
            self.require(bool(covers), f"the knots of its level {index} do not cover it")

    def describe_domain(self) -> str:
        reaches = " or ".join(f"{reach:g}" for reach in self._reaches)
        return (
            f"any model and expiry whose estimated error is at most {self.bound:g}, with "
            f"|x + s| <= {reaches} by level, where x = log(F/K) - log E[e^X] and s centres X"
        )

    def mu_range(self) -> None:
        return None

    def usual_route(self, law: Law) -> Route:
        return self.part("route", self._first_attempt)

    def _first_attempt(self) -> Route:
        level = self.part(0, self._decode, 0)
        return Route(
            level.patch, 0.0, level.points, 0.5, 1.0, level.nodes, _EMPHASES[0], level.checks
        )

    def scaled_minimum(
        self, law: Law, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Floats:
        return self.sums(law, Lines(times, omega * 0.5), group, x)

    def sensitivities(
        self, law: Law, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Sensitivities:
        return self.line_sensitivities(law, Lines(times, omega * 0.5), group, x)

    def sums(self, law: Law, lines: Lines, curve: Indices, x: Floats) -> Floats:
        """Each option's sum: NaN beyond the table's reach, and infinite if it fails every check."""
        sums: Floats = self._resolve(_sum, 1, law, lines, curve, x)[0]
        return sums

    def line_sensitivities(
        self, law: Law, lines: Lines, curve: Indices, x: Floats
    ) -> Sensitivities:
        rows = 1 + len(Sensitivities._fields)
        return Sensitivities(*self._resolve(_differentiate, rows, law, lines, curve, x)[1:])

    def why_unresolved(self, law: Law, times: Floats, omega: Floats) -> str | None:
        lines = Lines(times, omega * 0.5)
        errors = [self._curves(law, lines, *each).errors[0] for each in self._attempts(lines)]
        least = float(np.fmin.reduce(errors))
        if least <= self.bound:
            return None
        return (
            f"at expiry {times[0]:g} the estimated error is {least:.2g} D√(FK), and the limit is "
            f"{self.bound:g}. The model's density is too rough, as with jumps of one size and "
            "little diffusion. Smooth it, or build a finer or more tolerant table from "
            "`ratlookup-build --show pricing-moments`, and pass it as table="
        )

    def _attempts(self, lines: Lines) -> Iterator[tuple[int, float]]:
        """Each level with each centring. A moved line's kink is tapered, and needs only one."""
        emphases = _EMPHASES if lines.power is None else _EMPHASES[:1]
        return itertools.product(range(len(self._reaches)), emphases)

    def _resolve(
        self, finish: _Finish, rows: int, law: Law, lines: Lines, curve: Indices, x: Floats
    ) -> Any:
        """Run each option through the attempts until it passes. `finish` gives its sum first."""
        attempts = self._attempts(lines)
        if len(lines.times) <= _CURVES_AT_ONCE:  # the usual case needs no sorting
            curves = self._curves(law, lines, *next(attempts))
            found = finish(law, curves, curve, x)
            if lines.power is None and curves.errors[curves.errors.argmax()] <= self.bound:
                return found
            found = np.array(found)
            pending = self._reject(curves, curve, x, found)
        else:
            found, pending = np.full((rows, len(x)), np.nan), (x == x).nonzero()[0]

        for attempt in attempts:
            if not len(pending):
                break
            failed = []
            for chosen, used, within in split_groups(
                pending, curve, len(lines.times), _CURVES_AT_ONCE
            ):
                curves = self._curves(law, lines.take(used), *attempt)
                part = np.array(finish(law, curves, within, x[chosen]))
                failed.append(chosen[self._reject(curves, within, x[chosen], part)])
                found[:, chosen] = part
            pending = np.concatenate(failed)
        return found

    def _reject(self, curves: _Curves, curve: Indices, x: Floats, found: Floats) -> Positions:
        """Return the options that fail their check, and mark them. NaN in x is not a failure."""
        errors = curves.errors.take(curve)
        if curves.lines.power is None:
            failed = ~(errors <= self.bound) & (x == x)
        else:
            failed = errors > LINE_TOLERANCE * found[0]
            if curves.moments.shape[1] > curves.level.sharp_node:
                blurred = (curves.moments[:, curves.level.sharp_node] != 0) * (5 / _SHARPEST)
                failed |= np.abs(x + curves.shifts.take(curve)) < blurred.take(curve)
        rows: Positions = failed.nonzero()[0]
        if len(rows):
            found[:, rows] = np.nan
            found[0, rows] = np.inf
        return rows

    def _curves(self, law: Law, lines: Lines, index: int, emphasis: float) -> _Curves:
        level = self.part(index, self._decode, index)
        shared = law.is_levy and lines.power is None
        times = ONE_YEAR if shared else lines.times
        points = level.points if lines.power is None else level.line_points
        logs = law.log_moments(points, *lines.placement(), times, falling=not shared)
        moments, shifts, hidden = steps.centre_moments(
            logs, lines.times if shared else None, lines.log_sizes, level.nodes, emphasis,
            lines.power, lines.scale,
        )  # fmt: skip
        errors = np.maximum(steps.check_moments(level.checks, moments), hidden)
        return _Curves(level, lines, logs, moments, shifts, errors)

    def _knots(self, index: int) -> Knots:
        level = self.header.parameters["levels"][index]
        rows = self.file.shapes[f"weights_{index}"][0]
        return Knots(float(level["eighth"]), float(level["half"]), 0.0, 0, rows - (SPAN - 1))

    def _decode(self, index: int) -> _Level:
        nodes, stored = (self.file.array(f"{name}_{index}") for name in ("nodes", "weights"))
        rising = nodes[0, 0] == 0 and bool((np.diff(nodes[0]) > 0).all())
        self.require(rising, f"the nodes of its level {index} do not rise from 0")
        positive = self._knots(index)
        # The weights at −x are the conjugates of those at x.
        weights = in_blocks(np.concatenate([stored, stored * (1.0, -1.0)]))
        reach = self._reaches[index] * (1 + EDGE_ROUNDING)
        return _Level(
            nodes,
            nodes[0] * 1j,
            nodes[0, : nodes[0].searchsorted(_TAPER_END) + 1] * 1j,
            int(nodes[0].searchsorted(_SHARPEST)),
            Patch(SPLINE_BASIS, weights, positive, positive._replace(first_row=len(stored)), reach),
            in_blocks(self.file.array(f"checks_{index}")),
            float(self.header.parameters["levels"][index]["step"]),
        )


def _sum(law: Law, curves: _Curves, curve: Indices, x: Floats) -> tuple[Floats]:
    return (curves.sums(curves.moments, curve, x),)


def _differentiate(law: Law, curves: _Curves, curve: Indices, x: Floats) -> tuple[Floats, ...]:
    """A derivative in log F multiplies each moment by u, and the check rows serve that sum too."""
    level, lines, logs, moments = curves[:4]
    power, scale = lines.placement()
    points = level.points[: logs.shape[1]]
    u = np.reshape(power, (-1, 1)) + np.reshape(scale, (-1, 1)) * points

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
        # The spline's error has the period of its knots, and the series' that of its band's edge.
        ripple = 2 * np.pi * sums[3] + np.pi / level.step / np.abs(x + curves.shifts.take(curve))
        if lines.power is None:
            ripple[convexity_error <= _SLOW_FALL] = np.inf  # as in a batch that needs no spline
        each = [c if isinstance(c, float) else c.take(curve) for c in (power, scale)]
        value = sums[0]
        found = from_spline(sums, curves.errors.take(curve), ripple, *each).or_better(found)

    if law.is_levy and lines.power is not None:
        rates, doubts = logs, None
    else:
        at = partial(law.log_moments, points, power, scale)
        rates, doubts = ageing_rates(law, at, lines.times, logs)
    aged, error = checked_sum(rates)
    if doubts is not None:
        error += np.abs(curves.sums(moments * doubts, curve, x))
    omega = law.mean_correction(lines.times)
    return value, *found.with_ageing(aged, error, law, lines.times, omega, curve)


READER = MomentsReader
