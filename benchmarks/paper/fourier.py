"""Call prices from the characteristic function: Carr and Madan's FFT, and an exact integral.

Both return an array shaped (expiries, strikes), for a spot of 1 and the paper's rates.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import roots_legendre

from ratlookup._models.base import clock_law_of

from .published import DIVIDEND, RATE

# The paper's settings for the FFT.
DAMPING, STEP, POINTS = 1.5, 0.25, 2048

_NEGLIGIBLE = 1e-15


def mean_correction(model, expiries):
    """Ω = log E[exp(X)] at each expiry."""
    return clock_law_of(model).mean_correction(np.atleast_1d(expiries))


def adjusted_moneyness(model, strikes, expiries):
    """The paper's x = log(F/K) − Ω."""
    drift = (RATE - DIVIDEND) * expiries - mean_correction(model, expiries)
    return drift[:, None] - np.log(strikes)


def carr_madan(model, strikes, expiries):
    """One FFT for each expiry with Simpson's weights, then a cubic spline in log K."""
    t = expiries[:, None]
    index = np.arange(POINTS)
    z = STEP * index
    log_strikes = (index - POINTS // 2) * (2 * np.pi / (POINTS * STEP))
    simpson = (3 - (-1.0) ** index - (index == 0)) * STEP / 3
    shifted = z - 1j * (DAMPING + 1)
    drift = (RATE - DIVIDEND) * t - mean_correction(model, expiries)[:, None]
    characteristic = np.exp(_log_characteristic(model, shifted, t) + 1j * shifted * drift)
    payoff = (-1.0) ** index * simpson / ((DAMPING + 1j * z) * (DAMPING + 1 + 1j * z))
    wanted = np.log(strikes)
    near = (log_strikes > wanted.min() - 0.1) & (log_strikes < wanted.max() + 0.1)
    damped = np.fft.fft(characteristic * payoff)[:, near].real
    calls = damped * np.exp(-RATE * t - DAMPING * log_strikes[near]) / np.pi
    return CubicSpline(log_strikes[near], calls, axis=1)(wanted)


def exact_calls(model, strikes, expiries):
    """Lewis's integral by Gauss–Legendre panels, good to about 1e-14 for the paper's cases."""
    edges = np.append([0.0, 0.5, 1.0, 2.0, 4.0], np.arange(8.0, 60_000.0, 8.0))
    abscissas, weights = roots_legendre(16)
    half_widths = np.diff(edges)[:, None] / 2
    z = (edges[:-1, None] + half_widths * (1 + abscissas)).ravel()
    kernel = (half_widths * weights).ravel() / (np.pi * (z * z + 0.25))
    calls = []
    x = adjusted_moneyness(model, strikes, expiries)
    for expiry, omega, row in zip(expiries, mean_correction(model, expiries), x, strict=True):
        terms = kernel * np.exp(
            _log_characteristic(model, z - 0.5j, np.array([expiry])) - omega / 2
        )
        needed = np.cumsum(np.abs(terms[::-1]))[::-1] > _NEGLIGIBLE
        minimum = (np.exp(1j * np.outer(row, z[needed])) @ terms[needed]).real
        forward = np.exp((RATE - DIVIDEND) * expiry)
        calls.append(np.exp(-RATE * expiry) * (forward - np.sqrt(forward * strikes) * minimum))
    return np.array(calls)


def _log_characteristic(model, z, t):
    """log E[exp(izX)], since X is normal with mean (μ − 1/2) v and variance v, given the clock."""
    return clock_law_of(model).log_laplace(z * z / 2 - 1j * z * (clock_law_of(model).mu - 0.5), t)
