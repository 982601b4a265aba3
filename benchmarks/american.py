"""American prices, vols and Greeks beside QuantLib's QdFpAmericanEngine.

Each option has its own strike, expiry, rate, yield and vol, and may be worth exercising early.
QuantLib's objects are made beforehand, so only its engine is timed. Errors are against boundaries
solved afresh by the builder: a price's over max(S, K), and a vol's relative to itself.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import QuantLib as ql
from scipy.optimize import brentq

import ratlookup as rl
from ratlookup._types import Floats
from ratlookup_builder._american.measure import exact_puts

from .race import Contender, race

_COUNT = 100_000
_CHECKED = 400
_PEER_ROWS = {"fastScheme": 400, "accurateScheme": 100, "highPrecisionScheme": 10}
_SEARCHED, _SINGLES = 100, 20
_SPOT = 100.0
_LEAST_TIME_VALUE = 1e-4  # over max(S, K); a quote with less has hardly a vol
_VOL_RANGE, _VOL_TOLERANCE = (0.03, 2.0), 1e-7


def run() -> None:
    vol, terms = random_options(_COUNT)
    exact = _exact_prices(vol[:_CHECKED], _rows(terms, slice(_CHECKED)))
    unit = np.maximum(_SPOT, terms["strike"])

    def price_error(prices: Any) -> float:
        count = min(len(prices), _CHECKED)
        return float(np.max(np.abs(prices[:count] - exact[:count]) / unit[:count]))

    ours = Contender("ratlookup", partial(rl.black_price, vol, **terms), price_error)
    peers = {scheme: _peer_options(terms, scheme, rows) for scheme, rows in _PEER_ROWS.items()}
    contenders = [
        Contender(
            f"QuantLib {scheme}", partial(_peer_prices, some, vol), price_error, len(some) / _COUNT
        )
        for scheme, some in peers.items()
    ]
    greeks = Contender("ratlookup, with five Greeks", partial(rl.black_greeks, vol, **terms))
    race(f"American prices, {_COUNT:,} options", [ours, greeks, *contenders], _COUNT, rounds=11)

    price = ours.run()
    price[:_CHECKED] = exact
    time_value = price - np.maximum(terms["kind"] * (_SPOT - terms["strike"]), 0)
    quoted = np.flatnonzero(time_value > _LEAST_TIME_VALUE * unit)
    price, vol, terms = price[quoted], vol[quoted], _rows(terms, quoted)
    fast = _peer_options(terms, "fastScheme", _SEARCHED)

    def vol_error(vols: Any) -> float:
        return float(np.max(np.abs(vols[:_SEARCHED] / vol[:_SEARCHED] - 1)))

    contenders = [
        Contender("ratlookup", partial(rl.implied_vol, price, **terms), vol_error),
        Contender(
            "Brent over fastScheme",
            partial(_peer_vols, fast, price),
            vol_error,
            _SEARCHED / len(vol),
        ),
    ]
    race(f"American implied vols, {len(vol):,} quotes", contenders, len(vol), rounds=11)

    singles = [_rows(terms, row) for row in range(_SINGLES)]

    def one_by_one(function: Callable[..., Any], quotes: list[float]) -> None:
        for quote, single in zip(quotes, singles, strict=True):
            function(quote, **single)

    for function, quotes, peer in (
        (rl.black_price, vol, _peer_prices),
        (rl.implied_vol, price, _peer_vols),
    ):
        few = quotes[:_SINGLES].tolist()
        contenders = [
            Contender("ratlookup", partial(one_by_one, function, few), share=_SINGLES),
            Contender("QuantLib fastScheme", partial(peer, fast[:_SINGLES], few), share=_SINGLES),
        ]
        race(f"One scalar American call of {function.__name__}", contenders)


def random_options(count: int) -> tuple[Floats, dict[str, Any]]:
    """Vols, and the other arguments of `black_price`."""
    random = np.random.default_rng(0)
    expiry = np.round(np.exp(random.uniform(np.log(7), np.log(730), count))) / 365
    vol = random.uniform(0.1, 0.6, count)
    return vol, {
        "strike": _SPOT * np.exp(random.normal(0, vol * np.sqrt(expiry))),
        "expiry": expiry,
        "spot": _SPOT,
        "rate": random.uniform(0.005, 0.08, count),
        "dividend": random.uniform(0.005, 0.05, count),
        "kind": random.choice([1.0, -1.0], count),
        "exercise": "american",
    }


def _rows(terms: dict[str, Any], which: Any) -> dict[str, Any]:
    """Some rows as arrays, or one as floats."""
    pick = float if isinstance(which, int) else np.array
    return {name: pick(value[which]) if np.ndim(value) else value for name, value in terms.items()}


def _exact_prices(vol: Floats, terms: dict[str, Any]) -> Floats:
    is_put, expiry, strike = terms["kind"] < 0, terms["expiry"], terms["strike"]
    rates = np.array([terms["rate"], terms["dividend"]]) * expiry
    a, b = np.where(is_put, rates, rates[::-1])
    x = terms["kind"] * np.log(strike / _SPOT)
    prices = exact_puts(a, b, vol * np.sqrt(expiry), lambda boundary: x[:, None])[1][:, 0]
    return prices * np.where(is_put, strike, _SPOT)


def _peer_options(terms: dict[str, Any], scheme: str, count: int) -> list[Callable[[float], float]]:
    """For each option, QuantLib's price as a function of the vol."""
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2026)
    days = ql.Actual365Fixed()

    def pricer(one: dict[str, Any]) -> Callable[[float], float]:
        quote = ql.SimpleQuote(0.0)
        surface = ql.BlackConstantVol(today, ql.NullCalendar(), ql.QuoteHandle(quote), days)
        process = ql.BlackScholesMertonProcess(
            ql.QuoteHandle(ql.SimpleQuote(_SPOT)),
            ql.YieldTermStructureHandle(ql.FlatForward(today, one["dividend"], days)),
            ql.YieldTermStructureHandle(ql.FlatForward(today, one["rate"], days)),
            ql.BlackVolTermStructureHandle(surface),
        )
        option = ql.VanillaOption(
            ql.PlainVanillaPayoff(int(one["kind"]), one["strike"]),
            ql.AmericanExercise(today, today + round(365 * one["expiry"])),
        )
        option.setPricingEngine(
            ql.QdFpAmericanEngine(process, getattr(ql.QdFpAmericanEngine, scheme)())
        )

        def price(vol: float) -> float:
            quote.setValue(0.0)  # or a repeated vol would be answered from QuantLib's cache
            quote.setValue(vol)
            return option.NPV()

        return price

    return [pricer(_rows(terms, row)) for row in range(count)]


def _peer_prices(options: list[Callable[[float], float]], vols: Any) -> Floats:
    return np.array([price(vol) for price, vol in zip(options, vols, strict=False)])


def _peer_vols(options: list[Callable[[float], float]], prices: Any) -> Floats:
    def miss(vol: float, price: Callable[[float], float], quote: float) -> float:
        return price(vol) - quote

    pairs = zip(options, prices, strict=False)
    return np.array([brentq(miss, *_VOL_RANGE, pair, xtol=_VOL_TOLERANCE) for pair in pairs])
