"""The default pricing table: a sum of exponentials on each of a list of rectangles in (x, μ)."""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._kernel import steps
from ..._kernel.structs import SPAN, SPLINE_BASIS, Column, Knots, Patch, Route, in_blocks, make
from ..._models.laws import ONE_YEAR, ClockLaw
from ..._support.ragged import split_groups
from ..._types import Complexes, Floats, Indices
from ..base import EDGE_ROUNDING
from ..prices import PriceReader
from ..sensitivities import Sensitivities, ageing_rates, from_spline

# This bounds the memory for moments, and is enough to share the work on each block of weights.
_EXPIRIES_AT_ONCE = 2048
_MAX_WEIGHTS = 2**27
_ASINH_IS_LINEAR = 1e-8  # to rounding, below this
# How fast a table's error varies: in x, per knot, and in log(expiry). They cover the ratios of a
# derivative's error to the bound that `python -m benchmarks.ripple` finds, for any tolerance.
RIPPLE_PER_KNOT = 2.1
TIME_RIPPLE = 10.0


def node_scale(mu: float) -> float:
    """λ, by which the nodes u are multiplied."""
    return math.sqrt(mu * mu + 1 / 16)


def mu_coordinate(mu: float) -> float:
    """asinh(4μ), for μ >= 0. The weights are a Chebyshev series in this."""
    # C libraries differ in the last bit of asinh far more often than in that of log.
    y = 4 * mu
    return y if y < _ASINH_IS_LINEAR else math.log(y + math.sqrt(y * y + 1))


def _position(coordinate: float, low: float, high: float) -> float:
    position = (2 * coordinate - low - high) / (high - low)
    return -1.0 if position < -1.0 else 1.0 if position > 1.0 else position


class Rectangle(NamedTuple):
    """The ranges of |x| and |μ| that one patch covers."""

    x_low: float
    x_high: float
    mu_low: float
    mu_high: float

    def mu_position(self, mu: float) -> float:
        return _position(mu_coordinate(mu), mu_coordinate(self.mu_low), mu_coordinate(self.mu_high))


class _Decoded(NamedTuple):
    nodes: Complexes
    for_positive_mu: Patch
    for_negative_mu: Patch
    mu_coordinates: tuple[float, float]


class PatchPriceReader(PriceReader):
    """A table of kind "pricing"."""

    error_meaning = "bound on any price's error in units of D√(FK), measured on dense samples"

    def check_layout(self) -> None:
        shapes = self.file.shapes
        self._rectangles = [
            Rectangle(*map(float, (*patch["x"], *patch["mu"])))
            for patch in self.header.domain["patches"]
        ]
        self._mu_bands = [
            (index, low * (1 - EDGE_ROUNDING), high * (1 + EDGE_ROUNDING))
            for index, (_, _, low, high) in enumerate(self._rectangles)
        ]
        self.require(len(self._rectangles) > 0, "it has no patches")
        for index, (x_low, x_high, mu_low, mu_high) in enumerate(self._rectangles):
            ordered = 0 <= x_low < x_high < math.inf and 0 <= mu_low < mu_high < math.inf
            self.require(ordered, f"its patch {index} is no rectangle")
            nodes, parts = shapes[f"nodes_{index}"]
            lines, terms, rows = shapes[f"digits_{index}"]
            ranks = self._digit_ranks(index)
            fits = parts == 2 and rows % SPAN == 0 and sum(ranks) == lines
            fits &= all(type(rank) is int and 0 < rank <= ranks[0] for rank in ranks)
            fits &= len(ranks) <= 8 and shapes[f"basis_{index}"] == (ranks[0], nodes, 2)
            self.require(fits, f"the arrays of its patch {index} have shapes that do not match")
            self.require(
                2 * nodes * terms * rows <= _MAX_WEIGHTS, f"its patch {index} is too large"
            )
            for knots in self._knots(index):
                first, last = knots.position(np.array([x_low, x_high]))
                in_rows = 0 <= knots.first_row <= rows - knots.intervals - (SPAN - 1)
                rising = knots.eighth > 0 and knots.half >= 0
                covers = rising and -1e-6 <= first < last <= knots.intervals + 1e-6
                self.require(in_rows and covers, f"the knots of its patch {index} do not cover it")

    def describe_domain(self) -> str:
        rectangles = sorted(self._rectangles)
        edges = sorted({mu for rectangle in rectangles for mu in rectangle[2:]})
        bands = [(band, _x_ranges(rectangles, *band)) for band in itertools.pairwise(edges)]
        parts = []
        for ranges, same in itertools.groupby(bands, key=lambda band: band[1]):
            mus = [mu for band, _ in same for mu in band]
            parts += [
                f"{_between('|x|', *x)} at {_between('|mu|', mus[0], mus[-1])}" for x in ranges
            ]
        return f"{'; '.join(parts)}, where x = log(F/K) - log E[e^X] and mu = theta/sigma^2 + 1/2"

    def mu_range(self) -> tuple[float, float]:
        largest = max(rectangle.mu_high for rectangle in self._rectangles)
        return -largest, largest

    def _knots(self, index: int) -> tuple[Knots, Knots]:
        sides: dict[str, Any] = self.header.parameters["patches"][index]
        positive, negative = Knots(**sides["positive"]), Knots(**sides["negative"])
        whole = all(type(count) is int for count in (*positive[3:], *negative[3:]))
        self.require(whole, f"the row counts of its patch {index} are not whole numbers")
        return positive, negative

    def _digit_ranks(self, index: int) -> list[int]:
        """How many of the basis's directions have a coefficient that reaches each digit."""
        return list(self.header.parameters["patches"][index]["digit_ranks"])

    def _decode(self, index: int) -> _Decoded:
        nodes = self.file.array(f"nodes_{index}").view(np.complex128).ravel()
        self.require(bool((nodes.real > 0).all()), f"its patch {index} has a growing exponential")
        projection = in_blocks(self.file.array(f"basis_{index}"))
        digits = self.file.array(f"digits_{index}", np.int8)
        series = steps.pack_series(digits, tuple(self._digit_ranks(index)))
        positive, negative = self._knots(index)
        rectangle = self._rectangles[index]
        by_part = projection.transpose(1, 0, 2).reshape(projection.shape[1], -1)
        reach = rectangle.x_high * (1 + EDGE_ROUNDING)
        patch = Patch(SPLINE_BASIS, projection, positive, negative, reach, series, by_part)
        # g(v; x, μ) = g(v; −x, −μ), so a negative μ swaps the two signs of x.
        mirrored = patch._replace(positive=negative, negative=positive)
        ends = mu_coordinate(rectangle.mu_low), mu_coordinate(rectangle.mu_high)
        return _Decoded(nodes, patch, mirrored, ends)

    def usual_route(self, law: ClockLaw) -> Route | None:
        mu = abs(law.mu)
        for index, low, high in self._mu_bands:
            if low <= mu <= high:
                return None if self._rectangles[index].x_low else self._route(index, law.mu)
        return None

    def _route(self, index: int, mu: float) -> Route:
        nodes, patch, mirrored, (low, high) = self.part(index, self._decode, index)
        position = _position(mu_coordinate(abs(mu)), low, high)
        patch = mirrored if mu < 0 else patch
        return make(Route, (patch, position, nodes, -0.5 * mu, node_scale(mu), None, 0.0, None))

    def scaled_minimum(
        self, law: ClockLaw, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Floats:
        minimum: Floats = self._by_patch(self._sum_moments, (), law, times, omega, group, x)
        return minimum

    def sensitivities(
        self, law: ClockLaw, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Sensitivities:
        rows = (len(Sensitivities._fields),)
        return Sensitivities(
            *self._by_patch(self._differentiate, rows, law, times, omega, group, x)
        )

    def _by_patch(
        self,
        look_up: Callable[..., Any],
        rows: tuple[int, ...],
        law: ClockLaw,
        times: Floats,
        omega: Floats,
        group: Indices,
        x: Floats,
    ) -> Any:
        """Give each option to the first patch that holds it. `look_up` returns so many `rows`."""
        mu = abs(law.mu)
        size = np.abs(x)
        found = None
        for index, mu_low, mu_high in self._mu_bands:
            if not mu_low <= mu <= mu_high:
                continue
            x_low, x_high = self._rectangles[index][:2]
            if found is None:
                # The usual case needs no sorting. NaN in x fails this test.
                if x_low == 0 and len(times) <= _EXPIRIES_AT_ONCE and size[size.argmax()] <= x_high:
                    return look_up(index, law, times, omega, group, x)
                found = np.full((*rows, len(x)), np.nan)
            inside = (size >= x_low * (1 - EDGE_ROUNDING)) & (size <= x_high * (1 + EDGE_ROUNDING))
            size[inside] = np.nan
            pieces = split_groups(inside.nonzero()[0], group, len(times), _EXPIRIES_AT_ONCE)
            for chosen, used, within in pieces:
                found[..., chosen] = look_up(
                    index, law, times[used], omega[used], within, x[chosen]
                )
        return np.full((*rows, len(x)), np.nan) if found is None else found

    def _sum_moments(
        self, index: int, law: ClockLaw, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Floats:
        patch, position, _, moments = self._moments(index, law, times, omega)
        return steps.sum_moments(patch, position, moments, None, group, x)

    def _differentiate(
        self, index: int, law: ClockLaw, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Sensitivities:
        patch, position, logs, moments = self._moments(index, law, times, omega)
        sums = steps.sum_moments(patch, position, moments, None, group, x, True)
        rates, doubts = ageing_rates(law, partial(self._log_laplaces, index, law), times, logs)
        aged = steps.sum_moments(patch, position, moments * rates, None, group, x)
        aged_error: Column = TIME_RIPPLE * self.max_error
        if doubts is not None:
            doubt = steps.sum_moments(patch, position, moments * doubts, None, group, x)
            aged_error = aged_error + np.abs(doubt)
        found = from_spline(sums, self.max_error, RIPPLE_PER_KNOT * sums[3])
        found = found._replace(ripple=np.fmin(found.ripple, _ripple_in_differences(x)))
        return found.with_ageing(aged, aged_error, law, times, omega, group)

    def _moments(
        self, index: int, law: ClockLaw, times: Floats, omega: Floats
    ) -> tuple[Patch, float, Complexes, Complexes]:
        """Return the patch for this μ, μ's position in it, the logarithms and the moments."""
        logs = self._log_laplaces(index, law, ONE_YEAR if law.is_levy else times)
        moments = steps.exponentiate(logs, times if law.is_levy else None, omega * 0.5)
        return *self._route(index, law.mu)[:2], logs, moments

    def _log_laplaces(self, index: int, law: ClockLaw, times: Floats) -> Complexes:
        route = self._route(index, law.mu)
        return law.log_laplaces(route.nodes, route.origin, route.scale, times)


def _ripple_in_differences(x: Floats) -> Floats:
    """An envelope of measured errors. The knots allow a faster ripple, which steps smooth out."""
    size = np.abs(x)
    return (2.5 + 15.0 * size**0.35) / size


def _x_ranges(rectangles: list[Rectangle], low: float, high: float) -> list[list[float]]:
    """The ranges of |x| that sorted rectangles cover for all |μ| from `low` to `high`."""
    ranges: list[list[float]] = []
    for x_low, x_high, mu_low, mu_high in rectangles:
        if mu_low <= low and high <= mu_high:
            if ranges and x_low <= ranges[-1][1]:
                ranges[-1][1] = max(ranges[-1][1], x_high)
            else:
                ranges.append([x_low, x_high])
    return ranges


def _between(name: str, low: float, high: float) -> str:
    return f"{low:g} <= {name} <= {high:g}" if low else f"{name} <= {high:g}"
