"""Calibration of the models that are priced from their moments, and of users' models and clocks."""

import dataclasses
from dataclasses import dataclass, field

import numpy as np
import pytest

import ratlookup as rl
from ratlookup import clocks
from ratlookup._models.base import usual_guess

TERMS = {"strike": np.linspace(75, 125, 11), "expiry": [[0.1], [0.5], [1], [2]], "spot": 100}
MERTON = rl.Merton(0.15, 0.5, -0.15, 0.1)
VG = rl.VarianceGamma(0.15, 0.3, -0.2)


def fit_to(truth, guess, **options):
    return rl.calibrate(guess, vol=rl.model_vol(truth, **TERMS), **options, **TERMS)


def usual(model):
    return type(model)(**usual_guess(model, 0.2))


def assert_same(fit, truth):
    assert fit.converged, fit.message
    assert dataclasses.astuple(fit.model) == pytest.approx(dataclasses.astuple(truth), rel=1e-3)


@pytest.mark.parametrize(
    "model",
    [
        rl.Heston(1.5, 0.05, 0.8, 0.02, -0.6),
        rl.Heston(3, 0.03, 0.4, 0.06, 0.5),
        rl.Bates(2.5, 0.04, 0.5, 0.03, -0.6, 0.2, -0.2, 0.15),
        MERTON,
        rl.Kou(0.12, 2, 0.25, 20, 8),
    ],
    ids=repr,
)
def test_recovers_parameters_from_the_usual_guess(model):
    fit = fit_to(model, usual(model))
    assert_same(fit, model)
    assert fit.message == "converged"


def test_a_correlation_of_0_is_a_parameter_and_none_is_not():
    truth = rl.Heston(1.5, 0.05, 0.8, 0.02, -0.6)
    assert_same(fit_to(truth, rl.Heston(2, 0.04, 0.4, 0.04, 0)), truth)
    assert fit_to(truth, rl.Heston(2, 0.04, 0.4, 0.04)).model.rho is None


@pytest.mark.parametrize("first", [-1, -0.5, 1])
def test_a_declared_range_is_a_bound_and_is_named(first):
    truth, guess = rl.Heston(2, 0.04, 0.6, 0.04, -0.9), rl.Heston(2, 0.03, 0.2, 0.03, first)
    terms = {"strike": np.linspace(85, 105, 5), "expiry": [[0.5], [1]], "spot": 100}
    vols = rl.model_vol(truth, **terms)
    fit = rl.calibrate(guess, vol=vols, fixed=["kappa", "xi"], bounds={"rho": (-5, 5)}, **terms)
    assert fit.model.rho == pytest.approx(-1, abs=1e-6)
    assert (fit.converged, fit.message) == (True, "converged at a limit of the model (rho = -1)")


def test_a_parameter_that_vanishes_is_named():
    truth, guess = rl.Heston(2, 0.06, 0.3, 1e-4, -0.5), rl.Heston(6, 0.04, 0.3, 0.04, -0.5)
    fit = fit_to(truth, guess, fixed=["kappa", "xi", "rho"])
    assert fit.message.startswith("converged at a limit of the model (v0 = 0)")
    assert fit.model.v0 < 1e-5


def test_a_refused_expiry_is_a_wall():
    guess, held = rl.Merton(0.1, 1, -0.3, 0), ["intensity", "jump_mean", "jump_vol"]
    fit = rl.calibrate(guess, vol=0.05, strike=100, expiry=0.5, spot=100, fixed=held)
    assert (fit.converged, fit.at_table_edge) == (False, False)
    assert "cannot resolve the model's prices at expiry 0.5" in fit.message
    assert rl.price(fit.model, strike=100, expiry=0.5, spot=100, errors="raise") > 0


def test_a_first_guess_that_the_table_refuses_is_explained():
    with pytest.raises(ValueError, match=r"first guess cannot be priced: at expiry 0\.1 the est"):
        fit_to(MERTON, rl.Merton(1e-9, 1, -0.1, 1e-9))


@dataclass(frozen=True)
class Jumpy(rl.Model):
    sigma: float
    intensity: float
    mean: float
    spread: float
    label: str = "mine"
    terms: int = 3
    variance: float = field(init=False)

    def __post_init__(self):
        if min(self.sigma, self.intensity, self.spread) <= 0:
            raise ValueError("sigma, intensity and spread must be positive")
        object.__setattr__(self, "variance", self.sigma**2)

    def log_moment(self, u, t):
        jump = np.exp(self.mean * u + (self.spread * u) ** 2 / 2) - 1
        return t * (self.variance * u * u / 2 + self.intensity * jump)


@pytest.mark.parametrize("mean", [-0.05, 0, np.float32(0.02)])
def test_fits_the_float_fields_of_a_users_model(mean):
    fit = fit_to(MERTON, Jumpy(0.2, 1, mean, 0.15))
    assert (type(fit.model), fit.message) == (Jumpy, "converged")
    found = dataclasses.astuple(fit.model)
    assert found[:4] == pytest.approx(dataclasses.astuple(MERTON), rel=1e-3)
    assert found[4:6] == ("mine", 3)


def test_a_users_constructor_is_a_wall_that_the_fit_goes_along():
    @dataclass(frozen=True)
    class Narrow(Jumpy):
        def __post_init__(self):
            super().__post_init__()
            if self.spread > 0.05:
                raise ValueError("spread is at most 0.05")

    fit = fit_to(MERTON, Narrow(0.2, 1, -0.05, 0.03))
    assert fit.message == "converged at a limit of the model (spread is at most 0.05)"
    assert fit.rmse == pytest.approx(fit_to(MERTON, MERTON, fixed={"jump_vol": 0.05}).rmse, 1e-3)


def test_a_users_model_must_be_a_dataclass():
    class Plain(rl.Model):
        def log_moment(self, u, t):
            return 0.02 * t * u * u

    with pytest.raises(TypeError, match=r"Plain needs @dataclass"):
        fit_to(MERTON, Plain())


@dataclass(frozen=True)
class OwnGamma:
    rate: float
    speed: float = 1.0

    def log_laplace(self, u, t):
        return -self.speed * t * self.rate * np.log(1 + u / self.rate)


def test_a_field_of_a_users_clock_is_fitted_only_if_bounds_names_it():
    guess = rl.TimeChanged(OwnGamma(8), 0.2, -0.1)
    fit = fit_to(VG, guess, bounds={"clock.rate": (0, None)})
    assert fit.message == "converged"
    assert fit.model.clock == OwnGamma(pytest.approx(1 / VG.nu, rel=1e-4), 1.0)

    fit = fit_to(VG, guess)
    assert fit.model.clock is guess.clock
    assert "clock is your own and was not fitted" in fit.message
    assert '{"clock.rate": (0, None)}' in fit.message


def test_a_users_clock_inside_a_built_in_one():
    guess = rl.TimeChanged(clocks.Subordinated(OwnGamma(8), clocks.Deterministic()), 0.2, -0.1)
    held = {"clock.base.speed": 1}
    assert "clock.levy is your own" in fit_to(VG, guess, fixed=held).message
    fit = fit_to(VG, guess, fixed=held | {"clock.levy.rate": 1 / VG.nu})
    assert fit.message == "converged"
    assert (fit.model.sigma, fit.model.theta) == pytest.approx((VG.sigma, VG.theta), rel=1e-4)


def test_a_clock_that_is_no_dataclass_has_no_fields_to_name():
    class Plain:
        rate = 3.0

        def log_laplace(self, u, t):
            return -t * self.rate * np.log(1 + u / self.rate)

    guess = rl.TimeChanged(Plain(), 0.2, -0.1)
    assert "not fitted: make it a dataclass" in fit_to(VG, guess).message
    with pytest.raises(ValueError, match="clock is not a dataclass with float fields"):
        fit_to(VG, guess, bounds={"clock.rate": (0, None)})
