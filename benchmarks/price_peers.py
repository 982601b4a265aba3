"""The benchmarks' models as each library spells them, and its prices of a surface of calls."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import foureng
import numpy as np
import pyfeng
import QuantLib

from ratlookup._types import Floats

RATE, DIVIDEND = 0.03, 0.01
_CARRY = {"intr": RATE, "divr": DIVIDEND}
_VG = {"sigma": 0.1213, "nu": 0.1686, "theta": -0.1436}
_NIG = {"sigma": 0.2, "nu": 0.3, "theta": -0.15}
_CGMY = {"C": 1.0, "G": 5.0, "M": 10.0, "Y": 0.5}
_UNCORRELATED = (0.87, 0.07, 0.34, 0.07)
_HESTON = (1.5, 0.04, 0.6, 0.03, -0.7)
_JUMPS = (0.5, -0.1, 0.15)
_KOU = (0.15, 2.0, 0.3, 25.0, 10.0)

Surface = Callable[[Floats, Floats], Callable[[], Floats]]
"""From strikes and expiries to the work of pricing them, with whatever can be set up beforehand."""


@dataclass(frozen=True)
class Case:
    name: str
    ours: Callable[[Any], Any]  # takes the package
    foureng_name: str
    foureng: Any
    pyfeng: Callable[[], Any] | None = None
    quantlib: Surface | None = None
    is_released: bool = True


def by_foureng(case: Case, method: str, strikes: Any, expiry: Floats) -> Floats:
    """`strikes` has one row for each expiry."""
    specs = (foureng.ForwardSpec(1.0, RATE, DIVIDEND, t) for t in expiry.tolist())
    strip = partial(foureng.price_strip, case.foureng_name, method)
    return np.array(
        [strip(row, spec, case.foureng) for row, spec in zip(strikes, specs, strict=True)]
    )


def by_pyfeng(make: Callable[[], Any], strike: Floats, expiry: Floats) -> Floats:
    model = make()
    return np.array([model.price(strike, 1.0, t) for t in expiry.tolist()])


def _curves() -> list[Any]:
    today, days = QuantLib.Settings.instance().evaluationDate, QuantLib.Actual365Fixed()
    flat = (QuantLib.FlatForward(today, rate, days) for rate in (RATE, DIVIDEND))
    return [QuantLib.YieldTermStructureHandle(curve) for curve in flat]


def _quantlib_surface(
    make_engine: Callable[[Any], Any], strike: Floats, expiry: Floats
) -> Callable[[], Floats]:
    """The options, which expire on whole days, are made once. Touching the spot reprices them."""
    today, spot, options = QuantLib.Settings.instance().evaluationDate, QuantLib.SimpleQuote(1), []
    engine = make_engine(QuantLib.QuoteHandle(spot))
    for t in expiry.tolist():
        days = round(365 * t)
        for k in strike.tolist():
            payoff = QuantLib.PlainVanillaPayoff(QuantLib.Option.Call, k)
            options.append(QuantLib.VanillaOption(payoff, QuantLib.EuropeanExercise(today + days)))
            options[-1].setPricingEngine(engine)

    def run() -> Floats:
        spot.setValue(2.0)
        spot.setValue(1.0)
        return np.reshape([option.NPV() for option in options], (len(expiry), -1))

    return run


def _vg_engine(spot: Any) -> Any:
    process = QuantLib.VarianceGammaProcess(spot, *_curves()[::-1], *_VG.values())
    return QuantLib.VarianceGammaEngine(process)


def _heston_engine(spot: Any) -> Any:
    kappa, theta, xi, v0, rho = _HESTON
    process = QuantLib.HestonProcess(*_curves(), spot, v0, kappa, theta, xi, rho)
    return QuantLib.ExponentialFittingHestonEngine(QuantLib.HestonModel(process))


def _bates_engine(spot: Any) -> Any:
    kappa, theta, xi, v0, rho = _HESTON
    process = QuantLib.BatesProcess(*_curves(), spot, v0, kappa, theta, xi, rho, *_JUMPS)
    return QuantLib.BatesEngine(QuantLib.BatesModel(process))


def _nig(rl: Any) -> Any:
    sigma, nu, theta = _NIG.values()
    beta = theta / sigma**2
    return rl.NIG(math.sqrt(beta**2 + 1 / (nu * sigma**2)), beta, sigma / math.sqrt(nu))


def _heston_peers(kappa: float, theta: float, xi: float, v0: float, rho: float) -> tuple[Any, ...]:
    by_cos = partial(pyfeng.HestonCos, v0, vov=xi, rho=rho, mr=kappa, theta=theta, **_CARRY)
    return "heston", foureng.HestonParams(kappa, theta, xi, rho, v0), by_cos


VG = Case(
    "VG",
    lambda rl: rl.VarianceGamma(0.1213, 0.1686, -0.1436),
    "vg",
    foureng.VGParams(**_VG),
    partial(pyfeng.VarGammaCos, **_VG, **_CARRY),
    partial(_quantlib_surface, _vg_engine),
)
HESTON = Case(
    "Heston",
    lambda rl: rl.Heston(*_HESTON),
    *_heston_peers(*_HESTON),
    quantlib=partial(_quantlib_surface, _heston_engine),
    is_released=False,
)
CASES = (
    VG,
    Case("NIG", _nig, "nig", foureng.NigParams(**_NIG), partial(pyfeng.NigCos, **_NIG, **_CARRY)),
    Case(
        "CGMY",
        lambda rl: rl.CGMY(**_CGMY),
        "cgmy",
        foureng.CgmyParams(**_CGMY),
        partial(pyfeng.CgmyCos, **_CGMY, **_CARRY),
    ),
    Case(
        "Uncorrelated Heston",
        lambda rl: rl.Heston(*_UNCORRELATED),
        *_heston_peers(*_UNCORRELATED, 0.0),
    ),
    HESTON,
    Case(
        "Bates",
        lambda rl: rl.Bates(*_HESTON, *_JUMPS),
        "bates",
        foureng.BatesParams(*_HESTON[:3], _HESTON[4], _HESTON[3], *_JUMPS),
        quantlib=partial(_quantlib_surface, _bates_engine),
        is_released=False,
    ),
    Case(
        "Merton",
        lambda rl: rl.Merton(0.15, *_JUMPS),
        "merton_jd",
        foureng.MertonJDParams(0.15, *_JUMPS),
        is_released=False,
    ),
    Case("Kou", lambda rl: rl.Kou(*_KOU), "kou", foureng.KouParams(*_KOU), is_released=False),
)
