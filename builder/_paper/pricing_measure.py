"""Measure a table of kind "pricing-rational" through the runtime."""

import math
from functools import partial

import numpy as np

from ratlookup._models import Model, TimeChanged
from ratlookup._models.base import clock_law_of
from ratlookup._tables.kinds.pricing_rational import MeanCall, RationalPriceReader
from ratlookup._tables.table import Table, reader_as
from ratlookup._types import Floats
from ratlookup.clocks import Deterministic

from .._method import Measurement
from .._recipe import Recipe
from .._runner import Runner
from .black import normalised_call
from .error_parts import ErrorParts
from .pricing_settings import PricingSettings
from .recipe_model import ModelExpiries, variance_law

_SAMPLES_PER_DECADE = 40
_INSIDE_SAMPLES = 300
_X_PER_GAP = 6
_MU_PER_GAP = 4
_BANDS_PER_PART = 6
_MAX_EXPONENT = 600  # short of overflow


def variance_samples(interval: tuple[float, float], nodes: Floats) -> Floats:
    """Values of v from 0 to where every exponential has died and the call has its limit."""
    a, b = interval
    nearest, farthest = 1e-4 * min(a, 1 / nodes.max()), max(1e4, 40 / nodes[nodes > 0].min())
    below, above = (
        np.geomspace(low, high, math.ceil(_SAMPLES_PER_DECADE * math.log10(high / low)))
        for low, high in ((nearest, a), (b, farthest))
    )
    return np.concatenate([[0.0], below[:-1], np.geomspace(a, b, _INSIDE_SAMPLES), above[1:]])


def scaled_error(found: Floats, v: Floats, x: Floats, mu: float) -> Floats:
    """|found − c(v; x, μ)|, divided by exp(μv) where that grows."""
    if mu <= 0:
        return np.abs(found - normalised_call(v, x, mu))
    # c(v; x, μ) = e^(μv) − e^(−x) + e^(μv − x) c(v; −x, −μ), by parity and symmetry.
    decay = np.exp(-mu * v)
    exact = 1 - np.exp(-x) * (decay - normalised_call(v, -x, -mu))
    return np.abs(found * decay - exact)


def at_fixed_variances(table: Table, mu: float, x: Floats, v: Floats) -> MeanCall:
    """Look up every x under clocks that stop at each v. The arrays have shape (x, v)."""
    model = TimeChanged(Deterministic(), sigma=1.0, theta=mu - 0.5)
    group = np.tile(np.arange(len(v), dtype=np.int32), len(x))
    call = _reader(table).mean_call(
        clock_law_of(model), np.maximum(v, 1e-200), group, np.repeat(x, len(v))
    )
    return MeanCall(*(part.reshape(len(x), len(v)) for part in call))


def table_error(table: Table, mu: float, x: Floats, v: Floats) -> Floats:
    """c(v; x, μ) less the table's value for it, shaped (x, v)."""
    return normalised_call(v, x[:, None], mu) - at_fixed_variances(table, mu, x, v).value


def measure(table: Table, recipe: Recipe, runner: Runner, seed: int) -> Measurement:
    settings: PricingSettings = recipe.settings
    random = np.random.default_rng(seed)
    mus = _between(settings.mu, _MU_PER_GAP, random)
    if len(mus) == 1:
        mus = np.repeat(mus, _MU_PER_GAP)
    tasks = [(table, settings.x, mu, seed, index) for index, mu in enumerate(mus)]
    x, v, mu, errors = np.concatenate(runner.map("measuring", _measure_at, tasks), axis=1)
    kept = _reader(table).file.array("kept")
    a, b = table.domain["variance"]
    notes = [
        f"{int(kept.size - kept.sum())} of {kept.size} grid points were dropped",
        f"for a fixed variance in [a, b] = [{a:g}, {b:g}], "
        f"the largest error is {errors[(a <= v) & (v <= b)].max():.3g}",
    ]
    failures = []
    if settings.model is not None:
        x_values = _between(settings.x, _X_PER_GAP, random)
        notes.append(_describe_error_parts(table, settings.model, x_values, runner))
        failures = _refusals(table, settings.model, x_values)
    return Measurement({"x": x, "variance": v, "mu": mu}, errors, tuple(notes), tuple(failures))


def _between(grid: tuple[float, ...], per_gap: int, random: np.random.Generator) -> Floats:
    """Both ends of a grid, and random points in each of its gaps."""
    count = per_gap * (len(grid) - 1)
    places = (np.arange(count) + random.random(count)) / per_gap
    return np.unique([grid[0], *np.interp(places, np.arange(len(grid)), grid), grid[-1]])


def _measure_at(
    table: Table, x_grid: tuple[float, ...], mu: float, seed: int, index: int
) -> Floats:
    """Return x, v, μ and the error in units of D√(FK), at the worst v of each band.

    For v in [a, b], the clock stops at v. Outside, it has as much mass at v as the table accepts.
    """
    random = np.random.default_rng([seed, index])
    a, b = table.domain["variance"]
    x = _between(x_grid, _X_PER_GAP, random)
    grid = variance_samples((a, b), _reader(table).spline().nodes)
    v = np.unique([a, b, *_between((1e-4 * grid[1], *grid[1:]), 2, random)])
    v = v[mu * v < _MAX_EXPONENT]
    call = at_fixed_variances(table, mu, x, v)
    inside = (a <= v) & (v <= b)
    to_price = np.exp(np.minimum(x[:, None] - mu * v, _MAX_EXPONENT) / 2)
    accepted = np.minimum(to_price, table.domain["max_error_bound"] / call.bound)
    errors = np.abs(call.value - normalised_call(v, x[:, None], mu))
    errors *= np.where(inside, to_price, accepted)
    worst = []
    for part in (v < a, inside, v > b):
        for band in np.array_split(np.flatnonzero(part), _BANDS_PER_PART):
            where = v[band][errors[:, band].argmax(axis=1)]
            worst.append([x, where, np.full_like(x, mu), errors[:, band].max(axis=1)])
    return np.concatenate(worst, axis=1)


def _describe_error_parts(table: Table, named: ModelExpiries, x: Floats, runner: Runner) -> str:
    tasks = [(table, named.model, expiry, x) for expiry in named.expiries]
    lines = [
        f"under {named.model!r}, the largest parts of the error in E[c] over all x are",
        f"{'expiry':>8}{'[0, a]':>10}{'[a, b]':>10}{'[b, inf)':>10}",
    ]
    results = runner.map("splitting errors", error_parts, tasks)
    for expiry, parts in zip(named.expiries, results, strict=True):
        lines.append(f"{expiry:8g}" + "".join(f"{p:10.2e}" for p in np.abs(parts).max(axis=0)))
    return "\n".join(lines)


def error_parts(table: Table, model: Model, expiry: float, x: Floats) -> Floats:
    """The three signed parts of the table's error in E[c] at each x, shaped (x, 3)."""
    parts = ErrorParts(variance_law(model, expiry), table.domain["variance"])
    return parts(partial(table_error, table, clock_law_of(model).mu, x))


def _refusals(table: Table, named: ModelExpiries, x: Floats) -> list[str]:
    """A table that refuses the model it was made for has failed."""
    model = named.model
    for expiry in named.expiries:
        times, group = np.array([expiry]), np.zeros(len(x), np.int32)
        law = clock_law_of(model)
        omega = law.mean_correction(times)
        if np.isnan(_reader(table).scaled_minimum(law, times, omega, group, x)).any():
            call = _reader(table).mean_call(law, times, group, x)
            bounds = np.exp((x - omega) / 2) * call.bound
            return [
                f"the table refuses its own model at expiry {expiry:g}, where the mean variance "
                f"is {call.mean_variance[0]:.3g} and the error bound reaches {bounds.max():.3g} "
                f"at x = {x[bounds.argmax()]:.3g}, against a tolerance of "
                f"{table.domain['max_error_bound']:g}"
            ]
    return []


def _reader(table: Table) -> RationalPriceReader:
    return reader_as(table, RationalPriceReader)
