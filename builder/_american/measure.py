"""Measure a table of boundaries through the runtime, against boundaries solved afresh."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

import ratlookup as rl
from ratlookup._kernel.boundary_layout import carry_of
from ratlookup._types import Floats

from .._method import Measurement, stratified
from .._recipe import Recipe
from .._runner import Runner
from .fit import Settings
from .target import FOR_MEASUREMENTS, premium_rule

_POINTS_PER_PUT = 8  # of the grid
_PUTS_PER_TASK, _LEAST_TASKS = 250, 2
_EXACT_NODES = 160
# Each put has a spot in each of these ranges, counted in s from its boundary.
_DISTANCES = np.array([-0.01, 0, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 0.6, 1, 1.5, 2, 3, 4, 6, 9, 14])
_LEAST_TOTAL_VOL = 1e-4
# A smaller price may err by a larger share, but moves a hundred times as fast as its vol.
_LEAST_PRICE = 1e-20


def measure(table: rl.Table, recipe: Recipe, runner: Runner, seed: int) -> Measurement:
    settings: Settings = recipe.settings
    count = max(settings.points // (_POINTS_PER_PUT * _PUTS_PER_TASK), _LEAST_TASKS)
    tasks = [(settings, seed, task) for task in range(count)]
    x, a, b, s, exact = np.concatenate(runner.map("exact prices", exact_prices, tasks), axis=1)
    found = rl.black_price(
        s, strike=1.0, expiry=1.0, spot=np.exp(x), rate=a, dividend=b, kind="put",
        exercise="american", american_table=table, errors="ignore",
    )  # fmt: skip
    errors = np.abs(found - exact)
    relative = float(np.max(errors / np.maximum(exact, _LEAST_PRICE)))
    said = f"the largest error relative to the price is {relative:.3g}"
    missed = f"the table misses its relative_tolerance of {settings.relative_tolerance:g}: {said}"
    return Measurement(
        {"s": s, "a - b": a - b, "a": a, "x": x},
        errors,
        notes=(f"of {len(errors):,} prices, {said}",),
        failures=() if relative <= settings.relative_tolerance else (missed,),
    )


def exact_prices(settings: Settings, seed: int, task: int) -> Floats:
    """x, a, b, s and the price, for spots crowded beside each boundary."""
    random = np.random.default_rng([seed, task])
    a, b, s = _sample_puts(settings, random)
    distance = random.uniform(_DISTANCES[:-1], _DISTANCES[1:], (len(a), len(_DISTANCES) - 1))
    x, price = exact_puts(a, b, s, lambda boundary: boundary + s[:, None] * distance)
    return np.stack(np.broadcast_arrays(x, a[:, None], b[:, None], s[:, None], price)).reshape(
        5, -1
    )


def exact_puts(
    a: Floats, b: Floats, s: Floats, place: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """x and the exact prices. `place` gives a row of x for each put, from a column of y(1)."""
    t, weight = premium_rule(_EXACT_NODES)
    last = np.log(np.divide(a, b, out=np.ones_like(a), where=b > a))
    depth = np.sqrt(1 - t) * FOR_MEASUREMENTS.roots(a, b, s, -last / s, 1 - t) ** 4
    a, b, s, last = (column[:, None] for column in (a, b, s, last))
    boundary = last - s * depth[:, :1]
    x = place(boundary)

    def legs(t: float, d: Floats) -> tuple[Floats, Floats]:
        half = s * t**0.5 / 2
        return np.exp(-a * t) * ndtr(half - d), np.exp(x - b * t) * ndtr(-half - d)

    price = np.subtract(*legs(1.0, (x + a - b) / s))
    for node in range(1, len(t)):
        above = (x - last) / s + depth[:, node, None]
        cash, asset = legs(t[node], (above + (a - b) / s * t[node]) / t[node] ** 0.5)
        price += weight[node] * (a * cash - b * asset)
    return x, np.where(x > boundary, price, -np.expm1(x))


def _sample_puts(settings: Settings, random: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Evenly over the grid's cells, but a third beside or at r = q and r = 0, and the edges."""
    angle, size, width = (random.permutation(stratified(_PUTS_PER_TASK, random)) for _ in range(3))
    cells = np.append(0, np.cumsum(settings.angle_intervals))
    angle = np.interp(angle * cells[-1], cells, settings.angles)
    place = random.integers(18, size=len(angle))
    beside = random.random(len(angle)) ** 3 / 10
    angle = np.select(
        [place == n for n in range(6)], [0, beside, -beside, 1, 1 - beside, beside - 0.995], angle
    )
    size, width = np.minimum(1.03 * size**0.7, 1), np.minimum(1.03 * width, 1)
    a, b, s, _ = settings.at(angle, size, np.maximum(width, _LEAST_TOTAL_VOL))
    kept = (carry_of(a, b, s) <= settings.max_carry * (1 + 1e-14)) & ((a > 1e-100 * b) | (b < 0))
    return a[kept], b[kept], s[kept]
