"""Measure a pricing table through the runtime.

A clock that ticks evenly has the total variance v for certain, so its lookup is the table's own
value of g(v; x, μ). The largest error in g bounds the error under every other clock.
"""

import numpy as np

from ratlookup import Table
from ratlookup._models.laws import ClockLaw
from ratlookup._tables.kinds.pricing import Rectangle, node_scale
from ratlookup._tables.prices import PriceReader
from ratlookup._tables.table import reader_as
from ratlookup._types import Floats

from .._method import Measurement, stratified
from .._recipe import Recipe
from .._runner import Runner
from .target import mus_at, sampling_for, scaled_minimum

_TASKS_PER_PATCH = 4
_MUS_PER_TASK = 16
_XS_PER_SIGN = 250
_V_DENSITY = 1.5
_CLIMBS_PER_TASK = 6
_CLIMB_REACHES = 0.1 * 0.7 ** np.arange(12)
_INSIDE = 1 - 1e-9  # just inside an edge, which a neighbouring patch may own


def measure(table: Table, recipe: Recipe, runner: Runner, seed: int) -> Measurement:
    tasks = [
        (table, patch.rectangle, recipe.tolerance, (seed, index, part))
        for index, patch in enumerate(recipe.settings)
        for part in range(_TASKS_PER_PATCH)
    ]
    x, mu, v, errors = np.concatenate(runner.map("measuring", _measure_some, tasks), axis=1)
    return Measurement({"x": x, "mu": mu, "v": v}, errors)


def _measure_some(
    table: Table, rectangle: Rectangle, tolerance: float, key: tuple[int, int, int]
) -> Floats:
    """For each of many (x, μ): x, μ, the worst v and the error there."""
    random = np.random.default_rng(key)
    angles = np.pi * stratified(_MUS_PER_TASK - 1, random)
    positions = np.append(np.cos(angles), _INSIDE * (-1) ** key[-1])
    sampling = sampling_for(rectangle, tolerance)
    found = []
    for mu in mus_at(rectangle, positions) * random.choice([-1, 1], _MUS_PER_TASK):
        x = np.append(_random_sizes(rectangle, random), -_random_sizes(rectangle, random))
        beyond = [sampling.low * np.geomspace(1e-6, 1, 12), sampling.high * np.geomspace(1, 4, 40)]
        w = np.concatenate([sampling.points(_V_DENSITY, random.random())[1:], *beyond])
        v = w / node_scale(mu)
        errors = np.concatenate([_errors(table, mu, part, x) for part in np.array_split(v, 16)])
        found.append([x, np.full(len(x), mu), v[errors.argmax(axis=0)], errors.max(axis=0)])
    worst_of_each_mu = sorted(
        (np.array(each)[:, each[3].argmax()] for each in found), key=lambda p: -p[3]
    )
    peaks = [
        _climb(table, rectangle, start, random) for start in worst_of_each_mu[:_CLIMBS_PER_TASK]
    ]
    return np.column_stack([np.concatenate(found, axis=1), *peaks])


def _climb(table: Table, rectangle: Rectangle, best: Floats, random: np.random.Generator) -> Floats:
    """Follow a sample (x, μ, v, error) up to the peak beside it, on ever finer grids."""
    for reach in _CLIMB_REACHES:
        x, mu, v, _ = best
        steps = reach * (2 * stratified(24, random) - 1)
        sizes = np.clip(
            abs(x) * np.exp(steps), rectangle.x_low / _INSIDE, rectangle.x_high * _INSIDE
        )
        xs, vs = np.copysign(sizes, x), v * np.exp(steps)
        positions = np.clip(rectangle.mu_position(abs(mu)) + steps[1::3], -_INSIDE, _INSIDE)
        for trial in np.copysign(mus_at(rectangle, positions), mu):
            errors = _errors(table, trial, vs, xs)
            row, column = np.unravel_index(errors.argmax(), errors.shape)
            if errors[row, column] > best[3]:
                best = np.array([xs[column], trial, vs[row], errors[row, column]])
    return best


def _errors(table: Table, mu: float, v: Floats, x: Floats) -> Floats:
    group = np.repeat(np.arange(len(v), dtype=np.int32), len(x))
    even = ClockLaw(mu, lambda u, t: -u * t)
    looked_up = reader_as(table, PriceReader).scaled_minimum(
        even, v, mu * v, group, np.tile(x, len(v))
    )
    return np.abs(looked_up.reshape(len(v), len(x)) - scaled_minimum(v[:, None], x, mu))


def _random_sizes(rectangle: Rectangle, random: np.random.Generator) -> Floats:
    """Both ends, and points spread evenly in each of the two powers that place the knots."""
    sizes = [np.array([rectangle.x_low / _INSIDE, rectangle.x_high * _INSIDE])]
    for power in (8, 2):
        low, high = rectangle.x_low ** (1 / power), rectangle.x_high ** (1 / power)
        sizes.append((low + (high - low) * stratified(_XS_PER_SIGN // 2, random)) ** power)
    return np.concatenate(sizes)
