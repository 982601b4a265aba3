"""Prices from any model's moments on a line Re u = p, with the error checked for each expiry.

The weights integrate a sinc series in y, where Im u = sinh(y)/2. Each level has a finer step in y
than the last, and an option takes the first level whose check it passes.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..._kernel import steps
from ..._kernel.structs import SPAN, SPLINE_BASIS, TAPER, Knots, Patch, Route, in_blocks
from ..._messages import Message, TableOption
from ..._models.laws import Law
from ..._support.ragged import split_groups
from ..._types import Floats, Indices, Positions
from ..base import EDGE_ROUNDING
from ..curves import Curves, Level, Lines, centred, differentiate
from ..prices import PriceReader
from ..sensitivities import Sensitivities

CHECK_ROWS = 16
LINE_TOLERANCE = 1e-5
"""The largest estimated relative error of a time value from a shifted contour."""

# The first of these centres moments that fall fast by a node that still matters, and a kink by the
# last node. Failing that, the second takes a later node.
_EMPHASES = (1.6, 1.0)
_CURVES_AT_ONCE = 256  # bounds the memory for moments, and keeps them in cache
_TAPER_END = 40 * TAPER  # where it is below 1e-13
# The taper changes a sum by (k / TAPER)⁴ / 24 of itself, where it falls at the rate k. A sum that
# passes its check has fallen by less than e^25 from the centre, so even a normal tail has
# k <= 50/|x|. From this |x| on, that change is below 1e-5.
_BLURRED = 0.05
# Moments may revive past a level's last node. Scouts in this ratio look for that, until 1/z, which
# bounds all that the rest can add, is this share of the tolerance.
_SCOUT_RATIO = 1.125
_UNSCOUTED_SHARE = 0.2


Finish = Callable[[Law, Curves, Indices, Floats], Any]


class MomentsReader(PriceReader):
    """A table of kind "pricing-moments"."""

    error_meaning = "error in a price that passes its check, in units of D√(FK), on test models"

    def check_layout(self) -> None:
        shapes, levels = self.file.shapes, self.header.parameters["levels"]
        self.bound = float(self.header.parameters["tolerance"])
        self._reaches = [float(reach) for reach in self.header.domain["max_x"]]
        self.require(1e-16 <= self.bound < 1, "its tolerance is not a small positive number")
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
        first, *later = (f"{reach:g}" for reach in self._reaches)
        finer = f" ({' or '.join(later)} if it needs a finer level)" if later else ""
        return (
            f"any model and expiry whose estimated error is at most {self.bound:g}, with "
            f"x = log(F/K) - log E[e^X] within {first} of the distribution's centre{finer}"
        )

    def usual_route(self, law: Law) -> Route | None:
        return self.part("route", self._first_attempt)

    def _first_attempt(self) -> Route | None:
        level = self.part(0, self._decode, 0)
        if level.scouts.size:
            return None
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
        sums: Floats = self.resolve(_sum, 1, law, lines, curve, x)[0]
        return sums

    def line_sensitivities(
        self, law: Law, lines: Lines, curve: Indices, x: Floats
    ) -> Sensitivities:
        rows = 1 + len(Sensitivities._fields)
        return Sensitivities(*self.resolve(differentiate, rows, law, lines, curve, x)[1:])

    def why_unresolved(self, law: Law, times: Floats, omega: Floats) -> Message | None:
        lines = Lines(times, omega * 0.5)
        errors = [self._curves(law, lines, *each).errors[0] for each in self._attempts(lines)]
        least = float(np.fmin.reduce(errors))
        if least <= self.bound:
            return None
        return Message(
            f"at expiry {times[0]:g} the estimated error is {least:.2g} D√(FK), and the limit is "
            f"{self.bound:g}. The model's density has too fine a structure, as from jumps of "
            "one size with little diffusion. Smooth it, or build a finer or more tolerant table "
            "from `ratlookup-build --show pricing-moments`, and pass it as {}",
            TableOption(),
        )

    def _attempts(self, lines: Lines) -> Iterator[tuple[int, float]]:
        """Each level with each centring. A shifted contour's kink is tapered, so it needs one."""
        emphases = _EMPHASES if lines.power is None else _EMPHASES[:1]
        return itertools.product(range(len(self._reaches)), emphases)

    def resolve(
        self, finish: Finish, rows: int, law: Law, lines: Lines, curve: Indices, x: Floats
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

    def _reject(self, curves: Curves, curve: Indices, x: Floats, found: Floats) -> Positions:
        """Return the options that fail their check, and mark them. NaN in x is not a failure."""
        if curves.lines.power is None:
            failed = ~(curves.errors <= self.bound).take(curve) & (x == x)
        else:
            failed = (curves.errors / LINE_TOLERANCE).take(curve) > found[0]
            if (tapered := curves.moments[:, -1] != 0).any():
                distance = np.abs(x + curves.shifts.take(curve))
                failed |= (distance < _BLURRED) & tapered.take(curve)
        rows: Positions = failed.nonzero()[0]
        if len(rows):
            found[:, rows] = np.nan
            found[0, rows] = np.inf
        return rows

    def _curves(self, law: Law, lines: Lines, index: int, emphasis: float) -> Curves:
        level = self.part(index, self._decode, index)
        points = level.points if lines.power is None else level.line_points
        logs, moments, shifts, hidden = centred(law, lines, level.nodes, points, emphasis)
        errors = np.maximum(steps.check_moments(level.checks, moments), hidden)
        if level.scouts.size and len(points) == len(level.points):
            z = level.scouts[0]
            _, beyond, _, hidden = centred(law, lines, level.scouts, z * 1j, emphasis)
            with np.errstate(under="ignore"):
                sizes = (np.abs(beyond) / (2 * z[: beyond.shape[1]])).max(axis=1)
            errors = np.maximum(errors, np.maximum(sizes, hidden))
        return Curves(level, lines, logs, moments, shifts, errors)

    def _knots(self, index: int) -> Knots:
        level = self.header.parameters["levels"][index]
        rows = self.file.shapes[f"weights_{index}"][0]
        return Knots(float(level["eighth"]), float(level["half"]), 0.0, 0, rows - (SPAN - 1))

    def _decode(self, index: int) -> Level:
        nodes, stored = (self.file.array(f"{name}_{index}") for name in ("nodes", "weights"))
        rising = nodes[0, 0] == 0 and nodes[0, -1] >= 1 and bool((np.diff(nodes[0]) > 0).all())
        self.require(rising, f"the nodes of its level {index} do not rise from 0")
        positive = self._knots(index)
        # The weights at −x are the conjugates of those at x.
        weights = in_blocks(np.concatenate([stored, stored * (1.0, -1.0)]))
        reach = self._reaches[index] * (1 + EDGE_ROUNDING)
        step = float(self.header.parameters["levels"][index]["step"])
        return Level(
            nodes,
            nodes[0] * 1j,
            nodes[0, : nodes[0].searchsorted(_TAPER_END) + 1] * 1j,
            Patch(SPLINE_BASIS, weights, positive, positive._replace(first_row=len(stored)), reach),
            in_blocks(self.file.array(f"checks_{index}")),
            _scouts(nodes[0, -1], _UNSCOUTED_SHARE * self.bound),
            step,
            np.exp(nodes[1]) * (step * 2 / np.pi),
        )


def _scouts(last: float, share: float) -> Floats:
    """They start before the last node, so that a peak on that node has two sides."""
    z = [last / _SCOUT_RATIO / _SCOUT_RATIO] if last * share < 1 else []
    while z and z[-1] * share < 1:
        z.append(z[-1] * _SCOUT_RATIO)
    return np.array([z, [-math.log(2 * each) for each in z]])


def _sum(law: Law, curves: Curves, curve: Indices, x: Floats) -> tuple[Floats]:
    return (curves.sums(curves.moments, curve, x),)
