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


def put(model, strike):
    """By Lewis's integral."""
    x = np.log(100 / strike) - model.log_moment(1.0, 0.5)

    def integrand(z):
        u = 0.5 + 1j * z
        return (np.exp(model.log_moment(u, 0.5) + u * x) / (u * (1 - u))).real

    return strike - strike / np.pi * quad(integrand, 0, 150, limit=200)[0]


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
    """A lognormal less a narrow one. Just above that, prices are positive and still absurd."""
    parts = [(1.2, (1 + 0.2 * 0.6) / 1.2, 0.3), (-0.2, 0.6, 0.09)]  # weight, forward, vol

    class Dented(rl.Model):
        def log_moment(self, u, t):
            return np.log(sum(w * f**u * np.exp(t * v * v * u * (u - 1) / 2) for w, f, v in parts))

    terms = {"strike": np.linspace(0.5, 1.2, 71), "expiry": 1, "kind": "put"}
    each = [(w, f, rl.black_greeks(v, forward=f, **terms)) for w, f, v in parts]
    delta = sum(w * f * part.delta for w, f, part in each)
    gamma = sum(w * f * f * part.gamma for w, f, part in each)
    found = rl.greeks(Dented(), forward=1, errors="ignore", **terms)
    for values, exact, absurd in ((found.delta, delta, delta > 0), (found.gamma, gamma, gamma < 0)):
        assert (absurd & (found.price > 0)).any()
        assert np.array_equal(np.isnan(values), absurd | np.isnan(found.price))
        assert not (np.abs(values - exact) > 1e-5).any()


def test_a_fit_takes_it_for_a_wall():
    """These vols fall to the left, which only a negative intensity could give."""
    terms = {"strike": [70, 80, 90, 100, 110], "weights": [0, 1, 1, 1, 1], **TERMS}
    fit = rl.calibrate(Jumps(0.2, 0.1), vol=[0.15, 0.16, 0.19, 0.2, 0.2], **terms)
    assert fit.model.intensity < 0
    assert put(fit.model, 70) > -3e-8
    assert "a price is outside the bounds that hold for any distribution" in fit.message
    with pytest.raises(ValueError, match="the first guess cannot be priced"):
        rl.calibrate(Jumps(), vol=0.2, **terms)
