import numpy as np
import pytest
from numpy.polynomial import chebyshev

from ratlookup_builder._fitting.partial_fractions import (
    ExponentialRule,
    PartialFractions,
    partial_fractions,
)
from ratlookup_builder._fitting.rational import Rational

RULE = ExponentialRule.gauss_legendre(points=500, cutoff=7000.0, correction_degree=7)


def largest_error(poles, interval):
    fractions = PartialFractions(0.3, np.array(poles, complex), np.full(len(poles), 0.01 + 0j))
    v = np.linspace(*interval, 300)
    exact = 0.3 + sum(0.01 / (v - pole) for pole in poles).real
    return np.abs(
        np.exp(-np.outer(v, RULE.nodes)) @ RULE.weights(fractions, interval) - exact
    ).max()


def test_the_fractions_sum_to_the_function():
    poles = np.array([-3, -2 - 1j, -2 + 1j, 1.5])
    rational = Rational(np.arange(1.0, 6.0), chebyshev.chebfromroots(poles).real)
    fractions = partial_fractions(rational, (2.0, 6.0))
    x = np.linspace(-1, 1, 50)
    assert fractions(4 + 2 * x) == pytest.approx(rational(x), abs=1e-11)
    assert np.sort_complex(fractions.poles) == pytest.approx(4 + 2 * poles)
    assert fractions.has_right_pole


def test_poles_on_the_left_become_quadrature_weights():
    assert largest_error([-0.002, -0.04 + 0.07j, -0.04 - 0.07j], (0.003, 0.5)) < 1e-12


def test_poles_on_the_right_become_the_correction_term():
    assert largest_error([-0.01, 0.2 + 0.9j, 0.2 - 0.9j], (0.003, 0.4)) < 1e-8


def test_the_correction_term_stops_before_rounding_ruins_it():
    assert largest_error([0.01 + 0.1j, 0.01 - 0.1j], (0.003, 0.02)) < 2e-6
