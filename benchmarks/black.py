"""Black's formula and its Greeks beside the plain SciPy formula and pyvolr.

Errors are relative, against 45-digit prices of the first 2,000 options.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyvolr import bs
from scipy.special import ndtr

from ratlookup._types import Floats
from ratlookup_builder._implied_vol.target import context, price_and_vega

from .quotes import FORWARD, Quotes, random_quotes
from .race import Contender, race
from .release import beside_release

_COUNT = 200_000
_CHECKED = 2_000
_SAMPLE = 20_000  # for pyvolr
_SINGLES = 20
_RATE, _DIVIDEND = 0.03, 0.01


def run() -> None:
    quotes = random_quotes(_COUNT)
    _race_batches("forward form", quotes, {"forward": FORWARD})
    carry = {"spot": FORWARD, "rate": _RATE, "dividend": _DIVIDEND}
    _race_batches("with a spot, a rate and a dividend", quotes, carry)
    _race_single_options(quotes)


def _race_batches(form: str, quotes: Quotes, market: dict[str, float]) -> None:
    rate, dividend = market.get("rate", 0.0), market.get("dividend", 0.0)
    vol, expiry, sign = quotes.vol, quotes.expiry, quotes.sign
    strike = quotes.strike * np.exp((rate - dividend) * expiry)  # as far from the forward as before
    terms = {"strike": strike, "expiry": expiry, "kind": sign, **market}
    error = _error_against_exact(quotes, strike, rate, dividend)

    def by_scipy() -> Floats:
        asset = FORWARD * np.exp(-dividend * expiry) if dividend else FORWARD
        cash = strike * np.exp(-rate * expiry) if rate else strike
        total_vol = vol * np.sqrt(expiry)
        d1 = np.log(asset / cash) / total_vol + total_vol / 2
        return sign * (asset * ndtr(sign * d1) - cash * ndtr(sign * (d1 - total_vol)))

    flags, few = np.where(sign[:_SAMPLE] > 0, "c", "p"), slice(_SAMPLE)
    sample = (flags, FORWARD, strike[few], expiry[few], rate, vol[few], dividend)
    contenders = [
        *beside_release(lambda rl: partial(rl.black_price, vol, **terms), error),
        Contender("the SciPy formula", by_scipy, error),
        Contender("pyvolr", partial(bs.price, *sample), error, _SAMPLE / _COUNT),
    ]
    race(f"Black's price, {_COUNT:,} options, {form}", contenders, _COUNT, rounds=11)
    contenders = [
        *beside_release(lambda rl: partial(rl.black_greeks, vol, **terms)),
        Contender("the SciPy formula, price alone", by_scipy),
        Contender("pyvolr, without the price", partial(bs.greeks, *sample), None, _SAMPLE / _COUNT),
    ]
    race("The same with five Greeks", contenders, _COUNT, rounds=11)


def _race_single_options(quotes: Quotes) -> None:
    columns = (quotes.vol, quotes.strike, quotes.expiry, np.where(quotes.sign > 0, "c", "p"))
    rows = list(zip(*(column[:_SINGLES].tolist() for column in columns), strict=True))

    def ours(function: Callable[..., Any]) -> None:
        for vol, strike, expiry, kind in rows:
            function(vol, strike=strike, expiry=expiry, spot=FORWARD, rate=_RATE, kind=kind)

    def theirs(function: Callable[..., Any]) -> None:
        for vol, strike, expiry, kind in rows:
            function(kind, FORWARD, strike, expiry, _RATE, vol)

    for name, peer in (("black_price", bs.price), ("black_greeks", bs.greeks)):
        contenders = [
            *beside_release(lambda rl, name=name: partial(ours, getattr(rl, name)), share=_SINGLES),
            Contender("pyvolr", partial(theirs, peer), share=_SINGLES),
        ]
        race(f"One scalar call of {name}", contenders)


def _error_against_exact(
    quotes: Quotes, strike: Floats, rate: float, dividend: float
) -> Callable[[Floats], float]:
    mp, exact = context(), []
    for row in range(_CHECKED):
        expiry = mp.mpf(quotes.expiry[row])
        asset, cash = FORWARD * mp.exp(-dividend * expiry), strike[row] * mp.exp(-rate * expiry)
        low, high = sorted((asset, cash))
        share = price_and_vega(mp.log(high / low), quotes.vol[row] * mp.sqrt(expiry))[0]
        exact.append(float(low * share))
    return lambda prices: float(np.abs(prices[:_CHECKED] / exact - 1).max())
