"""Users' formulas as they are printed: 0/0 at a real u, or overflowing far along the line."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import pytest

import ratlookup as rl

TERMS = {"strike": [80, 100, 125], "expiry": [[0.01], [1], [10]], "spot": 100}


@dataclass(frozen=True)
class Gatheral(rl.Model):
    kappa: float
    theta: float
    xi: float
    v0: float
    rho: float

    def log_moment(self, u, t):
        beta = self.kappa - self.rho * self.xi * u
        d = np.sqrt(beta**2 - self.xi**2 * u * (u - 1))
        g, decay = (beta - d) / (beta + d), np.exp(-d * t)
        level = (beta - d) * t - 2 * np.log((1 - g * decay) / (1 - g))
        start = (beta - d) * (1 - decay) / (1 - g * decay)
        return (self.kappa * self.theta * level + self.v0 * start) / self.xi**2


@dataclass(frozen=True)
class Own(rl.Model):
    formula: object

    def log_moment(self, u, t):
        return self.formula(u, t)


def test_gatherals_call():
    found = rl.price(Gatheral(0.5, 0.04, 1, 0.04, 0.7), strike=100, expiry=1, spot=100)
    assert found == pytest.approx(5.4122969, abs=5e-8)


@pytest.mark.parametrize("drift", [0, 0.05])
@pytest.mark.parametrize("kappa", [0.5, 0.7, 0], ids=["below rho xi", "at it", "0/0 at u = 0 too"])
def test_the_limit_at_one_is_taken_whatever_it_is(kappa, drift):
    textbook = Gatheral(kappa, 0.04, 1, 0.04, 0.7)
    found = rl.greeks(Own(lambda u, t: textbook.log_moment(u, t) + drift * u * t), **TERMS)
    exact = rl.greeks(rl.Heston(*dataclasses.astuple(textbook)), **TERMS)
    np.testing.assert_allclose(found.price, exact.price, rtol=0, atol=2e-8)
    np.testing.assert_allclose(dataclasses.astuple(found), dataclasses.astuple(exact), atol=1e-5)


@pytest.mark.parametrize("gap", [0.5, 1])
def test_a_limit_is_not_taken_from_where_the_formula_has_cancelled(gap):
    """Within 1e-14 of the gap the last factor is exactly 0, where its limit is 1."""

    def formula(u, t):
        small = 0.01 * (u - gap)
        return t * 0.02 * u * u * ((1 + small) - 1) / small

    exact = rl.black_price(0.2, **TERMS)
    np.testing.assert_allclose(rl.price(Own(formula), **TERMS), exact, rtol=0, atol=2e-8)


def test_a_moment_with_no_limit_is_refused_with_both_remedies():
    model = Own(lambda u, t: t * (0.02 * u * u - np.log(1 - u)) * (1 - u) / (1 - u))
    with pytest.raises(ValueError, match=r"at u = 1\+0j.*0 if e\^X is a martingale.*\+inf only if"):
        rl.price(model, **TERMS)


def test_a_clock_may_be_zero_over_zero_at_zero():
    class Clock:
        def log_laplace(self, u, t):
            return -t * u * u / u

    model = rl.TimeChanged(Clock(), 0.2, -0.02)
    np.testing.assert_allclose(rl.model_vol(model, **TERMS | {"expiry": 1}), 0.2, rtol=1e-6)


@pytest.mark.parametrize("overflow", [np.nan, np.inf, 1e300])
def test_the_error_for_an_overflow_gives_a_remedy_that_works(overflow):
    def scheme(far_value):
        return Own(lambda u, t: np.where(u.imag > 2000, far_value, 0.02 * t * u * u))

    with pytest.raises(ValueError, match="where the transform is negligible, return -inf there"):
        rl.price(scheme(overflow), **TERMS)
    found, exact = rl.greeks(scheme(-np.inf), **TERMS), rl.black_greeks(0.2, **TERMS)
    np.testing.assert_allclose(
        dataclasses.astuple(found), dataclasses.astuple(exact)[:5], atol=1e-5
    )


def test_a_moment_dropped_while_it_matters_is_unresolved():
    model = Own(lambda u, t: np.where(u.imag > 10, -np.inf, 0.02 * t * u * u))
    assert (
        rl.price(model, strike=100, expiry=1, spot=100, return_status=True)[1].name == "UNRESOLVED"
    )
