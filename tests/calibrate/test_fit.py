"""Calibration to independent exact prices, and how it reports trouble."""

import dataclasses
import sys

import numpy as np
import pandas as pd
import pytest
from oracles.fourier import call_price

import ratlookup as rl
from ratlookup import clocks
from ratlookup._models.base import clock_law_of

MARKET = {"spot": 100.0, "rate": 0.03, "dividend": 0.01}
TERMS = {"strike": np.linspace(75, 125, 11), "expiry": np.array([[0.1], [0.5], [1], [2]]), **MARKET}
VG = rl.VarianceGamma(0.1213, 0.1686, -0.1436)
VG_GUESS = rl.VarianceGamma(0.2, 0.2, -0.1)
CGMY_GUESS = rl.CGMY(0.5, 8, 8, 0.3)
FLAT = {"strike": [90, 100, 110], "expiry": 1, "spot": 100}


def exact_calls(model):
    def one(strike, expiry):
        return call_price(model, strike=strike, expiry=expiry, **MARKET)

    return np.vectorize(one)(TERMS["strike"], TERMS["expiry"])


VG_CALLS = exact_calls(VG)


def assert_recovers(fit, model):
    assert fit.converged, fit.message
    assert type(fit.model) is type(model)
    assert dataclasses.astuple(fit.model) == pytest.approx(dataclasses.astuple(model), abs=1e-4)
    assert fit.rmse < 1e-6
    assert not fit.at_table_edge


@pytest.mark.parametrize(
    ("model", "guess"),
    [
        (rl.BlackScholes(0.25), rl.BlackScholes(1)),
        (VG, VG_GUESS),
        (rl.VarianceGamma(0.2, 0.3, 0.25), VG_GUESS),
        (rl.NIG(6.1882, -3.8941, 0.1622), rl.NIG(10, 0, 0.5)),
        (rl.CGMY(1, 5, 10, 0.5), CGMY_GUESS),
        (rl.CGMY(0.05, 4, 12, 1.3), CGMY_GUESS),
        (rl.CGMY(10, 8, 30, -0.5), CGMY_GUESS),
        (rl.Heston(0.87, 0.07, 0.34, 0.07), rl.Heston(2, 0.04, 0.5, 0.04)),
        (rl.Heston(0.5, 0.04, 1.5, 0.01), rl.Heston(1, 0.05, 0, 0.05)),
        (rl.Heston(1.303, 0.63, 0.369, 0.575), rl.Heston(1, 0.05, 0.5, 0.05)),
        (rl.GeneralizedHyperbolic(1, 10, -4, 0.2), rl.GeneralizedHyperbolic(-0.5, 10, 0, 0.4)),
    ],
    ids=repr,
)
def test_recovers_parameters_from_exact_prices(model, guess):
    assert_recovers(rl.calibrate(guess, price=exact_calls(model), **TERMS), model)


def test_vols_and_puts_give_the_same_fit():
    vols = rl.implied_vol(VG_CALLS, **TERMS)
    assert_recovers(rl.calibrate(VG_GUESS, vol=vols, **TERMS), VG)
    puts = rl.black_price(vols, kind="put", **TERMS)
    assert_recovers(rl.calibrate(VG_GUESS, price=puts, kind="put", **TERMS), VG)


def test_fits_the_parameters_of_nested_clocks():
    def model(nu, kappa, xi, sigma, theta):
        activity = clocks.IntegratedCIR(kappa, 1, xi, 1)
        return rl.TimeChanged(clocks.Subordinated(clocks.Gamma(nu), activity), sigma, theta)

    fit = rl.calibrate(
        model(0.2, 1, 1, 0.2, -0.1),
        price=exact_calls(model(0.1, 2, 1.5, 0.15, -0.25)),
        fixed=["clock.base.theta", "clock.base.v0"],
        **TERMS,
    )
    levy, base = fit.model.clock.levy, fit.model.clock.base
    found = levy.nu, *dataclasses.astuple(base), fit.model.sigma, fit.model.theta
    assert found == pytest.approx((0.1, 2, 1, 1.5, 1, 0.15, -0.25), abs=1e-4)


def test_survives_steps_past_the_pole_of_a_users_clock():
    lowest = []

    class OwnGamma:
        def log_laplace(self, u, t):
            lowest.append(u.real.min())
            return -t / 2 * np.log(1 + 2 * u)

    prices = exact_calls(rl.VarianceGamma(0.2, 2, 0.45))
    fit = rl.calibrate(rl.TimeChanged(OwnGamma(), 0.2, 0.35), price=prices, **TERMS)
    assert min(lowest) < -0.5
    assert (fit.model.sigma, fit.model.theta) == pytest.approx((0.2, 0.45), abs=1e-4)


def test_residuals_are_vol_errors_and_weights_multiply_their_squares():
    prices = rl.black_price([0.3, 0.2, 0.1], **FLAT)
    fit = rl.calibrate(rl.BlackScholes(0.5), price=prices, weights=[3, 1, 0], **FLAT)
    assert fit.model.sigma == pytest.approx(0.275, abs=1e-6)
    assert fit.residuals == pytest.approx([-0.025, 0.075, 0.175], abs=1e-6)
    assert fit.rmse == pytest.approx(np.sqrt((3 * 0.025**2 + 0.075**2) / 4), abs=1e-7)


@pytest.mark.parametrize(
    ("guess", "options"),
    [
        (dataclasses.replace(VG_GUESS, nu=VG.nu), {"fixed": "nu"}),
        (VG_GUESS, {"fixed": {"nu": VG.nu}}),
        (VG_GUESS, {"bounds": {"nu": (VG.nu, VG.nu)}}),
        (VG, {"fixed": ["sigma", "nu", "theta"]}),
    ],
)
def test_a_fixed_parameter_does_not_move(guess, options):
    fit = rl.calibrate(guess, price=VG_CALLS, **options, **TERMS)
    assert fit.model.nu == VG.nu
    assert_recovers(fit, VG)


@pytest.mark.parametrize(
    ("name", "bounds", "end"),
    [("nu", (0.19, None), 0.19), ("nu", (0.3, 1), 0.3), ("theta", (-0.12, 0), -0.12)],
)
def test_a_bound_holds_and_gives_the_best_fit_on_it(name, bounds, end):
    fit = rl.calibrate(VG_GUESS, price=VG_CALLS, bounds={name: bounds}, **TERMS)
    assert fit.converged
    assert end <= getattr(fit.model, name) < end + 1e-7
    held = rl.calibrate(VG_GUESS, price=VG_CALLS, fixed={name: end}, **TERMS)
    assert fit.rmse == pytest.approx(held.rmse, rel=1e-6)


def test_bad_quotes_are_dropped_and_counted():
    prices, strikes = VG_CALLS.copy(), np.tile(TERMS["strike"], (4, 1))
    prices[1, :4] = np.nan, -1, 0.5, 500
    prices[2, -1], strikes[3, 0] = 0, -75
    weights = np.where(np.isnan(prices), np.nan, 1)
    fit = rl.calibrate(VG_GUESS, price=prices, weights=weights, **{**TERMS, "strike": strikes})
    assert_recovers(fit, VG)
    assert fit.dropped == 6
    assert "dropped 6" in fit.message
    assert (np.isnan(fit.residuals) == ((prices != VG_CALLS) | (strikes < 0))).all()


def test_bad_vols_are_dropped_and_a_series_keeps_its_index():
    vols = pd.Series([0.2, 0, -0.2, np.inf, 0.2, 0.2], index=list("abcdef"))
    fit = rl.calibrate(
        rl.BlackScholes(0.5), vol=vols, strike=100, expiry=[1, 1, 1, 1, 0, 2], spot=100
    )
    assert fit.residuals.dropna().index.tolist() == ["a", "f"]
    assert fit.dropped == 4


def test_a_quote_outside_the_table_is_dropped():
    guess = rl.VarianceGamma(0.05, 0.2, -0.25)
    terms = {"strike": [100, 1], "expiry": 1, "spot": 100}
    fit = rl.calibrate(guess, vol=[0.2, 2], fixed=["sigma", "nu"], **terms)
    assert np.isnan(fit.residuals).tolist() == [False, True]
    assert "dropped 1 outside the table" in fit.message


def test_says_when_it_stops_at_the_tables_edge():
    prices = exact_calls(rl.VarianceGamma(0.03, 0.2, -0.35))
    fit = rl.calibrate(VG_GUESS, price=prices, **TERMS)
    assert (fit.at_table_edge, fit.converged) == (True, False)
    assert fit.message.startswith("stopped at the table's edge, with mu = -128: bound sigma (now")
    assert clock_law_of(fit.model).mu == pytest.approx(-128, rel=1e-3)
    assert fit.rmse < 0.02
    assert 'use table="pricing-moments", which reaches an rmse of' in fit.message
    beyond = rl.calibrate(fit.model, price=prices, table="pricing-moments", **TERMS)
    assert_recovers(beyond, rl.VarianceGamma(0.03, 0.2, -0.35))


@pytest.mark.parametrize(
    ("guess", "fixed", "name"),
    [
        (rl.VarianceGamma(0.05, 0.2, -0.25), ["sigma", "nu"], "theta"),
        (rl.NIG(300, -100, 1), ["alpha", "delta"], "beta"),
        (rl.CGMY(1, 200, 300, 0.5), ["C", "G", "Y"], "M"),
        (rl.CGMY(1, 300, 200, 0.5), ["C", "M", "Y"], "G"),
    ],
)
def test_at_the_edge_it_names_a_free_parameter_to_bound(guess, fixed, name):
    vol = 0.01 if isinstance(guess, rl.CGMY) else 0.3
    fit = rl.calibrate(guess, vol=vol, strike=100, expiry=1, spot=100, fixed=fixed)
    assert f"128: bound {name} (now {getattr(fit.model, name):.4g})" in fit.message


def test_threads_give_the_same_residuals():
    terms = {"strike": np.linspace(80, 120, 70_000), "expiry": 1, "spot": 100}
    fit = rl.calibrate(VG, vol=0.2, fixed=["sigma", "nu", "theta"], workers=2, **terms)
    np.testing.assert_allclose(fit.residuals, rl.model_vol(VG, **terms) - 0.2, atol=1e-12)


def test_says_when_it_stops_at_impossible_parameters():
    fit = rl.calibrate(rl.NIG(5, -2, 0.01), vol=0.5, fixed=["alpha", "delta"], **FLAT)
    assert fit.model.beta == pytest.approx(-5, abs=1e-3)
    assert (fit.at_table_edge, fit.converged) == (False, False)
    assert "impossible parameters" in fit.message


def test_says_when_it_runs_out_of_steps():
    fit = rl.calibrate(CGMY_GUESS, price=VG_CALLS, max_steps=2, **TERMS)
    assert (fit.converged, fit.message) == (False, "did not converge in 2 steps")


def test_a_guess_whose_prices_are_all_nil_is_not_called_converged():
    guess, held = rl.TimeChanged(clocks.Deterministic(1e-6), 1, -0.5), ["sigma", "theta"]
    fit = rl.calibrate(guess, vol=0.3, strike=[70, 140], expiry=1, spot=100, fixed=held)
    assert not fit.converged
    assert "another first guess" in fit.message


def test_a_named_model_then_tries_its_usual_guess():
    guess, held = rl.Heston(0, 0, 0, 1e-6), ["kappa", "theta", "xi"]
    fit = rl.calibrate(guess, vol=0.3, strike=[70, 140], expiry=1, spot=100, fixed=held)
    assert_recovers(fit, rl.Heston(0, 0, 0, 0.09))


def test_says_when_the_quotes_leave_parameters_open():
    guess = rl.TimeChanged(clocks.Deterministic(), 0.5, 0)
    fit = rl.calibrate(guess, vol=[0.22, 0.2, 0.19], fixed="clock.speed", **FLAT)
    assert fit.message == "converged, but the quotes do not determine theta"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vol": None}, "exactly one of price and vol"),
        ({"price": 5}, "exactly one of price and vol"),
        ({"fixed": ["vu"]}, "fixed names 'vu'.*are sigma, nu, theta"),
        ({"bounds": {"rho": (0, 1)}}, "bounds names 'rho'"),
        ({"bounds": {"nu": 1}}, r"must be \(low, high\)"),
        ({"bounds": {"nu": (2, 1)}}, "no possible value"),
        ({"bounds": {"nu": (1, 2)}, "fixed": "nu"}, "outside its bounds"),
        ({"weights": [1, -1, 1]}, "weights must be finite and not negative"),
        ({"weights": [1, 1]}, "do not broadcast"),
        ({"weights": [1, 0, 1]}, "too few usable quotes: 2 for 3"),
        ({"vol": np.nan}, "too few usable quotes: 0 for 3.*dropped 3"),
        ({"vol": [], "strike": []}, "too few usable quotes"),
        ({"vol": pd.Series([0.2] * 3), "weights": pd.Series(1, [2, 1, 0])}, "index of weights"),
        ({"fixed": {"sigma": 0.01}}, "first guess, with mu = -999.5, is outside the table"),
        ({"max_steps": 0}, "max_steps must be"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_wrong_arguments_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        rl.calibrate(VG_GUESS, **{"vol": 0.2, **FLAT, **options})


def test_a_guess_whose_moment_explodes_is_refused():
    guess = rl.TimeChanged(clocks.IntegratedCIR(0.5, 1, 1.5, 1), sigma=0.5, theta=0.5)
    with pytest.raises(ValueError, match="first guess has an infinite"):
        rl.calibrate(guess, vol=0.2, strike=100, expiry=np.arange(1, 9), spot=100)


def test_without_scipy_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    with pytest.raises(ImportError, match=r"pip install '\.\[calibrate\]'"):
        rl.calibrate(VG_GUESS, price=VG_CALLS, **TERMS)
