"""A fit says that it has converged only at a minimum, wherever it starts."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import ratlookup as rl
from ratlookup import clocks
from ratlookup._calibrate.least_squares import Outcome
from ratlookup._calibrate.parameters import FreeParameters
from ratlookup._calibrate.search import _better_nearby
from ratlookup._models import MODELS
from ratlookup._models.base import declaration_of
from ratlookup._support.ranges import ranges_of

# The far strikes are beyond the reach of a model whose correlation is 1 or −1.
TERMS = {"strike": np.linspace(70, 130, 7), "expiry": [[0.25], [1]], "spot": 100}
HESTON = rl.Heston(2, 0.05, 0.8, 0.03, -0.7)
FLAT = {"strike": [90, 100, 110], "expiry": 1, "spot": 100}


@dataclass(frozen=True)
class OwnHeston(rl.Model):
    kappa: float
    theta: float
    xi: float
    v0: float
    rho: float

    def log_moment(self, u, t):
        kappa, theta, xi, v0, rho = dataclasses.astuple(self)
        b = kappa - rho * xi * u
        d = np.sqrt(b * b + xi * xi * u * (1 - u))
        g, decay = (b - d) / (b + d), np.exp(-d * t)
        level = (b - d) * t - 2 * np.log((1 - g * decay) / (1 - g))
        return (kappa * theta * level + v0 * (b - d) * (1 - decay) / (1 - g * decay)) / xi**2


def starts_at_limits(kind):
    """Seeded parameters, with one on an end of its range or beside it."""
    random = np.random.default_rng(0)
    gaps = (0,) if kind is rl.Bates else (0, 1e-5)  # it is slow, and has Heston's and Merton's
    for name, allowed in ranges_of(kind).items():
        for end, inward in ((allowed.low, 1), (allowed.high, -1)):
            for gap in gaps if abs(end) <= 2 else ():
                usual = declaration_of(kind).guess(0.2)
                start = {key: value * random.uniform(0.7, 1.3) for key, value in usual.items()}
                yield start | {name: end + inward * gap}


def fits_from(kind, starts, truth):
    vols = rl.model_vol(truth, **TERMS)
    for start in starts:
        try:
            guess = kind(**start)
            rl.price(guess, errors="raise", **TERMS)
        except ValueError:  # the limit itself is impossible, or cannot be priced
            continue
        yield start, rl.calibrate(guess, vol=vols, **TERMS)


def errors_nearby(model, truth):
    vols = rl.model_vol(truth, **TERMS)
    for name, value in vars(model).items():
        for factor in (0.98, 0.999, 1.001, 1.02):
            moved = dataclasses.replace(model, **{name: factor * value})
            yield np.sqrt(np.mean((rl.model_vol(moved, **TERMS) - vols) ** 2))


@pytest.mark.parametrize("kind", MODELS.values(), ids=MODELS)
def test_from_every_limit_a_named_model_reaches_a_minimum(kind):
    usual = declaration_of(kind).guess(0.25)
    truth = kind(**{name: 0.9 * value for name, value in usual.items()})
    fits = list(fits_from(kind, starts_at_limits(kind), truth))
    assert fits
    for start, fit in fits:
        assert (fit.converged, fit.dropped) == (True, 0), (start, fit.message)
        # Rare, large jumps make a second minimum.
        assert fit.rmse < 1e-6 or fit.rmse < min(1e-3, *errors_nearby(fit.model, truth)), start


def test_from_every_limit_a_users_heston_is_recovered():
    fits = list(fits_from(OwnHeston, starts_at_limits(rl.Heston), HESTON))
    assert len(fits) >= 9
    for start, fit in fits:
        assert (fit.converged, fit.dropped) == (True, 0), (start, fit.message)
        assert fit.rmse < 1e-6, start


@pytest.mark.parametrize(
    "guess",
    [
        rl.Heston(1, 0.02, 0.5, 0.02, 1),
        OwnHeston(0.946, 0.0302, 0.111, 0.0059, -0.5),  # runs to a correlation just below −1
        OwnHeston(2.498, 0.01003, 0.3187, 0.02208, -0.8585),  # kappa and theta turn negative
    ],
    ids=repr,
)
def test_the_tutorials_quotes_from_starts_that_lead_astray(guess):
    smile = rl.read_chain(Path(__file__).parents[2] / "examples/index_chain.csv").smile()
    fit = rl.calibrate(guess, vol=smile.vol, **smile.terms)
    assert (fit.message, fit.rmse) == ("converged", pytest.approx(0.004, abs=1e-4))


def test_a_clocks_parameter_leaves_0_although_no_share_of_it_has_an_effect():
    truth = rl.TimeChanged(clocks.Gamma(0.3), 0.2, -0.2)
    guess = rl.TimeChanged(clocks.Gamma(1e-14), 0.2, -0.1)
    fit = rl.calibrate(guess, vol=rl.model_vol(truth, **TERMS), **TERMS)
    assert (fit.message, fit.model.clock.nu) == ("converged", pytest.approx(0.3))


def with_vol(vol_of):
    """Black–Scholes, whose vol is a function of its one parameter."""

    @dataclass(frozen=True)
    class Shaped(rl.Model):
        x: float

        def log_moment(self, u, t):
            return t * (vol_of(self.x) * u) ** 2 / 2

    return Shaped


def test_a_users_parameter_grows_from_a_guess_that_is_far_too_small():
    fit = rl.calibrate(with_vol(lambda x: 0.1 + x)(1e-9), vol=[0.29, 0.3, 0.31], **FLAT)
    assert (fit.message, fit.model.x) == ("converged", pytest.approx(0.2))


def sawtooth(x):
    """It rises in steps, but each tooth slopes the other way."""
    return 0.01 * (2 * math.floor(100 * x) - 100 * x)


def test_slopes_that_mislead_do_not_end_the_search():
    fit = rl.calibrate(with_vol(sawtooth)(0.255), vol=0.305, **FLAT)
    assert (fit.converged, fit.rmse) == (True, pytest.approx(0, abs=1e-7))


def test_a_search_that_moves_keep_improving_has_not_converged():
    fit = rl.calibrate(with_vol(sawtooth)(0.255), vol=0.905, max_steps=60, **FLAT)
    assert (fit.converged, fit.message) == (False, "did not converge in 60 steps")


def test_noise_in_the_vols_does_not_end_the_search():
    noisy = with_vol(lambda x: x + 1e-5 * math.sin(1e7 * x))
    fit = rl.calibrate(noisy(0.2), vol=0.9, max_steps=60, **FLAT)
    assert (fit.converged, fit.model.x) == (True, pytest.approx(0.9, abs=1e-4))


def test_a_parameter_that_has_vanished_is_tried_again_on_the_scale_of_its_guess():
    free = FreeParameters(rl.Merton(0.2, 1e4, 0, 0.001), ["sigma", "jump_mean", "jump_vol"], None)
    helps_only_if_large = SimpleNamespace(
        free=free, size_at=lambda point: 0.5 if 100 < free.model_at(point).intensity < 500 else 1
    )
    gone = Outcome(np.array([-30.0]), 1.0, True, None, np.array([True]), False)
    assert _better_nearby(helps_only_if_large, gone) == pytest.approx([-4])


def test_a_saddle_is_no_minimum():
    """At x = 1 the slope is level, but the errors fall on both sides."""

    @dataclass(frozen=True)
    class Bent(rl.Model):
        x: float

        def log_moment(self, u, t):
            y = self.x - 1
            return t * (np.where(t < 1.5, 0.2 + 0.01 * y, 0.2 + y * y) * u) ** 2 / 2

    fit = rl.calibrate(Bent(1.0), vol=[0.2, 0.3], strike=100, expiry=[1, 2], spot=100)
    assert (fit.converged, abs(fit.model.x - 1)) == (True, pytest.approx(0.1**0.5, rel=1e-3))


def test_a_parameter_leaves_a_bound_beside_0():
    """At its lower bound, no share of it moves the vols enough to see."""

    @dataclass(frozen=True)
    class Padded(rl.Model):
        skew: float
        extra: float

        def log_moment(self, u, t):
            return t * ((0.2 + self.skew * (t - 1.5) + self.extra**3) * u) ** 2 / 2

    terms = {"strike": 100, "expiry": [1, 2], "spot": 100, "bounds": {"extra": (1e-5, None)}}
    fit = rl.calibrate(Padded(0.01, 1e-5), vol=[0.23, 0.25], **terms)
    assert (fit.message, fit.model.extra**3) == ("converged", pytest.approx(0.04))
