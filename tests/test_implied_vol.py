import csv
import pickle
from pathlib import Path

import numpy as np
import pytest
from oracles.black_inverse import black, mp, rounded_quote

import ratlookup as rl
from ratlookup import Status

DATA = Path(__file__).parent / "data"
TERMS = ("spot", "strike", "expiry", "rate", "dividend")


def read_columns(name):
    with open(DATA / name, newline="") as file:
        rows = list(csv.DictReader(file))
    words = ("kind", "status")
    return {
        key: np.array([row[key] if key in words else float(row[key] or "nan") for row in rows])
        for key in rows[0]
    }


def look_up(columns):
    terms = {name: columns[name] for name in TERMS}
    return rl.implied_vol(columns["price"], kind=columns["kind"], return_status=True, **terms)


def test_reference_quotes_are_within_their_tolerances():
    columns = read_columns("implied_vols.csv")
    vols, status = look_up(columns)
    assert not status.any()
    assert np.all(np.abs(vols / columns["vol"] - 1) <= columns["tolerance"])


def test_awkward_quotes_in_a_batch_and_alone():
    columns = read_columns("awkward_quotes.csv")
    vols, status = look_up(columns)
    assert [Status(code).name.lower() for code in status] == list(columns["status"])
    np.testing.assert_allclose(vols, columns["vol"], rtol=1e-12)
    for row, expected in enumerate(vols):
        terms = {name: columns[name][row].item() for name in (*TERMS, "kind")}
        alone = rl.implied_vol(columns["price"][row].item(), errors="ignore", **terms)
        np.testing.assert_allclose(alone, expected, rtol=1e-15)


def test_rounding_level_accuracy_over_the_domain():
    random = np.random.default_rng(11)
    quotes = []
    while len(quotes) < 400:
        total_vol = np.exp(random.uniform(np.log(1e-8), np.log(14)))
        total_vol = random.choice([total_vol, random.uniform(0, 14)])
        k = min(total_vol * 37 * random.random() ** 3, 64) * random.choice(
            [0, 1, -1], p=[0.1, 0.45, 0.45]
        )
        forward = 10 ** random.uniform(-3, 6)
        strike, sign = forward * np.exp(k), 1 if k >= 0 else -1
        price, exact = rounded_quote(total_vol, forward, strike, sign)
        if exact is not None and price > 1e-300 * max(1, min(forward, strike)):
            quotes.append((price, forward, strike, sign, exact))
    price, forward, strike, sign, exact = np.array(quotes).T
    vols = rl.implied_vol(price, strike=strike, expiry=4.0, forward=forward, kind=sign)
    assert np.abs(2 * vols / exact - 1).max() < 1.2e-15


@pytest.mark.parametrize("k", [0.0, 1e-15, 1.0, 64.0])
@pytest.mark.parametrize("price", [1e-300, 1e-17, 0.5, 1 - 2**-53])
def test_the_domains_corners_have_vols(k, price):
    assert 0 < rl.implied_vol(price, strike=np.exp(k), expiry=1.0, forward=1.0) < 25


def test_a_tiny_price_at_the_money_is_linear_in_vol():
    vol = rl.implied_vol(1e-300, strike=1.0, expiry=1.0, forward=1.0)
    assert vol == pytest.approx(1e-300 * np.sqrt(2 * np.pi), rel=3e-15, abs=0)


@pytest.mark.parametrize("scale", [2.0**-1060, 2.0**-1010, 2.0**-500, 2.0**1015])
def test_the_currency_unit_does_not_matter(scale):
    expected = rl.implied_vol(4.0, strike=105.0, expiry=1.0, forward=100.0)
    assert (
        rl.implied_vol(4 * scale, strike=105 * scale, expiry=1.0, forward=100 * scale) == expected
    )


@pytest.mark.parametrize("expiry", [1e-7, 1e-4, 1 / 365, 1.0])
@pytest.mark.parametrize("dividend", [0.0, 0.013])
def test_a_spot_and_rate_cost_no_digits_at_the_money(expiry, dividend):
    years = mp.mpf(expiry)
    forward = 100 * mp.exp((mp.mpf(0.05) - dividend) * years)
    price = float(mp.exp(-0.05 * years) * black(0.1 * mp.sqrt(years), forward, 100, -1))
    terms = {"strike": 100, "expiry": expiry, "spot": 100, "rate": 0.05, "dividend": dividend}
    assert rl.implied_vol(price, kind="put", **terms) == pytest.approx(0.1, rel=3e-15, abs=0)


def test_vol_rises_with_price():
    prices = np.linspace(0, 100, 20_001)[1:-1]
    vols = rl.implied_vol(prices, strike=np.array([[100], [101], [400]]), expiry=1, forward=100)
    assert np.all(np.diff(vols) > 0)


def test_calls_and_puts_at_parity_agree():
    random = np.random.default_rng(3)
    strike, rate = random.uniform(80, 125, 500), random.uniform(-0.02, 0.1, 500)
    terms = {"strike": strike, "expiry": 1.5, "spot": 100, "rate": rate, "dividend": 0.02}
    gap = 100 * np.exp(-0.03) - strike * np.exp(-1.5 * rate)
    call = np.maximum(gap, 0) + random.uniform(0.5, 20, 500)
    puts = rl.implied_vol(call - gap, kind="put", **terms)
    np.testing.assert_allclose(rl.implied_vol(call, **terms), puts, rtol=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_prices_on_a_bound_are_recognised_through_rounding(sign):
    random = np.random.default_rng(4)
    spot, expiry = random.uniform(50, 5000, 5000), random.uniform(0.01, 30, 5000)
    rate, dividend = random.uniform(-0.05, 0.15, (2, 5000))
    strike = spot * np.exp((rate - dividend) * expiry - sign * random.uniform(0.001, 1, 5000))
    asset, cash = spot * np.exp(-dividend * expiry), strike * np.exp(-rate * expiry)
    terms = {"strike": strike, "expiry": expiry, "spot": spot, "rate": rate, "dividend": dividend}
    assert not rl.implied_vol(sign * (asset - cash), kind=sign, **terms).any()
    _, status = rl.implied_vol(asset if sign > 0 else cash, kind=sign, return_status=True, **terms)
    assert np.all(status == Status.ABOVE_MAXIMUM)


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"price": 9.0}, Status.BELOW_INTRINSIC, "below the intrinsic value 10"),
        ({"price": 100.0}, Status.ABOVE_MAXIMUM, "not below the maximum 100"),
        ({"expiry": 0.0}, Status.EXPIRED, "expiry is 0"),
        ({"expiry": np.inf}, Status.INVALID_INPUT, "expiry is inf"),
        ({"rate": np.nan}, Status.INVALID_INPUT, "rate is nan"),
        ({"dividend": np.inf}, Status.INVALID_INPUT, "dividend is inf"),
        ({"spot": -1.0}, Status.INVALID_INPUT, "spot is -1, but must be positive"),
        ({"rate": 900.0}, Status.INVALID_INPUT, "overflows"),
        ({"rate": -900.0, "dividend": -900.0}, Status.INVALID_INPUT, "overflows"),
        ({"price": 1e-300, "rate": -60.0}, Status.INVALID_INPUT, "underflows"),
        ({"price": -1e-300, "rate": -60.0}, Status.INVALID_INPUT, "underflows"),
        ({"spot": 1e-15, "dividend": 700.0}, Status.INVALID_INPUT, "underflows"),
        ({"strike": 1e31}, Status.OUT_OF_TABLE, r"\|log\(F/K\)\| <= 64.*ratlookup-build"),
        ({"strike": 110.0, "price": 1e-310}, Status.OUT_OF_TABLE, "1e-305"),
        ({"strike": 110.0, "price": 5e-324}, Status.OUT_OF_TABLE, "1e-305"),
    ],
)
def test_a_bad_row_says_why(change, status, words):
    terms = {"price": 12.0, "strike": 90.0, "expiry": 1.0, "spot": 100.0} | change
    with pytest.warns(rl.RowWarning, match=words):
        assert np.isnan(rl.implied_vol(**terms))
    assert rl.implied_vol(**terms, return_status=True)[1] is status


def test_one_warning_counts_the_bad_rows_and_points_at_the_caller():
    with pytest.warns(rl.RowWarning) as caught:
        vols = rl.implied_vol([12, 1, np.nan, 2, 12], strike=90, expiry=1, spot=100)
    (warning,) = caught
    assert warning.filename == __file__
    assert "3 of 5 rows" in str(warning.message)
    assert "2 BELOW_INTRINSIC, first in row 1" in str(warning.message)
    alone = rl.implied_vol(12, strike=90, expiry=1, spot=100)
    np.testing.assert_allclose(vols[[0, 4]], alone, rtol=1e-15)


def test_raising_carries_the_statuses_through_pickle():
    with pytest.raises(ValueError, match=r"row \(1, 0\)") as caught:
        rl.implied_vol([[12.0], [200.0]], strike=90, expiry=1, spot=100, errors="raise")
    assert pickle.loads(pickle.dumps(caught.value)).status.tolist() == [[0], [Status.ABOVE_MAXIMUM]]


@pytest.mark.parametrize("table", [None, "implied-vol-105", DATA / "format-1" / "implied-vol.h5"])
def test_numpys_error_settings_change_nothing(table):
    prices = [12.0, 1e-310, 0.0, np.nan, 1e308, 5.0]
    terms = {"strike": [90, 1e300, 5e-324, 1, 1, 120], "expiry": 1, "spot": 100, "table": table}
    with np.errstate(all="raise"), pytest.warns(rl.RowWarning):
        strict = rl.implied_vol(prices, rate=[0, 700, -700, 0, 1e-320, 0.01], **terms)
    with pytest.warns(rl.RowWarning):
        usual = rl.implied_vol(prices, rate=[0, 700, -700, 0, 1e-320, 0.01], **terms)
    np.testing.assert_array_equal(strict, usual)
