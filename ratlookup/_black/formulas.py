"""The Black–Scholes price and Greeks in closed form."""

from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._batch.arguments import ErrorMode, read_batch
from .._batch.chunks import run_batch
from .._batch.report import report, shape_values
from .._errors import Status
from .._kernel.structs import Rows
from .._kernel.twin.vols import forwards
from .._types import Floats, Statuses, Values
from . import normal
from .theta_rho import theta_and_rho

_CHUNK_ROWS = 2**13  # the temporaries then stay in cache


@dataclass(frozen=True, eq=False)
class BlackGreeks(Generic[Values]):
    """What `black_greeks` returns. Each field is a float, array or Series, as the arguments were.

    Attributes
    ----------
    price, delta, gamma, theta, rho
        As in `Greeks`.
    vega
        Change in price per unit of vol: divide by 100 for one point.
    """

    price: Values
    delta: Values
    gamma: Values
    theta: Values
    rho: Values
    vega: Values


def black_price(
    vol: ArrayLike,
    *,
    strike: ArrayLike,
    expiry: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    kind: ArrayLike = "call",
    errors: ErrorMode = "warn",
    return_status: bool = False,
    workers: int = 1,
) -> Any:
    """Return the Black–Scholes prices of European options: the inverse of `implied_vol`.

    Far out of the money, prices keep their relative accuracy until they underflow.

    Parameters
    ----------
    vol
        Volatility per √year, zero or positive.
    strike, expiry, spot, forward, rate, dividend, kind, errors, return_status, workers
        As for `implied_vol`. At an expiry of 0 the price is the payoff.

    Examples
    --------
    >>> round(black_price(0.2, strike=100, expiry=1.0, spot=100, rate=0.05), 10)
    10.4505835722
    """
    batch = read_batch(
        quote=vol, quote_name="vol", strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, errors=errors, return_status=return_status,
        workers=workers,
    )  # fmt: skip
    (values,), status, bad = run_batch(batch, fill_black_prices, chunk_rows=_CHUNK_ROWS)
    return report(batch, shape_values(batch, values), status, bad, _explain)


def black_greeks(
    vol: ArrayLike,
    *,
    strike: ArrayLike,
    expiry: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    kind: ArrayLike = "call",
    errors: ErrorMode = "warn",
    return_status: bool = False,
    workers: int = 1,
) -> Any:
    """Return the Black–Scholes prices and Greeks of European options, as `BlackGreeks`.

    With a vol or expiry of 0 and the strike at the forward, the price has a kink. That row is
    `Status.UNRESOLVED`: it keeps its price, and its Greeks are NaN.

    Parameters
    ----------
    vol, strike, expiry, spot, forward, rate, dividend, kind, errors, return_status, workers
        As for `black_price`. If `forward` is given, delta and gamma are with respect to it, and
        theta and rho hold it fixed.

    Examples
    --------
    >>> call = black_greeks(0.2, strike=100, expiry=1.0, spot=100, rate=0.05)
    >>> round(call.delta, 6), round(call.vega, 6)
    (0.636831, 37.524035)
    """
    batch = read_batch(
        quote=vol, quote_name="vol", strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, errors=errors, return_status=return_status,
        workers=workers,
    )  # fmt: skip
    values, status, bad = run_batch(batch, _fill_greeks, outputs=6, chunk_rows=_CHUNK_ROWS)
    result = BlackGreeks(*(shape_values(batch, column) for column in values))
    return report(batch, result, status, bad, _explain)


class _Terms(NamedTuple):
    forward: Floats
    excess: Floats  # F − K
    discount: Floats
    k: Floats  # |log(F/K)|
    total_vol: Floats


def fill_black_prices(rows: Rows, price: Floats, status: Statuses) -> int:
    with np.errstate(all="ignore"):
        _settle(rows, _reduce(rows), price, status)
    return int(np.count_nonzero(status))


def _fill_greeks(rows: Rows, price: Floats, *outputs: Any) -> int:
    *columns, status = outputs
    with np.errstate(all="ignore"):
        terms = _reduce(rows)
        _settle(rows, terms, price, status)
        v = terms.total_vol
        d1 = np.copysign(terms.k, terms.excess) / v + 0.5 * v
        asset, cash = terms.discount * terms.forward, terms.discount * rows.strike
        asset_leg = rows.sign * asset * normal.distribution(rows.sign * d1)
        cash_leg = rows.sign * cash * normal.distribution(rows.sign * (d1 - v))
        slope = asset * normal.density(d1)  # ∂price/∂v
        convexity = np.where(slope == 0.0, 0.0, slope / v)
        decay = -0.5 * (convexity * rows.quote) * rows.quote
        greeks = (
            asset_leg / rows.underlying,
            convexity / rows.underlying / rows.underlying,
            *theta_and_rho(rows, price, asset_leg, cash_leg, decay),
            slope * np.sqrt(rows.expiry),
        )
    status[(status == Status.OK) & ~np.isfinite(greeks).all(axis=0)] = Status.UNRESOLVED
    for column, greek in zip(columns, greeks, strict=True):
        column[:] = np.where(status == Status.OK, greek, np.nan)
    return int(np.count_nonzero(status))


def _reduce(rows: Rows) -> _Terms:
    """Take the same steps as `implied_vol`, so that the two round alike."""
    expiry = np.broadcast_to(rows.expiry, rows.size)
    forward, excess = forwards(rows)
    low, high = np.minimum(forward, rows.strike), np.maximum(forward, rows.strike)
    k = np.log1p(np.abs(excess) / low)
    if not np.isfinite(k).all():
        k = np.where(k == np.inf, np.log(high) - np.log(low), k)
    total_vol = np.abs(rows.quote * np.sqrt(expiry))  # −0.0 would turn d1 round
    return _Terms(forward, excess, np.exp(-rows.rate * expiry), k, total_vol)


def _settle(rows: Rows, terms: _Terms, price: Floats, status: Statuses) -> None:
    forward, excess, discount, k, total_vol = terms
    low, high = np.minimum(forward, rows.strike), np.maximum(forward, rows.strike)
    valid = (discount * low > 0.0) & (discount * high < np.inf) & np.isfinite(rows.expiry)
    valid &= discount >= np.finfo(float).tiny
    valid &= (rows.quote >= 0.0) & (rows.quote < np.inf) & (np.abs(rows.sign) == 1.0)
    status[:] = np.where(rows.expiry < 0.0, Status.EXPIRED, Status.OK)
    status[~valid] = Status.INVALID_INPUT

    time_value = np.where(total_vol > 0.0, low * normal.time_value(k, total_vol), 0.0)
    payoff = np.maximum(rows.sign * excess, 0.0)
    price[:] = np.where(status == Status.OK, discount * (payoff + time_value), np.nan)


def _explain(code: Status, row: Rows) -> str | None:
    if code == Status.UNRESOLVED:
        return (
            "the Greeks are not finite, as when the strike is the forward and no variance is left"
        )
    return f"vol is {row.quote:g}, but must not be negative" if row.quote < 0 else None
