"""`sensitivities`, against differences of independent integrals and against closed forms."""

import dataclasses
import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import surveys
from oracles.model_cases import FAMILIES
from oracles.sensitivities import sensitivity

import ratlookup as rl
from ratlookup import clocks
from ratlookup._greeks.repricing import by_repricing

HESTON = rl.Heston(2, 0.04, 0.5, 0.04, -0.7)
VG = rl.VarianceGamma(0.12, 0.17, -0.14)
STRIKES = np.array([0.85, 1.0, 1.1])
TERMS = {"strike": [90, 100, 115], "expiry": [[0.1], [2.0]], "spot": 100, "rate": 0.03}


def assert_right(model, expiry, strikes=STRIKES, tolerance=1e-7, **options):
    found = rl.sensitivities(model, strike=strikes, expiry=expiry, forward=1, **options)
    for name, values in found.items():
        exact = sensitivity(model, name, strikes, expiry)
        np.testing.assert_allclose(values, exact, rtol=0, atol=tolerance, err_msg=name)
    return found


@pytest.mark.parametrize(
    "draw", [surveys.ordinary_model, *map(surveys.of_family, FAMILIES)], ids=["moments", *FAMILIES]
)
def test_random_models(draw):
    survey = surveys.survey_sensitivities(draw, 4 if draw is surveys.ordinary_model else 1)
    assert survey.resolved == 1
    assert survey.checked
    assert survey.error < 2e-7


@pytest.mark.parametrize(
    "model",
    [
        rl.Heston(2, 0.04, 0.3, 0.04, -1),
        rl.Heston(2, 0.04, 0.3, 0.04, 1),
        rl.Heston(0, 0.04, 0.3, 0.04, -0.5),
        rl.Heston(2, 0.04, 0.3, 0, -0.5),
        rl.Merton(0.2, 0, -0.1, 0.1),
        rl.Merton(0.2, 1, -0.1, 0),
        rl.Kou(0.2, 1, 0, 20, 10),
        rl.Kou(0.2, 1, 1, 20, 10),
    ],
    ids=repr,
)
def test_one_sided_at_a_limit(model):
    assert_right(model, 0.5)


def test_one_sided_by_repricing():
    assert_right(rl.Heston(2, 0, 0.3, 0.2), 0.5, tolerance=1e-6, table="pricing")


def test_a_far_option_feels_a_tail_that_a_nudge_adds():
    found = assert_right(rl.Kou(0.076, 26, 0, 1.18, 41), 0.02, np.array([1.15]))
    assert found["p_up"] > 2


def test_moments_that_hardly_fall_and_the_kink_that_they_make():
    week = 7 / 365
    assert_right(VG, week, np.array([0.97, 1.0, 1.01]))
    kink = (1 - VG.nu * (VG.theta + VG.sigma**2 / 2)) ** (week / VG.nu)
    with pytest.warns(rl.RowWarning, match="1 UNRESOLVED.*beside a kink"):
        found = rl.sensitivities(VG, strike=[1.0, kink], expiry=week, forward=1)
    assert np.isnan(found["theta"]).tolist() == [False, True]


def test_the_spline_serves_such_moments_without_repricing(monkeypatch):
    monkeypatch.delattr("ratlookup._greeks.parameters.by_repricing")
    found = rl.sensitivities(VG, strike=[0.97, 1.01], expiry=7 / 365, forward=1)
    assert np.isfinite(list(found.values())).all()


def test_one_parameter_in_doubt_does_not_spoil_the_others():
    """With no diffusion the moments never fall, and a nudge in sigma bends them all."""
    strikes = [1.05, 1.07]
    found, status = rl.sensitivities(
        rl.Merton(0, 1, -0.1, 0.1), strike=strikes, expiry=0.5, forward=1, return_status=True
    )
    assert status[0] == rl.Status.UNRESOLVED
    assert np.isnan(found.pop("sigma")[0])
    # Merton's series of Black's prices.
    n = np.arange(30.0)[:, None]

    def calls(intensity=1.0, jump_mean=-0.1, jump_vol=0.1):
        mean, jump = intensity * 0.5, jump_mean + jump_vol**2 / 2
        chances = np.exp(n * np.log(mean) - mean - np.cumsum(np.log(np.maximum(n, 1)), axis=0))
        forward = np.exp(n * jump - mean * np.expm1(jump))
        each = rl.black_price(jump_vol, strike=strikes, expiry=n, forward=forward)
        return (chances * each).sum(axis=0)

    for name, value in {"intensity": 1.0, "jump_mean": -0.1, "jump_vol": 0.1}.items():
        exact = (calls(**{name: value + 1e-6}) - calls(**{name: value - 1e-6})) / 2e-6
        np.testing.assert_allclose(found[name], exact, rtol=0, atol=1e-7)


def test_black_scholes_vega_keeps_its_digits_far_out():
    terms = {"strike": [60, 95, 100, 130, 250], "expiry": 0.05, "spot": 100, "rate": 0.03}
    vega = rl.black_greeks(0.2, **terms).vega
    assert vega.min() < 1e-80
    found = rl.sensitivities(rl.BlackScholes(0.2), **terms)["sigma"]
    np.testing.assert_allclose(found, vega, rtol=1e-4)


@dataclass(frozen=True)
class Piecewise(rl.Model):
    """One vol for the first year, and one for after it. The drift has no effect."""

    vols: tuple[float, float]
    drift: float = 0.0
    label: str = "mine"

    def log_moment(self, u, t):
        first, second = self.vols
        variance = first**2 * np.minimum(t, 1) + second**2 * np.maximum(t - 1, 0)
        return variance * u * u / 2 + self.drift * u * t


def test_a_users_model_with_a_tuple():
    found = rl.sensitivities(Piecewise((0.2, 0.3), 0.05), **TERMS)
    assert list(found) == ["vols[0]", "vols[1]", "drift"]
    vol = np.array([[0.2], [np.sqrt(0.13 / 2)]])
    per_variance = rl.black_greeks(vol, **TERMS).vega / (2 * vol * np.array(TERMS["expiry"]))
    np.testing.assert_allclose(found["vols[0]"], per_variance * 0.4 * [[0.1], [1]], atol=1e-5)
    np.testing.assert_allclose(found["vols[1]"], per_variance * 0.6 * [[0], [1]], atol=1e-5)
    np.testing.assert_allclose(found["drift"], 0, atol=1e-5)


def test_far_noise_is_exactly_zero():
    found = rl.sensitivities(Piecewise((0.2, 0.3)), strike=[30, 300], expiry=0.1, spot=100)
    assert found["vols[0]"].tolist() == [0, 0]
    assert not np.signbit(found["vols[0]"]).any()


@dataclass(frozen=True)
class Textbook(rl.Model):
    """Heston's formula as printed, which loses digits when xi is small."""

    kappa: float
    theta: float
    xi: float
    v0: float
    rho: float

    def log_moment(self, u, t):
        b = self.kappa - self.rho * self.xi * u
        d = np.sqrt(b * b + self.xi**2 * u * (1 - u))
        g, e = (b - d) / (b + d), np.exp(-d * t)
        level = self.kappa * self.theta * ((b - d) * t - 2 * np.log((1 - g * e) / (1 - g)))
        return (level + self.v0 * (b - d) * (1 - e) / (1 - g * e)) / self.xi**2


@pytest.mark.parametrize("xi", [0.5, 0.1, 0.02, 0.005])
def test_a_formulas_own_rounding_is_seen(xi):
    found = rl.sensitivities(Textbook(2, 0.04, xi, 0.04, -0.7), **TERMS)
    for name, exact in rl.sensitivities(rl.Heston(2, 0.04, xi, 0.04, -0.7), **TERMS).items():
        np.testing.assert_allclose(found[name], exact, rtol=0, atol=1e-4, err_msg=name)


@pytest.mark.parametrize(
    ("places", "vol"),
    [*itertools.product(["single", 6, 8], [0.2, 0.3, 0.45, 0.6, 0.7]), (10, 0.3), (10, 0.45)],
)
def test_a_formula_that_rounds_its_parameter_is_right_or_nan(places, vol):
    """To 10 places, those two pass the check of one lone nudge by chance."""

    @dataclass(frozen=True)
    class Rounding(rl.Model):
        sigma: float

        def log_moment(self, u, t):
            sigma = np.float32(self.sigma) if places == "single" else round(self.sigma, places)
            return t * (float(sigma) * u) ** 2 / 2

    found = rl.sensitivities(Rounding(vol), errors="ignore", **TERMS)["sigma"]
    assert not (np.abs(found - rl.black_greeks(vol, **TERMS).vega) > 1e-4).any()


def test_a_users_model_and_clock_need_no_repricing_even_where_a_slope_is_zero(monkeypatch):
    monkeypatch.delattr("ratlookup._greeks.parameters.by_repricing")
    found = rl.sensitivities(Piecewise((1.5, 0.0), 0.05), **TERMS)
    assert (found["vols[0]"] > 0).all()
    np.testing.assert_allclose(found["vols[1]"], 0, atol=1e-5)
    found = rl.sensitivities(rl.TimeChanged(OwnGamma(0.05), 0.12, 0.1), **TERMS)
    assert np.isfinite(list(found.values())).all()


def test_far_slopes_keep_their_digits_where_moments_hardly_fall():
    model, terms = rl.CGMY(1.4, 2.3, 166, -0.2), {"strike": 2.2, "expiry": 0.3, "forward": 1}
    up, down = (rl.price(dataclasses.replace(model, C=1.4 + h), **terms) for h in (1e-5, -1e-5))
    assert up < 1e-50
    found = rl.sensitivities(model, **terms)["C"]
    np.testing.assert_allclose(found, (up - down) / 2e-5, rtol=1e-4)


def test_sharp_curvature_is_seen():
    terms = {"strike": np.exp([-1e-4, 0, 1e-4]), "expiry": 1, "forward": 1}
    found = rl.sensitivities(rl.BlackScholes(1e-3), **terms)["sigma"]
    np.testing.assert_allclose(found, rl.black_greeks(1e-3, **terms).vega, rtol=0, atol=1e-6)


@dataclass(frozen=True)
class OwnGamma:
    nu: float

    def log_laplace(self, u, t):
        return -t / self.nu * np.log1p(self.nu * u)


@pytest.mark.parametrize("clock", [clocks.Gamma(0.17), OwnGamma(0.17)], ids=["built in", "own"])
def test_a_clocks_parameters(clock):
    found = rl.sensitivities(rl.TimeChanged(clock, 0.12, -0.14), **TERMS)
    assert list(found) == ["clock.nu", "sigma", "theta"]
    for name, values in rl.sensitivities(VG, **TERMS).items():
        np.testing.assert_allclose(found.get(name, found["clock.nu"]), values, rtol=0, atol=1e-4)


def test_a_parameter_that_cannot_move_alone():
    @dataclass(frozen=True)
    class Tied(Piecewise):
        def __post_init__(self):
            if self.drift != 0:
                raise ValueError("no drift")

    with pytest.warns(rl.RowWarning, match="refuses any small change in drift"):
        found = rl.sensitivities(Tied((0.2, 0.3)), strike=100, expiry=0.5, spot=100)
    assert np.isnan(found["drift"])
    assert found["vols[0]"] == pytest.approx(28.139044, abs=1e-5)


def test_a_limit_that_only_the_formula_knows():
    @dataclass(frozen=True)
    class Floored(rl.Model):
        sigma: float

        def log_moment(self, u, t):
            return t * (self.sigma * u) ** 2 / 2 * (1 if self.sigma >= 0.4 else np.nan)

    terms = {"strike": [90, 110], "expiry": 1, "spot": 100}
    found = rl.sensitivities(Floored(0.4), **terms)["sigma"]
    np.testing.assert_allclose(found, rl.black_greeks(0.4, **terms).vega, rtol=0, atol=1e-4)


def test_a_derivative_that_is_rougher_than_its_price_is_right_or_nan():
    """The first jump, of one size, puts a narrow copy of the density far from the centre."""
    terms = {"strike": np.exp([-0.301, -0.3, -0.1, 0.0]), "expiry": 1}
    found = rl.sensitivities(rl.Merton(0.002, 0, -0.3, 0), forward=1, errors="ignore", **terms)
    before = rl.black_greeks(0.002, forward=1, **terms)
    after = rl.black_price(0.002, forward=np.exp(-0.3), **terms)
    exact = after - before.price - np.expm1(-0.3) * before.delta
    assert not (np.abs(found["intensity"] - exact) > 1e-6).any()


def test_noise_on_a_shifted_contour_is_not_taken_for_digits():
    """A constant variance does not depend on kappa."""
    model = rl.Heston(2, 0.04, 0, 0.04)
    found = rl.sensitivities(model, strike=[40, 50, 200, 300], expiry=0.1, spot=100)
    assert found["kappa"].tolist() == [0, 0, 0, 0]
    assert (found["v0"] > 0).all()


def test_models_without_parameters_to_find():
    class Plain(rl.Model):
        def log_moment(self, u, t):
            return 0.02 * t * u * u

    with pytest.raises(TypeError, match="dataclass"):
        rl.sensitivities(Plain(), **TERMS)
    assert rl.sensitivities(dataclass(Plain)(), **TERMS) == {}


def test_a_named_table_is_the_only_one_used(monkeypatch):
    monkeypatch.delattr("ratlookup._greeks.nudges.Nudges.slopes")
    assert_right(VG, 0.5, tolerance=1e-6, table="pricing")
    coarse = Path(__file__).parents[1] / "data" / "release-1.1" / "small.h5"
    with pytest.raises(rl.RowError, match="coarse table"):
        rl.sensitivities(VG, strike=1, expiry=0.5, forward=1, table=coarse, errors="raise")


def test_repricing_gives_no_slope_at_a_kink():
    slopes, errors = by_repricing(lambda p: np.array([np.sin(p), max(p, 0.0)]), 1.0, 1e-12)
    assert abs(slopes[0] - 1) <= errors[0] < 1e-9
    assert errors[1] > 0.1


def test_rows_have_the_statuses_of_their_prices():
    terms = {"strike": [100, 100, 100, -1, 1e40], "expiry": [1, 0, -1, 1, 1], "spot": 100}
    for rows in (slice(None), slice(1, 3)):
        some = {key: np.broadcast_to(value, 5)[rows] for key, value in terms.items()}
        found, status = rl.sensitivities(HESTON, return_status=True, **some)
        assert status.tolist() == rl.price(HESTON, return_status=True, **some)[1].tolist()
        for values in found.values():
            assert (np.isnan(values) == (status != 0)).all()
            assert values[some["expiry"] == 0] == 0


def test_results_take_the_arguments_form_and_do_not_depend_on_the_batch():
    strikes = pd.Series([70.0, 100.0, 140.0], index=list("abc"))
    terms = {"spot": 100, "rate": 0.03, "dividend": 0.01}
    calls = rl.sensitivities(HESTON, strike=strikes, expiry=0.5, **terms)
    assert list(calls) == [field.name for field in dataclasses.fields(HESTON)]
    put = rl.sensitivities(HESTON, strike=140, expiry=0.5, kind="put", **terms)
    expiries = np.append(0.5, np.linspace(0.02, 3, 299))[:, None]
    many = rl.sensitivities(
        HESTON, strike=np.linspace(100, 140, 230), expiry=expiries, workers=2, **terms
    )
    for name, value in put.items():
        assert type(value) is float
        assert [calls[name]["c"], many[name][0, -1]] == pytest.approx([value] * 2, abs=1e-10)
    up, down = (
        rl.price(dataclasses.replace(HESTON, v0=0.04 + step), strike=strikes, expiry=0.5, **terms)
        for step in (1e-5, -1e-5)
    )
    pd.testing.assert_series_equal(calls["v0"], (up - down) / 2e-5, rtol=0, atol=1e-5)
