"""Where a derivative is hard to see, or does not exist, it is right or NaN, and alone."""

import dataclasses

import numpy as np
import pytest
from oracles import moments

import ratlookup as rl
from ratlookup import Status, clocks
from ratlookup._greeks.density import integrate_density
from ratlookup._models.base import law_of

BATES = rl.Bates(1.1, 0.041, 1.7, 0.022, -1, 0.53, -0.14, 0.1)


def edge_of(m, t):
    """The end of the support of log(S/F) at rho = ±1, but for the jumps."""
    compensation = m.intensity * t * np.expm1(m.jump_mean + m.jump_vol**2 / 2)
    return -m.rho * (m.v0 + m.kappa * m.theta * t) / m.xi - compensation


def test_the_oracle_sees_the_spike():
    found = moments.gammas_near(BATES, np.log([1.0131361]), 0.0013, edge_of(BATES, 0.0013))
    assert found == pytest.approx(1.14615, abs=1e-4)


@pytest.mark.parametrize("rho", [-1, 1])
@pytest.mark.parametrize("expiry", [0.0008, 0.0009, 0.0013, 0.002])
def test_gamma_beside_the_edge_of_the_support(rho, expiry):
    model, near = dataclasses.replace(BATES, rho=rho), np.geomspace(3e-7, 1e-2, 12)
    k = np.append(edge_of(model, expiry) + np.append(near, -near), np.log(1.0131361))
    exact = moments.gammas_near(model, k, expiry, edge_of(model, expiry))
    found, status = rl.greeks(model, strike=np.exp(k), expiry=expiry, spot=1, return_status=True)
    assert (np.abs(found.gamma - exact) <= np.maximum(0.01 * exact, 1e-3 / expiry**0.5)).all()
    assert (status == Status.OK).all()


def test_the_spike_is_integrated_for_each_expiry():
    found = rl.greeks(BATES, strike=1.0131361, expiry=[0.5, 0.0013, 0.0012], spot=1)
    assert found.gamma[1] == pytest.approx(1.14615, abs=1e-4)


@pytest.mark.parametrize("sigma", [1e-6, 1e-5, 1e-4])
def test_the_integral_knows_when_jumps_of_one_size_fall_between_its_nodes(sigma):
    intensity, jump, expiry = 1e-3, -0.17, 0.004
    law, near = law_of(rl.Merton(sigma, intensity, jump, 0)), np.array([0, 1, 5])
    spread, omega = sigma * expiry**0.5, law.mean_correction(np.array([expiry]))[0]
    y = jump + near * spread
    exact = intensity * expiry * np.exp(-(near**2) / 2 + (y - omega) / 2) / spread / 2.5066283
    value, error = integrate_density(law, expiry, omega, -y)
    assert (np.abs(value - exact) <= error).all()


def test_the_integrals_estimate_covers_its_error_on_smooth_moments():
    x = np.array([0.0, 0.1, 0.3])
    value, error = integrate_density(law_of(rl.BlackScholes(0.2)), 1.0, 0.0, x)
    exact = rl.black_greeks(0.2, strike=np.exp(-x), expiry=1, spot=1).gamma * np.exp(x / 2)
    assert (np.abs(value - exact) <= error).all()
    assert error.max() < 1e-4


def test_neither_a_coarse_table_nor_a_users_clock_is_integrated(monkeypatch):
    monkeypatch.delattr("ratlookup._greeks.time_value.integrate_density")
    terms = {"strike": 1.00001, "expiry": 1, "spot": 1, "errors": "ignore"}
    assert np.isnan(rl.greeks(rl.TimeChanged(RarelyStill(), 1, -0.5), **terms).gamma)
    assert np.isnan(rl.greeks(rl.BlackScholes(0.01), table="pricing-rational", **terms).gamma)


@pytest.mark.parametrize("error", [0.0199, 0.0198])
def test_the_integral_has_gammas_own_limit(monkeypatch, error):
    monkeypatch.setattr("ratlookup._greeks.time_value.GAMMA_FLOOR", 0.0)
    monkeypatch.setattr("ratlookup._greeks.time_value._withhold", lambda r, *_: r[1].fill(np.nan))
    monkeypatch.setattr(
        "ratlookup._greeks.time_value.integrate_density", lambda *_: np.array([[1.985], [error]])
    )
    found = rl.greeks(rl.BlackScholes(0.2), strike=1, expiry=1, spot=1, errors="ignore")
    assert np.isnan(found.gamma) == (error > 0.01985)


class RarelyStill:
    """Most likely it runs at a vol of 20%, but with a small chance it hardly moves."""

    def log_laplace(self, u, t):
        return -1e-10 * u * t + np.log(1e-5 + (1 - 1e-5) * np.exp(-(0.04 - 1e-10) * u * t))


@pytest.mark.parametrize("table", ["pricing", "pricing-moments"])
def test_a_faint_spike_under_a_clock(table):
    terms = {"strike": np.exp(np.linspace(-4e-5, 4e-5, 17)), "expiry": 1, "spot": 1}
    model = rl.TimeChanged(RarelyStill(), sigma=1, theta=-0.5)
    still, moving = (rl.black_greeks(vol, **terms).gamma for vol in (1e-5, 0.2))
    found = rl.greeks(model, table=table, errors="ignore", **terms)
    assert not (np.abs(found.gamma / (1e-5 * still + (1 - 1e-5) * moving) - 1) > 0.01).any()
    assert np.isfinite(found.delta).all()


def test_a_strike_outside_the_table_spoils_only_its_row():
    model, terms = rl.Merton(0.2, 1, -0.1, 0.1), {"expiry": 0.25, "spot": 100}
    found, status = rl.greeks(model, strike=[100, 1e11], return_status=True, **terms)
    alone = dataclasses.astuple(rl.greeks(model, strike=100, **terms))
    assert [column[0] for column in dataclasses.astuple(found)] == pytest.approx(alone, rel=1e-12)
    assert status[0] == Status.OK
    assert found.price[1] == 0


def variance(t):
    return 0.04 * t + 0.005 * (t >= 0.25)


class Earnings(rl.Model):
    def log_moment(self, u, t):
        return variance(t) * u * (u - 1) / 2


class EarningsClock:
    def log_laplace(self, u, t):
        return -u * variance(t)


@pytest.mark.parametrize(
    "model",
    [Earnings(), rl.TimeChanged(clocks.Sum(EarningsClock(), clocks.Deterministic(1e-30)), 1, -0.2)],
    ids=["model", "clock"],
)
def test_where_the_variance_jumps_theta_alone_is_missing(model):
    expiry = np.array([[0.24], [0.25], [0.25001], [0.26]])
    terms = {"strike": [90, 100, 115], "expiry": expiry, "spot": 100, "rate": 0.03}
    found, status = rl.greeks(model, return_status=True, **terms)
    exact = rl.black_greeks(np.sqrt(variance(expiry) / expiry), **terms)
    for name in ("price", "delta", "gamma", "rho"):
        np.testing.assert_allclose(getattr(found, name), getattr(exact, name), rtol=1e-5)
    assert np.isnan(found.theta).tolist() == [
        [missing] * 3 for missing in (False, True, True, False)
    ]
    assert np.array_equal(np.isnan(found.theta), status == Status.UNRESOLVED)
