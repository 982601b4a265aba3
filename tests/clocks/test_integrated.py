"""The integrated clocks against their differential equations and 120-digit formulas."""

import math

import mpmath as mp
import numpy as np
import pytest
from oracles.laplace import POINTS, assert_transform
from scipy.integrate import solve_ivp

from ratlookup import clocks


def equations(c, u):
    """Return the Feynman–Kac equations for log L = −(A y² + B y + C), and the first y."""
    if isinstance(c, clocks.IntegratedCIR):
        return lambda A, B, C: [
            0,
            u - c.kappa * B - c.xi**2 * B * B / 2,
            c.kappa * c.theta * B,
        ], c.v0
    if isinstance(c, clocks.IntegratedGammaOU):
        return lambda A, B, C: [
            0,
            u - c.kappa * B,
            c.intensity * (1 - 1 / (1 + c.mean_jump * B)),
        ], c.v0
    pull = c.kappa * c.theta
    return lambda A, B, C: [
        u - 2 * c.kappa * A - 2 * c.xi**2 * A * A,
        2 * pull * A - c.kappa * B - 2 * c.xi**2 * A * B,
        pull * B + c.xi**2 * (A - B * B / 2),
    ], c.y0


def solve(clock, u, times):
    slopes, y = equations(clock, u)
    A, B, C = solve_ivp(
        lambda _, state: slopes(*state),
        (0, times[-1]),
        np.zeros(3, complex),
        method="DOP853",
        t_eval=times,
        rtol=1e-12,
        atol=1e-14,
    ).y
    return -(A * y * y + B * y + C)


@pytest.mark.parametrize("u", [0.5, -0.05, 3 + 40j, -0.04 - 9j])
@pytest.mark.parametrize(
    "clock",
    [
        clocks.IntegratedCIR(0.9, 0.04, 0.3, 0.07),
        clocks.IntegratedCIR(0.5, 1, 1.5, 0),
        clocks.IntegratedCIR(0, 1, 0.2, 1),
        clocks.IntegratedCIR(2, 0.3, 0, 1),
        clocks.IntegratedGammaOU(1.5, 2, 0.7, 0.4),
        clocks.IntegratedGammaOU(0, 2, 0.1, 0),
        clocks.IntegratedSquaredOU(1.2, 0.6, 0.8, -0.3),
        clocks.IntegratedSquaredOU(0, 0.6, 0.1, 1),
        clocks.IntegratedSquaredOU(0.7, 1, 0, 0.2),
    ],
    ids=repr,
)
def test_solves_its_equations_out_to_thirty_years(clock, u):
    """The equations are continuous in t, so a crossed branch cut would show."""
    times = np.array([1e-3, 0.1, 1, 4, 11, 30])
    assert clock.log_laplace(u, times) == pytest.approx(solve(clock, u, times), rel=1e-9)


@pytest.mark.parametrize("offset", [0, 1e-15, 1e-9, -1e-9, 1e-5j, 1e-2, -0.1])
@pytest.mark.parametrize(
    ("clock", "u"),
    [
        (clocks.IntegratedCIR(1, 0.5, 0.5, 0.3), -2),
        (clocks.IntegratedSquaredOU(1, 0.5, 0.5, 0.3), -2),
        (clocks.IntegratedGammaOU(1, 2, 0.5, 0.3), -2),
    ],
)
def test_removable_singularities(clock, u, offset):
    times = np.array([0.01, 1, 2.5])
    expected = solve(clock, u + offset, times)
    assert clock.log_laplace(u + offset, times) == pytest.approx(expected, rel=1e-9)


def exactly(*numbers):
    """Move each number off 0, where the formulas below are 0/0."""
    return (mp.mpf(number) + mp.mpf(10) ** -35 for number in numbers)


LIMITS = [(0.9, 0.3), (40, 5), (2, 1e-6), (2, 1e-12), (2, 0), (1e-9, 0.5), (0, 0.5), (0, 0)]


@pytest.mark.parametrize(("kappa", "xi"), [*LIMITS, (1e-9, 1e-9)])
def test_cir_through_its_limits(kappa, xi):
    def exact(u, t):
        k, x, theta, v0 = exactly(kappa, xi, 0.09, 0.04)
        eta = mp.sqrt(k * k + 2 * x * x * u)
        g = (k - eta) / (k + eta)
        decay = mp.chop(mp.exp(-eta * t))  # mpmath would hold every bit of 1 − exp(−1e12)
        level = (k - eta) * t - 2 * (mp.log(1 - g * decay) - mp.log(1 - g))
        return (k * theta * level + v0 * (k - eta) * (1 - decay) / (1 - g * decay)) / (x * x)

    assert_transform(clocks.IntegratedCIR(kappa, 0.09, xi, 0.04), exact)


@pytest.mark.parametrize(("kappa", "xi"), [*LIMITS, (1e-9, 1e-9)])
def test_squared_ou_through_its_limits(kappa, xi):
    def exact(u, t):
        k, x, theta, y = exactly(kappa, xi, 0.3, 0.2)
        eta = mp.sqrt(k * k + 2 * x * x * u)
        sinh, cosh = mp.sinh(eta * t), mp.cosh(eta * t)
        below = eta * cosh + k * sinh
        C = (mp.log(below * mp.exp(-eta * t) / eta) + (eta - k) * t) / 2
        C += (k * theta / eta) ** 2 * u * (t - (sinh + 2 * k * (cosh - 1) / eta) / below)
        return -u * y * (y * sinh + 2 * k * theta * (cosh - 1) / eta) / below - C

    assert_transform(clocks.IntegratedSquaredOU(kappa, 0.3, xi, 0.2), exact, floor=1e-19)


@pytest.mark.parametrize("kappa", [0, 1e-9, 1.5, 80])
@pytest.mark.parametrize("v0", [0, 0.5])
def test_gamma_ou_through_its_limits(kappa, v0):
    def exact(u, t):
        (k,) = exactly(kappa)
        b = (1 - mp.exp(-k * t)) / k
        return -u * v0 * b + 3 * (mp.log(1 + u * b / 4) - u * t / 4) / (k + u / 4)

    # With v0 = 0 and no decay, the terms of first order cancel; L itself keeps its digits.
    assert_transform(clocks.IntegratedGammaOU(kappa, 3, 0.25, v0), exact, floor=1e-13)


def test_cir_without_noise_is_the_integral_of_its_mean():
    mean = 0.09 * 2 + (0.04 - 0.09) * (1 - math.exp(-3 * 2)) / 3
    values = clocks.IntegratedCIR(3, 0.09, 0, 0.04).log_laplace(POINTS, 2)
    assert values == pytest.approx(-POINTS * mean, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    "clock",
    [
        clocks.IntegratedCIR(0.5, 1, 1.5, 1),
        clocks.IntegratedCIR(0, 1, 1.5, 1),
        clocks.IntegratedSquaredOU(0.5, 1, 0.8, 1),
        clocks.IntegratedGammaOU(0.5, 1, 0.8, 1),
    ],
    ids=repr,
)
def test_a_moment_is_infinite_from_when_its_equations_blow_up(clock):
    u = -2.0
    slopes, _ = equations(clock, u)

    def blows_up(_, state):
        return np.abs(slopes(*state)).max() - 1e8

    blows_up.terminal = True
    solution = solve_ivp(lambda _, s: slopes(*s), (0, 50), np.zeros(3), events=blows_up, rtol=1e-9)
    explosion = solution.t[-1]

    before = explosion * np.array([0.3, 0.99])
    assert clock.log_laplace(u, before) == pytest.approx(solve(clock, u, before), rel=1e-8)
    # The closed forms come back to finite, real values later on.
    after = explosion * np.geomspace(1.01, 100, 200)[:, None]
    assert (clock.log_laplace([u, u + 3j], after) == np.inf).all()
    assert np.isfinite(clock.log_laplace([u, 1.0], after)[:, 1]).all()
