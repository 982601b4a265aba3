"""Random models against independent integrals. The tests take a few; `python tests/surveys.py`
takes enough for the manual's figures."""

import contextlib
import math
from typing import NamedTuple

import numpy as np
from oracles import moments
from oracles.model_cases import FAMILIES, HOUR, log_uniform
from oracles.sensitivities import sensitivity

import ratlookup as rl
from ratlookup._models.base import law_of

DAY = 1 / 365
FAR = 1e4 * rl.load_table("pricing").max_error


def ordinary_model(rng):
    variance = [log_uniform(rng, 0.3, 10), log_uniform(rng, 0.01, 0.2), log_uniform(rng, 0.1, 1.5)]
    variance += [log_uniform(rng, 0.005, 0.3), rng.uniform(-0.95, 0.3)]
    jumps = log_uniform(rng, 0.05, 3), rng.uniform(-0.3, 0.1), log_uniform(rng, 0.05, 0.4)
    sigma, tails = log_uniform(rng, 0.08, 0.5), (rng.uniform(5, 50), rng.uniform(3, 30))
    models = rl.Heston(*variance), rl.Bates(*variance, *jumps), rl.Merton(sigma, *jumps)
    kou = rl.Kou(sigma, jumps[0], rng.uniform(0.1, 0.6), *tails)
    return [*models, kou][rng.integers(4)], log_uniform(rng, DAY, 15)


def wild_model(rng):
    def often_zero(low, high):
        return log_uniform(rng, low, high) * (rng.random() > 0.25)

    variance = [often_zero(0.01, 50), log_uniform(rng, 1e-3, 2), log_uniform(rng, 1e-5, 10)]
    variance += [log_uniform(rng, 1e-3, 2), rng.choice([-1, 1, rng.uniform(-1, 1)])]
    jumps = log_uniform(rng, 0.01, 100), rng.uniform(-0.5, 0.3), often_zero(1e-3, 0.5)
    sigma, tails = (
        log_uniform(rng, 1e-3, 1),
        (1 + log_uniform(rng, 0.1, 200), log_uniform(rng, 0.2, 200)),
    )
    models = rl.Heston(*variance), rl.Bates(*variance, *jumps), rl.Merton(sigma, *jumps)
    kou = rl.Kou(sigma, jumps[0], rng.choice([0, 1, rng.random()]), *tails)
    return [*models, kou][rng.integers(4)], log_uniform(rng, HOUR, 50)


class Survey(NamedTuple):
    resolved: float  # the share of models, or of far prices
    checked: int  # how many of those the oracle could integrate
    error: float  # the largest among them


def survey_moments(draw, count, seed=0):
    """Errors in units of √(FK), at strikes across each model's distribution."""
    rng, resolved, errors = np.random.default_rng(seed), 0, []
    for _ in range(count):
        model, expiry = draw(rng)
        spread = math.sqrt(-8 * moments.log_moment(model, np.array([0.5 + 0j]), expiry)[0].real)
        k = np.clip(spread * rng.normal(0, 2, 9), -3, 3)
        terms = {"strike": np.exp(-k), "expiry": expiry, "forward": 1.0}
        calls, status = rl.price(model, return_status=True, **terms)
        resolved += not status.any()
        if not status.all() and (exact := moments.scaled_minimum(model, k, expiry)) is not None:
            errors.append(np.nanmax(np.abs((1 - calls) * np.exp(k / 2) - exact)))
    return Survey(resolved / count, len(errors), max(errors))


def survey_wings(family, count, seed=0):
    """Relative errors of prices from the absolute bound's four digits down to 1e-300.

    Also returns, for each model and side, the decimal exponent of the least price that it kept.
    """
    rng, kept, errors, least = np.random.default_rng(seed), [], [], []
    for _ in range(count):
        model, expiry = FAMILIES[family](rng), log_uniform(rng, DAY, 2)
        edges = law_of(model).edges(np.array([expiry])).ravel()
        for side, edge in zip((-1, 1), edges, strict=True):
            strike = np.exp(side * np.geomspace(0.02, 3, 12) * rng.uniform(0.8, 1))
            terms = {"strike": strike, "expiry": expiry, "forward": 1, "kind": side}
            # One batch for both, so that a price which is not from a line has the same bits.
            found, without_lines = (
                rl.price(model, table=table, errors="ignore", **terms)
                for table in (None, "pricing")
            )
            smallest = []
            for each, price, on_table in zip(strike, found, without_lines, strict=True):
                exact = price < FAR * math.sqrt(each) and moments.far_price(
                    model, each, expiry, edge
                )
                if exact and exact > 1e-300:
                    kept.append(price != on_table)
                    if kept[-1]:
                        errors.append(abs(price / exact - 1))
                        smallest.append(math.log10(exact))
            least += [min(smallest)] if smallest else []
    return Survey(np.mean(kept), len(errors), max(errors)), least


def of_family(family):
    return lambda rng: (FAMILIES[family](rng), log_uniform(rng, DAY, 5))


def time_changed_model(rng):
    return of_family(rng.choice(list(FAMILIES)))(rng)


def survey_sensitivities(draw, count, seed=0):
    """Errors in units of the spot, among the models that have prices."""
    rng, resolved, errors = np.random.default_rng(seed), [], []
    while len(resolved) < count:
        model, expiry = draw(rng)
        spread = math.sqrt(-8 * moments.log_moment(model, np.array([0.5 + 0j]), expiry)[0].real)
        strikes = np.exp(np.clip(spread * rng.normal(0, 2, 3), -3, 3))
        terms = {"strike": strikes, "expiry": expiry, "forward": 1.0, "return_status": True}
        if rl.price(model, **terms)[1].any():
            continue
        found, status = rl.sensitivities(model, **terms)
        resolved.append(not status.any())
        for name, values in found.items():
            with contextlib.suppress(ArithmeticError):
                misses = np.abs(values - sensitivity(model, name, strikes, expiry))
                errors += list(misses[~np.isnan(misses)])
    return Survey(np.mean(resolved), len(errors), max(errors))


if __name__ == "__main__":
    for draw in (ordinary_model, time_changed_model, wild_model):
        print("sensitivities,", draw.__name__, survey_sensitivities(draw, 100), flush=True)
    for draw in (ordinary_model, wild_model):
        print(draw.__name__, survey_moments(draw, 2000), flush=True)
    for family in FAMILIES:
        survey, least = survey_wings(family, 40)
        print(family, survey, f"least price: median 1e{np.median(least):.0f}, 1e{min(least):.0f}")
