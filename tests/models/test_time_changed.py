"""The models as values, their parameter checks, and their place under `TimeChanged`."""

import dataclasses
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from oracles.fourier import log_characteristic
from oracles.laplace import POINTS

from ratlookup import clocks
from ratlookup._models import (
    CGMY,
    MODELS,
    NIG,
    Bates,
    BlackScholes,
    GeneralizedHyperbolic,
    Heston,
    Kou,
    Merton,
    TimeChanged,
    VarianceGamma,
)
from ratlookup._models.base import clock_law_of

TWINS = [
    (BlackScholes(0.2), TimeChanged(clocks.Deterministic(), 0.2, -0.02)),
    (VarianceGamma(0.12, 0.17, -0.14), TimeChanged(clocks.Gamma(0.17), 0.12, -0.14)),
    (NIG(5, -3, 0.2), TimeChanged(clocks.InverseGaussian(0.2, 4), 1, -3)),
    (CGMY(1, 5, 10, 0.5), TimeChanged(clocks.CGMY(1, 5, 10, 0.5), 1, -2.5)),
    (Heston(1, 0.04, 0.5, 0.09), TimeChanged(clocks.IntegratedCIR(1, 0.04, 0.5, 0.09), 1, -0.5)),
    (
        GeneralizedHyperbolic(1, 5, -3, 0.2),
        TimeChanged(clocks.GeneralizedInverseGaussian(1, 0.2, 4), 1, -3),
    ),
]
EVERY_MODEL = [model for pair in TWINS for model in pair]
TIMES = np.array([[1e-4], [0.5], [10]])


def test_every_named_model_has_a_command_line_name():
    assert set(MODELS.values()) == {type(model) for model, _ in TWINS} | {Bates, Merton, Kou}


@pytest.mark.parametrize(("model", "twin"), TWINS, ids=repr)
def test_a_named_model_is_its_clock_under_time_changed(model, twin):
    assert clock_law_of(model).mu == pytest.approx(clock_law_of(twin).mu, abs=1e-15)
    expected = clock_law_of(twin).log_laplace(POINTS, TIMES)
    assert clock_law_of(model).log_laplace(POINTS, TIMES) == pytest.approx(
        expected, rel=1e-14, abs=1e-14
    )


@pytest.mark.parametrize("model", EVERY_MODEL, ids=repr)
def test_the_time_change_gives_the_models_characteristic_function(model):
    z = np.linspace(0, 30, 61) - 0.5j
    u = z * z / 2 - 1j * z * (clock_law_of(model).mu - 0.5)
    expected = log_characteristic(model, z, 0.7)
    assert clock_law_of(model).log_laplace(u, np.array([0.7])) == pytest.approx(
        expected, rel=1e-12, abs=1e-14
    )


@pytest.mark.parametrize("model", EVERY_MODEL, ids=repr)
def test_is_a_value(model):
    twin = pickle.loads(pickle.dumps(model))
    assert (twin, hash(twin)) == (model, hash(model))
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(model, dataclasses.fields(model)[-1].name, 1.0)


@pytest.mark.parametrize("number", [np.float32(0.25), np.array(0.25), Fraction(1, 4)])
def test_parameters_become_python_floats(number):
    assert repr(VarianceGamma(number, 1, np.int64(0))) == repr(VarianceGamma(0.25, 1.0, 0.0))


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, 10**400, "1", None, True, [1.0]])
@pytest.mark.parametrize("model", [*(model for model, _ in TWINS), TWINS[0][1]], ids=repr)
def test_each_parameter_must_be_one_finite_number(model, bad):
    for field in dataclasses.fields(model):
        if bad is field.default:  # Heston's rho may be None
            continue
        with pytest.raises(ValueError, match=f"{type(model).__name__}: {field.name} must be"):
            dataclasses.replace(model, **{field.name: bad})


@pytest.mark.parametrize(
    ("model", "parameters", "message"),
    [
        (BlackScholes, (0,), "sigma must be positive"),
        (VarianceGamma, (0.2, -1, 0), "nu must be positive"),
        (VarianceGamma, (0.2, 2, 0.49), r"E\[e\^X\] is infinite.*theta must be below 0.48"),
        (NIG, (3, -3, 1), "-alpha < beta < alpha - 1"),
        (NIG, (3, 2.5, 1), r"beta must be.*E\[e\^X\]"),
        (NIG, (3, 0, 0), "delta must be positive"),
        (GeneralizedHyperbolic, (1, 3, 2.5, 1), r"beta must be.*E\[e\^X\]"),
        (GeneralizedHyperbolic, (501, 3, 0, 1), "lam must be from -500 to 500"),
        (CGMY, (1, 5, 0.9, 0.5), r"M must be above 1.*E\[e\^X\]"),
        (CGMY, (1, 5, 5, 2), "Y must be below 2"),
        (CGMY, (1, 1e-9, 5, -90), "rate of jumps overflows"),
        (Heston, (1, 0.04, -0.1, 0.04), "xi must be zero or positive"),
        (Heston, (0, 0.04, 0.1, 0), "v0 must be positive when"),
        (TimeChanged, (clocks.Gamma(2), 0.2, 0.49), r"E\[e\^X\] is infinite"),
        (TimeChanged, (clocks.Sum(clocks.Deterministic(), clocks.Gamma(2)), 1, 0.1), "infinite"),
        (TimeChanged, (clocks.Subordinated(clocks.Gamma(1), clocks.Gamma(2)), 1, -0.1), "infinite"),
        (TimeChanged, (clocks.Gamma, 0.2, 0), "clock must be an object with a method log_laplace"),
    ],
)
def test_impossible_parameters_are_explained(model, parameters, message):
    with pytest.raises(ValueError, match=message):
        model(*parameters)


@pytest.mark.parametrize("kind", [type(model) for model, _ in TWINS])
def test_any_parameters_that_are_accepted_give_a_transform(kind):
    """Sizes from 1e-12 to 1e12 must not overflow, warn or give NaN."""
    rng = np.random.default_rng(5)
    count, accepted = sum(f.default is not None for f in dataclasses.fields(kind)), 0
    while accepted < 60:
        sizes = 10 ** rng.uniform(-12, 12, count)
        try:
            model = kind(*(sizes * rng.choice([1, 1, -1], count)))
        except ValueError:
            continue
        accepted += 1
        assert np.isfinite(clock_law_of(model).log_laplace(POINTS, TIMES)).all(), model
