"""Fang and Oosterlee's COS method in NumPy, with one interval for all expiries.

Sharing the interval makes the payoff's coefficients the same for every expiry, so that a whole
surface is one matrix product.
"""

import numpy as np

from ratlookup._models import Model
from ratlookup._models.base import clock_law_of
from ratlookup._types import Floats

_TERMS = 256
_DEVIATIONS = 10


def call_surface(
    model: Model, strike: Floats, expiry: Floats, spot: float, rate: float, dividend: float
) -> Floats:
    """Call prices as [expiry][strike]."""
    mu = clock_law_of(model).mu

    def log_characteristic(z: np.ndarray, t: Floats) -> np.ndarray:
        """Of log(S_t / spot)."""
        omega = clock_law_of(model).log_laplace(np.array([-mu + 0j]), t).real
        drift = (rate - dividend) * t - omega
        return 1j * z * drift + clock_law_of(model).log_laplace(z * z / 2 - 1j * z * (mu - 0.5), t)

    probe = log_characteristic(np.array([0.01]), expiry.max(keepdims=True))[0]
    mean, deviation = probe.imag / 0.01, np.sqrt(-2 * probe.real) / 0.01
    low, high = mean - _DEVIATIONS * deviation, mean + _DEVIATIONS * deviation
    z = np.arange(_TERMS) * np.pi / (high - low)
    density = np.exp(log_characteristic(z, expiry[:, None]) - 1j * z * low).real
    density[:, 0] /= 2

    # The put's payoff is bounded, so it suffers less from the cut than the call's.
    width = np.log(strike / spot) - low
    sine, cosine = np.sin(z[:, None] * width), np.cos(z[:, None] * width)
    flat = np.vstack([width, sine[1:] / z[1:, None]])
    growing = (strike * (cosine + z[:, None] * sine) - spot * np.exp(low)) / (1 + z * z)[:, None]
    discount = np.exp(-rate * expiry)[:, None]
    puts = discount * (density @ (strike * flat - growing)) * (2 / (high - low))
    return puts + spot * np.exp(-dividend * expiry)[:, None] - strike * discount
