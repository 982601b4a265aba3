"""American lookups against independent values. The tests take a few options;
`python tests/american_survey.py` takes enough for the manual's figures."""

import csv
import math
from decimal import ROUND_CEILING, Context
from pathlib import Path

import numpy as np
from oracles.early_exercise import Exact, exact_greeks
from oracles.model_cases import log_uniform

import ratlookup as rl

TERMS = ("spot", "strike", "expiry", "rate", "dividend", "kind")
GREEKS = ("delta", "vega", "theta", "gamma", "rho")
# Each option has a spot in each of these ranges, counted in σ√T from its boundary.
DISTANCES = np.array([0.002, 0.005, 0.02, 0.06, 0.2, 0.5, 1, 2, 3, 5])


def reference_rows():
    with (Path(__file__).parent / "data" / "american_prices.csv").open() as file:
        rows = list(csv.DictReader(file))
    words = {"call": 1, "put": -1, "True": 1, "False": 0, "": math.nan}
    return {n: np.array([float(words.get(row[n], row[n])) for row in rows]) for n in rows[0]}


def ordinary_put(rng):
    """A vol, an expiry, a rate and a dividend. Over half are at or near r = q, q = 0 or r = 0."""
    rate, dividend = rng.uniform(0, 0.1, 2)
    near = log_uniform(rng, 1e-3, 0.1)
    special = [(rate, rate), (rate, 0.0), (rate, rate * (1 + near)), (rate, rate * (1 - near))]
    rates = [*special, (rate * near, dividend), *[(rate, dividend)] * 3][rng.integers(8)]
    return rng.uniform(0.05, 1.2), log_uniform(rng, 1 / 365, 3), *rates


def zero_rate_put(rng):
    return *ordinary_put(rng)[:2], 0.0, -rng.uniform(0.001, 0.1)


def wide_zero_rate_put(rng):
    return rng.uniform(2, 4), 1.0, 0.0, -log_uniform(rng, 1e-4, 0.2)


def any_put(rng):
    """Across the shipped table's domain."""
    domain = rl.load_table("american").domain
    s, expiry = domain["max_total_vol"] * rng.uniform(0.05, 1) ** 2, log_uniform(rng, 0.01, 30)
    carry, share = domain["max_carry"] * rng.uniform(0.05, 1) ** 2, rng.uniform(-1, 1) ** 3
    a = carry * (1 - abs(share))
    return (
        s / math.sqrt(expiry),
        expiry,
        a / expiry,
        (a - carry * share / (0.15 / s + 0.35)) / expiry,
    )


def drawn_rows(draw, count, seed=0, greeks=True):
    """Calls and puts in turn, with spots crowded beside the boundary, and two about the strike."""
    rng, parts = np.random.default_rng(seed), []
    for index in range(count):
        vol, expiry, *rates = draw(rng)
        sign = 1 if index % 2 else -1
        terms = 100.0, expiry, *rates[::-sign], sign
        exact = Exact(vol, *terms)
        spot = exact.boundary * np.exp(-sign * exact.s * rng.uniform(DISTANCES[:-1], DISTANCES[1:]))
        spot = np.append(spot, 100 * np.exp(-sign * exact.s * rng.uniform(0, 3, 2)))
        values = exact_greeks(vol, spot, *terms) if greeks else {"price": exact.price(spot)}
        parts.append(values | dict(zip((*TERMS, "vol"), (spot, *terms, vol), strict=True)))
    shape = spot.shape
    return {n: np.concatenate([np.broadcast_to(p[n], shape) for p in parts]) for n in parts[0]}


def errors(rows):
    """Each row's errors, in the manual's units. NaN is a row that has no exact value to meet, and
    infinity one for which the lookup gave none."""
    terms = {name: rows[name] for name in TERMS} | {"exercise": "american", "errors": "ignore"}
    vol, spot, expiry = rows["vol"], rows["spot"], rows["expiry"]
    size, root = np.maximum(spot, rows["strike"]), np.sqrt(expiry)
    units = {"price": size, "delta": 1, "vega": size * root, "theta": size * vol / root}
    units |= {"gamma": 1 / (spot * vol * root), "rho": size * expiry}
    greeks = rl.black_greeks(vol, **terms)
    found = {
        name: np.abs(np.nan_to_num(getattr(greeks, name), nan=np.inf) - rows[name]) / unit
        for name, unit in units.items()
        if name in rows
    }
    floor = rl.black_price(0.0, **terms)
    is_quoted = rows["price"] - floor > np.where(floor > 0, 1e-4 * size, 0.0)
    implied = np.nan_to_num(rl.implied_vol(rows["price"], **terms), nan=np.inf)
    return found | {"vol": np.where(is_quoted, np.abs(implied / vol - 1), np.nan)}


def worst(rows, which=slice(None)):
    return {name: np.nanmax(column[which]) for name, column in errors(rows).items()}


def _show(title, found):
    upward = Context(prec=2, rounding=ROUND_CEILING).create_decimal_from_float
    print(
        f"{title}:", ", ".join(f"{n} {float(upward(e)):.1e}" for n, e in found.items()), flush=True
    )


if __name__ == "__main__":
    reference = reference_rows()
    _show("400 ordinary reference options", worst(reference, reference["ordinary"] == 1))
    _show("all 786 reference options", {"price": worst(reference)["price"]})
    _show("5,500 ordinary options", worst(drawn_rows(ordinary_put, 500)))
    _show("550 options with a put's rate at 0", worst(drawn_rows(zero_rate_put, 50)))
    _show("the same, with σ√T from 2 to 4", worst(drawn_rows(wide_zero_rate_put, 50)))
    rows = drawn_rows(any_put, 1000, greeks=False)
    _show("11,000 options across the domain", {"price": worst(rows)["price"]})
