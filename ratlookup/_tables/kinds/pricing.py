"""The default pricing table: a sum of exponentials on each of a list of rectangles in (x, μ)."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._kernel import steps
from ..._kernel.structs import SPAN, SPLINE_BASIS, Knots, Patch, cache_aligned
from ..._types import Complexes, Floats, Indices
from ..base import EDGE_ROUNDING, PriceReader

if TYPE_CHECKING:
    from ..._models.laws import ClockLaw

# This bounds the memory for moments, and keeps them in cache.
_EXPIRIES_AT_ONCE = 1024
_ONE_YEAR = np.ones(1)
_MAX_WEIGHTS = 2**27


def node_scale(mu: float) -> float:
    """λ, by which the nodes u are multiplied."""
    return math.sqrt(mu * mu + 1 / 16)


def mu_coordinate(mu: float) -> float:
    """The weights are a Chebyshev series in this."""
    return math.asinh(4 * mu)


class Rectangle(NamedTuple):
    """The ranges of |x| and |μ| that one patch covers."""

    x_low: float
    x_high: float
    mu_low: float
    mu_high: float

    def mu_position(self, mu: float) -> float:
        low, high = mu_coordinate(self.mu_low), mu_coordinate(self.mu_high)
        return max(-1.0, min(1.0, (2 * mu_coordinate(mu) - low - high) / (high - low)))


class _Decoded(NamedTuple):
    nodes: Complexes
    for_positive_mu: Patch
    for_negative_mu: Patch


class PatchPriceReader(PriceReader):
    """A table of kind "pricing"."""

    error_meaning = "bound on any price's error in units of D√(FK), measured on dense samples"

    def check_layout(self) -> None:
        shapes = self.file.shapes
        self.require(len(self._rectangles()) > 0, "it has no patches")
        for index, (x_low, x_high, mu_low, mu_high) in enumerate(self._rectangles()):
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
        rectangles = sorted(self._rectangles())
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
        largest = max(rectangle.mu_high for rectangle in self._rectangles())
        return -largest, largest

    def _rectangles(self) -> list[Rectangle]:
        return self.part("rectangles", self._read_rectangles)

    def _read_rectangles(self) -> list[Rectangle]:
        patches = self.header.domain["patches"]
        return [Rectangle(*map(float, (*patch["x"], *patch["mu"]))) for patch in patches]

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
        basis = self.file.array(f"basis_{index}")
        digits = self.file.array(f"digits_{index}", np.int8)
        places = np.split(digits, np.cumsum(self._digit_ranks(index))[:-1])
        rank, terms, rows = places[0].shape
        weights = cache_aligned((rows // SPAN, len(nodes), terms, 2, SPAN))
        for term in range(terms):
            coefficients = np.zeros((rank, rows))
            for power, place in enumerate(places):
                coefficients[: len(place)] += place[:, term].astype(float) * 256.0**power
            product = basis.reshape(rank, -1).T @ coefficients
            weights[:, :, term] = product.reshape(len(nodes), 2, -1, SPAN).transpose(2, 0, 1, 3)
        weights.flags.writeable = False
        positive, negative = self._knots(index)
        # g(v; x, μ) = g(v; −x, −μ), so a negative μ swaps the two signs of x.
        return _Decoded(
            nodes,
            Patch(SPLINE_BASIS, weights, positive, negative),
            Patch(SPLINE_BASIS, weights, negative, positive),
        )

    def scaled_minimum(
        self, law: ClockLaw, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Floats:
        mu = abs(law.mu)
        size = np.abs(x)
        minimum = None
        for index, (x_low, x_high, mu_low, mu_high) in enumerate(self._rectangles()):
            if not mu_low * (1 - EDGE_ROUNDING) <= mu <= mu_high * (1 + EDGE_ROUNDING):
                continue
            if minimum is None:
                # The usual case needs no sorting. NaN in x fails this test.
                if x_low == 0 and len(times) <= _EXPIRIES_AT_ONCE and size.max() <= x_high:
                    return self._sum_moments(index, law, times, omega, group, x)
                minimum = np.full(len(x), np.nan)
            inside = (size >= x_low * (1 - EDGE_ROUNDING)) & (size <= x_high * (1 + EDGE_ROUNDING))
            size[inside] = np.nan  # the first patch that holds an option prices it
            for chosen, used, renumbered in _by_expiry(np.flatnonzero(inside), group, len(times)):
                minimum[chosen] = self._sum_moments(
                    index, law, times[used], omega[used], renumbered, x[chosen]
                )
        return np.full(len(x), np.nan) if minimum is None else minimum

    def _sum_moments(
        self, index: int, law: ClockLaw, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Floats:
        decoded = self.part(index, self._decode, index)
        mu = law.mu
        u = decoded.nodes * node_scale(mu) - mu / 2
        log_moments = law.log_laplace(u, _ONE_YEAR if law.is_levy else times[:, None])
        return steps.sum_moments(
            decoded.for_negative_mu if mu < 0 else decoded.for_positive_mu,
            self._rectangles()[index].mu_position(abs(mu)),
            np.ascontiguousarray(log_moments),
            times if law.is_levy else None,
            omega,
            group,
            x,
        )


def _by_expiry(options: Any, group: Indices, expiries: int) -> list[tuple[Any, Any, Indices]]:
    """Split options into sets with few expiries: (options, their expiries, index into those)."""
    groups = group[options]
    present = np.bincount(groups, minlength=expiries) > 0
    used, rank = np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[groups]
    if len(used) <= _EXPIRIES_AT_ONCE:
        return [(options, used, rank)] if len(used) else []
    sets = (rank // _EXPIRIES_AT_ONCE).astype(np.uint16)  # NumPy sorts these in linear time
    pieces = np.split(np.argsort(sets, kind="stable"), np.cumsum(np.bincount(sets))[:-1])
    starts = range(0, len(used), _EXPIRIES_AT_ONCE)
    return [
        (options[piece], used[start : start + _EXPIRIES_AT_ONCE], rank[piece] - np.int32(start))
        for start, piece in zip(starts, pieces, strict=True)
    ]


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


READER = PatchPriceReader
