"""Fit one rational function to each segment of each control curve of the spline."""

import decimal
import itertools
import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from ratlookup._kernel.structs import SPAN
from ratlookup._kernel.vol_layout import largest_a, segment_edges, segment_of, slice_at
from ratlookup._types import Floats

from .._errors import BuildError
from .._fitting.rational import chebyshev_points, fit_minimax
from .._fitting.splines import LEAD, control_points
from .._method import Contents
from .._recipe import Recipe
from .._runner import Runner
from .target import context, slice_values

_PREFILTER_REACH = 5
_DIGITS = 70
_SAMPLES_PER_DEGREE = 5
# Horner's rule loses least with its variable centred here: most poles are near z = 0.
_CENTRE = 0.88
_FIT_SHARE = 0.02  # of the tolerance; the rest is for the spline and for rounding
# Evaluating even a perfect fit in doubles errs by this much. A short segment rounds less.
_WHOLE_ROUNDING, _SEGMENT_ROUNDING = 4 * np.finfo(float).eps, 2 * np.finfo(float).eps
# Segments are fitted to a polynomial through their slice's samples, whose error is estimated only
# roughly: aim this far below the tolerance.
_INTERPOLATION_SHARE = 1e-6
# Rounding may carry a quote this far, relatively, past the edge of a domain or a segment.
_MARGIN = 1e-9


@dataclass(frozen=True)
class Settings:
    max_log_moneyness: float
    min_price: float
    slices: int
    degree: int
    segments_per_doubling: int | None  # None fits each slice whole, as format 1 has it


@dataclass(frozen=True)
class _Range:
    """A range of a or of z, with the centre of the powers that are fitted on it."""

    low: float
    high: float
    centre: float

    def at(self, x: Any) -> Any:
        """Map [−1, 1] to the range, in the arithmetic of x."""
        low, high = type(x)(self.low), type(x)(self.high)
        return low + (x + 1) / 2 * (high - low)

    def points(self, count: int) -> NDArray[Any]:
        return np.array([self.at(x) for x in _decimal_points(count)], dtype=object)


def fit(recipe: Recipe, runner: Runner) -> Contents:
    settings: Settings = recipe.settings
    k = settings.max_log_moneyness
    last_t = slice_at(math.log1p(k / settings.min_price) + _MARGIN)
    slices_per_t = (settings.slices - (SPAN - 1)) / last_t
    domain = {"max_log_moneyness": k, "min_price": settings.min_price}
    per_doubling = settings.segments_per_doubling
    if per_doubling is None:
        parameters = {"slices_per_t": slices_per_t, "centre": _CENTRE}
        coefficients = _fit_whole(recipe, runner, slices_per_t)
        return Contents(domain, parameters, {"coefficients": coefficients})
    parameters = {"slices_per_t": slices_per_t, "segments_per_doubling": per_doubling}
    coefficients = _fit_in_segments(recipe, runner, slices_per_t, per_doubling)
    return Contents(domain, parameters, {"coefficients": coefficients}, format_version=2)


def _fit_whole(recipe: Recipe, runner: Runner, slices_per_t: float) -> Floats:
    """Return [power][numerator, denominator][slice]."""
    settings: Settings = recipe.settings
    z = _range_of_z(largest_a(settings.max_log_moneyness))
    curves = _control_curves(settings, runner, slices_per_t, z, _samples_for(settings.degree))
    enough = max(_FIT_SHARE * recipe.tolerance, _WHOLE_ROUNDING)
    tasks = [(z, curve, settings.degree, enough) for curve in curves]
    coefficients = np.stack(runner.map("fitting slices", _fit_rational, tasks), axis=-1)
    return coefficients[: np.flatnonzero(coefficients.any(axis=(1, 2)))[-1] + 1]


def _fit_in_segments(
    recipe: Recipe, runner: Runner, slices_per_t: float, per_doubling: int
) -> Floats:
    """Return [segment][power][numerator, denominator][slice]."""
    settings: Settings = recipe.settings
    k = settings.max_log_moneyness * (1 + _MARGIN)
    edges = segment_edges(segment_of(largest_a(k), per_doubling) + 1, per_doubling).tolist()
    segments = [_Range(low, high, (low + high) / 2) for low, high in itertools.pairwise(edges)]
    z = _range_of_z(edges[-1])
    # With a singularity at z = 0, each sample divides the interpolation's error by this.
    gain = (1 + math.sqrt(z.low)) / (1 - math.sqrt(z.low))
    samples = math.ceil(-math.log(_INTERPOLATION_SHARE * recipe.tolerance) / math.log(gain))
    curves = _control_curves(settings, runner, slices_per_t, z, samples)

    # Since k = a η, the domain holds large a only in the first slices.
    last = [slices_per_t * slice_at(k / s.low) + SPAN - 1 if s.low else math.inf for s in segments]
    enough = max(_FIT_SHARE * recipe.tolerance, _SEGMENT_ROUNDING)
    tasks = [
        (z, curve, segments[: sum(index <= end for end in last)], settings.degree, enough)
        for index, curve in enumerate(curves)
    ]
    coefficients = np.zeros((len(segments), settings.degree + 1, 2, settings.slices))
    coefficients[:, 0, 1] = 1.0
    for index, fitted in enumerate(runner.map("fitting slices", _fit_segments, tasks)):
        coefficients[: len(fitted), ..., index] = fitted
    return coefficients


def _range_of_z(largest_a: float) -> _Range:
    return _Range(1 / math.sqrt(1 + largest_a / 3), 1.0, _CENTRE)


def _samples_for(degree: int) -> int:
    return _SAMPLES_PER_DEGREE * (degree + 1)


def _decimal_points(count: int) -> NDArray[Any]:
    return np.array([Decimal(point) for point in chebyshev_points(count)], dtype=object)


def _control_curves(
    settings: Settings, runner: Runner, slices_per_t: float, z: _Range, count: int
) -> NDArray[Any]:
    """The spline's control values for h, as [slice][Chebyshev point in z]."""
    knots = range(-LEAD - _PREFILTER_REACH, settings.slices - LEAD + _PREFILTER_REACH)
    tasks = [(knot, slices_per_t, z, count) for knot in knots]
    samples = runner.map("sampling slices", _sample_slice, tasks)
    with decimal.localcontext(prec=_DIGITS):
        exact = np.array([[Decimal(text) for text in row] for row in samples], dtype=object)
        return control_points(exact, _PREFILTER_REACH)


def _sample_slice(knot: int, slices_per_t: float, z: _Range, count: int) -> list[str]:
    mp = context()
    zs = [z.at(mp.mpf(x)) for x in chebyshev_points(count)]
    return [str(value) for value in slice_values(mp.mpf(knot) / slices_per_t, zs)]


def _fit_segments(
    z: _Range, curve: NDArray[Any], segments: list[_Range], degree: int, enough: float
) -> list[Floats]:
    """Fit z h as a function of a, on each segment. Interpolating h beats solving for it."""
    fitted = []
    with decimal.localcontext(prec=_DIGITS):
        known = z.points(len(curve))
        weights = [1 / np.prod(np.delete(known, i) - at) for i, at in enumerate(known)]
        for segment in segments:
            wanted = 1 / np.sqrt(1 + segment.points(_samples_for(degree)) / 3)
            barycentric = weights / (wanted[:, None] - known)
            values = wanted * (barycentric @ curve) / barycentric.sum(axis=1)
            fitted.append(_fit_rational(segment, values, degree, enough))
    return fitted


def _fit_rational(span: _Range, curve: NDArray[Any], degree: int, enough: float) -> Floats:
    """Return [power][numerator, denominator]. A pole in range forces a lower degree."""
    best = np.zeros((degree + 1, 2))
    best_error = math.inf
    with decimal.localcontext(prec=_DIGITS):
        x = _decimal_points(len(curve))
        offsets = span.points(len(curve)) - Decimal(span.centre)
        values = curve.astype(float)
        for trial in range(degree, 0, -1):
            found = fit_minimax(x, curve, trial, weight=1 / values, steps=8)
            if found is None:
                continue
            parts = [found.rational.numerator, found.rational.denominator]
            powers = np.stack([_to_powers(series, span) for series in parts], axis=1)
            powers = (powers / powers[0, 1]).astype(float)
            # The error that counts is the one after rounding to doubles.
            top, bottom = polynomial.polyval(offsets.astype(float), powers)
            error = np.abs(top / bottom / values - 1).max()
            if error < best_error:
                best_error, best = error, np.pad(powers, ((0, degree - trial), (0, 0)))
            if best_error <= enough or found.error > best_error:
                break
    if best_error == math.inf:
        raise BuildError("every fit of one slice has a pole in range; change grid.degree")
    return best


def _to_powers(series: NDArray[Any], span: _Range) -> NDArray[Any]:
    """Rewrite a Chebyshev series in powers about the centre, by Clenshaw's rule on polynomials."""
    width = Decimal(span.high) - Decimal(span.low)
    slope, intercept = 2 / width, 2 * (Decimal(span.centre) - Decimal(span.low)) / width - 1

    def times_x(powers: NDArray[Any]) -> NDArray[Any]:
        product: NDArray[Any] = intercept * powers + slope * np.append(0, powers[:-1])
        return product

    current = later = np.full(len(series), Decimal(0), dtype=object)
    for order in reversed(range(len(series))):
        current, later = (2 if order else 1) * times_x(current) - later, current
        current[0] += series[order]
    return current
