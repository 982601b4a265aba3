"""A coarse table is far better than its bound in most places, and keeps what it gets right."""

from pathlib import Path

import numpy as np
import pytest
from oracles import fourier

import ratlookup as rl

SMALL = Path(__file__).parents[1] / "data" / "release-1.1" / "small.h5"
VG, BS = rl.VarianceGamma(0.12, 0.17, -0.14), rl.BlackScholes(0.2)
MARKET = {"expiry": 0.1, "spot": 100, "rate": 0.03}


def test_the_papers_table_gives_a_price_below_its_bound():
    found = rl.price(VG, strike=70, kind="put", table="pricing-rational", **MARKET)
    assert found == pytest.approx(3.20378e-4, rel=1e-5)


@pytest.mark.parametrize("strike", [59, 61, 63])
def test_a_users_table_gives_small_prices_and_their_greeks(strike):
    terms = {"strike": strike, "kind": "put", **MARKET}
    found, exact = rl.greeks(VG, table=SMALL, errors="ignore", **terms), fourier.greeks(VG, **terms)
    assert 0 < found.price < rl.load_table(SMALL).max_error * np.sqrt(100 * strike)
    assert (found.price, found.delta) == pytest.approx((exact.price, exact.delta), rel=0.1)


def test_on_a_fine_table_only_a_price_that_is_noise_loses_its_greeks():
    terms = {"strike": [140, 143, 143.75], **MARKET}
    found, exact = rl.greeks(BS, table="pricing", **terms), rl.black_greeks(0.2, **terms)
    assert found.price.all()
    np.testing.assert_allclose([found.delta, found.gamma], [exact.delta, exact.gamma], rtol=0.1)


def test_a_users_table_gives_deltas_near_the_money():
    terms = {"strike": np.arange(102.5, 120, 0.5), **MARKET}
    found = rl.greeks(BS, table=SMALL, errors="ignore", **terms)
    assert found.delta[0] == pytest.approx(0.37776, abs=1e-5)
    np.testing.assert_allclose(found.delta, rl.black_greeks(0.2, **terms).delta, atol=1e-4, rtol=0)


def test_its_greeks_are_within_their_limits_under_the_worst_clocks():
    """Every other clock's error is an average of theirs."""
    random = np.random.default_rng(0)
    for mu in random.uniform(-11, 11, 6):
        model = rl.TimeChanged(rl.clocks.Deterministic(), 0.2, 0.04 * (mu - 0.5))
        expiry = np.exp(random.uniform(-10, 1, (30, 1)))
        strike = np.exp(np.sqrt(expiry) * random.normal(0, 0.3, (30, 30)))
        terms = {"strike": strike, "expiry": expiry, "forward": 1}
        found = rl.greeks(model, table=SMALL, errors="ignore", **terms)
        exact = rl.black_greeks(0.2, **terms)
        limit = np.maximum(0.01 * exact.gamma, 1e-3 / np.sqrt(np.minimum(expiry, 1)))
        assert np.isfinite(found.delta).mean() > 0.3
        assert not (np.abs(found.delta - exact.delta) > 1e-4).any()
        assert not (np.abs(found.gamma - exact.gamma) > limit).any()


def test_the_papers_table_asks_a_clock_only_for_real_arguments():
    class RealOnly:
        def log_laplace(self, u, t):
            return -t / 0.17 * np.log1p(0.17 * u.real)

    terms = {"strike": 95, "table": "pricing-rational", "errors": "ignore", **MARKET}
    found = rl.greeks(rl.TimeChanged(RealOnly(), 0.12, -0.14), **terms)
    assert found.price == pytest.approx(rl.price(VG, **terms), rel=1e-9)
