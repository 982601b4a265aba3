"""Prices of every model and composite clock against independent values."""

import math

import numpy as np
import pytest
from oracles.fourier import call_price, drift_correction
from oracles.model_cases import FAMILIES, HOUR, contract, log_uniform, read_rows

import ratlookup as rl
from ratlookup import clocks
from ratlookup._models.base import clock_law_of

REFERENCE = read_rows("prices.csv")
PUBLISHED = read_rows("published.csv")
BOUND = rl.load_table("pricing").max_error


def columns(rows):
    return {key: np.array([contract(row)[key] for row in rows]) for key in contract(rows[0])}


def assert_within_bound(model, terms, calls):
    """Check calls, and puts by parity, to the table's bound and against the no-arbitrage bounds."""
    asset = terms["spot"] * np.exp(-terms["dividend"] * terms["expiry"])
    cash = terms["strike"] * np.exp(-terms["rate"] * terms["expiry"])
    for kind, receives, pays in (("call", asset, cash), ("put", cash, asset)):
        prices = rl.price(model, kind=kind, **terms)
        expected = calls + (receives - asset)
        rounding = 8 * np.finfo(float).eps * np.maximum(asset, cash)
        assert (np.abs(prices - expected) <= BOUND * np.sqrt(asset * cash) + rounding).all(), model
        assert (prices >= np.maximum(receives - pays - rounding, 0)).all(), model
        assert (prices <= receives + rounding).all(), model


def widest_x(mu):
    return next(x for limit, x in ((2, 64), (16, 32), (64, 8), (128, 4)) if abs(mu) <= limit)


@pytest.mark.parametrize("model", REFERENCE, ids=repr)
def test_reference_prices(model):
    rows = REFERENCE[model]
    assert_within_bound(model, columns(rows), np.array([row["call"] for row in rows]))


@pytest.mark.parametrize("model", PUBLISHED, ids=repr)
def test_published_prices(model):
    for row in PUBLISHED[model]:
        price = rl.price(model, kind=row["kind"], **contract(row))
        bound = BOUND * math.sqrt(row["spot"] * row["strike"])
        assert price == pytest.approx(row["price"], abs=10 ** -row["decimals"] + bound)


@pytest.mark.parametrize("model", list(REFERENCE)[::5], ids=repr)
def test_the_oracle_agrees_with_the_forty_digit_prices(model):
    for row in REFERENCE[model]:
        error = call_price(model, **contract(row)) - row["call"]
        assert abs(error) < 1e-13 * math.sqrt(row["spot"] * row["strike"])


@pytest.mark.parametrize("family", FAMILIES)
def test_random_models_over_the_tables_domain(family):
    rng = np.random.default_rng(list(family.encode()))
    for _ in range(12):
        model, rows = FAMILIES[family](rng), []
        for expiry in (HOUR, 10, *(log_uniform(rng, HOUR, 10) for _ in range(3))):
            rate, dividend = rng.uniform(-0.02, 0.08, 2)
            omega, widest = (
                drift_correction(model, expiry),
                0.999 * widest_x(clock_law_of(model).mu),
            )
            beside_kink = rng.choice([-1, 1]) * log_uniform(rng, 1e-9, 0.1)
            near_forward = rng.normal(0, 0.4 * math.sqrt(expiry)) - omega
            anywhere = rng.choice([-1, 1]) * log_uniform(rng, 0.1, widest)
            for x in np.clip([beside_kink, near_forward, anywhere], -widest, widest):
                strike = 100 * math.exp((rate - dividend) * expiry - omega - x)
                terms = {"strike": strike, "expiry": expiry, "rate": rate, "dividend": dividend}
                rows.append({"spot": 100, **terms})
        calls = np.array([call_price(model, **row) for row in rows])
        assert_within_bound(model, columns(rows), calls)


def test_a_users_own_clock_gives_mertons_jump_diffusion():
    class DiffusionAndJumps:
        def log_laplace(self, u, t):
            return t * (-0.04 * u + 0.7 * np.expm1(-0.09 * u))

    strikes, counts = np.linspace(50, 180, 14), np.arange(40)[:, None]
    chances = np.array([[math.exp(-1.4) * 1.4**n / math.factorial(n)] for n in range(40)])
    variances = 0.08 + 0.09 * counts
    growth = np.exp(-1.5 * variances)
    forwards = 100 * growth / (chances * growth).sum()
    mixed = rl.black_price(np.sqrt(variances), strike=strikes, expiry=1, forward=forwards)

    model = rl.TimeChanged(DiffusionAndJumps(), sigma=1, theta=-2)
    prices = rl.price(model, strike=strikes, expiry=2, spot=100)
    assert prices == pytest.approx((chances * mixed).sum(axis=0), abs=1e-7)


def test_a_users_clock_that_returns_nan_is_an_error_not_a_price():
    class Broken:
        def log_laplace(self, u, t):
            return u * t * np.nan

    with pytest.raises(ValueError, match=r"Broken\.log_laplace.*NaN"):
        rl.price(rl.TimeChanged(Broken(), 0.2, 0), strike=100, expiry=1, spot=100, errors="ignore")


def test_a_moment_that_explodes_before_expiry_is_reported():
    model = rl.TimeChanged(clocks.IntegratedCIR(0.5, 1, 1.5, 1), sigma=0.5, theta=0.5)
    terms = {"strike": 100, "spot": 100}
    prices, status = rl.price(model, expiry=[0.5, 5, 9, 30], return_status=True, **terms)
    assert status.tolist() == [rl.Status.OK] + [rl.Status.INVALID_INPUT] * 3
    assert prices[0] == pytest.approx(call_price(model, expiry=0.5, **terms), abs=1e-7)
    assert np.isnan(prices[1:]).all()
