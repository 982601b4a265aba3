"""The recipe keys of kind "pricing-rational"."""

from dataclasses import dataclass

import numpy as np

from ratlookup._models.base import clock_law_of
from ratlookup._support.knot_spline import MAX_DEGREE

from .._fitting.rational import chebyshev_points
from .._recipe import Section
from .recipe_model import ModelExpiries, read_model

_MAX_WEIGHTS = 8_000_000
_MAX_FITS = 1_000_000
_MAX_MU = 128
_VARIANCE_LIMITS = (1e-10, 25.0)
_MAX_GROWTH = 20  # of |μ| v, an exponent in the call


@dataclass(frozen=True)
class FitSettings:
    """How one grid point is fitted. The search tries [f·a, g·b] for each pair of factors."""

    interval: tuple[float, float]
    degrees: range
    steps: int
    lower_factors: tuple[float, ...]
    upper_factors: tuple[float, ...]
    target: float
    drop_above: float
    points: int
    cutoff: float
    correction_degree: int
    refine_weights: bool


@dataclass(frozen=True)
class PricingSettings:
    x: tuple[float, ...]
    x_degree: int
    mu: tuple[float, ...]
    fit: FitSettings
    model: ModelExpiries | None

    @property
    def mu_degree(self) -> int:
        return min(len(self.mu) - 1, MAX_DEGREE)


def read_settings(root: Section) -> PricingSettings:
    domain, grid, fit = root.section("domain"), root.section("grid"), root.section("fit")
    quadrature = root.section("quadrature")
    model = read_model(root.section("model")) if "model" in root else None
    x_degree = grid.integer("spline_degree", 1, MAX_DEGREE, 3)
    x, mu = _read_x(domain, grid, x_degree), _read_mu(domain, grid, model)
    tolerance = root.number("tolerance", 1e-16, 0.1)
    min_degree = fit.integer("min_degree", 1, 12)
    settings = FitSettings(
        interval=_read_variance(domain, model),
        degrees=range(min_degree, fit.integer("max_degree", min_degree, 12) + 1),
        steps=fit.integer("steps", 0, 200, 8),
        lower_factors=fit.numbers("lower_factors", 0.01, 100, (1.0,)),
        upper_factors=fit.numbers("upper_factors", 0.1, 10, (1.0,)),
        target=fit.number("target", 0, 0.1, tolerance / 10),
        drop_above=fit.number("drop_above", 1e-16, 1, tolerance),
        points=quadrature.integer("points", 4, 4000),
        cutoff=quadrature.number("cutoff", 1, 1e12),
        correction_degree=quadrature.integer("correction_degree", 0, 16, 7),
        refine_weights=quadrature.flag("refine_weights", False),
    )
    a, b = settings.interval
    if a * max(settings.lower_factors) >= b * min(settings.upper_factors):
        fit.fail("lower_factors", f"and fit.upper_factors leave nothing of [{a:g}, {b:g}]")
    if max(-mu[0], mu[-1]) * b > _MAX_GROWTH:
        domain.fail("variance", f"reaches {b:g}: |mu| times that must be at most {_MAX_GROWTH}")
    _refuse_absurd_size(grid, len(x) * len(mu), settings)
    return PricingSettings(x, x_degree, mu, settings, model)


def _refuse_absurd_size(grid: Section, grid_points: int, fit: FitSettings) -> None:
    tries = len(fit.degrees) * len(fit.lower_factors) * len(fit.upper_factors)
    for other, count, unit, limit in (
        ("quadrature.points", grid_points * fit.points, "weights", _MAX_WEIGHTS),
        ("the degrees and factors", grid_points * tries, "fits", _MAX_FITS),
    ):
        if count > limit:
            grid.fail(
                "x_points", f"with grid.mu_points and {other} makes {count:,} {unit}; "
                f"the limit is {limit:,}",
            )  # fmt: skip


def _read_x(domain: Section, grid: Section, degree: int) -> tuple[float, ...]:
    """Even in x; or, given `x_scale`, even in asinh(x / x_scale), which crowds them toward 0."""
    low, high = domain.interval("x", -8, 8)
    count = grid.integer("x_points", degree + 1, 2000)
    x = np.linspace(low, high, count)
    if "x_scale" in grid:
        scale = grid.number("x_scale", 1e-6, 100)
        x = scale * np.sinh(np.linspace(np.arcsinh(low / scale), np.arcsinh(high / scale), count))
    return _with_exact_ends(domain, "x", x.tolist(), low, high)


def _read_mu(domain: Section, grid: Section, model: ModelExpiries | None) -> tuple[float, ...]:
    """One value, or Chebyshev points stretched to both ends of a range."""
    default = None if model is None else (clock_law_of(model.model).mu,)
    ends = domain.numbers("mu", -_MAX_MU, _MAX_MU, default)
    if len(ends) > 2 or (len(ends) == 2 and ends[0] >= ends[1]):
        domain.fail("mu", f"must be [value] or [lower, upper] with lower < upper, not {list(ends)}")
    if (
        model is not None
        and not ends[0] - 1e-12 <= clock_law_of(model.model).mu <= ends[-1] + 1e-12
    ):
        domain.fail("mu", f"must hold the model's mu, {clock_law_of(model.model).mu!r}")
    if len(ends) == 1:
        grid.integer("mu_points", 1, 1, 1)
        return ends
    points = chebyshev_points(grid.integer("mu_points", 2, 64))
    return _with_exact_ends(domain, "mu", np.interp(points, points[[0, -1]], ends).tolist(), *ends)


def _with_exact_ends(
    domain: Section, key: str, values: list[float], low: float, high: float
) -> tuple[float, ...]:
    exact = (low, *values[1:-1], high)
    if np.diff(exact).min() < 1e-9:
        domain.fail(key, f"is too narrow for grid.{key}_points")
    return exact


def _read_variance(domain: Section, model: ModelExpiries | None) -> tuple[float, float]:
    if "variance" in domain:
        if "quantiles" in domain:
            domain.fail("quantiles", "cannot be given with domain.variance")
        return domain.interval("variance", *_VARIANCE_LIMITS)
    if model is None:
        domain.fail("variance", "is missing: give [a, b], or a [model] to take quantiles from")
    quantiles = domain.interval("quantiles", 1e-6, 1 - 1e-6, (0.001, 0.999))
    try:
        a, b = model.variance_range(*quantiles)
    except ValueError as error:
        domain.fail("variance", f"must be given, since for this model {error}")
    if not _VARIANCE_LIMITS[0] <= a < b <= _VARIANCE_LIMITS[1]:
        domain.fail(
            "variance",
            f"must be given, since the model's quantiles [{a:.3g}, {b:.3g}] "
            f"are not within {list(_VARIANCE_LIMITS)}",
        )
    # Outward to three digits, so that the inversion's rounding never reaches the table.
    return float(f"{a * 0.995:.2e}"), float(f"{b * 1.005:.2e}")
