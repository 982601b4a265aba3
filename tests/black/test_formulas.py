"""The closed forms against mpmath's prices and their numerical derivatives."""

import dataclasses

import mpmath as mp
import numpy as np
import pandas as pd
import pytest

import ratlookup as rl

TERMS = {"strike": 105.0, "expiry": 0.5, "spot": 100.0, "rate": 0.03, "dividend": 0.01}


def exact_price(vol, strike, expiry, rate, kind, spot=None, forward=None, dividend=0):
    if forward is None:
        forward = spot * mp.exp((rate - dividend) * expiry)
    v = vol * mp.sqrt(expiry)
    d1 = mp.log(forward / strike) / v + v / 2
    legs = forward * mp.ncdf(kind * d1) - strike * mp.ncdf(kind * (d1 - v))
    return mp.exp(-rate * expiry) * kind * legs


def exact_greeks(underlying, **terms):
    terms = {name: mp.mpf(float(value)) for name, value in terms.items()}

    def derivative(name, order=1):
        return mp.diff(lambda value: exact_price(**{**terms, name: value}), terms[name], order)

    greeks = derivative(underlying), derivative(underlying, 2), -derivative("expiry")
    return [exact_price(**terms), *greeks, derivative("rate"), derivative("vol")]


@pytest.mark.parametrize("underlying", ["spot", "forward"])
def test_prices_and_greeks(underlying):
    rng = np.random.default_rng(3)
    count = 40
    terms = {
        "vol": 10 ** rng.uniform(-1.5, 0.2, count),
        "expiry": 10 ** rng.uniform(-3, 1, count),
        "rate": rng.uniform(-0.02, 0.1, count),
        "kind": rng.choice([-1, 1], count),
        underlying: np.full(count, 100.0),
    }
    width = terms["vol"] * np.sqrt(terms["expiry"])
    terms["strike"] = 100 * np.exp(width * rng.uniform(-7, 7, count))
    if underlying == "spot":
        terms["dividend"] = rng.uniform(-0.02, 0.05, count)
    with mp.workdps(60):
        rows = [{name: column[i] for name, column in terms.items()} for i in range(count)]
        expected = np.array([exact_greeks(underlying, **row) for row in rows], float).T

    greeks = rl.black_greeks(**terms)
    np.testing.assert_allclose(dataclasses.astuple(greeks), expected, rtol=1e-11)
    assert (rl.black_price(**terms) == greeks.price).all()


def test_far_tails_keep_their_digits():
    strikes = np.exp(0.1 * np.linspace(-36, 36, 30))
    kinds = np.where(strikes > 1, 1, -1)
    with mp.workdps(60):
        pairs = zip(strikes, kinds.tolist(), strict=True)
        expected = [exact_price(mp.mpf(0.1), mp.mpf(k), 1, 0, s, forward=1) for k, s in pairs]
    prices = rl.black_price(0.1, strike=strikes, expiry=1, forward=1, kind=kinds)
    np.testing.assert_allclose(prices, np.array(expected, float), rtol=1e-12)
    assert prices.min() < 1e-280


def test_implied_vol_undoes_it():
    rng = np.random.default_rng(4)
    vols = 10 ** rng.uniform(-6, 0.2, 20_000)
    strikes = np.exp(vols * rng.uniform(-35, 35, len(vols)) * rng.random(len(vols)))
    terms = {"strike": strikes, "expiry": 1, "forward": 1, "kind": np.where(strikes > 1, 1, -1)}
    found = rl.implied_vol(rl.black_price(vols, **terms), **terms)
    np.testing.assert_allclose(found, vols, rtol=1.5e-14)


@pytest.mark.parametrize(("vol", "expiry"), [(0.0, 2.0), (-0.0, 2.0), (0.3, 0.0)])
def test_with_no_variance_the_price_is_the_payoff(vol, expiry):
    terms = {"strike": [90, 100, 110], "expiry": expiry, "forward": 100}
    assert rl.black_price(vol, kind="put", **terms).tolist() == [0, 0, 10]
    greeks, status = rl.black_greeks(vol, return_status=True, **terms)
    assert status.tolist() == [rl.Status.OK, rl.Status.UNRESOLVED, rl.Status.OK]
    zeros = [0, np.nan, 0]
    expected = [[10, 0, 0], [1, np.nan, 0], zeros, zeros, [-10 * expiry, np.nan, 0], zeros]
    np.testing.assert_array_equal(dataclasses.astuple(greeks), expected)


def test_the_kink_is_found_in_any_currency_unit():
    unit = [5e-324, 1e-300, 1e300]
    _, status = rl.black_greeks(0.0, strike=unit, expiry=1, forward=unit, return_status=True)
    assert (status == rl.Status.UNRESOLVED).all()


def test_a_huge_vol_gives_the_upper_bound():
    greeks = rl.black_greeks([1e3, 1e200], strike=120, expiry=1, forward=100, kind=[1, -1])
    assert greeks.price.tolist() == [100, 120]
    assert greeks.delta.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("name", "value", "status", "message"),
    [
        ("vol", -0.2, rl.Status.INVALID_INPUT, "vol is -0.2, but must not be negative"),
        ("vol", np.nan, rl.Status.INVALID_INPUT, "vol is nan"),
        ("vol", np.inf, rl.Status.INVALID_INPUT, "vol is inf"),
        ("strike", 0, rl.Status.INVALID_INPUT, "strike is 0"),
        ("spot", -1, rl.Status.INVALID_INPUT, "spot is -1"),
        ("rate", 1e5, rl.Status.INVALID_INPUT, "overflows"),
        ("dividend", np.nan, rl.Status.INVALID_INPUT, "dividend is nan"),
        ("expiry", np.inf, rl.Status.INVALID_INPUT, "expiry is inf"),
        ("expiry", -1, rl.Status.EXPIRED, "expiry is -1"),
    ],
)
def test_a_bad_row_gets_nan_and_spoils_no_other(name, value, status, message):
    good = {"vol": 0.2, **TERMS}
    mixed = {**good, name: [good[name], value]}
    with pytest.warns(rl.RowWarning, match=message):
        prices = rl.black_price(**mixed)
    np.testing.assert_array_equal(prices, [rl.black_price(**good), np.nan])
    greeks, statuses = rl.black_greeks(**mixed, return_status=True)
    assert statuses.tolist() == [rl.Status.OK, status]
    assert np.isnan(dataclasses.astuple(greeks)).tolist() == [[False, True]] * 6
    with pytest.raises(rl.RowError, match=message):
        rl.black_greeks(**mixed, errors="raise")


def test_results_take_the_form_of_the_arguments():
    assert type(rl.black_price(0.2, **TERMS)) is float
    assert type(rl.black_greeks(0.2, **TERMS).vega) is float
    assert rl.black_price([], **TERMS).shape == (0,)
    vols = pd.Series([0.1, 0.2], index=["a", "b"])
    assert rl.black_greeks(vols, **TERMS).gamma["b"] == rl.black_greeks(0.2, **TERMS).gamma


def test_chunks_and_threads_change_nothing():
    terms = {**TERMS, "strike": np.linspace(50, 150, 101)}
    vols = np.linspace(0.05, 1, 200)[:, None]
    grid = rl.black_greeks(vols, workers=2, **terms)
    np.testing.assert_allclose(grid.theta[137], rl.black_greeks(vols[137], **terms).theta, 1e-13)
