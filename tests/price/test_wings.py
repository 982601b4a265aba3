"""Far prices keep their digits, or else are exactly 0."""

import dataclasses
import json
import shutil

import mpmath
import numpy as np
import pytest
from oracles.black_inverse import black
from oracles.model_cases import FAMILIES, read_rows
from scipy.stats import poisson
from surveys import DAY, FAR, survey_wings

import ratlookup as rl
from ratlookup import clocks
from ratlookup._models.base import law_of
from ratlookup._models.laws import Law
from ratlookup._tables.freeze import freeze

BS = rl.BlackScholes(0.2)
VG = rl.VarianceGamma(0.1213, 0.1686, -0.1436)
HESTON = rl.Heston(1.5, 0.04, 0.6, 0.03, rho=-0.7)
MODELS = [
    BS,
    VG,
    rl.NIG(12, -6, 0.3),
    rl.Heston(1.5, 0.04, 0.6, 0.03),
    HESTON,
    rl.Bates(1.5, 0.04, 0.6, 0.03, -0.7, 0.5, -0.1, 0.05),
    rl.Kou(0.15, 2, 0.3, 50, 25),
    rl.TimeChanged(clocks.IntegratedGammaOU(2, 3, 0.5, 1), 0.2, -0.1),
]
CHECK = 1e-5


def out_of_the_money(strike, expiry):
    strike = np.asarray(strike, float)
    return {
        "strike": strike,
        "expiry": expiry,
        "forward": 100,
        "kind": np.where(strike > 100, 1, -1),
    }


SHORT = out_of_the_money(np.arange(70, 151), 2 * DAY)


def test_the_reference_wings():
    found, exact = [], []
    for model, rows in read_rows("wing_prices.csv").items():
        for row in rows:
            unit = np.sqrt(row["forward"] * row["strike"])
            if row["price"] < FAR * unit:
                terms = {key: row[key] for key in ("forward", "strike", "expiry", "kind")}
                found.append(rl.price(model, **terms))
                exact.append(row["price"])
                assert found[-1] or exact[-1] < 1e-10 * unit
    errors = np.abs(np.divide(found, exact) - 1)
    assert len(errors) > 250
    assert np.mean(errors <= 1e-6) >= 0.98
    assert errors[np.nonzero(found)].max() <= 1e-6


@pytest.mark.parametrize(("vol", "expiry"), [(0.2, 2 * DAY), (0.01, 1e-6), (1, 2), (3, 1)])
def test_black_scholes_matches_the_closed_form_until_it_underflows(vol, expiry):
    reach = min(40 * vol * np.sqrt(expiry), 60)
    terms = out_of_the_money(100 * np.exp(np.linspace(-reach, reach, 400)), expiry)
    found, exact = rl.price(rl.BlackScholes(vol), **terms), rl.black_price(vol, **terms)
    far = exact < 0.99 * FAR * np.sqrt(100 * terms["strike"])
    np.testing.assert_allclose(found[far], exact[far], rtol=1e-8, atol=1e-290)


def test_a_short_smile_has_its_wings():
    assert np.abs(rl.implied_vol(rl.price(BS, **SHORT), **SHORT) - 0.2).max() < 1e-6
    assert np.abs(rl.model_vol(BS, **SHORT) - 0.2).max() < 1e-6
    far = {"strike": 1e3, "expiry": DAY, "forward": 100, "return_status": True}
    assert rl.price(BS, **far) == (0, rl.Status.OK)
    assert rl.model_vol(BS, **far)[1] is rl.Status.UNRESOLVED


@pytest.mark.parametrize("family", FAMILIES)
def test_random_models_against_a_path_through_the_saddle(family):
    survey, _ = survey_wings(family, 3)
    assert survey.resolved > 0.6
    assert survey.checked >= 5
    assert survey.error <= 1e-6


@pytest.mark.parametrize(("strike", "expiry"), [(150, DAY), (40, 7 * DAY), (300, 0.5)])
def test_variance_gamma_against_its_mixture_of_black_prices(strike, expiry):
    shape, growth = mpmath.mpf(expiry) / VG.nu, VG.theta + VG.sigma**2 / 2
    sign = 1 if strike > 100 else -1

    def mixed(g):
        forward = 100 * mpmath.exp(growth * g) * (1 - VG.nu * growth) ** shape
        density = (g / VG.nu) ** shape * mpmath.exp(-g / VG.nu) / mpmath.gamma(shape) / g
        return density * black(VG.sigma * mpmath.sqrt(g), forward, strike, sign)

    with mpmath.workdps(30):  # the trapezoid rule in log g, where the integrand is a bell
        exact = sum(g * mixed(g) for g in map(mpmath.exp, mpmath.arange(-4, 3.5, 0.0625))) / 16
    assert exact < FAR * 100
    assert rl.price(VG, **out_of_the_money(strike, expiry)) == pytest.approx(exact, rel=1e-6, abs=0)


def test_merton_against_its_series_where_rare_jumps_hold_the_line_back():
    rng, jumps, kept = np.random.default_rng(0), np.arange(60)[:, None], []
    for _ in range(60):
        sigma, intensity = rng.uniform(0.05, 0.3), 10 ** rng.uniform(-1.5, 0.5)
        mean, expiry = -rng.uniform(0.05, 0.4), DAY * 10 ** rng.uniform(-0.7, 0.8)
        vol = -mean * rng.uniform(0.08, 0.3)
        strike = 100 * np.exp(sigma * np.sqrt(expiry) * np.linspace(6, 12, 13))
        growth, count = mean + vol**2 / 2, intensity * expiry
        forward = 100 * np.exp(jumps * growth - count * np.expm1(growth))
        vols = np.sqrt(sigma**2 * expiry + jumps * vol**2)
        series = rl.black_price(vols, strike=strike, expiry=1, forward=forward)
        exact = (poisson.pmf(jumps, count) * series).sum(axis=0)
        found = rl.price(rl.Merton(sigma, intensity, mean, vol), **out_of_the_money(strike, expiry))
        kept.append(far := (found > 0) & (exact < 1e-9))
        np.testing.assert_allclose(found[far], exact[far], rtol=CHECK)
    assert np.mean(kept) > 0.3


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_monotone_and_convex_across_the_changes_of_line(model):
    for strike in (np.linspace(100.05, 180, 1600), np.linspace(99.95, 40, 1200)):
        terms = out_of_the_money(strike, np.array([[DAY], [0.05]]))
        price = rl.price(model, **terms)
        unit = np.sqrt(100 * strike)
        error = np.where(price < 0.99 * FAR * unit, CHECK * price, 1e-10 * unit) + 1e-300
        assert (price[:, -1] < FAR * unit[-1]).any()
        assert (np.diff(price) <= error[:, 1:] + error[:, :-1]).all()
        assert (np.diff(price, 2) >= -(error[:, 2:] + 2 * error[:, 1:-1] + error[:, :-2])).all()


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_a_far_price_does_not_depend_on_its_batch(model):
    random = np.random.default_rng(0)
    strike, expiry = random.uniform(30, 200, 300), random.uniform(DAY, 0.1, 300)
    together = rl.price(model, **out_of_the_money(strike, expiry))
    far = np.flatnonzero(together < FAR * 50)[:12]
    alone = [rl.price(model, **out_of_the_money(strike[i], expiry[i])) for i in far]
    assert len(far) == 12
    np.testing.assert_allclose(alone, together[far], rtol=1e-8)


@pytest.mark.parametrize("model", [*MODELS[1:], rl.Heston(0.1, 0.09, 1, 0.09, 0.8)], ids=repr)
def test_no_moment_is_asked_for_past_its_edge(model, monkeypatch):
    asked, log_moments = [], Law.log_moments

    def spy(law, nodes, origin, scale, times, falling=False):
        powers = np.reshape(origin, (-1, 1)) + np.reshape(scale, (-1, 1)) * nodes.real
        asked.append(np.broadcast_arrays(powers, times[:, None]))
        return log_moments(law, nodes, origin, scale, times, falling)

    monkeypatch.setattr(Law, "log_moments", spy)
    rl.price(model, **out_of_the_money(np.geomspace(1, 5000, 30), [[DAY], [0.5], [10]]))
    assert max(np.abs(powers).max() for powers, _ in asked) > 5
    for powers, times in asked:
        assert np.isfinite(model.log_moment(powers, times)).all()


@pytest.mark.parametrize("model", [HESTON, rl.Heston(0.1, 0.09, 1, 0.09, 0.8)], ids=repr)
def test_hestons_edges_are_where_its_moments_explode(model):
    """The time that the Riccati equation takes to reach infinity is an integral."""
    for side, edge in zip((-1, 1), law_of(model).edges(np.array([2.0])).ravel(), strict=True):
        p = (side > 0) + side * edge
        b = model.kappa - model.rho * model.xi * p
        slope = np.polynomial.Polynomial([p * (p - 1) / 2, -b, model.xi**2 / 2])
        time = mpmath.quad(lambda y, slope=slope: 1 / slope(y), [0, 1, 10, 100, mpmath.inf])
        assert 2 <= time < 2.001


class Wrapped(rl.Model):
    def log_moment(self, u, t):
        assert ((u.real >= 0) & (u.real <= 1)).all()
        return BS.log_moment(u, t)


class OwnClock:
    def log_laplace(self, u, t):
        assert (u.real > -1e-15).all()
        return -u * t


@pytest.mark.parametrize(
    ("model", "table"),
    [
        (Wrapped(), None),
        (rl.TimeChanged(OwnClock(), 0.2, -0.02), None),
        (rl.TimeChanged(clocks.Sum(OwnClock(), clocks.Deterministic()), 0.02**0.5, -0.01), None),
        (BS, "pricing"),
    ],
)
def test_without_a_moved_line_noise_is_zero(model, table):
    bound = 1e-10 if isinstance(model, Wrapped) else rl.load_table("pricing").max_error
    unit, exact = np.sqrt(100 * SHORT["strike"]), rl.black_price(0.2, **SHORT)
    found = rl.price(model, table=table, **SHORT)
    assert (np.abs(found - exact) <= np.where(found, 1, 2) * bound * unit).all()
    assert not ((found > 0) & (found < bound * unit)).any()
    assert not found[exact < 1e-12].any()
    _, status = rl.model_vol(model, table=table, return_status=True, **SHORT)
    assert (status[exact < 1e-12] == rl.Status.UNRESOLVED).all()
    greeks = rl.greeks(model, table=table, **SHORT)
    assert not np.array(dataclasses.astuple(greeks))[:, exact < 1e-20].any()


def test_a_folder_frozen_before_the_table_was_shipped(tmp_path, monkeypatch):
    freeze(tmp_path / "new")
    old = shutil.copytree(tmp_path / "new", tmp_path / "old")
    lock = json.loads((old / "ratlookup.lock").read_text())
    del lock["tables"]["pricing-moments"]
    (old / "ratlookup.lock").write_text(json.dumps(lock))
    (old / "pricing-moments.h5").unlink()
    with_lines, without = rl.price(BS, **SHORT), rl.price(BS, table="pricing", **SHORT)

    monkeypatch.setenv("RATLOOKUP_TABLES", str(tmp_path / "new"))
    assert np.array_equal(rl.price(BS, **SHORT), with_lines)
    monkeypatch.setenv("RATLOOKUP_TABLES", str(old))
    assert np.array_equal(rl.price(BS, **SHORT), without)
    assert list(freeze(tmp_path / "again")) == list(lock["tables"])
    with pytest.raises(rl.TableError, match=r"pricing-moments.*Freeze again"):
        rl.price(HESTON, **SHORT)


def test_far_greeks_match_the_closed_forms():
    terms = SHORT | {"rate": 0.03}
    found, exact = rl.greeks(BS, **terms), rl.black_greeks(0.2, **terms)
    far = exact.price < FAR * 50
    for name in ("delta", "gamma", "theta", "rho"):
        np.testing.assert_allclose(getattr(found, name)[far], getattr(exact, name)[far], rtol=1e-5)


@pytest.mark.parametrize("model", MODELS[1:], ids=repr)
def test_far_greeks_are_the_far_prices_slopes(model):
    terms = out_of_the_money([20, 30, 190, 260], 10 * DAY)
    found = rl.greeks(model, **terms)
    far = found.price < FAR * 50
    up, down = (rl.price(model, **terms | {"forward": 100 + h}) for h in (0.02, -0.02))
    later, sooner = (rl.price(model, **terms | {"expiry": 10 * DAY + h}) for h in (1e-6, -1e-6))
    slopes = (up - down) / 0.04, (up + down - 2 * found.price) / 4e-4, (sooner - later) / 2e-6
    assert far.sum() >= 2
    for greek, slope in zip((found.delta, found.gamma, found.theta), slopes, strict=True):
        np.testing.assert_allclose(greek[far], slope[far], rtol=1e-2)
