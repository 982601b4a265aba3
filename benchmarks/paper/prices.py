"""The paper's error parts, price errors and running times."""

import timeit
from functools import partial

import numpy as np

import ratlookup as rl
from ratlookup._models.base import clock_law_of
from ratlookup._tables.files import SHIPPED
from ratlookup_builder._build import build, check_tolerance
from ratlookup_builder._method import parse_recipe
from ratlookup_builder._paper.black import normalised_call
from ratlookup_builder._paper.error_parts import ErrorParts
from ratlookup_builder._paper.point_fit import exponential_rule, fit_point
from ratlookup_builder._paper.pricing_measure import error_parts
from ratlookup_builder._paper.pricing_settings import FitSettings
from ratlookup_builder._paper.recipe_model import variance_law
from ratlookup_builder._recipe import read_recipe_text
from ratlookup_builder._runner import Runner

from .clocks import central_interval
from .fourier import adjusted_moneyness, carr_madan, exact_calls
from .published import CASES, EXPIRIES, MARKET, STRIKES, TIMES
from .text import beside, print_table

_PARTS = ["case", "[0, a]", "[a, b]", "[b, inf)"]
_TRIMMED = 25


def report():
    tables = {name: _table(name) for name in dict.fromkeys(case.table for case in CASES)}
    _report_error_parts(tables)
    _report_price_errors(tables)
    _report_times()


def _table(name):
    if name in SHIPPED:
        return rl.load_table(name)
    built = build(parse_recipe(read_recipe_text(name)), Runner())
    check_tolerance(built.recipe, built.measurement)
    return built.table


def _report_error_parts(tables):
    largest, trimmed, tabulated = [], [], []
    for case in CASES:
        grid = list(zip(EXPIRIES, adjusted_moneyness(case.model, STRIKES, EXPIRIES), strict=True))
        if case.error_parts:
            parts = np.vstack([_parts_of_own_fits(case.model, expiry, x) for expiry, x in grid])
            ranked = np.sort(np.abs(parts), axis=0)
            largest.append([case.name, *beside(ranked[-1], case.error_parts, ".2e")])
            trimmed.append(
                [case.name, *beside(ranked[-1 - _TRIMMED], case.trimmed_error_parts, ".2e")]
            )
        parts = np.vstack([error_parts(tables[case.table], case.model, *row) for row in grid])
        tabulated.append([case.name, *map("{:.2e}".format, np.abs(parts).max(axis=0))])
    title = "Largest error parts: one fit for each option, on its own expiry's [a, b]"
    print_table(title, _PARTS, largest)
    print_table(f"The same, without the {_TRIMMED} largest", _PARTS, trimmed)
    print_table("Largest error parts of the tables, each on its one [a, b]", _PARTS, tabulated)


def _parts_of_own_fits(model, expiry, x):
    """The paper's degrees and quadrature, with no search, spline or refined weights."""
    settings = FitSettings(
        interval=central_interval(model, expiry),
        degrees=range(6, 9),
        steps=8,
        lower_factors=(1.0,),
        upper_factors=(1.0,),
        target=1e-8,
        drop_above=1e-6,
        points=500,
        cutoff=7000.0,
        correction_degree=7,
        refine_weights=False,
    )
    weights = np.array([fit_point(settings, value, clock_law_of(model).mu).weights for value in x])
    nodes = exponential_rule(settings).nodes

    def error(v):
        return normalised_call(v, x[:, None], clock_law_of(model).mu) - weights @ np.exp(
            -np.outer(nodes, v)
        )

    return ErrorParts(variance_law(model, expiry), settings.interval)(error)


def _look_up(model, strikes, expiries, table):
    return rl.price(
        model, strike=strikes, expiry=expiries[:, None], table=table, errors="raise", **MARKET
    )


def _report_price_errors(tables):
    rows = []
    for case in CASES:
        options = (case.model, STRIKES, EXPIRIES)
        found = (
            _look_up(*options, tables[case.table]),
            carr_madan(*options),
            _look_up(*options, None),
        )
        rational, fft, default = map(
            "{:.2e}".format, np.abs(found - exact_calls(*options)).max((1, 2))
        )
        published = f" ({case.price_error:.2e})" if case.price_error else ""
        rows.append([case.name, case.table, rational + published, fft, default])
    print_table(
        "Largest price error on the 246 options (the paper's is a difference from its FFT)",
        ["case", "table", "rational", "FFT", "default table"],
        rows,
    )


def _report_times():
    rows = []
    for (expiry_count, strike_count), published in TIMES.items():
        strikes = np.linspace(STRIKES[0], STRIKES[-1], strike_count)
        expiries = np.linspace(EXPIRIES[0], EXPIRIES[-1], expiry_count)
        pricers = (
            carr_madan,
            partial(_look_up, table=CASES[0].table),
            partial(_look_up, table=None),
        )
        fft, rational, default = (_milliseconds(pricer, strikes, expiries) for pricer in pricers)
        rows.append(
            [
                f"{expiry_count} x {strike_count}",
                *beside((fft, rational), np.multiply(published, 1000), ".4g"),
                *beside([fft / rational], [published[0] / published[1]], ".1f"),
                f"{default:.3g}",
            ]
        )
    print_table(
        "Milliseconds for case I, on one thread (the paper's are Matlab's, at 1.8 GHz)",
        ["expiries x strikes", "FFT", "rational", "ratio", "default table"],
        rows,
    )


def _milliseconds(pricer, strikes, expiries):
    """The best of several calls. Each has a model of its own, so that nothing is reused."""
    base = CASES[0].model
    models = (rl.VarianceGamma(base.sigma + 1e-9 * i, base.nu, base.theta) for i in range(100))
    seconds = timeit.repeat(lambda: pricer(next(models), strikes, expiries), number=1, repeat=25)
    return 1000 * min(seconds)
