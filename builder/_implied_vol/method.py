"""The recipe keys of kind "implied-vol", and how its tables are measured."""

import math

import numpy as np

import ratlookup as rl
from ratlookup._kernel.vol_layout import SEGMENTS_PER_DOUBLING
from ratlookup._types import Floats

from .._method import Measurement, Method
from .._recipe import Recipe, Section
from .._runner import Runner
from .fit import Settings, fit
from .target import context, total_vol

_POINTS_PER_TASK = 400
_TASKS_PER_SLICE = 0.25


def _read_settings(root: Section) -> Settings:
    domain, grid = root.section("domain"), root.section("grid")
    key = "segments_per_doubling"
    segments = grid.integer(key, 1, max(SEGMENTS_PER_DOUBLING)) if key in grid else None
    if segments not in (None, *SEGMENTS_PER_DOUBLING):
        grid.fail(key, f"must be a power of two, not {segments}")
    return Settings(
        max_log_moneyness=domain.number("max_log_moneyness", 1e-3, 600),
        min_price=domain.number("min_price", 1e-305, 1e-3),
        slices=grid.integer("slices", 24, 4096),
        degree=grid.integer("degree", 2, 16),
        segments_per_doubling=segments,
    )


def _measure(table: rl.Table, recipe: Recipe, runner: Runner, seed: int) -> Measurement:
    settings: Settings = recipe.settings
    count = math.ceil(settings.slices * _TASKS_PER_SLICE)
    tasks = [(table, settings, seed, index) for index in range(count)]
    k, v, price, errors = np.concatenate(runner.map("measuring", _measure_some, tasks), axis=1)
    return Measurement({"k": k, "total_vol": v, "price": price}, errors)


def _measure_some(table: rl.Table, settings: Settings, seed: int, index: int) -> Floats:
    """Take random quotes as doubles, and compare their vols with the exact inverses."""
    strike, price = _random_quotes(settings, np.random.default_rng([seed, index]))
    found = rl.implied_vol(
        price, strike=strike, expiry=1.0, forward=1.0, table=table, errors="ignore"
    )
    mp = context()
    errors = np.full(len(found), np.nan)
    for row in np.flatnonzero(found > 0):
        exact = total_vol(mp.log(strike[row]), -mp.log1p(-price[row]), mp.mpf(found[row]))
        errors[row] = abs(found[row] / exact - 1)
    return np.array([np.log(strike), found, price, errors])


def _random_quotes(settings: Settings, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Half are even in the table's own coordinates; half reach toward its edges and corners."""
    size = _POINTS_PER_TASK
    max_k, min_price = settings.max_log_moneyness, settings.min_price
    s = random.uniform((1 + math.log1p(max_k / min_price) / 4) ** -0.5, 1, 100 * size)
    z = random.uniform(0.2, 1, 100 * size)
    eta, a = 4 * (s**-2 - 1), 3 * (z**-2 - 1)
    even_k, even_y = a * eta, a * eta / np.expm1(np.minimum(eta, 709))
    inside = np.flatnonzero((even_k < max_k) & (even_y > min_price) & (even_y < 36))[: size // 2]

    rest = size - len(inside)
    edge_k = max_k * np.exp(-30 * random.random(rest) ** 3)
    edge_k[: rest // 20], edge_k[-rest // 20 :] = 0.0, max_k
    edge_y = 36 * np.exp((math.log(min_price) - math.log(36)) * random.random(rest) ** 4)
    # At the money a tiny price is a difference of equal numbers, even to mpmath.
    edge_y = np.where(edge_k < 1e-14, np.maximum(edge_y, 1e-14), edge_y)
    k, y = np.append(even_k[inside], edge_k), np.append(even_y[inside], edge_y)
    return np.exp(k), -np.expm1(-y)


METHOD = Method(
    _read_settings,
    fit,
    _measure,
    advice="Raise grid.slices or grid.degree; rounding alone leaves about 1e-15 with "
    "grid.segments_per_doubling, and 2e-15 without",
)
