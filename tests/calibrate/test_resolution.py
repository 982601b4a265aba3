"""Calibration where prices are too near their limits for the table to give their vols."""

import dataclasses

import numpy as np
import pytest
from oracles.fourier import call_price

import ratlookup as rl
from ratlookup import clocks

FLAT = {"strike": [80, 100, 120], "expiry": 1, "spot": 100}
WEEK = {"expiry": 7 / 365, "spot": 100}


def flat_model(vol):
    """Black–Scholes, in a form whose vols are known only through the table."""
    return rl.TimeChanged(clocks.Deterministic(vol * vol), 1, -0.5)


def test_vols_in_percent_are_refused():
    with pytest.raises(ValueError, match=r"too few usable.*dropped 3.*too high.*percentages"):
        rl.calibrate(rl.BlackScholes(0.3), vol=[22, 20, 19], **FLAT)


def test_one_vol_in_percent_is_dropped():
    fit = rl.calibrate(rl.BlackScholes(0.3), vol=[0.22, 20, 0.18], **FLAT)
    assert fit.residuals == pytest.approx([-0.02, np.nan, 0.02], nan_ok=True)
    assert (fit.dropped, fit.rmse) == (1, pytest.approx(0.02))
    assert "percentages" in fit.message


def test_a_price_beside_its_maximum_is_dropped():
    prices = [100 - 1e-9, *rl.black_price(0.2, **FLAT)[1:]]
    fit = rl.calibrate(rl.BlackScholes(0.3), price=prices, **FLAT)
    assert fit.model.sigma == pytest.approx(0.2)
    assert fit.message == "converged; dropped 1 with a vol too high for the table to resolve"


def test_without_moved_lines_quotes_with_too_little_time_value_are_dropped():
    far = {"vol": [0.5, 0.4, 0.2], "strike": [60, 70, 100], **WEEK}
    fit = rl.calibrate(rl.BlackScholes(0.3), table="pricing", **far)
    assert fit.residuals == pytest.approx([np.nan, np.nan, 0], abs=1e-8, nan_ok=True)
    assert fit.dropped == 2
    assert "dropped 2 with too little time value" in fit.message


def test_far_quotes_are_fitted_until_their_prices_underflow():
    vols, strikes = [0.1, 0.5, 0.4, 0.3], [50, 60, 70, 100]
    fit = rl.calibrate(rl.BlackScholes(0.3), vol=vols, strike=strikes, **WEEK)
    assert fit.residuals == pytest.approx([np.nan, -0.1, 0, 0.1], abs=1e-7, nan_ok=True)
    assert fit.message == "converged; dropped 1 with too little time value to resolve"


def test_far_quotes_alone_determine_a_model():
    model, terms = rl.Merton(0.2, 0.5, -0.02, 0.03), {"strike": [40, 50, 60, 140, 160, 190], **WEEK}
    assert rl.price(model, kind=list("pppccc"), **terms).max() < 1e-7
    fit = rl.calibrate(
        rl.Merton(0.2, 1, -0.04, 0.05), vol=rl.model_vol(model, **terms), fixed="sigma", **terms
    )
    assert (fit.message, fit.dropped) == ("converged", 0)
    assert dataclasses.astuple(fit.model) == pytest.approx(dataclasses.astuple(model), rel=1e-3)


def test_prices_that_may_be_rounding_error_do_not_pull_on_the_fit():
    strikes = np.array([60.0, 100, 150])
    prices = rl.black_price(0.2, strike=strikes, **WEEK) + 1e-12
    fit = rl.calibrate(rl.BlackScholes(0.3), price=prices, strike=strikes, **WEEK)
    assert fit.model.sigma == pytest.approx(0.2, abs=1e-8)
    assert np.isnan(fit.residuals).tolist() == [True, False, False]
    assert "dropped 1 with too little time value" in fit.message
    assert "gave no weight to 1 with a price small enough to be rounding error" in fit.message


def test_black_scholes_residuals_are_true_however_small_its_prices():
    vols, strikes = np.array([1.0, 0.2, 0.2, 0.2]), [60, 99, 100, 101]
    fit = rl.calibrate(rl.BlackScholes(0.3), vol=vols, strike=strikes, **WEEK)
    assert fit.residuals == pytest.approx(0.4 - vols)
    assert (fit.rmse, fit.message) == (pytest.approx(vols.std()), "converged")


@pytest.mark.parametrize(
    ("vol", "terms"),
    [(0.2, {"table": "pricing", **WEEK}), (0.02, WEEK), (20, {"expiry": 1, "spot": 100})],
)
def test_an_unresolved_model_vol_gives_no_residual_and_a_lower_bound(vol, terms):
    held = ["clock.speed", "sigma", "theta"]
    fit = rl.calibrate(flat_model(vol), vol=2.0, strike=60, fixed=held, **terms)
    assert np.isnan(fit.residuals)
    assert 0.5 < fit.rmse / abs(vol - 2) < 1
    assert fit.dropped == 1
    assert "rmse is a lower bound" in fit.message


@pytest.mark.parametrize(
    ("vol", "table"),
    [(0.05, None), (4.05, None), (0.05, "pricing"), (0.3, "pricing"), (0.05, "pricing-moments")],
)
def test_residuals_exist_where_model_vols_do_and_are_true(vol, table):
    terms = {"strike": np.geomspace(30, 300, 200), "expiry": [[0.02], [1], [7.8]], "spot": 100}
    terms["table"] = table
    model, held = flat_model(vol), ["clock.speed", "sigma", "theta"]
    fit = rl.calibrate(model, vol=2, fixed=held, **terms)
    unresolved = np.isnan(rl.model_vol(model, errors="ignore", **terms))
    assert 0 < fit.dropped == unresolved.sum() < unresolved.size
    assert (np.isnan(fit.residuals) == unresolved).all()
    assert fit.residuals[~unresolved] == pytest.approx(vol - 2, abs=1e-4 * vol)


@pytest.mark.parametrize(
    ("model", "guess"),
    [
        (rl.VarianceGamma(0.1213, 0.1686, -0.1436), rl.VarianceGamma(0.2, 0.2, -0.1)),
        (rl.NIG(20, -8, 0.3), rl.NIG(10, 0, 0.5)),
        (rl.CGMY(1, 5, 10, 0.5), rl.CGMY(0.5, 8, 8, 0.3)),
        (rl.Heston(0.87, 0.07, 0.34, 0.07), rl.Heston(2, 0.04, 0.5, 0.04)),
    ],
    ids=repr,
)
def test_recovers_parameters_from_wings_and_short_expiries(model, guess):
    terms = {"strike": np.geomspace(40, 250, 15), "expiry": [[1 / 365], [0.02], [0.25], [1]]}
    prices = np.vectorize(lambda **row: call_price(model, spot=100, **row))(**terms)
    fit = rl.calibrate(guess, price=prices, spot=100, **terms)
    assert fit.converged
    assert "lower bound" not in fit.message
    assert dataclasses.astuple(fit.model) == pytest.approx(dataclasses.astuple(model), abs=1e-4)
