"""Implied vols beside lbriv, iv-engine, vollib, QuantLib and PyFENG.

Errors are relative, against 45-digit inverses of the first 2,000 quotes.
"""

from collections.abc import Callable
from functools import partial

import iv_engine
import lbriv
import numpy as np
import pyfeng
import QuantLib
from vollib.black.implied_volatility import implied_volatility as vollib_vol

import ratlookup as rl
from ratlookup._types import Floats
from ratlookup_builder._implied_vol.target import mp, total_vol

from .quotes import FORWARD, Quotes, random_quotes
from .race import Contender, race

_COUNT = 200_000
_CHECKED = 2_000


def run() -> None:
    quotes = random_quotes(_COUNT)
    error = _error_against_exact(quotes, quotes.strike, np.zeros(_COUNT))
    price, strike, expiry, sign = quotes.price, quotes.strike, quotes.expiry, quotes.sign
    ours = partial(rl.implied_vol, price, strike=strike, expiry=expiry, forward=FORWARD)
    words = np.where(sign > 0, "call", "put")
    # Two peers take one kind a call. By symmetry, a put is the call with F and K exchanged.
    low, high = np.minimum(strike, FORWARD), np.maximum(strike, FORWARD)
    unit_price, unit_strike = price / low, high / low
    first = list(zip(*(a[:_CHECKED].tolist() for a in (price, strike, expiry, sign)), strict=True))

    def by_lbriv() -> Floats:
        return lbriv.vectorized_implied_vol_strikes(unit_price, 1.0, unit_strike, 1) / np.sqrt(
            expiry
        )

    def by_vollib() -> list[float]:
        return [vollib_vol(p, FORWARD, k, 0.0, t, "c" if s > 0 else "p") for p, k, t, s in first]

    def by_quantlib() -> list[float]:
        solve, guess = QuantLib.blackFormulaImpliedStdDev, QuantLib.nullDouble()
        return [solve(int(s), k, FORWARD, p, 1, 0, guess, 1e-12) / t**0.5 for p, k, t, s in first]

    by_iv_engine = partial(iv_engine.implied_volatilities, price, low, high, expiry, parallel=False)
    by_pyfeng = partial(pyfeng.Bsm(0.2, is_fwd=True).impvol, price, strike, FORWARD, expiry, sign)
    contenders = [
        Contender("ratlookup", partial(ours, kind=sign), error),
        Contender("ratlookup, kinds as strings", partial(ours, kind=words), error),
        Contender("ratlookup, kinds as objects", partial(ours, kind=words.astype(object)), error),
        Contender("lbriv", by_lbriv, error),
        Contender("iv-engine", by_iv_engine, error),
        Contender("PyFENG", by_pyfeng, error),
        Contender("QuantLib", by_quantlib, error, _CHECKED / _COUNT),
        Contender("vollib", by_vollib, error, _CHECKED / _COUNT),
    ]
    race(f"Implied vol, {_COUNT:,} quotes, forward form", contenders, _COUNT)

    rate = np.random.default_rng(1).uniform(0, 0.08, _COUNT)
    grown = strike * np.exp(rate * expiry)
    with_spot = partial(
        rl.implied_vol,
        price,
        strike=grown,
        expiry=expiry,
        spot=FORWARD,
        rate=rate,
        kind=sign,
    )
    # lbriv has no rates. It is given the same quotes already undiscounted, at no cost.
    contenders = [
        Contender("ratlookup", with_spot, _error_against_exact(quotes, grown, rate)),
        Contender("lbriv", by_lbriv, error),
    ]
    race("The same with a spot, and a rate for each row", contenders, _COUNT)
    _race_single_quotes(first[:200])


def _race_single_quotes(quotes: list[tuple[float, float, float, float]]) -> None:
    rows = [(p, k, t, "call" if s > 0 else "put", s > 0, int(s)) for p, k, t, s in quotes]

    def ours() -> None:
        for price, strike, expiry, kind, _, _ in rows:
            rl.implied_vol(price, strike=strike, expiry=expiry, forward=FORWARD, kind=kind)

    def by_iv_engine() -> None:
        for price, strike, expiry, _, is_call, _ in rows:
            iv_engine.implied_volatility(price, FORWARD, strike, expiry, is_call)

    def by_lbriv() -> None:
        for price, strike, expiry, _, _, sign in rows:
            lbriv.implied_vol(price, FORWARD, strike, sign) / expiry**0.5

    runs = {"ratlookup": ours, "iv-engine": by_iv_engine, "lbriv": by_lbriv}
    race("One scalar call", [Contender(name, run, share=len(rows)) for name, run in runs.items()])


def _error_against_exact(quotes: Quotes, strike: Floats, rate: Floats) -> Callable[[Floats], float]:
    """Solve the first quotes exactly, with these strikes and rates, and a spot of `FORWARD`."""
    exact = []
    for row in range(_CHECKED):
        expiry = mp.mpf(quotes.expiry[row])
        low, high = sorted((mp.mpf(FORWARD), strike[row] * mp.exp(-rate[row] * expiry)))
        k, y = mp.log(high / low), -mp.log1p(-quotes.price[row] / low)
        exact.append(float(total_vol(k, y, k + y) / mp.sqrt(expiry)))
    return lambda vols: float(np.abs(np.asarray(vols[:_CHECKED]) / exact - 1).max())
