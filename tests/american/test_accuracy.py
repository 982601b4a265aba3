"""American prices, Greeks and vols against values found in other ways."""

import american_survey as survey
import numpy as np
import pytest
from oracles.early_exercise import Exact, exact_greeks, tree

import ratlookup as rl

ORDINARY = {"price": 2e-8, "vol": 1e-5, "delta": 1e-6, "vega": 2e-6, "theta": 5e-5}
ORDINARY |= {"gamma": 2e-4, "rho": 2e-4}
ANYWHERE = 1e-7


def assert_within(found, limits):
    assert {name: error for name, error in found.items() if not error <= limits[name]} == {}


def test_reference_rows():
    rows = survey.reference_rows()
    # The file's rho is good to 1e-3, since its differences straddle r = q.
    assert_within(survey.worst(rows, rows["ordinary"] == 1), ORDINARY | {"rho": 1e-3})
    assert survey.worst(rows)["price"] < 1e-8


def test_the_oracle_agrees_with_the_reference_rows():
    rows = survey.reference_rows()
    for i in np.flatnonzero((rows["rate"] > 0) & (rows["dividend"] > 0))[::40]:
        terms = [rows[name][i] for name in ("vol", "strike", "expiry", "rate", "dividend", "kind")]
        found = Exact(*terms).price(rows["spot"][i, None])
        assert found == pytest.approx(rows["price"][i], abs=5e-9 * max(100, rows["strike"][i]))


def test_the_example_of_andersen_lake_and_offengenden():
    terms = {"strike": 100, "expiry": 1, "spot": 100, "rate": 0.05, "dividend": 0.05, "kind": "put"}
    premium = rl.black_price(0.25, exercise="american", **terms) - rl.black_price(0.25, **terms)
    assert premium == pytest.approx(0.1069527, abs=2e-7)


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(
    ("vol", "strike", "expiry", "rate", "dividend"),
    [
        (0.2, 100, 1, 0.05, 0),
        (0.3, 110, 0.5, 0.04, 0.04),
        (0.4, 90, 2, 0.02, 0.07),
        (0.25, 105, 1, 0, -0.04),
        (0.25, 95, 1, -0.04, 0),
        (0.3, 100, 1.5, 0.03, -0.02),
        (0.3, 100, 1.5, -0.02, 0.03),
    ],
)
def test_against_a_tree(vol, strike, expiry, rate, dividend, sign):
    terms = {"spot": 100, "strike": strike, "expiry": expiry, "rate": rate, "dividend": dividend}
    found = rl.black_price(vol, kind=sign, exercise="american", **terms)
    assert found == pytest.approx(tree(vol, sign=sign, **terms), abs=1e-4)


def test_ordinary_options_crowded_beside_the_boundary():
    assert_within(survey.worst(survey.drawn_rows(survey.ordinary_put, 16)), ORDINARY)


def test_a_rate_of_zero():
    rows = survey.drawn_rows(survey.zero_rate_put, 4)
    assert_within(survey.worst(rows), ORDINARY | {"rho": 1e-3})


@pytest.mark.parametrize(("vol", "spot", "dividend"), [(2.58, 1.59, -1.4e-4), (3.5, 46.0, -4.4e-3)])
def test_rho_at_a_rate_of_zero_with_a_very_deep_boundary(vol, spot, dividend):
    exact = exact_greeks(vol, np.array([spot]), 1, 1, 0.0, dividend, -1)["rho"]
    terms = {"strike": 1, "expiry": 1, "spot": spot, "dividend": dividend, "kind": "put"}
    found = rl.black_greeks(vol, exercise="american", **terms)
    assert found.rho == pytest.approx(exact[0], abs=1e-2 * spot)


def test_a_vol_is_resolved_just_above_the_exercise_value():
    """Its time value is 1.35e-4 of the spot, and most of that is interest."""
    terms = {"strike": 84.7056, "expiry": 0.120982, "rate": 0.0673188, "dividend": 0.0565887}
    found = rl.implied_vol(15.3079188084, spot=100, exercise="american", **terms)
    assert found == pytest.approx(0.162079, rel=1e-6)


def test_prices_across_the_domain():
    assert survey.worst(survey.drawn_rows(survey.any_put, 40, greeks=False))["price"] < ANYWHERE


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("is_spot", [True, False])
def test_greeks_where_the_rate_is_the_dividend(sign, is_spot):
    """They differ in rho alone: that of an option on a future moves both rates."""
    exact = Exact(0.3, 100, 1, 0.06, 0.06, sign)
    level = exact.boundary * np.exp(-sign * 0.3 * np.array([0.002, 0.03, 0.3, 1, 2, 3]))
    market = {"spot": level, "dividend": 0.06} if is_spot else {"forward": level}
    found = rl.black_greeks(
        0.3, strike=100, expiry=1, rate=0.06, kind=sign, exercise="american", **market
    )
    units = {"delta": 1, "gamma": 1 / 30, "theta": 30}
    for name, values in exact_greeks(0.3, level, 100, 1, 0.06, 0.06, sign, is_spot).items():
        limit = ORDINARY[name] * units.get(name, 100)
        assert getattr(found, name) == pytest.approx(values, abs=limit), name


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("rates", [(0.05, 0), (0.05, 0.05), (0.03, 0.06), (0, -0.04)])
def test_only_gamma_jumps_at_the_boundary(rates, sign):
    rate, dividend = rates[::-sign]
    edge = Exact(0.3, 100, 1, rate, dividend, sign).boundary
    terms = {"strike": 100, "expiry": 1, "rate": rate, "dividend": dividend, "kind": sign}
    held, exercised = (
        rl.black_greeks(0.3, spot=edge * (1 + step), exercise="american", **terms)
        for step in (-sign * 1e-4, sign * 1e-4)
    )
    payoff = sign * (edge * (1 + sign * 1e-4) - 100)
    assert list(vars(exercised).values()) == [payoff, sign, 0, 0, 0, 0]
    # There the Black–Scholes equation has no theta, and the payoff's price and delta.
    gamma = 2 * sign * (dividend * edge - rate * 100) / (0.3 * edge) ** 2
    assert held.gamma == pytest.approx(gamma, rel=5e-3)
    assert held.delta == pytest.approx(sign * (1 - gamma * edge * 1e-4), abs=2e-6)
    assert max(abs(held.vega), abs(held.theta), abs(held.rho) / 10) < 0.1


def test_far_prices_keep_their_relative_accuracy_and_their_vols():
    spot = 100 * np.exp(0.2 * np.arange(3.0, 13.0))
    exact = Exact(0.2, 100, 1, 0.05, 0.01, -1).price(spot)
    terms = {"strike": 100, "expiry": 1, "spot": spot, "rate": 0.05, "dividend": 0.01}
    terms |= {"kind": "put", "exercise": "american"}
    assert rl.black_price(0.2, **terms) == pytest.approx(exact, rel=1e-5, abs=0)
    assert rl.implied_vol(exact, **terms) == pytest.approx(0.2, rel=1e-6)
