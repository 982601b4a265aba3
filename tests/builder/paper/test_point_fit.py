from dataclasses import replace

import mpmath
import numpy as np
import pytest

from ratlookup_builder._paper.black import normalised_call
from ratlookup_builder._paper.point_fit import exponential_rule, fit_point, fit_rational
from ratlookup_builder._paper.pricing_settings import FitSettings

PAPER = FitSettings(
    interval=(0.0047, 0.73),
    degrees=range(6, 9),
    steps=8,
    lower_factors=(1.0,),
    upper_factors=(1.0,),
    target=1e-6,
    drop_above=1e-6,
    points=500,
    cutoff=7000.0,
    correction_degree=7,
    refine_weights=False,
)


def exact_call(v, x, mu):
    with mpmath.workdps(40):
        root = mpmath.sqrt(v)
        d = x / root + mu * root
        asset = mpmath.exp(mu * root**2) * mpmath.ncdf(d + root / 2)
        return float(asset - mpmath.exp(-x) * mpmath.ncdf(d - root / 2))


def true_error(settings, fit, x, mu):
    v = np.geomspace(*settings.interval, 97)
    found = np.exp(-np.outer(v, exponential_rule(settings).nodes)) @ fit.weights
    return np.abs(found - [exact_call(value, x, mu) for value in v]).max()


def test_the_target_function():
    random = np.random.default_rng(0)
    for log_v, x, mu in random.uniform([-14, -2, -12], [0, 2, 3], (100, 3)):
        v = np.exp([log_v])
        assert normalised_call(v, x, mu)[0] == pytest.approx(exact_call(v[0], x, mu), abs=2e-14)


def test_the_worked_examples_fit():
    start, refined = (fit_rational(0.0594, -9.2596, (0.0027, 0.0405), 5, n) for n in (0, 30))
    assert start.error == pytest.approx(2.39e-8, rel=0.06)  # the paper rounds its interval
    assert refined.error < 7e-9


def test_the_degree_rises_to_clear_the_right_half_plane():
    settings = replace(PAPER, interval=(0.0021, 0.0265), degrees=range(3, 9), target=1.0e-3)
    raised = 0
    for x in np.linspace(-0.15, 0.15, 13):
        lowest = fit_point(replace(settings, degrees=range(3, 4)), x, 0.0)
        fit = fit_point(settings, x, 0.0)
        if lowest.fractions.has_right_pole:
            raised += 1
            assert len(fit.fractions.poles) > 3
            assert not fit.fractions.has_right_pole
    assert raised


def test_a_right_pole_that_remains_gets_the_correction_term():
    settings = replace(PAPER, interval=(0.035, 0.15))
    fit = fit_point(settings, 0.9, -9.0)
    assert fit.fractions.has_right_pole
    assert fit.weights[1:8].any()
    assert true_error(settings, fit, 0.9, -9.0) < 2e-5


def test_the_search_over_intervals_helps():
    plain = replace(PAPER, interval=(5e-4, 0.56))
    searching = replace(plain, lower_factors=(0.5, 1.0), upper_factors=(1.0, 2.0, 5.0))
    x = np.linspace(0.2, 0.7, 6)
    before, after = ([fit_point(s, value, -2.0).error for value in x] for s in (plain, searching))
    assert max(after) < max(before) / 2


@pytest.mark.parametrize("x", [0.0, 0.5])
def test_refined_weights_rescue_a_wide_interval(x):
    plain = replace(PAPER, interval=(2.8e-5, 0.15))
    refined = replace(plain, refine_weights=True)
    before, after = (true_error(s, fit_point(s, x, -9.0), x, -9.0) for s in (plain, refined))
    assert after < min(before / 20, 2e-5)


@pytest.mark.parametrize("x", [-8.0, 8.0])
def test_a_flat_call_is_a_constant(x):
    settings = replace(PAPER, interval=(1e-4, 1e-2))
    fit = fit_point(settings, x, 0.0)
    assert len(fit.fractions.poles) == 0
    assert true_error(settings, fit, x, 0.0) < 1e-15
