"""The inputs and results that the paper prints.

M. Pistorius and J. Stolte, "Fast computation of vanilla prices in time-changed models and implied
volatilities using rational approximations".
"""

from dataclasses import dataclass

import numpy as np

import ratlookup as rl
from ratlookup._models import Model

RATE, DIVIDEND = 0.03, 0.01
MARKET = {"spot": 1.0, "rate": RATE, "dividend": DIVIDEND}
STRIKES = np.arange(80, 121) / 100
EXPIRIES = np.array([0.25, 0.5, 1.0, 1.5, 2.0, 2.5])


@dataclass(frozen=True)
class Case:
    """A parameter set, the table or recipe that covers it, and what the paper gives for it."""

    name: str
    model: Model
    table: str
    mu_and_x: tuple[float, float, float]  # μ, the largest x and the least
    quantiles: tuple[float, ...] = ()  # a and b at T = 0.25, then at T = 2.5
    error_parts: tuple[float, ...] = ()
    trimmed_error_parts: tuple[float, ...] = ()  # without the 25 largest
    price_error: float | None = None


CASES = (
    Case(
        "I",
        rl.VarianceGamma(sigma=0.1213, nu=0.1686, theta=-0.1436),
        "pricing-rational",
        mu_and_x=(-9.2596, 0.6099, -0.1436),
        quantiles=(2.84e-5, 0.0201, 0.0141, 0.0735),
        error_parts=(1.44e-6, 1.13e-5, 2.84e-6),
        trimmed_error_parts=(2.62e-7, 3.70e-6, 8.23e-7),
        price_error=1.61e-5,
    ),
    Case(
        "II",
        rl.VarianceGamma(sigma=0.178753, nu=0.13317, theta=-0.30649),
        "pricing-rational",
        mu_and_x=(-9.0920, 0.9857, -0.1061),
        quantiles=(1.48e-4, 0.0382, 0.0347, 0.1491),
        error_parts=(1.29e-6, 2.70e-5, 6.36e-6),
        trimmed_error_parts=(9.32e-7, 8.97e-6, 3.39e-6),
    ),
    Case(
        "III",
        rl.Heston(kappa=0.87, theta=0.07, xi=0.34, v0=0.07),
        "case-iii",
        mu_and_x=(0.0, 0.2731, -0.1773),
        quantiles=(0.0048, 0.0413, 0.0286, 0.7283),
        error_parts=(2.73e-10, 5.78e-9, 2.67e-10),
        trimmed_error_parts=(4.96e-11, 9.56e-10, 1.08e-11),
        price_error=8.59e-8,
    ),
    Case(
        "IV",
        rl.Heston(kappa=0.9, theta=0.04, xi=0.3, v0=0.04),
        "case-iv",
        mu_and_x=(0.0, 0.2731, -0.1773),
        quantiles=(0.0021, 0.2600, 0.0130, 0.4841),  # 0.2600 is a misprint
        error_parts=(5.93e-8, 5.84e-5, 2.88e-8),
        trimmed_error_parts=(6.91e-11, 3.67e-10, 2.87e-11),
    ),
    Case(
        "V",
        rl.CGMY(C=1, G=5, M=10, Y=0.5),
        "case-v",
        mu_and_x=(-2.0, 0.7264, -0.1320),
        price_error=1.14e-6,
    ),
)

EXAMPLE_STRIKE, EXAMPLE_EXPIRY = 1.1, 1.0
EXAMPLE_INTERVAL, EXAMPLE_DEGREE = (0.0027, 0.0405), 5
EXAMPLE_FIT_ERROR = 2.39e-8
EXAMPLE_PRICE, EXAMPLE_FFT_PRICE = 0.021403241, 0.021403243

# (expiries, strikes): seconds for the FFT and for the rational method, in Matlab at 1.8 GHz.
TIMES = {
    (41, 7): (0.404, 0.044),
    (7, 41): (0.074, 0.011),
    (100, 100): (1.006, 0.106),
    (300, 300): (2.816, 0.460),
    (300, 5): (2.795, 0.298),
    (5, 300): (0.049, 0.009),
}

NEAR_THE_MONEY = 0.0075
VOL_ERROR_FAR, VOL_ERROR_NEAR = 8.55e-7, 5.54e-5
SURFACE_STRIKES = np.arange(70, 131) / 100
SURFACE_EXPIRIES = np.arange(10, 101) / 100
SURFACE_ERROR = 4.35e-7
