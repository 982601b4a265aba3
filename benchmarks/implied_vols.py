"""Implied vols beside lbriv, iv-engine, pyvolr, vollib, QuantLib and PyFENG.

Errors are relative, against 45-digit inverses of the first 2,000 quotes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import iv_engine
import lbriv
import numpy as np
import pyfeng
import QuantLib
from pyvolr import black76
from vollib.black.implied_volatility import implied_volatility as vollib_vol

import ratlookup as rl
from ratlookup._types import Floats
from ratlookup_builder._implied_vol.target import context, total_vol

from . import release
from .quotes import FORWARD, Quotes, random_quotes
from .race import Contender, race
from .release import beside_release

_COUNT = 200_000
_CHECKED = 2_000
_SAMPLE = 20_000  # for the peers that take arrays
_FEW = 100


def run() -> None:
    quotes = random_quotes(_COUNT)
    error = _error_against_exact(quotes, quotes.strike, np.zeros(_COUNT))
    terms = {"strike": quotes.strike, "expiry": quotes.expiry, "forward": FORWARD}
    ours = partial(rl.implied_vol, quotes.price, **terms)
    words = np.where(quotes.sign > 0, "call", "put")
    peers = _array_peers(quotes, _SAMPLE)
    contenders = [
        *_ours(quotes.price, error, kind=quotes.sign, **terms),
        Contender("ratlookup, kinds as strings", partial(ours, kind=words), error),
        Contender("ratlookup, kinds as objects", partial(ours, kind=words.astype(object)), error),
        *(Contender(name, run, error, _SAMPLE / _COUNT) for name, run in peers.items()),
        *(
            Contender(name, run, error, _CHECKED / _COUNT)
            for name, run in _loop_peers(quotes).items()
        ),
    ]
    race(f"Implied vol, {_COUNT:,} quotes, forward form", contenders, _COUNT)

    if release.chosen is not None:
        path = release.chosen.table("implied-vol")
        contenders = _ours(quotes.price, error, kind=quotes.sign, table=path, **terms)
        race("The same with the release's table", contenders, _COUNT)

    rate = np.random.default_rng(1).uniform(0, 0.08, _COUNT)
    grown = quotes.strike * np.exp(rate * quotes.expiry)
    terms = {"strike": grown, "expiry": quotes.expiry, "spot": FORWARD, "rate": rate}
    # lbriv has no rates. It is given the same quotes already undiscounted, at no cost.
    contenders = [
        *_ours(quotes.price, _error_against_exact(quotes, grown, rate), kind=quotes.sign, **terms),
        Contender("lbriv", peers["lbriv"], error, _SAMPLE / _COUNT),
    ]
    race("The same with a spot, and a rate for each row", contenders, _COUNT)

    price, strike, expiry, sign = _first(quotes, _FEW)
    contenders = [
        *_ours(price, strike=strike, expiry=expiry, forward=FORWARD, kind=sign),
        *(Contender(name, run) for name, run in _array_peers(quotes, _FEW).items()),
    ]
    race(f"{_FEW} quotes, forward form", contenders, _FEW)
    _race_single_quotes(_rows(quotes, 200))


def _ours(
    price: Floats, error: Callable[[Floats], float] | None = None, **terms: Any
) -> list[Contender]:
    return beside_release(lambda package: partial(package.implied_vol, price, **terms), error)


def _first(quotes: Quotes, count: int) -> list[Floats]:
    return [column[:count] for column in (quotes.price, quotes.strike, quotes.expiry, quotes.sign)]


def _rows(quotes: Quotes, count: int) -> list[tuple[float, ...]]:
    return list(zip(*(column.tolist() for column in _first(quotes, count)), strict=True))


def _array_peers(quotes: Quotes, count: int) -> dict[str, Callable[[], Floats]]:
    price, strike, expiry, sign = _first(quotes, count)
    # Two peers take one kind a call. By symmetry, a put is the call with F and K exchanged.
    low, high = np.minimum(strike, FORWARD), np.maximum(strike, FORWARD)
    per_unit = partial(lbriv.vectorized_implied_vol_strikes, price / low, 1.0, high / low, 1)
    flags = np.where(sign > 0, "c", "p")
    return {
        "lbriv": lambda: per_unit() / np.sqrt(expiry),
        "iv-engine": partial(
            iv_engine.implied_volatilities, price, low, high, expiry, parallel=False
        ),
        "pyvolr": partial(black76.implied_vol, price, flags, FORWARD, strike, expiry, 0.0),
        "PyFENG": partial(
            pyfeng.Bsm(0.2, is_fwd=True).impvol, price, strike, FORWARD, expiry, sign
        ),
    }


def _loop_peers(quotes: Quotes) -> dict[str, Callable[[], list[float]]]:
    rows = _rows(quotes, _CHECKED)

    def by_vollib() -> list[float]:
        return [vollib_vol(p, FORWARD, k, 0.0, t, "c" if s > 0 else "p") for p, k, t, s in rows]

    def by_quantlib() -> list[float]:
        solve, guess = QuantLib.blackFormulaImpliedStdDev, QuantLib.nullDouble()
        return [solve(int(s), k, FORWARD, p, 1, 0, guess, 1e-12) / t**0.5 for p, k, t, s in rows]

    return {"QuantLib": by_quantlib, "vollib": by_vollib}


def _race_single_quotes(quotes: list[tuple[float, ...]]) -> None:
    rows = [(p, k, t, "c" if s > 0 else "p", s > 0, int(s)) for p, k, t, s in quotes]

    def ours(package: Any) -> None:
        for price, strike, expiry, kind, _, _ in rows:
            package.implied_vol(price, strike=strike, expiry=expiry, forward=FORWARD, kind=kind)

    def by_iv_engine() -> None:
        for price, strike, expiry, _, is_call, _ in rows:
            iv_engine.implied_volatility(price, FORWARD, strike, expiry, is_call)

    def by_lbriv() -> None:
        for price, strike, expiry, _, _, sign in rows:
            lbriv.implied_vol(price, FORWARD, strike, sign) / expiry**0.5

    def by_pyvolr() -> None:
        for price, strike, expiry, kind, _, _ in rows:
            black76.implied_vol(price, kind, FORWARD, strike, expiry, 0.0)

    peers = {"iv-engine": by_iv_engine, "lbriv": by_lbriv, "pyvolr": by_pyvolr}
    contenders = [
        *beside_release(lambda package: partial(ours, package), share=len(rows)),
        *(Contender(name, run, share=len(rows)) for name, run in peers.items()),
    ]
    race("One scalar call", contenders)


def _error_against_exact(quotes: Quotes, strike: Floats, rate: Floats) -> Callable[[Floats], float]:
    """Solve the first quotes exactly, with these strikes and rates, and a spot of `FORWARD`."""
    mp, exact = context(), []
    for row in range(_CHECKED):
        expiry = mp.mpf(quotes.expiry[row])
        low, high = sorted((mp.mpf(FORWARD), strike[row] * mp.exp(-rate[row] * expiry)))
        k, y = mp.log(high / low), -mp.log1p(-quotes.price[row] / low)
        exact.append(float(total_vol(k, y, k + y) / mp.sqrt(expiry)))
    return lambda vols: float(np.abs(np.asarray(vols[:_CHECKED]) / exact - 1).max())
