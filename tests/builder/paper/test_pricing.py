from dataclasses import replace

import numpy as np
import pytest
from oracles.fourier import call_price, drift_correction
from paper_cases import CASES, build_checked, edited, largest_error_on_246_options

import ratlookup as rl
from ratlookup._models.base import clock_law_of
from ratlookup._tables.table import reader_of
from ratlookup_builder._errors import BuildError
from ratlookup_builder._method import parse_recipe
from ratlookup_builder._paper import pricing
from ratlookup_builder._paper.black import normalised_call
from ratlookup_builder._paper.point_fit import fit_point
from ratlookup_builder._paper.pricing_measure import error_parts
from ratlookup_builder._recipe import read_recipe_text

RECIPE = """
kind = "pricing-rational"
name = "small"
version = "1"
tolerance = 1e-4

[domain]
x = [-0.4, 0.4]
mu = [0.5, 1.5]
variance = [0.005, 0.3]

[grid]
x_points = 20
mu_points = 4

[fit]
min_degree = 5
max_degree = 6

[quadrature]
points = 80
cutoff = 2000
refine_weights = true
"""
ONE_MU = edited(edited(RECIPE, "[0.5, 1.5]", "[0]"), "mu_points = 4", "")
NIG = '[model]\nname = "nig"\nalpha = 9\nbeta = 0.5\ndelta = 0.4\nexpiries = [1]\n'
SUM_OF_CLOCKS = """
[model]
name = "time-changed"
sigma = 0.25
theta = -0.1
expiries = [0.5, 1]
clock.name = "Sum"
clock.first = { name = "Deterministic", speed = 0.4 }
clock.second = { name = "Gamma", nu = 0.3 }
"""
FROM_MODEL = edited(edited(ONE_MU, "mu = [0]", ""), "variance = [0.005, 0.3]", "")


@pytest.fixture(scope="module")
def small():
    return build_checked(RECIPE + NIG)


def assert_prices_hold(table, model, expiry):
    strike = np.exp(-np.linspace(-0.39, 0.39, 12) - drift_correction(model, expiry))
    found = rl.price(model, strike=strike, expiry=expiry, spot=1, table=table)
    exact = [call_price(model, strike=k, expiry=expiry, spot=1) for k in strike]
    assert (np.abs(found - exact) <= table.max_error * np.sqrt(strike)).all()


@pytest.mark.parametrize(("case", "limit"), [("iii", 8.59e-8), ("iv", 1e-6), ("v", 1.14e-6)])
def test_the_papers_cases(case, limit):
    table = build_checked(read_recipe_text(f"case-{case}")).table
    assert largest_error_on_246_options(CASES[case], table) <= limit


def test_the_shipped_table_is_its_recipes():
    assert rl.load_table("pricing-rational").recipe == read_recipe_text("pricing-rational")


def test_a_range_of_positive_mu(small):
    for beta in (0.0, 0.37, 1.0):
        assert_prices_hold(small.table, rl.NIG(alpha=9, beta=beta, delta=0.4), 1.3)


def test_any_built_in_clock_gives_the_interval_and_mu():
    table = build_checked(FROM_MODEL + SUM_OF_CLOCKS).table
    clock = rl.clocks.Sum(rl.clocks.Deterministic(0.4), rl.clocks.Gamma(0.3))
    assert table.domain["mu"] == pytest.approx([-1.1, -1.1])
    # 0.25² (0.4 T + a gamma quantile), at T = 0.5 and at T = 1
    assert table.domain["variance"] == pytest.approx([0.01288, 0.2478], rel=0.011)
    assert_prices_hold(table, rl.TimeChanged(clock, sigma=0.25, theta=-0.1), 0.7)


@pytest.mark.parametrize(
    ("case", "expected"), [("iii", (0.00467, 0.72759)), ("iv", (0.00209, 0.48402))]
)
def test_hestons_quantiles(case, expected):
    named = parse_recipe(read_recipe_text(f"case-{case}")).settings.model
    assert named.variance_range(0.001, 0.999) == pytest.approx(expected, abs=6e-6)


def test_the_stored_poles_and_residues_are_the_fits(small):
    array = reader_of(small.table).file.array
    v = np.geomspace(0.005, 0.3, 50)
    for row, column in np.ndindex(array("kept").shape):
        degree = int(array("degrees")[row, column])
        poles, residues = (
            array(name)[row, column, :degree] @ [1, 1j] for name in ("poles", "residues")
        )
        found = array("constants")[row, column] + (residues / (v[:, None] - poles)).sum(axis=1)
        exact = normalised_call(v, array("x_grid")[column], array("mu_grid")[row])
        assert found == pytest.approx(exact, abs=1e-5)


def test_the_error_parts_are_reported_and_sum_to_the_error(small):
    assert "[0, a]    [a, b]  [b, inf)" in small.measurement.notes[-1]
    model, x = rl.NIG(alpha=6, beta=0.5, delta=0.3), np.array([-0.2, 0.01, 0.3])
    omega = drift_correction(model, 1.0)
    exact = [call_price(model, strike=k, expiry=1, spot=1) for k in np.exp(-x - omega)]
    found = (
        reader_of(small.table)
        .mean_call(clock_law_of(model), np.ones(1), np.zeros(3, np.int32), x)
        .value
    )
    parts = error_parts(small.table, model, 1.0, x)
    assert (parts != 0).all()
    assert parts.sum(axis=1) == pytest.approx(np.exp(omega) * np.array(exact) - found, rel=0.02)


def test_a_failed_grid_point_is_dropped(monkeypatch):
    def fail_once(settings, x, mu):
        fit = fit_point(settings, x, mu)
        return replace(fit, weights=fit.weights + 1, error=1.0) if 0.3 < x < 0.33 else fit

    monkeypatch.setattr(pricing, "fit_point", fail_once)
    built = build_checked(ONE_MU)
    assert built.measurement.notes[0] == "1 of 20 grid points were dropped"
    assert_prices_hold(built.table, CASES["iii"], 1.0)


def test_the_checksum_does_not_depend_on_the_jobs():
    assert build_checked(ONE_MU, jobs=2).table == build_checked(ONE_MU).table


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (edited(ONE_MU, "1e-4", "1e-13"), r"fit\.drop_above = 1e-13 \(by default, the tolerance"),
        (edited(ONE_MU, "x_points = 20", "x_points = 5"), r"tolerance of 0\.0001.*grid\.x_points"),
        (ONE_MU + '[model]\nname = "bs"\nsigma = 0.2\nexpiries = [1, 9]', "own model at expiry 9"),
    ],
    ids=["fits", "spline", "model"],
)
def test_an_unreachable_tolerance_is_named(text, message):
    with pytest.raises(BuildError, match=message):
        build_checked(text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("refine_weights", "refine", r"unknown key quadrature\.refine"),
        ("delta = 0.4", "delta = 0.4\ngamma = 1", r"unknown key model\.gamma"),
        ("delta = 0.4", "", r"model\.delta is missing"),
        ("delta = 0.4", "delta = -1", "refuses its parameters.*delta"),
        ('"nig"', '"sabr"', r"model\.name must be one of"),
        ("expiries = [1]", f"expiries = {[1] * 25}", r"model\.expiries has 25"),
        ("[-0.4, 0.4]", "[0.4, -0.4]", r"domain\.x must be \[lower, upper\]"),
        ("[-0.4, 0.4]", "[0, 1e-12]", r"domain\.x is too narrow"),
        ("[0.5, 1.5]", "[0.5, 1, 1.5]", r"domain\.mu must be \[value\]"),
        ("[0.5, 1.5]", "[2, 3]", r"domain\.mu must hold the model's"),
        ("[0.5, 1.5]", "[1]", r"grid\.mu_points"),
        ("[0.5, 1.5]", "[0, 100]", r"domain\.variance reaches"),
        ("[0.005, 0.3]", "[0, 0.3]", r"domain\.variance must be"),
        ("[0.005, 0.3]", "[0.005, 0.3]\nquantiles = [0.1, 0.9]", r"domain\.quantiles cannot"),
        ("x_points = 20", "x_points = 3", r"grid\.x_points"),
        ("x_points = 20", "x_points = 1000000000", r"grid\.x_points"),
        ("20\nmu_points = 4", "2000\nmu_points = 64", "10,240,000 weights"),
        (
            "[fit]",
            f"[fit]\nlower_factors = {[1] * 99}\nupper_factors = {[1] * 99}",
            "1,568,160 fits",
        ),
        ("[fit]", "[fit]\nlower_factors = [90]", r"fit\.lower_factors"),
        ("max_degree = 6", "max_degree = 4", r"fit\.max_degree"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_recipe_is_refused_before_any_fit(old, new, message):
    with pytest.raises(BuildError, match=message):
        parse_recipe(edited(RECIPE + NIG, old, new))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("", r"domain\.variance is missing"),
        ('name = "cgmy"\nC = 1\nG = 5\nM = 9\nY = -1', r"domain\.variance must be given.*below"),
        (
            'name = "vg"\nsigma = 0.2\nnu = 4\ntheta = 0',
            r"domain\.variance must be given.*not within",
        ),
    ],
)
def test_a_recipe_needs_a_usable_interval(model, message):
    text = edited(FROM_MODEL, "[domain]", "[domain]\nmu = [-128, 128]")
    text = edited(text, "[grid]", "[grid]\nmu_points = 2")
    with pytest.raises(BuildError, match=message):
        parse_recipe(text + (model and f"[model]\nexpiries = [1]\n{model}"))
