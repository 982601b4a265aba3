"""Fit one rational function to each control curve of the spline across slices."""

import decimal
import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from ratlookup._kernel.structs import SPAN
from ratlookup._tables.kinds.implied_vol import slice_coordinate
from ratlookup._types import Floats

from .._errors import BuildError
from .._fitting.rational import chebyshev_points, fit_minimax
from .._fitting.splines import LEAD, control_points
from .._method import Contents
from .._recipe import Recipe
from .._runner import Runner
from .target import mp, slice_values

_PREFILTER_REACH = 5
_DIGITS = 70
_SAMPLES_PER_DEGREE = 5
# −log(1 − c) for the double nearest below 1, and a little more.
_LARGEST_Y = 37.5
# Horner's rule loses least with its variable centred here: most poles are near z = 0.
_CENTRE = 0.88
_FIT_SHARE = 0.02  # of the tolerance; the rest is for the spline and for rounding


@dataclass(frozen=True)
class Settings:
    max_log_moneyness: float
    min_price: float
    slices: int
    degree: int


@dataclass(frozen=True)
class _Grid:
    slices_per_t: float
    z_low: float
    samples: int

    def z(self, x: Any) -> Any:
        """Map [−1, 1] to the range of z, in the arithmetic of x."""
        low = type(x)(self.z_low)
        return low + (x + 1) / 2 * (1 - low)


def fit(recipe: Recipe, runner: Runner) -> Contents:
    settings: Settings = recipe.settings
    k = settings.max_log_moneyness
    last_t = slice_coordinate(math.log1p(k / settings.min_price) + 1e-9)
    z_low = 1 / math.sqrt(1 + k / math.log1p(k / _LARGEST_Y) / 3)
    grid = _Grid(
        slices_per_t=(settings.slices - (SPAN - 1)) / last_t,
        z_low=z_low,
        samples=_SAMPLES_PER_DEGREE * (settings.degree + 1),
    )
    knots = range(-LEAD - _PREFILTER_REACH, settings.slices - LEAD + _PREFILTER_REACH)
    samples = runner.map("sampling slices", _sample_slice, [(grid, knot) for knot in knots])
    with decimal.localcontext(prec=_DIGITS):
        exact = np.array([[Decimal(text) for text in row] for row in samples], dtype=object)
        curves = control_points(exact, _PREFILTER_REACH)
    tasks = [(grid, curve, settings.degree, _FIT_SHARE * recipe.tolerance) for curve in curves]
    coefficients = np.stack(runner.map("fitting slices", _fit_slice, tasks), axis=-1)
    powers = np.flatnonzero(coefficients.any(axis=(1, 2)))[-1] + 1
    return Contents(
        domain={"max_log_moneyness": k, "min_price": settings.min_price},
        parameters={"slices_per_t": grid.slices_per_t, "centre": _CENTRE},
        arrays={"coefficients": coefficients[:powers]},
    )


def _sample_slice(grid: _Grid, knot: int) -> list[str]:
    zs = [grid.z(mp.mpf(x)) for x in chebyshev_points(grid.samples)]
    return [str(value) for value in slice_values(mp.mpf(knot) / grid.slices_per_t, zs)]


def _fit_slice(grid: _Grid, curve: NDArray[Any], degree: int, enough: float) -> Floats:
    """Return [power][numerator, denominator]. A pole in range forces a lower degree."""
    best = np.zeros((degree + 1, 2))
    best_error = math.inf
    with decimal.localcontext(prec=_DIGITS):
        x = np.array([Decimal(point) for point in chebyshev_points(grid.samples)], dtype=object)
        offsets = np.array([grid.z(point) - Decimal(_CENTRE) for point in x], dtype=object)
        values = curve.astype(float)
        for trial in range(degree, 0, -1):
            found = fit_minimax(x, curve, trial, weight=1 / values, steps=8)
            if found is None:
                continue
            parts = [found.rational.numerator, found.rational.denominator]
            powers = np.stack([_to_powers(series, grid) for series in parts], axis=1)
            powers = (powers / powers[0, 1]).astype(float)
            # The error that counts is the one after rounding to doubles.
            top, bottom = polynomial.polyval(offsets.astype(float), powers)
            error = np.abs(top / bottom / values - 1).max()
            if error < best_error:
                best_error, best = error, np.pad(powers, ((0, degree - trial), (0, 0)))
            if best_error <= max(enough, 4 * np.finfo(float).eps) or found.error > best_error:
                break
    if best_error == math.inf:
        raise BuildError("every fit of one slice has a pole in range; change grid.degree")
    return best


def _to_powers(series: NDArray[Any], grid: _Grid) -> NDArray[Any]:
    """Rewrite a Chebyshev series in powers of z − centre, by Clenshaw's rule on polynomials."""
    width = 1 - Decimal(grid.z_low)
    slope, intercept = 2 / width, 2 * (Decimal(_CENTRE) - Decimal(grid.z_low)) / width - 1

    def times_x(powers: NDArray[Any]) -> NDArray[Any]:
        product: NDArray[Any] = intercept * powers + slope * np.append(0, powers[:-1])
        return product

    current = later = np.full(len(series), Decimal(0), dtype=object)
    for order in reversed(range(len(series))):
        current, later = (2 if order else 1) * times_x(current) - later, current
        current[0] += series[order]
    return current
