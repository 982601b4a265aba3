"""Price surfaces beside fourier-option-pricer, PyFENG, QuantLib and a shared-interval COS.

Every call makes a new model. Errors are absolute, at a spot of 1, against fourier-option-pricer's
optimal-contour quadrature on a few rows of each surface.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import foureng
import numpy as np
import pyfeng
import QuantLib

import ratlookup as rl
from ratlookup._types import Floats

from .race import Contender, race
from .shared_cos import call_surface

_RATE, _DIVIDEND = 0.03, 0.01
_CARRY = {"intr": _RATE, "divr": _DIVIDEND}
_VG = {"sigma": 0.1213, "nu": 0.1686, "theta": -0.1436}
_NIG = {"sigma": 0.2, "nu": 0.3, "theta": -0.15}
_CGMY = {"C": 1.0, "G": 5.0, "M": 10.0, "Y": 0.5}
_SCATTERED = 100_000
_SCATTERED_BY_PEER = 100


@dataclass(frozen=True)
class _Case:
    """One model, as each library spells it."""

    name: str
    ours: Callable[[], Any]
    foureng: Callable[[], Any]
    pyfeng: Callable[[], Any]


def _nig(sigma: float, nu: float, theta: float) -> rl.NIG:
    beta = theta / sigma**2
    return rl.NIG(math.sqrt(beta**2 + 1 / (nu * sigma**2)), beta, sigma / math.sqrt(nu))


_CASES = (
    _Case(
        "VG",
        partial(rl.VarianceGamma, **_VG),
        partial(foureng.VGParams, **_VG),
        partial(pyfeng.VarGammaCos, **_VG, **_CARRY),
    ),
    _Case(
        "NIG",
        partial(_nig, **_NIG),
        partial(foureng.NigParams, **_NIG),
        partial(pyfeng.NigCos, **_NIG, **_CARRY),
    ),
    _Case(
        "CGMY",
        partial(rl.CGMY, **_CGMY),
        partial(foureng.CgmyParams, **_CGMY),
        partial(pyfeng.CgmyCos, **_CGMY, **_CARRY),
    ),
    _Case(
        "Heston",
        partial(rl.Heston, kappa=0.87, theta=0.07, xi=0.34, v0=0.07),
        partial(foureng.HestonParams, kappa=0.87, theta=0.07, nu=0.34, rho=0.0, v0=0.07),
        partial(pyfeng.HestonCos, 0.07, vov=0.34, rho=0.0, mr=0.87, theta=0.07, **_CARRY),
    ),
)


def run() -> None:
    for case in _CASES:
        for strikes, expiries in ((41, 7), (100, 100)):
            _race_surface(case, np.linspace(0.8, 1.2, strikes), np.linspace(0.25, 2.5, expiries))
    _race_scattered(_CASES[0])


def _by_ratlookup(case: _Case, strike: Floats, expiry: Floats) -> Floats:
    return rl.price(
        case.ours(), strike=strike, expiry=expiry, spot=1.0, rate=_RATE, dividend=_DIVIDEND
    )


def _by_foureng(case: _Case, method: str, strikes: Any, expiry: Floats) -> Floats:
    """`strikes` has one row for each expiry."""
    model, parameters = case.name.lower(), case.foureng()
    return np.array(
        [
            foureng.price_strip(
                model, method, row, foureng.ForwardSpec(1.0, _RATE, _DIVIDEND, t), parameters
            )
            for row, t in zip(strikes, expiry.tolist(), strict=True)
        ]
    )


def _by_pyfeng(case: _Case, strike: Floats, expiry: Floats) -> Floats:
    model = case.pyfeng()
    return np.array([model.price(strike, 1.0, t) for t in expiry.tolist()])


def _by_quantlib(strike: Floats, expiry: Floats) -> Floats:
    """VG, one option at a time. It takes dates, so the expiry is folded into the parameters."""
    today, days = QuantLib.Settings.instance().evaluationDate, QuantLib.Actual365Fixed()
    spot = QuantLib.QuoteHandle(QuantLib.SimpleQuote(1.0))
    exercise = QuantLib.EuropeanExercise(today + 365)
    prices = np.empty((len(expiry), len(strike)))
    for row, t in enumerate(expiry.tolist()):
        curves = [
            QuantLib.YieldTermStructureHandle(QuantLib.FlatForward(today, rate * t, days))
            for rate in (_DIVIDEND, _RATE)
        ]
        scaled = _VG["sigma"] * t**0.5, _VG["nu"] / t, _VG["theta"] * t
        engine = QuantLib.VarianceGammaEngine(QuantLib.VarianceGammaProcess(spot, *curves, *scaled))
        for column, k in enumerate(strike.tolist()):
            payoff = QuantLib.PlainVanillaPayoff(QuantLib.Option.Call, k)
            option = QuantLib.VanillaOption(payoff, exercise)
            option.setPricingEngine(engine)
            prices[row, column] = option.NPV()
    return prices


def _race_surface(case: _Case, strike: Floats, expiry: Floats) -> None:
    checked = [0, 1, len(expiry) // 2, -1]
    exact = _by_foureng(case, "contour", [strike] * len(checked), expiry[checked])

    def error(prices: Floats) -> float:
        return float(np.abs(prices[checked] - exact).max())

    def by_shared_cos() -> Floats:
        return call_surface(case.ours(), strike, expiry, 1.0, _RATE, _DIVIDEND)

    by_cos = partial(_by_foureng, case, "cos", [strike] * len(expiry), expiry)
    contenders = [
        Contender("ratlookup", partial(_by_ratlookup, case, strike, expiry[:, None]), error),
        Contender("fourier-option-pricer, COS", by_cos, error),
        Contender("shared-interval COS", by_shared_cos, error),
        Contender("PyFENG, COS", partial(_by_pyfeng, case, strike, expiry), error),
    ]
    if case.name == "VG":
        contenders.append(Contender("QuantLib", partial(_by_quantlib, strike, expiry), error))
    title = f"{case.name} surface, {len(strike)} strikes × {len(expiry)} expiries"
    race(title, contenders, len(strike) * len(expiry))


def _race_scattered(case: _Case) -> None:
    random = np.random.default_rng(0)
    strike, expiry = random.uniform(0.8, 1.2, _SCATTERED), random.uniform(0.25, 2.5, _SCATTERED)
    few = strike[:_SCATTERED_BY_PEER, None], expiry[:_SCATTERED_BY_PEER]
    exact = _by_foureng(case, "contour", *few).ravel()

    def error(prices: Floats) -> float:
        return float(np.abs(prices.ravel()[: len(exact)] - exact).max())

    by_cos, share = partial(_by_foureng, case, "cos", *few), _SCATTERED_BY_PEER / _SCATTERED
    contenders = [
        Contender("ratlookup", partial(_by_ratlookup, case, strike, expiry), error),
        Contender("fourier-option-pricer, COS", by_cos, error, share),
    ]
    race(f"{case.name}, {_SCATTERED:,} options, each with its own expiry", contenders, _SCATTERED)
