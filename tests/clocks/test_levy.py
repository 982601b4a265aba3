"""The Lévy clocks against their densities, their Lévy measures and 120-digit formulas."""

import math

import mpmath as mp
import numpy as np
import pytest
from oracles.laplace import POINTS, assert_transform
from scipy import integrate, stats

from ratlookup import clocks


def from_density(density, u):
    """Return E[exp(−uZ)] by the trapezoid rule in log z."""
    log_z, step = np.linspace(-60, 8, 8001, retstep=True)
    z = np.exp(log_z)
    return step * np.sum(np.exp(-u * z) * density(z) * z)


@pytest.mark.parametrize("u", [0.3, -0.2 + 0.5j, 2 + 3j, 25 - 10j])
@pytest.mark.parametrize(
    ("clock", "t", "law"),
    [
        (clocks.Gamma(0.3), 0.7, stats.gamma(0.7 / 0.3, scale=0.3)),
        (clocks.InverseGaussian(0.8, 2.0), 0.5, stats.invgauss(1 / (0.4 * 2), scale=0.4**2)),
        (clocks.GeneralizedInverseGaussian(1, 0.5, 2), 1, stats.geninvgauss(1, 1, scale=0.25)),
        (clocks.GeneralizedInverseGaussian(-3.3, 2, 1.5), 1, stats.geninvgauss(-3.3, 3, 0, 4 / 3)),
    ],
)
def test_transform_is_that_of_the_density(clock, t, law, u):
    assert np.exp(clock.log_laplace(u, t)) == pytest.approx(from_density(law.pdf, u), rel=1e-11)


def test_deterministic_clock():
    assert_transform(clocks.Deterministic(0.3), lambda u, t: -mp.mpf(0.3) * u * t)


@pytest.mark.parametrize("nu", [1e-300, 1e-16, 1e-7, 0.2, 50])
def test_gamma_down_to_its_limit(nu):
    assert_transform(clocks.Gamma(nu), lambda u, t: -t / mp.mpf(nu) * mp.log1p(nu * u))


@pytest.mark.parametrize(("delta", "gamma"), [(0.2, 5), (1e8, 1e8), (1, 1e-9)])
def test_inverse_gaussian(delta, gamma):
    def exact(u, t):
        return t * delta * (gamma - mp.sqrt(mp.mpf(gamma) ** 2 + 2 * u))

    assert_transform(clocks.InverseGaussian(delta, gamma), exact)


@pytest.mark.parametrize(
    "Y", [-7, -0.5, -1e-9, 0, 1e-13, 0.5, 0.89, 0.9, 1 - 1e-12, 1, 1 + 1e-7, 1.5, 2 - 1e-9]
)
@pytest.mark.parametrize(("G", "M"), [(5, 10), (4.37, 191.2), (30, 1e-3), (5, 5)])
def test_cgmy_through_its_limits(G, M, Y):
    C = 0.7 * min(1, 2 - Y)  # keeps the variance finite as Y nears 2

    def exact(u, t):
        g, m, y = mp.mpf(G), mp.mpf(M), Y + mp.mpf(10) ** -40
        s = mp.sqrt((g - m) ** 2 / 4 - 2 * u)
        bracket = ((g + m) / 2 + s) ** y + ((g + m) / 2 - s) ** y - m**y - g**y
        return t * C * mp.gamma(-y) * bracket

    assert_transform(clocks.CGMY(C, G, M, Y), exact, times=[0.5], floor=1e-15)


@pytest.mark.parametrize("Y", [-0.5, 0, 0.5, 1, 1.4])
def test_cgmy_clock_gives_the_cgmy_levy_measure(Y):
    C, G, M, s = 0.7, 4.0, 9.0, 1.5

    def jumps(x):  # both signs of x together, so the terms of first order cancel
        return C * (np.expm1(s * x) * np.exp(-M * x) + np.expm1(-s * x) * np.exp(-G * x))

    cumulant, _ = integrate.quad(lambda r: 2 * jumps(r * r) * r ** (-1 - 2 * Y), 0, 5, epsabs=1e-10)
    u = -(s * (G - M) / 2 + s * s / 2)
    assert clocks.CGMY(C, G, M, Y).log_laplace(u, 1) == pytest.approx(cumulant, abs=1e-8)


@pytest.mark.parametrize(
    ("lam", "delta", "gamma"), [(0.3, 0.2, 5), (-2.25, 1e-3, 2), (30.5, 0.01, 20), (-300.5, 2, 1)]
)
def test_gig_against_bessel_functions(lam, delta, gamma):
    u = POINTS[::3]
    with mp.workdps(30):
        roots = [mp.sqrt(gamma**2 + 2 * mp.mpc(point)) for point in u]
        at_zero = mp.besselk(lam, mp.mpf(delta) * gamma)
        exact = [mp.log((gamma / g) ** lam * mp.besselk(lam, delta * g) / at_zero) for g in roots]
    exact = np.array(exact, complex)
    error = clocks.GeneralizedInverseGaussian(lam, delta, gamma).log_laplace(u, 1) - exact
    error -= 2j * math.pi * np.round(error.imag / (2 * math.pi))  # the branch is tested below
    assert (np.abs(error) < 1e-14 * (1 + abs(lam) + np.abs(exact))).all()


@pytest.mark.parametrize("lam", [-9, 0, 1, 12.3])
def test_gig_follows_one_branch(lam):
    """A jump of 2πi is harmless at one year, but at no fraction of a year."""
    u = np.geomspace(1e-4, 1e7, 4000) * np.exp(1.57j)
    phase = clocks.GeneralizedInverseGaussian(lam, 0.01, 3).log_laplace(u, 1).imag
    assert abs(phase[0]) < 1e-3
    assert np.abs(np.diff(phase)).max() < 0.5


def test_gig_contains_the_inverse_gaussian_and_tends_to_the_gamma():
    def gig(*parameters):
        return clocks.GeneralizedInverseGaussian(*parameters).log_laplace

    expected = clocks.InverseGaussian(0.3, 4).log_laplace(POINTS, 0.3)
    assert gig(-0.5, 0.3, 4)(POINTS, 0.3) == pytest.approx(expected, rel=1e-13, abs=1e-14)
    expected = clocks.Gamma(0.125).log_laplace(POINTS, 0.3)
    assert gig(8, 1e-25, 4)(POINTS, 0.3) == pytest.approx(expected, rel=1e-13, abs=1e-14)


@pytest.mark.parametrize(
    ("clock", "abscissa"),
    [
        (clocks.Gamma(0.25), -4),
        (clocks.InverseGaussian(1, 3), -4.5),
        (clocks.GeneralizedInverseGaussian(2, 1, 3), -4.5),
        (clocks.CGMY(1, 2, 5, 0.5), -5),
    ],
)
def test_moments_past_the_abscissa_are_infinite(clock, abscissa):
    values = clock.log_laplace(abscissa * np.array([0.999, 1.001, 1.001 + 2j, 50]), 0.5)
    assert 0 < values[0].real < np.inf
    assert abs(values[0].imag) < 1e-14
    assert (values[1:] == np.inf).all()
