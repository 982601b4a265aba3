"""What holds for any model. test_model_prices.py has each model's accuracy."""

import numpy as np
import pytest
from oracles.black_inverse import black, mp

import ratlookup as rl
from ratlookup import Status

VG = rl.VarianceGamma(sigma=0.1213, nu=0.1686, theta=-0.1436)
MODELS = [VG, rl.NIG(6, -4, 0.2), rl.CGMY(1, 5, 10, 0.5), rl.Heston(0.5, 0.04, 1.5, 0.01)]
DOMAIN = [(64, 2), (32, 16), (8, 64), (4, 128)]


class TwoSpeeds:
    """Runs at speed 1 or, with probability `chance`, at `speed`: a mixture of two Black prices."""

    def __init__(self, speed, chance):
        self.speed, self.chance = speed, chance

    def log_laplace(self, u, t):
        usual, other = -u * t + np.log1p(-self.chance), -u * t * self.speed + np.log(self.chance)
        top = np.where(usual.real > other.real, usual, other)
        return top + np.log(np.exp(usual - top) + np.exp(other - top))


def test_the_stored_bound():
    assert rl.load_table("pricing").max_error <= 1e-10


@pytest.mark.parametrize(("max_x", "max_mu"), DOMAIN)
def test_the_bound_holds_across_the_domain(max_x, max_mu):
    random = np.random.default_rng(max_x)
    bound = rl.load_table("pricing").max_error
    for _ in range(60):
        mu = max_mu * random.choice([-1, 1]) * min(1.0, random.uniform(0, 1.1))
        x = (
            max_x
            * (1 - 1e-9)
            * random.uniform(-1.05, 1.05, 4).clip(-1, 1) ** random.choice([1, 3, 11])
        )
        # The kink at v = |x/μ| is the hardest place.
        v = random.choice([10 ** random.uniform(-18, 0), min(abs(x[0] / mu), 200)])
        speed, chance = random.uniform(0.2, 1), random.uniform(0.1, 0.9)
        model = rl.TimeChanged(TwoSpeeds(speed, chance), sigma=1.0, theta=mu - 0.5)
        parts = [(1 - mp.mpf(chance), mp.mpf(v)), (mp.mpf(chance), mp.mpf(v) * speed)]
        mean = sum(weight * mp.exp(mu * variance) for weight, variance in parts)
        strikes = np.exp(-x - float(mp.log(mean)))
        signs = np.where(strikes >= 1, 1, -1)
        found = rl.price(model, strike=strikes, expiry=v, forward=1.0, kind=signs)
        for strike, sign, price in zip(strikes, signs.tolist(), found, strict=True):
            exact = sum(
                weight * black(mp.sqrt(variance), mp.exp(mu * variance) / mean, strike, sign)
                for weight, variance in parts
            )
            assert abs(price - exact) <= bound * np.sqrt(strike)


@pytest.mark.parametrize("model", MODELS)
def test_parity_bounds_and_shape(model):
    strike, expiry = np.linspace(5, 600, 400), np.geomspace(1e-4, 5, 12)[:, None]
    terms = {"strike": strike, "expiry": expiry, "spot": 100, "rate": 0.03, "dividend": 0.01}
    asset, cash = 100 * np.exp(-0.01 * expiry), strike * np.exp(-0.03 * expiry)
    call, put = rl.price(model, **terms), rl.price(model, kind="put", **terms)
    np.testing.assert_allclose(call - put, asset - cash, rtol=0, atol=5e-13)
    assert np.all((call >= 0) & (put >= 0))
    assert np.all((call >= asset - cash - 3e-13) & (call <= asset * (1 + 1e-15)))
    slack = rl.load_table("pricing").max_error * np.sqrt(100 * 600)
    assert np.all(np.diff(call) <= 2 * slack)
    assert np.all(np.diff(call, 2) >= -4 * slack)


@pytest.mark.parametrize("model", MODELS)
def test_a_price_does_not_depend_on_its_batch(model):
    random = np.random.default_rng(5)
    count = 3000
    strike = 100 * np.exp(random.normal(0, 2, count))  # in several patches
    expiry = random.choice(random.uniform(0.01, 3, 2000), count)
    strike[::50], expiry[7::50] = np.nan, -1.0
    terms = {"forward": 100.0, "errors": "ignore"}
    together = rl.price(model, strike=strike, expiry=expiry, **terms)
    order = random.permutation(count)
    shuffled = rl.price(model, strike=strike[order], expiry=expiry[order], **terms)
    alone = [rl.price(model, strike=strike[i], expiry=expiry[i], **terms) for i in order[:120]]
    scale = np.sqrt(100 * strike[order])
    np.testing.assert_allclose(shuffled / scale, together[order] / scale, rtol=0, atol=1e-13)
    np.testing.assert_allclose(
        alone / scale[:120], shuffled[:120] / scale[:120], rtol=0, atol=1e-13
    )
    assert np.isnan(together).sum() == 120


def test_at_expiry_the_price_is_the_payoff_even_outside_the_table():
    wild = rl.VarianceGamma(sigma=0.001, nu=0.1, theta=-0.3)
    prices = rl.price(wild, strike=[90, 110, 1e40], expiry=0, spot=100, kind=["c", "c", "p"])
    assert prices.tolist() == [10, 0, 1e40]


def test_each_bad_row_has_its_own_status():
    strike = [100, -1, 100, 1e30, 100, 100]
    expiry = [1, 1, -1, 1, np.nan, 1e300]
    prices, status = rl.price(VG, strike=strike, expiry=expiry, spot=100, return_status=True)
    names = "OK INVALID_INPUT EXPIRED OUT_OF_TABLE INVALID_INPUT OUT_OF_TABLE"
    assert [Status(code).name for code in status] == names.split()
    assert prices[0] == pytest.approx(rl.price(VG, strike=100, expiry=1, spot=100), rel=1e-12)
    assert np.isnan(prices[1:]).all()


@pytest.mark.parametrize(("amount", "rate"), [(1e-15, 700), (1e300, 744)])
def test_a_discount_that_underflows_gives_no_price(amount, rate):
    terms = {"strike": amount, "forward": amount, "expiry": 1, "rate": rate, "return_status": True}
    assert rl.price(VG, **terms)[1] is rl.model_vol(VG, **terms)[1] is Status.INVALID_INPUT


def test_the_bound_covers_the_peak_between_samples():
    mu, v, strike = 29.815269349840968, 0.040205177080103204, 0.49721722104110927
    model = rl.TimeChanged(rl.clocks.Deterministic(), sigma=1.0, theta=mu - 0.5)
    found = rl.price(model, strike=strike, expiry=v, forward=1.0, kind="put")
    error = abs(found - black(mp.sqrt(v), 1, strike, -1))
    assert error <= 1.001 * rl.load_table("pricing").max_error * np.sqrt(strike)


def test_outside_the_table_the_message_gives_the_domain_and_the_way_out():
    steep = rl.VarianceGamma(sigma=0.03, nu=0.2, theta=-0.2)
    words = r"mu = -221\.7.*\|x\| <= 64 at \|mu\| <= 2; \|x\| <= 32 at 2 .*ratlookup-build"
    with pytest.raises(rl.RowError, match=words):
        rl.price(steep, strike=100, expiry=1, spot=100, errors="raise")


def test_a_wrong_model_or_table_is_named():
    with pytest.raises(TypeError, match="model must be a model"):
        rl.price(0.2, strike=100, expiry=1, spot=100)
    with pytest.raises(rl.TableError, match=r"implied-vol\.h5.*wrong kind"):
        rl.price(VG, strike=100, expiry=1, spot=100, table="implied-vol")
    with pytest.raises(rl.TableError, match=r"pricing\.h5.*wrong kind"):
        rl.implied_vol(5.0, strike=100, expiry=1, spot=100, table="pricing")


def test_model_vol_is_right_wherever_it_gives_a_number():
    strike, expiry = 100 * np.exp(np.linspace(-3, 3, 601)), np.geomspace(1e-5, 5000, 40)[:, None]
    vols, status = rl.model_vol(
        rl.BlackScholes(0.25), strike=strike, expiry=expiry, forward=100, return_status=True
    )
    assert set(status.ravel()) == {Status.OK, Status.UNRESOLVED}
    assert np.array_equal(np.isnan(vols), status != Status.OK)
    assert np.nanmax(np.abs(vols / 0.25 - 1)) < 1e-4
    ordinary = (np.abs(np.log(strike / 100)) < 3.5 * 0.25 * np.sqrt(expiry)) & (expiry < 100)
    assert not status[ordinary & (expiry > 1e-3)].any()


def test_model_vol_is_the_implied_vol_of_the_price():
    terms = {"strike": [80, 100, 115], "expiry": 0.5, "spot": 100, "rate": 0.03, "dividend": 0.01}
    expected = rl.implied_vol(rl.price(VG, **terms), **terms)
    np.testing.assert_allclose(rl.model_vol(VG, kind="put", **terms), expected, rtol=1e-10)
    assert rl.model_vol(VG, strike=90, expiry=0, spot=100, return_status=True)[1] is Status.EXPIRED
