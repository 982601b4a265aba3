"""The paper's parameter sets and options, and helpers for the tests of its two kinds of table."""

import numpy as np
from oracles.fourier import call_price

import ratlookup as rl
from ratlookup._tables import hdf5
from ratlookup._tables.table import open_table, reader_of
from ratlookup_builder._build import build, check_tolerance
from ratlookup_builder._method import parse_recipe
from ratlookup_builder._runner import Runner

CASES = {
    "i": rl.VarianceGamma(sigma=0.1213, nu=0.1686, theta=-0.1436),
    "ii": rl.VarianceGamma(sigma=0.178753, nu=0.13317, theta=-0.30649),
    "iii": rl.Heston(kappa=0.87, theta=0.07, xi=0.34, v0=0.07),
    "iv": rl.Heston(kappa=0.9, theta=0.04, xi=0.3, v0=0.04),
    "v": rl.CGMY(C=1, G=5, M=10, Y=0.5),
}
MARKET = {"spot": 1.0, "rate": 0.03, "dividend": 0.01}
STRIKES = np.arange(80, 121) / 100
EXPIRIES = np.array([0.25, 0.5, 1.0, 1.5, 2.0, 2.5])


def largest_error_on_246_options(model, table):
    found = rl.price(model, strike=STRIKES, expiry=EXPIRIES[:, None], table=table, **MARKET)
    exact = [[call_price(model, strike=k, expiry=t, **MARKET) for k in STRIKES] for t in EXPIRIES]
    return np.abs(found - exact).max()


def build_checked(text, jobs=1):
    built = build(parse_recipe(text), Runner(jobs))
    check_tolerance(built.recipe, built.measurement)
    return built


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def altered(table, arrays=(), domain=(), parameters=()):
    """Open a copy with some parts replaced, under a checksum that matches them."""
    file = reader_of(table).file
    header = file.header._replace(
        domain=file.header.domain | dict(domain),
        parameters=file.header.parameters | dict(parameters),
    )
    contents = dict(file.arrays()) | dict(arrays)
    return open_table(hdf5.encode(header, contents), "altered.h5")
