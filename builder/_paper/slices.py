"""Fit and measure a table of kind "implied-vol-slices"."""

import numpy as np
from scipy.interpolate import make_interp_spline

import ratlookup as rl
from ratlookup._tables.kinds.implied_vol_slices import price_bound
from ratlookup._types import Floats

from .._errors import BuildError
from .._fitting.rational import RationalFit, chebyshev_points, fit_minimax
from .._fitting.rational_chebyshev import rational_chebyshev
from .._method import Contents, Measurement, Method, stratified
from .._recipe import Recipe
from .._runner import Runner
from .black import total_vol
from .slice_settings import SliceSettings, read_settings

_FIT_SAMPLES = 400
_LINES_PER_GAP = 8
_POINTS_PER_LINE = 300


def fit_slice(settings: SliceSettings, k: float) -> RationalFit | None:
    """Return the lowest degree that meets the target; failing that, the best."""
    position = np.concatenate([[-1.0], chebyshev_points(_FIT_SAMPLES), [1.0]])
    values = total_vol(_price_at(settings, k, position), k)
    best = None
    for degree in settings.degrees:
        start = rational_chebyshev(values[1:-1], degree)
        found = fit_minimax(position, values, degree, start=start, steps=settings.steps)
        if found is not None and (best is None or found.error < best.error):
            best = found
        if best is not None and best.error <= settings.target:
            break
    return best


def _fit(recipe: Recipe, runner: Runner) -> Contents:
    settings: SliceSettings = recipe.settings
    k = np.array(settings.log_moneyness)
    fits = runner.map("fitting slices", fit_slice, [(settings, value) for value in k])
    numerators, denominators = np.zeros((2, len(k), settings.degrees[-1] + 1))
    for row, found in enumerate(fits):
        if found is None:
            raise BuildError(
                f"every fit at |log(F/K)| = {k[row]:g} has a pole in range: "
                "lower fit.min_degree, or raise fit.steps"
            )
        numerators[row, : found.rational.degree + 1] = found.rational.numerator
        denominators[row, : found.rational.degree + 1] = found.rational.denominator
    # The lower bound on √c grows like √k, so the slices are smoother in √k than in k.
    spline = make_interp_spline(np.sqrt(k), np.eye(len(k)), k=settings.spline_degree)
    return Contents(
        domain={
            "max_log_moneyness": settings.log_moneyness[-1],
            "min_price": settings.min_price,
            "max_price": settings.max_price,
        },
        parameters={"spline_degree": settings.spline_degree},
        arrays={
            "log_moneyness": k,
            "numerators": numerators,
            "denominators": denominators,
            "knots": spline.t,
            "prefilter": spline.c,
        },
    )


def _measure(table: rl.Table, recipe: Recipe, runner: Runner, seed: int) -> Measurement:
    settings: SliceSettings = recipe.settings
    tasks = [(table, settings, seed, gap) for gap in range(len(settings.log_moneyness) - 1)]
    k, price, errors = np.concatenate(runner.map("measuring", _measure_gap, tasks), axis=1)
    notes, failures = [], []
    for index, zone in enumerate(settings.zones):
        worst = errors[k >= zone.min_log_moneyness].max()
        notes.append(f"for |log(F/K)| >= {zone.min_log_moneyness:g} the error is {worst:.3g}")
        if not worst <= zone.tolerance:
            failures.append(
                f"zones[{index}].tolerance of {zone.tolerance:g} is missed: {notes[-1]}"
            )
    return Measurement({"k": k, "price": price}, errors, tuple(notes), tuple(failures))


def _measure_gap(table: rl.Table, settings: SliceSettings, seed: int, gap: int) -> Floats:
    """Look up lines of quotes from bound to bound, on and between two neighbouring slices."""
    random = np.random.default_rng([seed, gap])
    ends = settings.log_moneyness[gap : gap + 2]
    # The spline errs most in the first gap, where the lower bound closes in on the price 0.
    count = _LINES_PER_GAP * (16 if gap == 0 else 1)
    between = np.interp(stratified(count, random), (0, 1), np.sqrt(ends))
    lines = []
    for k in (*ends, *between**2):
        angles = stratified(_POINTS_PER_LINE, random)
        price = _price_at(settings, k, np.cos(np.pi * np.append(angles, (0, 1))))
        found = rl.implied_vol(
            price, strike=np.exp(k), expiry=1.0, forward=1.0, table=table, errors="ignore"
        )
        lines.append([np.full_like(price, k), price, np.abs(found - total_vol(price, k))])
    return np.concatenate(lines, axis=1)


def _price_at(settings: SliceSettings, k: float, position: Floats) -> Floats:
    """The price whose root is at `position`, from −1 on the lower bound to 1 on the upper."""
    low, high = (
        np.sqrt(price_bound(bound, np.array(k)))
        for bound in (settings.min_price, settings.max_price)
    )
    price: Floats = (low + (high - low) * (1 + position) / 2) ** 2
    return price


METHOD = Method(
    read_settings,
    _fit,
    _measure,
    advice=(
        "Shorten the step in grid.segments near that point, raise fit.max_degree, "
        "lower fit.target, or raise domain.min_price"
    ),
)
