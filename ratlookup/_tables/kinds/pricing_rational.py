"""The paper's pricing table: weights on shared real nodes, as a spline in x and μ.

It is fitted on an interval [a, b] of total variance v only. So that a clock which strays outside
is never priced wrongly, the table also holds an envelope of its own error for all v ≥ 0. That is a
sum of exponentials too, and its mean under the clock bounds each option's error.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._models.laws import ClockLaw
from ..._support.knot_spline import are_clamped, spline_basis, spline_values
from ..._types import Floats, Indices, Mask
from ..prices import PriceReader

# These keep the temporary arrays in cache.
_EXPIRIES_AT_ONCE = 64
_OPTIONS_AT_ONCE = 4096
_ROUNDING = 1e-12  # in x and μ, which are computed from a contract and a model
# −log L(u)/u is the mean variance, to about five digits, at u = _MEAN_STEP / b.
_MEAN_STEP = 1e-5
_MEAN_ROUNDING = 1e-6


class MeanCall(NamedTuple):
    """For each option: E[c(v; x, μ)], a bound on the error in that, and E[v]."""

    value: Floats
    bound: Floats
    mean_variance: Floats


class _Spline(NamedTuple):
    x_knots: Floats
    mu_knots: Floats
    nodes: Floats
    weights: Floats
    bound_nodes: Floats
    bound_weights: Floats


class RationalPriceReader(PriceReader):
    """A table of kind "pricing-rational"."""

    error_meaning = "error in a price, in units of D√(FK), under any clock that it accepts"
    has_complex_nodes = False

    def check_layout(self) -> None:
        shapes, domain = self.file.shapes, self.header.domain
        x_degree, mu_degree = self._degrees()
        mu_count, x_count, nodes = shapes["weights"]
        self.require(
            type(x_degree) is int
            and type(mu_degree) is int
            and 0 < x_degree < x_count
            and 0 <= mu_degree < mu_count
            and shapes["nodes"] == (nodes,)
            and shapes["x_knots"] == (x_count + x_degree + 1,)
            and shapes["mu_knots"] == (mu_count + mu_degree + 1,)
            and len(shapes["bound_nodes"]) == 1
            and shapes["bound_weights"] == (x_count - x_degree, *shapes["bound_nodes"]),
            "its arrays' shapes do not agree",
        )
        (x_low, x_high), (mu_low, mu_high), (a, b) = (domain[k] for k in ("x", "mu", "variance"))
        self.require(
            x_low < x_high
            and mu_low <= mu_high
            and 0 < a < b < math.inf
            and 0 < domain["max_error_bound"] < math.inf,
            "its domain is empty",
        )

    def describe_domain(self) -> str:
        domain = self.header.domain
        (x_low, x_high), (mu_low, mu_high), (a, b) = (domain[k] for k in ("x", "mu", "variance"))
        mu = f"mu = {mu_low:g}" if mu_low == mu_high else f"{mu_low:g} <= mu <= {mu_high:g}"
        return (
            f"{x_low:g} <= x <= {x_high:g} and {mu}, for clocks with their mean variance in "
            f"[a, b] = [{a:.4g}, {b:.4g}] and so little mass outside it that the option's error "
            f"bound is at most {domain['max_error_bound']:g}"
        )

    def check_arrays(self) -> None:
        super().check_arrays()
        self.spline()

    def mu_range(self) -> tuple[float, float]:
        low, high = self.header.domain["mu"]
        return float(low), float(high)

    def scaled_minimum(
        self, law: ClockLaw, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Floats:
        domain = self.header.domain
        minimum = np.full(len(x), np.nan)
        rows = np.flatnonzero(_within(x, *domain["x"]))
        if not (len(rows) and _within(np.array(law.mu), *domain["mu"])):
            return minimum
        x, group = x[rows], group[rows]
        call = self.mean_call(law, times, group, x)
        a, b = domain["variance"]
        with np.errstate(all="ignore"):  # an extreme clock overflows, and is then refused
            scale = np.exp((x - omega[group]) / 2)
            accepted = (
                (call.mean_variance >= a * (1 - _MEAN_ROUNDING))
                & (call.mean_variance <= b * (1 + _MEAN_ROUNDING))
                & (scale * np.abs(call.bound) <= domain["max_error_bound"])
            )
            found = np.exp((x + omega[group]) / 2) - scale * call.value
        minimum[rows[accepted]] = found[accepted]
        return minimum

    def mean_call(self, law: ClockLaw, times: Floats, group: Indices, x: Floats) -> MeanCall:
        """Sum the Laplace moments, whatever the clock. x and μ must be in the domain."""
        spline = self.spline()
        x_degree, mu_degree = self._degrees()
        (row,), mu_basis = spline_basis(spline.mu_knots, mu_degree, np.array([law.mu]))
        # einsum calls no BLAS, whose threads can deadlock a forked process.
        weights = np.einsum("m,mxn->xn", mu_basis[:, 0], spline.weights[row : row + mu_degree + 1])
        # For μ > 0 the call grows like exp(μv), and so must the envelope.
        bound_nodes = spline.bound_nodes - max(law.mu, 0.0)
        step = _MEAN_STEP / self.header.domain["variance"][1]
        nodes = np.concatenate([spline.nodes, bound_nodes, [step]]).astype(np.complex128)

        call = MeanCall(*np.empty((3, len(x))))
        for start in range(0, len(times), _EXPIRIES_AT_ONCE):
            stop = start + _EXPIRIES_AT_ONCE
            options = np.flatnonzero((group >= start) & (group < stop))
            with np.errstate(all="ignore"):
                logs = law.log_laplace(nodes, times[start:stop, None]).real
                moments = np.exp(logs)
                controls = np.einsum("en,xn->ex", moments[:, : len(spline.nodes)], weights)
                bounds = np.einsum(
                    "en,xn->ex", moments[:, len(spline.nodes) : -1], spline.bound_weights
                )
                for first in range(0, len(options), _OPTIONS_AT_ONCE):
                    rows = options[first : first + _OPTIONS_AT_ONCE]
                    expiry = (group[rows] - start).astype(np.intp)
                    cell, call.value[rows] = spline_values(
                        spline.x_knots, x_degree, controls, expiry, x[rows]
                    )
                    call.bound[rows] = bounds[expiry, cell]
                    call.mean_variance[rows] = -logs[:, -1][expiry] / step
        return call

    def _degrees(self) -> tuple[int, int]:
        parameters = self.header.parameters
        return parameters["x_degree"], parameters["mu_degree"]

    def spline(self) -> _Spline:
        return self.part("spline", self._decode_spline)

    def _decode_spline(self) -> _Spline:
        spline = _Spline(*(self.file.array(name) for name in _Spline._fields))
        axes = zip(("x", "mu"), (spline.x_knots, spline.mu_knots), self._degrees(), strict=True)
        for axis, knots, degree in axes:
            self.require(
                are_clamped(knots, degree) and [knots[0], knots[-1]] == self.header.domain[axis],
                f"its knots in {axis} are out of order, or do not span its domain",
            )
        self.require(
            bool(spline.nodes.min() >= 0 and spline.bound_nodes.min() >= 0), "a node is negative"
        )
        return spline


def _within(values: Floats, low: float, high: float) -> Mask:
    slack = _ROUNDING * max(1.0, abs(low), abs(high))
    return (values >= low - slack) & (values <= high + slack)
