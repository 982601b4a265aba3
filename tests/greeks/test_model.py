"""Greeks against stored values, Lewis's integral and the closed forms."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from oracles import fourier
from oracles.model_cases import FAMILIES, HOUR, contract, log_uniform, read_rows

import ratlookup as rl
from ratlookup import clocks
from ratlookup._greeks import time_value
from ratlookup._greeks.differences import by_differences
from ratlookup._price.pricer import Pricer
from ratlookup._tables.kinds.pricing import PatchPriceReader
from ratlookup._tables.prices import PriceReader

DAY = 1 / 365
MARKET = {"spot": 100.0, "rate": 0.03, "dividend": 0.01}
VG = rl.VarianceGamma(0.1213, 0.1686, -0.1436)
HESTON = rl.Heston(0.9, 0.04, 0.3, 0.04)
REFERENCE = {
    model: given
    for model, rows in read_rows("prices.csv").items()
    if (given := [row for row in rows if not math.isnan(row["delta"])])
}


def strike_at(model, x, expiry):
    return 100 * math.exp(0.02 * expiry - fourier.drift_correction(model, expiry) - x)


def assert_close(found, expected, gamma=1e-3):
    """The tolerances are for a spot of 100."""
    assert found.delta == pytest.approx(expected.delta, abs=1e-6)
    assert 100 * found.gamma == pytest.approx(100 * expected.gamma, abs=gamma)
    assert found.theta == pytest.approx(expected.theta, abs=1e-4, rel=1e-5)
    assert found.rho == pytest.approx(expected.rho, abs=1e-4)


@pytest.mark.parametrize("model", REFERENCE, ids=repr)
def test_reference_delta_and_gamma(model):
    for row in REFERENCE[model]:
        call = rl.greeks(model, **contract(row))
        assert call.price == rl.price(model, **contract(row))
        assert call.delta == pytest.approx(row["delta"], abs=1e-6)
        assert row["spot"] * abs(call.gamma - row["gamma"]) < 1e-3


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("model", list(REFERENCE)[::3], ids=repr)
def test_theta_and_rho_on_the_reference_rows(model, kind):
    for row in REFERENCE[model]:
        terms = {**contract(row), "kind": kind}
        assert_close(rl.greeks(model, **terms), fourier.greeks(model, **terms))


def test_the_oracle_agrees_with_the_stored_greeks_and_with_differences_of_prices():
    for row in REFERENCE[VG]:
        exact = fourier.greeks(VG, **contract(row))
        assert (exact.delta, exact.gamma) == pytest.approx((row["delta"], row["gamma"]), abs=1e-12)

    def slope(name):
        up, down = (fourier.call_price(HESTON, **{**terms, name: terms[name] + h}) for h in steps)
        return (up - down) / 2e-5

    terms, steps = {"strike": 104, "expiry": 0.6, **MARKET}, (1e-5, -1e-5)
    exact = fourier.greeks(HESTON, **terms)
    assert (exact.theta, exact.rho) == pytest.approx((-slope("expiry"), slope("rate")), rel=1e-7)


@pytest.mark.parametrize("x", [0, 1e-13, -1e-9, 1e-6, -1e-4, 3e-3, -0.02])
@pytest.mark.parametrize("expiry", [DAY, 7 * DAY, 1, 10])
@pytest.mark.parametrize("model", [rl.BlackScholes(0.2), HESTON], ids=repr)
def test_at_and_beside_the_forward(model, expiry, x):
    """The spline's knots crowd here, so its own derivatives are noise."""
    terms = {"strike": strike_at(model, x, expiry), "expiry": expiry, **MARKET}
    assert_close(rl.greeks(model, **terms), fourier.greeks(model, **terms))


@pytest.mark.parametrize("strike", [90, 99, 100, 100 * math.exp(0.02 * DAY), 100.2, 103])
@pytest.mark.parametrize(
    "model", [VG, rl.NIG(6.1882, -3.8941, 0.1622), rl.CGMY(1, 5, 10, 0.5)], ids=repr
)
def test_pure_jump_models_at_one_day(model, strike):
    terms = {"strike": strike, "expiry": DAY, **MARKET}
    exact = fourier.greeks(model, **terms)
    # Gamma peaks at hundreds of times its usual size here.
    assert_close(rl.greeks(model, **terms), exact, gamma=max(1e-3, 1e-4 * 100 * exact.gamma))


@pytest.mark.parametrize("x", [0, 1e-12, -1e-8, 1e-6])
def test_on_the_kink_greeks_are_withheld_but_the_price_is_not(x):
    terms = {"strike": [strike_at(VG, x, 7 * DAY), 105], "expiry": 7 * DAY, **MARKET}
    with pytest.warns(rl.RowWarning, match="1 UNRESOLVED.*kink"):
        found = rl.greeks(VG, **terms)
    assert found.price == pytest.approx(rl.price(VG, **terms), abs=1e-12)
    assert np.isnan(dataclasses.astuple(found)[1:]).tolist() == [[True, False]] * 4
    with pytest.raises(rl.RowError):
        rl.greeks(VG, errors="raise", **terms)


@pytest.mark.parametrize(
    ("nu", "activity", "sigma", "theta"),
    [(0.048, (1.11, 1, 2.1, 0.67), 0.424, -0.16), (0.239, (0.255, 1, 0.718, 0.869), 0.06, -0.193)],
)
def test_a_faint_singularity_is_not_taken_for_convergence(nu, activity, sigma, theta):
    """Each halving of the step adds only 0.2% to gamma here, but it does so without end."""
    clock = clocks.Subordinated(clocks.Gamma(nu), clocks.IntegratedCIR(*activity))
    model = rl.TimeChanged(clock, sigma, theta)
    terms = {"strike": strike_at(model, 1e-10, 0.55), "expiry": 0.55, **MARKET}
    found = rl.greeks(model, errors="ignore", **terms)
    assert math.isnan(found.gamma)
    assert found.delta == pytest.approx(fourier.greeks(model, **terms).delta, abs=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_greek_is_within_its_tolerance_or_nan(family):
    rng = np.random.default_rng(list(family.encode()))
    for _ in range(40):
        model, expiry = FAMILIES[family](rng), log_uniform(rng, HOUR, 2)
        x = rng.choice([-1, 1]) * log_uniform(rng, *rng.choice([(1e-9, 1e-3), (1e-3, 2)]))
        strike = strike_at(model, x, expiry)
        terms = {"strike": strike, "expiry": expiry, "kind": rng.choice(["call", "put"]), **MARKET}
        found, status = rl.greeks(model, return_status=True, **terms)
        exact = fourier.greeks(model, **terms)

        errors = np.abs(np.subtract(dataclasses.astuple(found), exact))[1:]
        gamma = max(0.01 * exact.gamma, 1e-5 / math.sqrt(min(expiry, 1)))
        allowed = [1e-4, gamma, 1e-6 * max(100, strike) / expiry, 1e-2 * expiry]
        assert not (errors > allowed).any(), (model, terms)
        assert status == (rl.Status.UNRESOLVED if np.isnan(errors).any() else rl.Status.OK)
        assert status == rl.Status.OK or abs(x) < 2e-3, (model, terms)


@pytest.mark.parametrize("underlying", [MARKET, {"forward": 100.0, "rate": 0.03}])
def test_black_scholes_matches_the_closed_forms_in_a_large_batch(underlying):
    rng = np.random.default_rng(0)
    terms = {
        "strike": rng.uniform(60, 160, 2500),
        "expiry": rng.uniform(0.02, 3, 2500),
        "kind": rng.choice([-1, 1], 2500),
        **underlying,
    }
    found = rl.greeks(rl.BlackScholes(0.3), workers=2, **terms)
    assert_close(found, rl.black_greeks(0.3, **terms))
    assert (found.gamma >= 0).all()
    assert (found.delta * terms["kind"] >= 0).all()


@pytest.mark.parametrize("x", [2 - 1e-5, 2, 2 + 1e-3, -2])
def test_across_the_seams_of_the_table(x):
    model = rl.NIG(8, -4, 1.5)
    terms = {"strike": strike_at(model, x, 3), "expiry": 3, **MARKET}
    assert_close(rl.greeks(model, **terms), fourier.greeks(model, **terms))


def test_theta_at_a_knot_in_a_users_term_structure_is_that_of_the_time_to_come():
    class TwoSpeeds:
        def log_laplace(self, u, t):
            return -u * (0.04 * np.minimum(t, 1) + 0.25 * np.maximum(t - 1, 0))

    terms = {"strike": 100, "expiry": 1, **MARKET}
    found = rl.greeks(rl.TimeChanged(TwoSpeeds(), 1, -0.5), **terms)
    assert_close(found, rl.black_greeks(0.2, **terms))


def test_at_expiry_they_are_the_payoffs():
    terms = {"strike": [90, 100, 110], "expiry": 0, "kind": [[1], [-1]], **MARKET}
    found, status = rl.greeks(VG, return_status=True, **terms)
    expected, same = rl.black_greeks(0.2, return_status=True, **terms)
    np.testing.assert_allclose(dataclasses.astuple(found), dataclasses.astuple(expected)[:5])
    assert status.tolist() == same.tolist() == [[0, rl.Status.UNRESOLVED, 0]] * 2


def test_bad_rows_are_nan_throughout_and_spoil_no_other():
    model = rl.TimeChanged(clocks.IntegratedCIR(0.5, 1, 1.5, 1), sigma=0.5, theta=0.5)
    strike, expiry = [100, np.nan, 100, 1e-30, 100], [0.5, 0.5, -1, 0.5, 20]
    found, status = rl.greeks(model, strike=strike, expiry=expiry, return_status=True, **MARKET)
    names = ["OK", "INVALID_INPUT", "EXPIRED", "OUT_OF_TABLE", "INVALID_INPUT"]
    assert [rl.Status(code).name for code in status] == names
    table = np.array(dataclasses.astuple(found))
    assert np.isnan(table[:, 1:]).all()
    assert_close(rl.Greeks(*table[:, 0]), fourier.greeks(model, strike=100, expiry=0.5, **MARKET))


def test_results_take_the_form_of_the_arguments():
    single = rl.greeks(HESTON, strike=100, expiry=1, spot=100)
    assert {type(value) for value in dataclasses.astuple(single)} == {float}
    assert rl.greeks(HESTON, strike=[], expiry=1, spot=100).delta.shape == (0,)
    strikes = pd.Series([90, 100], index=["a", "b"])
    delta = rl.greeks(HESTON, strike=strikes, expiry=1, spot=100).delta
    assert delta["b"] == pytest.approx(single.delta, abs=1e-9)


@pytest.mark.parametrize(
    ("greek", "error", "limit"),
    [
        ("delta", "exposure_error", 1e-4),
        ("gamma", "convexity_error", 1e-2 * 0.3970 / 0.2),  # 1% of the density at the money
        ("theta", "ageing_error", 1e-6),
    ],
)
@pytest.mark.parametrize("share", [0.98, 1.02])
def test_a_greek_is_withheld_exactly_at_its_limit(monkeypatch, greek, error, limit, share):
    def doubting(*arguments):
        found = by_differences(*arguments)
        return found._replace(**{error: np.full(1, share * limit)})

    monkeypatch.setattr("ratlookup._greeks.time_value._integrate", lambda *_: None)
    monkeypatch.setattr(time_value, "by_differences", doubting)
    monkeypatch.setattr(PatchPriceReader, "sensitivities", PriceReader.sensitivities)
    found = rl.greeks(rl.BlackScholes(0.2), strike=1, expiry=1, spot=1, errors="ignore")
    assert math.isnan(getattr(found, greek)) == (share > 1)


def test_the_curves_derivatives_are_within_their_bounds_and_agree_with_differences():
    rng = np.random.default_rng(0)
    times, group = np.array([0.3]), np.zeros(30, np.int32)
    for family in ("black-scholes", "nig", "heston", "cgmy-on-cir"):
        model, x = FAMILIES[family](rng), rng.uniform(0.002, 0.4, 30) * rng.choice([-1, 1], 30)
        pricer = Pricer(model, None)
        omega = pricer.law.mean_correction(times)
        exact = np.array([fourier._integrals(model, k, 0.3, True) for k in x + omega]).T[1:]
        exact *= [[1], [-1], [0.3]]
        for table in ("pricing", "pricing-moments"):
            reader = Pricer(model, table).reader
            with np.errstate(all="ignore"):
                own = reader.sensitivities(pricer.law, times, omega, group, x)
                other = by_differences(reader, pricer.law, times, group, x, own.ripple)
            for found in (own, other):
                assert (np.abs(found[:3] - exact) <= np.add(found[3:6], 1e-9)).all(), (model, table)
