"""The paper's implied-vol table: a rational function of √c for each k, and a spline in √k.

Here k = |log(F/K)|, and c is the undiscounted time value over min(F, K).
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import NDArray

from ..._kernel import twin
from ..._kernel.structs import Rows
from ..._support.knot_spline import are_clamped, spline_basis
from ..._types import Floats, Positions, Statuses
from ..base import EDGE_ROUNDING, VolReader

PriceBound = Mapping[str, Sequence[float]]

_BLOCK = 1024  # quotes at a time, so that quotes × slices stays in cache
# A slice's weight falls geometrically with distance. Below this, it is lost in the sum's rounding.
_NEGLIGIBLE_WEIGHT = 2.0**-52
# A price on a bound loses digits to parity on its way here.
_POSITION_ROUNDING = 1e-10


def price_bound(bound: PriceBound, k: Floats) -> Floats:
    """A bound on c: a ratio of polynomials in x = −k, with coefficients in rising powers."""
    numerator, denominator = (
        polynomial.polyval(-k, bound[p]) for p in ("numerator", "denominator")
    )
    return np.asarray(numerator / denominator, dtype=np.float64)


class SliceVolReader(VolReader):
    """A table of kind "implied-vol-slices"."""

    error_meaning = "absolute error in vol * sqrt(expiry)"

    def check_layout(self) -> None:
        shapes = self.file.shapes
        degree = self.header.parameters["spline_degree"]
        slices, terms = shapes["numerators"]
        self.require(
            type(degree) is int
            and 0 < degree < slices
            and shapes["denominators"] == (slices, terms)
            and shapes["log_moneyness"] == (slices,)
            and shapes["prefilter"] == (slices, slices)
            and shapes["knots"] == (slices + degree + 1,),
            "its arrays' shapes do not agree",
        )
        ends = np.array([0.0, self.header.domain["max_log_moneyness"]], dtype=np.float64)
        with np.errstate(all="ignore"):
            low, high = self._root_bounds(ends)
        self.require(bool(ends[1] > 0 and np.all(low < high)), "its domain is empty")

    def describe_domain(self) -> str:
        max_k = self.header.domain["max_log_moneyness"]
        low, high = (root**2 for root in self._root_bounds(np.array([0.0, max_k])))
        return (
            f"|log(F/K)| <= {max_k:g} and time value / min(F, K) between two curves: "
            f"{low[0]:.3g} to {high[0]:.3g} at the money, "
            f"{low[1]:.3g} to {high[1]:.3g} at {max_k:g}"
        )

    def check_arrays(self) -> None:
        super().check_arrays()
        self.part("slices", self._decode)

    def implied_vols(self, rows: Rows, vol: Floats, status: Statuses) -> int:
        return twin.implied_vols_by(self._total_vol, rows, vol, status)

    def _total_vol(self, k: Floats, time_value: Floats, headroom: Floats) -> Floats:
        max_k = self.header.domain["max_log_moneyness"]
        near = k <= max_k * (1 + EDGE_ROUNDING)
        k = np.minimum(k, max_k)
        low, high = self._root_bounds(k)
        position = (2 * np.sqrt(time_value / (time_value + headroom)) - low - high) / (high - low)
        inside = np.flatnonzero(near & (np.abs(position) <= 1 + _POSITION_ROUNDING))
        inside = inside[np.argsort(k[inside])]  # neighbours in k need the same slices
        total_vol: Floats = np.full(len(k), np.nan)
        for start in range(0, len(inside), _BLOCK):
            block = inside[start : start + _BLOCK]
            total_vol[block] = self._interpolate(k[block], position[block])
        total_vol[total_vol < 0] = 0.0  # the error is absolute, and may exceed a tiny vol
        return total_vol

    def _interpolate(self, k: Floats, position: Floats) -> Floats:
        """Evaluate the slices at each quote's position between the bounds, then the spline.

        `k` is sorted. The sums are einsum's own loops: BLAS can deadlock a fork, and rounds
        differently from one machine to the next.
        """
        numerators, denominators, knots, prefilter, reach = self.part("slices", self._decode)
        degree = self.header.parameters["spline_degree"]
        interval, basis = spline_basis(knots, degree, np.sqrt(k))
        starts = [0, *(np.flatnonzero(np.diff(interval)) + 1).tolist()]
        used = interval[starts].tolist()
        low, high = reach[used, 0].min(), reach[used, 1].max()

        terms = chebyshev.chebvander(position, numerators.shape[1] - 1).T
        vols = np.einsum("st,tq->sq", numerators[low:high], terms)
        vols /= np.einsum("st,tq->sq", denominators[low:high], terms)
        controls = np.empty_like(basis)
        for i, (start, stop) in zip(used, pairwise([*starts, len(k)]), strict=True):
            first, last = reach[i]
            weights = prefilter[i : i + degree + 1, first:last]
            nearby = vols[first - low : last - low, start:stop]
            np.einsum("cs,sq->cq", weights, nearby, out=controls[:, start:stop])
        total_vol: Floats = (controls * basis).sum(axis=0)
        return total_vol

    def _root_bounds(self, k: Floats) -> tuple[Floats, Floats]:
        domain = self.header.domain
        low, high = (np.sqrt(price_bound(domain[key], k)) for key in ("min_price", "max_price"))
        return low, high

    def _decode(self) -> tuple[NDArray[Any], ...]:
        header, array = self.header, self.file.array
        knots = array("knots")
        self.require(
            are_clamped(knots, header.parameters["spline_degree"])
            and knots[0] <= 0
            and knots[-1] >= np.sqrt(header.domain["max_log_moneyness"]),
            "its knots are out of order, or do not cover its domain",
        )
        prefilter = array("prefilter")
        reach = _reach(prefilter, header.parameters["spline_degree"])
        return array("numerators"), array("denominators"), knots, prefilter, reach


def _reach(prefilter: Floats, degree: int) -> Positions:
    """For each interval of the spline, the start and stop of the slices that bear on it."""
    weights = np.lib.stride_tricks.sliding_window_view(np.abs(prefilter), degree + 1, axis=0)
    bears = weights.max(axis=-1) > _NEGLIGIBLE_WEIGHT
    return np.stack([bears.argmax(axis=1), len(prefilter) - bears[:, ::-1].argmax(axis=1)], axis=1)
