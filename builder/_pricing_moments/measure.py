"""Measure a table of kind "pricing-moments" through the runtime, on models with closed forms.

Only the prices that pass their check count. So this measures the check as much as the weights: the
models run from smooth ones to those that it must refuse.
"""

import math

import numpy as np
from scipy.special import gammainc, gammaincc, ndtr
from scipy.stats import poisson

from ratlookup import Merton, Table
from ratlookup._models.base import law_of
from ratlookup._models.laws import Law, LevyLaw
from ratlookup._support import complex_math
from ratlookup._tables.kinds.pricing_moments import MomentsReader
from ratlookup._tables.table import reader_as
from ratlookup._types import Floats

from .._method import Measurement, stratified
from .._recipe import Recipe
from .._runner import Runner

_TASKS = 16
_MODELS_PER_TASK = 150
_STRIKES = 120
_LEAST_RESOLVED = 0.1  # a table that refuses nearly every model has no error to measure

_Case = tuple[Law, Floats, Floats, float]
"""A law, some x, E[min(S, K)] / √(FK) there, and the standard deviation of X."""


def measure(table: Table, recipe: Recipe, runner: Runner, seed: int) -> Measurement:
    tasks = [(table, seed, index) for index in range(_TASKS)]
    x, deviation, errors = np.concatenate(runner.map("measuring", _measure_some, tasks), axis=1)
    priced = np.isfinite(errors)
    note = f"{priced.sum():,} of {len(errors):,} test models pass the check"
    if priced.mean() < _LEAST_RESOLVED:
        failure = f"only {note}"
        return Measurement({"x": x, "deviation": deviation}, np.nan_to_num(errors), (), (failure,))
    return Measurement({"x": x[priced], "deviation": deviation[priced]}, errors[priced], (note,))


def _measure_some(table: Table, seed: int, index: int) -> Floats:
    """For each model: the worst x, the standard deviation and the error (NaN if refused)."""
    random, reader = np.random.default_rng([seed, index]), reader_as(table, MomentsReader)
    times, group = np.ones(1), np.zeros(_STRIKES, np.int32)
    found = []
    for count in range(_MODELS_PER_TASK):
        law, x, exact, deviation = (_gamma_case if count % 3 == 0 else _jump_case)(random)
        minimum = reader.scaled_minimum(law, times, law.mean_correction(times), group, x)
        errors = np.where(np.isfinite(minimum), np.abs(minimum - exact), -1.0)
        found.append([x[errors.argmax()], deviation, errors.max() if errors.max() >= 0 else np.nan])
    return np.array(found).T


def _jump_case(random: np.random.Generator) -> _Case:
    """A Poisson mixture of normal distributions."""
    sigma, count = _log_uniform(random, 1e-6, 4), _log_uniform(random, 1e-3, 100)
    mean = random.choice([-1, 1]) * _log_uniform(random, 1e-5, 0.5)
    vol = abs(mean) * _log_uniform(random, 0.02, 3)
    growth = mean + vol**2 / 2
    jumps = np.arange(poisson.ppf(1 - 1e-15, count * math.exp(max(growth, 0))) + 20)[:, None]
    deviation = math.sqrt(sigma**2 + count * (mean**2 + vol**2))
    x = _random_x(random, deviation, -count * mean)
    omega, spread = count * math.expm1(growth), np.sqrt(sigma**2 + jumps * vol**2)
    d = (x + jumps * growth) / spread + spread / 2
    asset = poisson.pmf(jumps, count * math.exp(growth)) * ndtr(-d)
    cash = poisson.pmf(jumps, count) * ndtr(d - spread)
    exact = _minimum(x + omega, asset.sum(axis=0), cash.sum(axis=0))
    return law_of(Merton(sigma, count, mean, vol)), x, exact, deviation


def _gamma_case(random: np.random.Generator) -> _Case:
    """A one-sided gamma distribution, whose moments fall as slowly as any."""
    shape = _log_uniform(random, 1e-3, 100)
    size = random.choice([-1, 1]) * _log_uniform(random, 1e-4, 0.8)
    deviation = math.sqrt(shape) * abs(size)
    x = _random_x(random, deviation, -shape * size)
    edge = np.maximum(-x / size, 0.0)
    below, above = (gammainc, gammaincc) if size > 0 else (gammaincc, gammainc)
    omega = -shape * math.log1p(-size)
    exact = _minimum(x + omega, below(shape, edge * (1 - size)), above(shape, edge))
    law = LevyLaw(lambda u: complex_math.log1p(u * -size) * -shape, reach=(0.0, 0.0))
    return law, x, exact, deviation


def _minimum(moneyness: Floats, asset_share: Floats, cash_share: Floats) -> Floats:
    return np.asarray(np.exp(moneyness / 2) * asset_share + np.exp(-moneyness / 2) * cash_share)


def _random_x(random: np.random.Generator, deviation: float, centre: float) -> Floats:
    """Half across the distribution, and half at every distance from x = 0."""
    across = centre + deviation * (10 * stratified(_STRIKES // 2, random) - 5)
    distances = 10.0 ** (14 * stratified(_STRIKES // 2, random) - 13)
    return np.clip(np.append(across, distances * random.choice([-1, 1], len(distances))), -30, 30)


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))
