"""Fit a table of kind "pricing-rational"."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ratlookup._types import Floats

from .._errors import BuildError
from .._fitting.envelope import EnvelopeBasis
from .._method import Contents, Method
from .._recipe import Recipe
from .._runner import Runner
from .point_fit import PointFit, exponential_rule, fit_point, importance
from .pricing_measure import measure, scaled_error, variance_samples
from .pricing_settings import PricingSettings, read_settings

# The envelope is fitted to samples. This covers the peaks between them.
_ENVELOPE_MARGIN = 1.25
_X_SAMPLES_PER_CELL = 17
_ERROR_FLOOR = 1e-14

_QUADRATURE_ADVICE = (
    "set quadrature.refine_weights, bring quadrature.cutoff to between 1/a and 30/a, "
    "or narrow domain.variance"
)
_ADVICE = f"Raise grid.x_points or grid.mu_points, set grid.x_scale, {_QUADRATURE_ADVICE}"


def _fit(recipe: Recipe, runner: Runner) -> Contents:
    settings: PricingSettings = recipe.settings
    tasks = [(settings.fit, x, mu) for mu in settings.mu for x in settings.x]
    fits = runner.map("fitting", fit_point, tasks)
    count = len(settings.x)
    rows = [
        _along_x(settings, mu, fits[row * count : (row + 1) * count])
        for row, mu in enumerate(settings.mu)
    ]
    x_knots, weights = rows[0].t, np.array([row.c for row in rows])
    mu_knots = np.repeat(settings.mu, 2)
    if len(rows) > 1:
        along_mu = make_interp_spline(settings.mu, weights, k=settings.mu_degree)
        mu_knots, weights = along_mu.t, along_mu.c

    order = settings.x_degree + 1
    cells = [
        (settings, x_knots[i : i + 2 * order], mu_knots, weights[:, i : i + order])
        for i in range(count - settings.x_degree)
    ]
    return Contents(
        domain={
            "x": [settings.x[0], settings.x[-1]],
            "mu": [settings.mu[0], settings.mu[-1]],
            "variance": list(settings.fit.interval),
            "max_error_bound": recipe.tolerance,
        },
        parameters={"x_degree": settings.x_degree, "mu_degree": settings.mu_degree},
        arrays={
            "x_knots": x_knots,
            "mu_knots": mu_knots,
            "nodes": exponential_rule(settings.fit).nodes,
            "weights": weights,
            "bound_nodes": EnvelopeBasis.around(settings.fit.interval).nodes,
            "bound_weights": np.array(runner.map("bounding errors", _cover_cell, cells)),
            **_record_of_fits(settings, fits),
        },
    )


def _along_x(settings: PricingSettings, mu: float, fits: Sequence[PointFit]) -> BSpline:
    """The spline of the weights at one μ. A dropped point takes its weights from those kept."""
    x, degree = np.array(settings.x), settings.x_degree
    kept = {i: fit.weights for i, fit in enumerate(fits) if fit.error <= settings.fit.drop_above}
    dropped_ends = sorted({0, len(x) - 1} - kept.keys())
    if dropped_ends or len(kept) <= max(degree, len(x) // 2):
        errors = [fit.error for fit in fits]
        shown = dropped_ends[0] if dropped_ends else int(np.argmax(errors))
        raise BuildError(
            f"at mu = {mu:g}, {len(x) - len(kept)} of {len(x)} fits miss fit.drop_above = "
            f"{settings.fit.drop_above:g} (by default, the tolerance); at x = {x[shown]:g} the "
            f"error is {errors[shown]:.3g}. Both ends and most points must be kept. Raise "
            f"fit.max_degree or quadrature.points, {_QUADRATURE_ADVICE}"
        )
    through_kept = make_interp_spline(x[list(kept)], np.array(list(kept.values())), k=degree)
    return make_interp_spline(x, through_kept(x), k=degree)


def _cover_cell(
    settings: PricingSettings, x_knots: Floats, mu_knots: Floats, controls: Floats
) -> Floats:
    """The envelope of the error between two neighbouring knots in x, for every μ."""
    degree, interval = settings.x_degree, settings.fit.interval
    x = np.linspace(x_knots[degree], x_knots[degree + 1], _X_SAMPLES_PER_CELL)
    if x[0] < 0 < x[-1]:  # the call at v = 0 has its kink there
        x = np.append(x, 0.0)
    nodes = exponential_rule(settings.fit).nodes
    v = variance_samples(interval, nodes)
    curves = BSpline(x_knots, controls @ np.exp(-np.outer(nodes, v)), degree, axis=1)(x)
    mus, grid = np.array(settings.mu), np.arange(len(settings.mu))
    if len(mus) > 1:
        mus = np.interp(np.linspace(0, grid[-1], 6 * grid[-1] + 1), grid, mus)
        curves = BSpline(mu_knots, curves, settings.mu_degree)(mus)
    errors = [scaled_error(curve, v, x[:, None], mu) for mu, curve in zip(mus, curves, strict=True)]
    # A clock's moments are good to a few roundings each, and the weights multiply those.
    rounding = max(4e-16 * np.abs(controls).sum(axis=-1).max(), _ERROR_FLOOR)
    heights = _ENVELOPE_MARGIN * np.max(errors, axis=(0, 1)) + rounding
    return EnvelopeBasis.around(interval).cover(v, heights, importance(v, interval) ** 2)


def _record_of_fits(settings: PricingSettings, fits: Sequence[PointFit]) -> dict[str, Floats]:
    """Each grid point's rational function. A lookup does not need these."""
    fractions = np.zeros((2, len(fits), settings.fit.degrees[-1]), np.complex128)
    for i, fit in enumerate(fits):
        fractions[:, i, : len(fit.fractions.poles)] = fit.fractions.poles, fit.fractions.residues
    poles, residues = np.stack([fractions.real, fractions.imag], axis=-1)
    errors = np.array([fit.error for fit in fits])
    per_point = {
        "degrees": np.array([len(fit.fractions.poles) for fit in fits], np.float64),
        "constants": np.array([fit.fractions.constant for fit in fits]),
        "poles": poles,
        "residues": residues,
        "fit_intervals": np.array([fit.interval for fit in fits]),
        "fit_errors": errors,
        "kept": (errors <= settings.fit.drop_above).astype(np.float64),
    }
    grid = (len(settings.mu), len(settings.x))
    shaped = {name: values.reshape(grid + values.shape[1:]) for name, values in per_point.items()}
    return {"x_grid": np.array(settings.x), "mu_grid": np.array(settings.mu), **shaped}


METHOD = Method(read_settings, _fit, measure, advice=_ADVICE)
