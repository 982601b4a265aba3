"""Calibrate Heston to 400 quotes of a made-up chain, beside QuantLib.

Both minimise errors in vol from one first guess. The chain is a Bates surface with noise, which no
Heston model fits exactly.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import QuantLib

import ratlookup as rl
from ratlookup._types import Floats

from .race import Contender, duration, median_seconds

_SPOT, _RATE, _DIVIDEND = 100.0, 0.03, 0.01
_DAYS = (21, 35, 63, 91, 126, 182, 273, 365, 546, 730)
_STRIKES = 40
_MARKET = rl.Bates(2.5, 0.04, 0.7, 0.025, -0.75, intensity=0.1, jump_mean=-0.2, jump_vol=0.2)
_NOISE = 0.002
_GUESS = rl.Heston(kappa=2.0, theta=0.04, xi=0.4, v0=0.04, rho=-0.7)
_ROUNDS = 1  # QuantLib takes seconds, and is run three more times to warm up and for its fit
_ENGINES = {
    "QuantLib, analytic (its default)": QuantLib.AnalyticHestonEngine,
    "QuantLib, exponential fitting": QuantLib.ExponentialFittingHestonEngine,
}


class _Chain(NamedTuple):
    days: list[int]
    vol: Floats
    terms: dict[str, Any]


def run() -> None:
    chain = _made_up_chain()
    contenders = [Contender("ratlookup", partial(_by_ratlookup, chain))]
    contenders += [Contender(name, partial(_by_quantlib, chain, e)) for name, e in _ENGINES.items()]
    seconds = median_seconds(contenders, _ROUNDS)
    print(f"\nCalibrating Heston to {len(chain.vol)} quotes")
    print(f"  {'':34}{'time':>11}{'ratio':>9}{'rmse in vol':>14}")
    for contender, taken in zip(contenders, seconds, strict=True):
        errors = rl.model_vol(contender.run(), **chain.terms) - chain.vol
        print(
            f"  {contender.name:34}{duration(taken):>11}{taken / seconds[0]:>9.2f}"
            f"{np.sqrt(np.mean(errors**2)):>14.9f}"
        )


def _made_up_chain() -> _Chain:
    days = np.repeat(_DAYS, _STRIKES)
    deviations = np.tile(np.linspace(-3.0, 1.5, _STRIKES), len(_DAYS))
    strike = _SPOT * np.exp(0.2 * np.sqrt(days / 365) * deviations)
    terms: dict[str, Any] = {"strike": strike, "expiry": days / 365}
    terms |= {"spot": _SPOT, "rate": _RATE, "dividend": _DIVIDEND}
    vol = rl.model_vol(_MARKET, **terms) + np.random.default_rng(0).normal(0, _NOISE, len(days))
    return _Chain(days.tolist(), vol, terms)


def _by_ratlookup(chain: _Chain) -> rl.Heston:
    return rl.calibrate(_GUESS, vol=chain.vol, **chain.terms).model


def _by_quantlib(chain: _Chain, make_engine: Callable[[Any], Any]) -> rl.Heston:
    today, day_count = QuantLib.Settings.instance().evaluationDate, QuantLib.Actual365Fixed()
    curves = [
        QuantLib.YieldTermStructureHandle(QuantLib.FlatForward(today, rate, day_count))
        for rate in (_RATE, _DIVIDEND)
    ]
    spot = QuantLib.QuoteHandle(QuantLib.SimpleQuote(_SPOT))
    guess = _GUESS.v0, _GUESS.kappa, _GUESS.theta, _GUESS.xi, _GUESS.rho
    model = QuantLib.HestonModel(QuantLib.HestonProcess(*curves, spot, *guess))
    engine, helpers = make_engine(model), []
    for days, strike, vol in zip(chain.days, chain.terms["strike"], chain.vol, strict=True):
        helper = QuantLib.HestonModelHelper(
            QuantLib.Period(days, QuantLib.Days), QuantLib.NullCalendar(), _SPOT, strike,
            QuantLib.QuoteHandle(QuantLib.SimpleQuote(vol)), *curves,
            QuantLib.BlackCalibrationHelper.ImpliedVolError,
        )  # fmt: skip
        helper.setPricingEngine(engine)
        helpers.append(helper)
    ending = QuantLib.EndCriteria(500, 50, 1e-8, 1e-8, 1e-8)
    model.calibrate(helpers, QuantLib.LevenbergMarquardt(1e-8, 1e-8, 1e-8), ending)
    return rl.Heston(model.kappa(), model.theta(), model.sigma(), model.v0(), model.rho())
