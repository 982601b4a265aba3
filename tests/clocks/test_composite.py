"""Sums and subordinations against known laws."""

import numpy as np
import pytest
from oracles.laplace import POINTS
from scipy import integrate, stats

from ratlookup import clocks

CIR = clocks.IntegratedCIR(0.5, 1, 1.5, 1)


class Poisson:
    def log_laplace(self, u, t):
        return 3 * t * np.expm1(-u / 3)


def test_inverse_gaussian_clocks_add_their_barriers():
    total = clocks.Sum(clocks.InverseGaussian(0.2, 3), clocks.InverseGaussian(0.5, 3))
    expected = clocks.InverseGaussian(0.7, 3).log_laplace(POINTS, 2)
    assert total.log_laplace(POINTS, 2) == pytest.approx(expected, rel=1e-14, abs=0)


def test_cir_clocks_add_their_levels():
    total = clocks.Sum(CIR, clocks.IntegratedCIR(0.5, 0.25, 1.5, 2))
    expected = clocks.IntegratedCIR(0.5, 1.25, 1.5, 3).log_laplace(POINTS, 2)
    assert total.log_laplace(POINTS, 2) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("u", [0.4, -0.3, 2 + 5j])
def test_subordination_averages_over_the_base_clocks_density(u):
    law = stats.invgauss(1 / (1.2 * 2), scale=1.2**2)
    expected, _ = integrate.quad(
        lambda s: (1 + 0.3 * u) ** (-s / 0.3) * law.pdf(s), 0, 40, complex_func=True, epsabs=1e-13
    )
    clock = clocks.Subordinated(clocks.Gamma(0.3), clocks.InverseGaussian(1.5, 2))
    assert np.exp(clock.log_laplace(u, 0.8)) == pytest.approx(expected, rel=1e-10)


def test_a_users_poisson_clock_on_a_gamma_clock_is_negative_binomial():
    counts = np.arange(400)
    chances = stats.nbinom(2 / 0.5, 1 / (1 + 3 * 0.5)).pmf(counts)
    u = np.array([-0.2, 1 + 4j, 1e18])
    expected = np.exp(-u[:, None] * counts / 3) @ chances
    clock = clocks.Subordinated(Poisson(), clocks.Gamma(0.5))
    assert np.exp(clock.log_laplace(u, 2)) == pytest.approx(expected, rel=1e-12)


def test_a_deterministic_part_rescales_the_clock_or_the_time():
    double = clocks.Deterministic(2)
    scaled = clocks.Subordinated(double, CIR).log_laplace(POINTS, 0.7)
    assert scaled == pytest.approx(CIR.log_laplace(2 * POINTS, 0.7), rel=1e-14)
    faster = clocks.Subordinated(clocks.Gamma(0.2), double).log_laplace(POINTS, 0.7)
    assert faster == pytest.approx(clocks.Gamma(0.2).log_laplace(POINTS, 1.4), rel=1e-14)


@pytest.mark.parametrize("combine", [clocks.Sum, clocks.Subordinated])
def test_an_explosion_in_either_part_is_passed_on(combine):
    values = combine(clocks.Gamma(0.2), CIR).log_laplace([1, -2, -2 + 30j, -6], [[0.1], [10]])
    infinite = values.real == np.inf
    assert infinite.tolist() == [[False, False, False, True], [False, True, True, True]]


def test_only_a_levy_clock_can_be_subordinated():
    with pytest.raises(ValueError, match="levy must be a Lévy clock"):
        clocks.Subordinated(CIR, clocks.Gamma(0.2))
    with pytest.raises(ValueError, match="levy must be a Lévy clock"):
        clocks.Subordinated(clocks.Sum(clocks.Gamma(0.2), CIR), CIR)
    levy = clocks.Sum(clocks.Gamma(0.2), clocks.Deterministic())
    assert clocks.Subordinated(levy, CIR).log_laplace(1, 1).real < 0


@pytest.mark.parametrize("combine", [clocks.Sum, clocks.Subordinated])
@pytest.mark.parametrize("part", [0.3, None, clocks.Gamma])
def test_parts_must_be_clocks(combine, part):
    with pytest.raises(ValueError, match="log_laplace"):
        combine(clocks.Gamma(0.2), part)
