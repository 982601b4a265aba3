"""Models' prices beside fourier-option-pricer, PyFENG, QuantLib and a shared-interval COS.

Every call of ours makes a new model. Errors are absolute, at a spot of 1, against
fourier-option-pricer's optimal-contour quadrature on a few rows of each surface.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

import ratlookup as rl
from ratlookup._price.pricer import Pricer
from ratlookup._types import Floats

from .price_peers import CASES, DIVIDEND, HESTON, RATE, VG, Case, by_foureng, by_pyfeng
from .race import Contender, race
from .release import beside_release
from .shared_cos import call_surface

_MARKET = {"spot": 1.0, "rate": RATE, "dividend": DIVIDEND}
_ROUNDS = 9
_SAMPLED_EXPIRIES = 7  # the peers price one expiry at a time, so these stand for the rest
_SCATTERED, _SCATTERED_BY_PEER = 100_000, 50


def run() -> None:
    for case in CASES:
        for strikes, expiries in ((41, 7), (100, 100)):
            _race_surface(case, *_surface(strikes, expiries))
    for case in (VG, HESTON):
        race(f"{case.name}, one price", _ours(case, "price", strike=1.1, expiry=1.0))
        strike, expiry = _surface(100, 100)
        terms = {"strike": strike, "expiry": expiry[:, None]}
        prices = Contender("ratlookup's price", _work(case, "price", terms, rl))
        contenders = [*_ours(case, "greeks", **terms), prices]
        race(f"{case.name} Greeks, 100 × 100", contenders, rounds=_ROUNDS)
    _race_scattered(VG)
    for case in CASES:
        _race_chain(case)


def _surface(strikes: int, expiries: int) -> tuple[Floats, Floats]:
    return np.linspace(0.8, 1.2, strikes), np.linspace(91, 912, expiries).round() / 365


def _work(case: Case, lookup: str, terms: dict[str, Any], package: Any) -> Callable[[], Any]:
    function, make, terms = getattr(package, lookup), case.ours, terms | _MARKET
    return lambda: function(make(package), **terms)


def _ours(
    case: Case, lookup: str, error: Callable[[Any], float] | None = None, **terms: Any
) -> list[Contender]:
    prepare = partial(_work, case, lookup, terms)
    if case.is_released:
        return beside_release(prepare, error)
    return [Contender("ratlookup", prepare(rl), error)]


def _race_surface(case: Case, strike: Floats, expiry: Floats) -> None:
    rows = np.linspace(0, len(expiry) - 1, _SAMPLED_EXPIRIES).round().astype(int)
    few, share = expiry[rows], len(rows) / len(expiry)
    exact = by_foureng(case, "contour", [strike] * len(few), few)

    def error(prices: Floats) -> float:
        return float(np.abs((prices if len(prices) == len(few) else prices[rows]) - exact).max())

    by_cos = partial(by_foureng, case, "cos", [strike] * len(few), few)
    contenders = _ours(case, "price", error, strike=strike, expiry=expiry[:, None])
    contenders.append(Contender("fourier-option-pricer", by_cos, error, share))
    if case.pyfeng:
        contenders.append(
            Contender("PyFENG", partial(by_pyfeng, case.pyfeng, strike, few), error, share)
        )
    if case.quantlib:
        contenders.append(Contender("QuantLib", case.quantlib(strike, few), error, share))
    if case.is_released:
        shared = partial(call_surface, case.ours(rl), strike, expiry, *_MARKET.values())
        contenders.append(Contender("our shared-interval COS", shared, error))
    title = f"{case.name}, {len(strike)} strikes × {len(expiry)} expiries"
    race(title, contenders, len(strike) * len(expiry), _ROUNDS)


def _race_scattered(case: Case) -> None:
    random = np.random.default_rng(0)
    strike, expiry = random.uniform(0.8, 1.2, _SCATTERED), random.uniform(0.25, 2.5, _SCATTERED)
    few = strike[:_SCATTERED_BY_PEER, None], expiry[:_SCATTERED_BY_PEER]
    exact = by_foureng(case, "contour", *few).ravel()

    def error(prices: Floats) -> float:
        return float(np.abs(prices.ravel()[: len(exact)] - exact).max())

    by_cos, share = partial(by_foureng, case, "cos", *few), _SCATTERED_BY_PEER / _SCATTERED
    contenders = _ours(case, "price", error, strike=strike, expiry=expiry)
    contenders.append(Contender("fourier-option-pricer", by_cos, error, share))
    title = f"{case.name}, {_SCATTERED:,} options, each with its own expiry"
    race(title, contenders, _SCATTERED, _ROUNDS)


@contextmanager
def _no_shifted_contours() -> Iterator[None]:
    with mock.patch.object(Pricer, "wing_reader", lambda pricer: None):  # noqa: PT008  (a mock would be slow)
        yield


def _race_chain(case: Case) -> None:
    """Like an index's chain: expiries that crowd toward tomorrow, and strikes 0.5% apart."""
    expiry = np.cumsum(np.geomspace(1, 120, 30).round())[:, None] / 365
    strike = np.linspace(0.5, 1.5, 201) * np.exp((RATE - DIVIDEND) * expiry)
    work = _work(case, "price", {"strike": strike, "expiry": expiry}, rl)
    contenders = [
        Contender("with no shifted contours", work, setting=_no_shifted_contours),
        Contender("ratlookup", work),
    ]
    race(f"{case.name}, a chain of 30 expiries from a day", contenders, strike.size, _ROUNDS)
