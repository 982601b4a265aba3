"""A user's formula that passes every check on its moments, and is still no distribution's."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.integrate import quad

import ratlookup as rl
from ratlookup import Status
from ratlookup._kernel import steps, twin

TERMS = {"expiry": 0.5, "spot": 100}


@dataclass(frozen=True)
class Jumps(rl.Model):
    sigma: float = 0.2
    intensity: float = -0.05

    def log_moment(self, u, t):
        jumps = self.intensity * np.expm1(-0.3 * u + 0.005 * u * u)
        return t * ((self.sigma * u) ** 2 / 2 + jumps)


def integral(model, strike, factor):
    """Lewis's, with each moment times a function of u."""
    x = np.log(100 / strike) - model.log_moment(1.0, 0.5)

    def integrand(z):
        u = 0.5 + 1j * z
        return (np.exp(model.log_moment(u, 0.5) + u * x) * factor(u)).real

    return strike / np.pi * quad(integrand, 0, 150, limit=200)[0]


def put(model, strike):
    return strike - integral(model, strike, lambda u: 1 / (u * (1 - u)))


@pytest.mark.parametrize("kind", ["put", "call"])
@pytest.mark.parametrize("lookup", [rl.price, rl.model_vol, rl.greeks])
def test_a_negative_price_is_unresolved_and_explained(lookup, kind):
    assert put(Jumps(), 70) == pytest.approx(-0.052, abs=1e-3)
    found, status = lookup(Jumps(), strike=[70, 100], kind=kind, return_status=True, **TERMS)
    assert status.tolist() == [Status.UNRESOLVED, Status.OK]
    assert np.isnan(getattr(found, "price", found)).tolist() == [True, False]
    with pytest.raises(rl.RowError, match="outside the bounds that hold for every distribution"):
        lookup(Jumps(), strike=70, kind=kind, errors="raise", **TERMS)


def test_so_it_is_on_the_table_for_clocks():
    class NegativeJumps:
        def log_laplace(self, u, t):
            return t * (-0.03 * u + 2 * np.expm1(-0.02 * u) - 1e-4 * np.expm1(-u))

    model = rl.TimeChanged(NegativeJumps(), 1, -0.5)
    _, status = rl.price(model, strike=[20, 100], kind="put", return_status=True, **TERMS)
    assert status.tolist() == [Status.UNRESOLVED, Status.OK]


@pytest.mark.parametrize("kernel", [steps, twin])
def test_each_bound_has_its_slack(kernel):
    minimum = np.array([1 + 3e-10, 1 + 1e-10, 1 - 5e-11, 0.5, -1e-10, -3e-10, np.inf, np.nan])
    values, far = kernel.time_values(np.ones(8), np.ones(8), minimum, 2e-10, 1e-10, 1e-6)
    np.testing.assert_array_equal(values, [np.inf, 0, 0, 0.5, 1, np.inf, np.inf, np.nan])
    assert far.tolist() == [0, 1, 2]


def test_a_negative_density_or_probability_is_not_cut_to_zero():
    model, strikes = Jumps(0.1, -0.02), np.arange(50.0, 140.0, 2.0)
    gamma = np.array([integral(model, strike, lambda u: 1) for strike in strikes]) / 100**2
    delta = -np.array([integral(model, strike, lambda u: 1 / (1 - u)) for strike in strikes]) / 100
    found = rl.greeks(model, strike=strikes, kind="put", errors="ignore", **TERMS)
    assert not (np.abs(found.gamma - gamma) > 2e-5).any()
    assert not (np.abs(found.delta - delta) > 1e-4).any()


def test_a_fit_takes_it_for_a_wall():
    """These vols fall to the left, which only a negative intensity could give."""
    terms = {"strike": [70, 80, 90, 100, 110], "weights": [0, 1, 1, 1, 1], **TERMS}
    fit = rl.calibrate(Jumps(0.2, 0.1), vol=[0.15, 0.16, 0.19, 0.2, 0.2], **terms)
    assert fit.model.intensity < 0
    assert put(fit.model, 70) > -3e-8
    assert "a price is outside the bounds that hold for any distribution" in fit.message
    with pytest.raises(ValueError, match="the first guess cannot be priced"):
        rl.calibrate(Jumps(), vol=0.2, **terms)
