"""Black's formula and its Greeks.

With k = |log(F/K)| and v = vol √T, let x = k/v − v/2 and y = k/v + v/2. The time value is
min(F, K) N(−x) − max(F, K) N(−y), which is min(F, K) density(x) (1/H(x) − 1/H(y)). Below LEAST_Z,
x is reflected: N(−x) = 1 − density(x) / H(−x).
"""

from typing import Any, NamedTuple

import numpy as np

from ..._errors import Status
from ..._types import Floats, Mask, Statuses
from ..structs import Rows
from .hazard_data import LEAST_Z
from .normal import FAR_Z, density, hazards
from .rows import TINY, each, forwards

_LARGEST_TOTAL_VOL = 1024.0  # past this, every price is at its upper bound


class _Options(NamedTuple):
    excess: Floats  # F − K
    low: Floats
    high: Floats
    discount: Floats
    k: Floats
    total_vol: Floats


class _Tails(NamedTuple):
    reflected: Mask
    density: Floats  # at x
    near: Floats  # density(x) / H(x), or over H(−x) if reflected
    far: Floats  # density(x) / H(y)
    share: Floats  # the time value over min(F, K)


def black_prices(rows: Rows, price: Floats, status: Statuses) -> int:
    """Fill `price` and `status`, and return how many rows are not OK."""
    with np.errstate(all="ignore"):
        options = _reduce_options(rows, status)
        price[:] = _settle_options(rows, options, _find_tails(options.k, options.total_vol), status)
    return int(np.count_nonzero(status))


def black_greeks(rows: Rows, price: Floats, *outputs: Any) -> int:
    """Fill the price, then delta, gamma, theta, rho, vega and the statuses."""
    *columns, status = outputs
    with np.errstate(all="ignore"):
        options = _reduce_options(rows, status)
        tails = _find_tails(options.k, options.total_vol)
        price[:] = _settle_options(rows, options, tails, status)
        asset_leg, cash_leg = _find_legs(rows, options, tails)
        slope = options.discount * options.low * tails.density  # ∂price/∂v
        convexity = np.where(tails.density == 0, 0.0, slope / options.total_vol)
        decay = -0.5 * (convexity * rows.quote) * rows.quote
        greeks = (
            asset_leg / rows.underlying,
            convexity / rows.underlying / rows.underlying,
            *rows.theta_and_rho(price, asset_leg, cash_leg, decay),
            slope * np.sqrt(rows.expiry),
        )
    status[(status == Status.OK) & ~np.isfinite(greeks).all(axis=0)] = Status.UNRESOLVED
    for column, greek in zip(columns, greeks, strict=True):
        column[:] = np.where(status == Status.OK, greek, np.nan)
    return int(np.count_nonzero(status))


def _reduce_options(rows: Rows, status: Statuses) -> _Options:
    expiry = each(rows.expiry, rows)
    forward, excess = forwards(rows)
    low, high = np.minimum(forward, rows.strike), np.maximum(forward, rows.strike)
    discount = np.exp(-rows.rate * expiry)
    valid = (discount * low > 0) & (discount * high < np.inf) & (discount >= TINY)
    valid &= (rows.quote >= 0) & (rows.quote < np.inf) & (np.abs(rows.sign) == 1)
    status[:] = np.where(expiry < 0, Status.EXPIRED, Status.OK)
    status[~(valid & np.isfinite(expiry))] = Status.INVALID_INPUT

    k = np.log1p(np.abs(excess) / low)
    if not np.isfinite(k).all():
        k = np.where(k == np.inf, np.log(high) - np.log(low), k)
    total_vol = np.minimum(np.abs(rows.quote * np.sqrt(expiry)), _LARGEST_TOTAL_VOL)
    return _Options(excess, low, high, discount, k, total_vol)


def _find_tails(k: Floats, v: Floats) -> _Tails:
    a = k / np.maximum(v, TINY)
    x = np.clip(a - 0.5 * v, -FAR_Z, FAR_Z)
    reflected, at_x = x < LEAST_Z, density(x)
    h = hazards(np.where(reflected, -x, x), np.where(reflected, a + a, v))
    near, far = at_x / h.near, at_x / h.far
    share = np.where(reflected, 1 - (near + far), near * (h.rise / h.far))
    return _Tails(reflected, at_x, near, far, share)


def _settle_options(rows: Rows, options: _Options, tails: _Tails, status: Statuses) -> Floats:
    payoff = np.maximum(rows.sign * options.excess, 0.0)
    price = options.discount * (payoff + options.low * tails.share)
    return np.where(status == Status.OK, price, np.nan)


def _find_legs(rows: Rows, options: _Options, tails: _Tails) -> tuple[Floats, Floats]:
    """A price is an asset leg less a cash leg: DF ∂price/∂(DF), and −DK ∂price/∂(DK)."""
    forward_is_low = options.excess < 0
    in_the_money = (rows.sign > 0) ^ forward_is_low
    low_leg = options.low * np.where(tails.reflected ^ in_the_money, 1 - tails.near, tails.near)
    high_tail = options.low * tails.far
    high_leg = np.where(in_the_money, options.high - high_tail, high_tail)
    scale = rows.sign * options.discount
    asset_leg = scale * np.where(forward_is_low, low_leg, high_leg)
    return asset_leg, scale * np.where(forward_is_low, high_leg, low_leg)
