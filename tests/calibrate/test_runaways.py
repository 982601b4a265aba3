"""Fits that leave the values that a model declares plausible."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest

import ratlookup as rl
from ratlookup import clocks

STRIKES, EXPIRIES = np.meshgrid(np.linspace(80, 120, 9), [0.02, 0.5, 1])
TERMS = {"strike": STRIKES, "expiry": EXPIRIES, "spot": 100}
GUESS = rl.Heston(2, 0.04, 0.5, 0.04, -0.7)
# A Lévy model's smile is the limit of Heston's as kappa and xi grow.
LEVY_VOLS = rl.model_vol(rl.Merton(0.15, 0.5, -0.15, 0.1), **TERMS)
FLAT = {"strike": [90, 100, 110], "expiry": 1, "spot": 100}


def test_a_runaway_is_not_converged_and_names_its_parameters_and_quotes():
    fit = rl.calibrate(GUESS, vol=LEVY_VOLS, **TERMS)
    assert not fit.converged
    assert fit.message.startswith(f"ran away to kappa = {fit.model.kappa:.3g} (plausible up to 1")
    assert re.search(
        r"quotes at expiry 0\.02, with strike/forward 0\.8 .* bound kappa", fit.message
    )
    assert not rl.calibrate(fit.model, vol=LEVY_VOLS, **TERMS).converged


def test_the_quotes_named_are_those_that_pull():
    truth, held = rl.Merton(0.2, 0.01, -0.5, 0.3), ["sigma", "intensity", "jump_vol"]
    terms = {"strike": [2, 80, 100, 120], "expiry": [[0.5], [1]], "spot": 100}
    vols = rl.model_vol(truth, **terms)
    vols[1, 0] = 2.0
    weights = np.where(vols == 2.0, 1e3, 1)
    fit = rl.calibrate(truth, vol=vols, weights=weights, fixed=held, **terms)
    assert fit.message.endswith(
        "(plausible down to -4), pulled most by 1 quote at expiry 1, with strike/forward 0.02: "
        "check those quotes, or bound jump_mean"
    )


def test_what_the_caller_bounds_or_fixes_is_meant():
    bounds = {"kappa": (None, 1e5), "xi": (None, 1e5), "v0": (None, 1e5)}
    fit = rl.calibrate(GUESS, vol=LEVY_VOLS, bounds=bounds, **TERMS)
    assert (fit.converged, fit.model.kappa) == (True, pytest.approx(1e5, rel=1e-2))
    assert rl.calibrate(GUESS, vol=LEVY_VOLS, fixed={"kappa": 1e5, "xi": 5e3}, **TERMS).converged
    assert not rl.calibrate(GUESS, vol=LEVY_VOLS, bounds={"kappa": (1, None)}, **TERMS).converged


def test_plausible_values_are_preferred_if_they_fit_as_well():
    fit = rl.calibrate(rl.Merton(0.3, 0, -9, 0.1), vol=0.2, fixed="intensity", **FLAT)
    assert fit.converged
    assert abs(fit.model.jump_mean) < 1


@pytest.mark.parametrize("guess", [rl.NIG(10, -3, 0.4), rl.VarianceGamma(0.3, 0.2, -0.1), GUESS])
def test_a_model_may_turn_into_black_scholes(guess):
    assert rl.calibrate(guess, vol=0.2, **TERMS).converged


def test_a_built_in_clock_has_plausible_values():
    guess = rl.TimeChanged(clocks.IntegratedCIR(2, 1, 2, 1), 0.2, -0.1)
    vols = rl.model_vol(rl.NIG(12, -6, 0.3), **TERMS)
    fit = rl.calibrate(guess, vol=vols, fixed=["clock.theta", "clock.v0"], **TERMS)
    assert fit.message.startswith("ran away to clock.kappa = ")


def own_model(plausible):
    @dataclass(frozen=True)
    class Own(rl.Model):
        sigma: float = field(metadata={"plausible": plausible})

        def log_moment(self, u, t):
            return t * (self.sigma * u) ** 2 / 2

    return Own


@pytest.mark.parametrize(
    ("plausible", "vol", "words"),
    [
        ((None, 1), 0.9, "converged"),
        ((None, 1), 1.5, "ran away to sigma = 1.5 (plausible up to 1), pulled most by 3 quotes"),
        ((0.1, None), 0.05, "ran away to sigma = 0.05 (plausible down to 0.1)"),
    ],
)
def test_a_users_field_declares_its_own(plausible, vol, words):
    fit = rl.calibrate(own_model(plausible)(0.3), vol=vol, **FLAT)
    assert fit.message.startswith(words)
    assert (fit.converged, fit.model.sigma) == (words == "converged", pytest.approx(vol))


@pytest.mark.parametrize(
    ("bounds", "vol"), [((0.01, None), 0.05), ((None, 0.08), 0.05), ((1.2, None), 1.5)]
)
def test_a_bound_past_the_plausible_values_opens_that_side(bounds, vol):
    fit = rl.calibrate(own_model((0.1, 1))(0.3), vol=vol, bounds={"sigma": bounds}, **FLAT)
    assert (fit.message, fit.model.sigma) == ("converged", pytest.approx(vol))


def test_a_users_plausible_values_win_a_tie():
    model = own_model((0.1, 1))(-0.2)  # its sign has no effect
    fit = rl.calibrate(model, vol=0.2, **FLAT)
    assert (fit.message, fit.model.sigma) == ("converged", pytest.approx(0.2))


def test_no_quote_is_blamed_without_a_plausible_fit_to_compare():
    @dataclass(frozen=True)
    class Contrary(own_model((None, 1))):
        def __post_init__(self):
            if self.sigma < 1.1:
                raise ValueError("sigma must be large")

    fit = rl.calibrate(Contrary(2.0), vol=1.5, **FLAT)
    assert fit.message.endswith("(plausible up to 1): bound sigma, or try another first guess")


def test_a_tuple_in_a_users_clock_declares_its_own():
    @dataclass(frozen=True)
    class Steady:
        speeds: tuple[float, ...] = field(metadata={"plausible": (0, 2)})

        def log_laplace(self, u, t):
            return -u * t * self.speeds[0]

    guess, held = rl.TimeChanged(Steady((1,)), 0.1, -0.005), ["sigma", "theta"]
    fit = rl.calibrate(guess, vol=0.2, fixed=held, bounds={"clock": (0, None)}, **FLAT)
    assert fit.message.startswith("ran away to clock.speeds[0] = 4 (plausible up to 2)")


@pytest.mark.parametrize("plausible", [1, (2, 1), ("low", "high")])
def test_a_wrong_declaration_is_explained(plausible):
    with pytest.raises(ValueError, match="the plausible values of sigma"):
        rl.calibrate(own_model(plausible)(0.3), vol=0.2, **FLAT)


def test_theta_does_not_run_away_as_kappa_vanishes():
    smile = rl.read_chain(Path(__file__).parents[2] / "examples" / "chain.csv").smile()
    fit = rl.calibrate(rl.Heston(2, 0.04, 0.5, 0.04), vol=smile.vol, **smile.terms)
    assert fit.converged
    assert "do not determine theta" in fit.message
    assert fit.model.theta <= 100
    # The product and the rmse of release 1.1, whose theta was 200,000.
    assert fit.model.kappa * fit.model.theta == pytest.approx(0.03368, rel=2e-3)
    assert fit.rmse == pytest.approx(0.010667, rel=1e-4)
