"""Implied vols: reduce each quote, change coordinates, and evaluate the spline of rationals."""

from collections.abc import Callable

import numpy as np

from ..._errors import Status
from ..._types import Floats, Statuses
from ..structs import SPAN, Column, Rows, VolSpline
from .rows import compound, declined, each
from .spline import blend, locate

_BOUND_ROUNDING = 2 * np.finfo(float).eps
_BLOCK = 1024  # rows whose temporaries stay in cache

set_default_spline = single_implied_vol = declined


def implied_vols(spline: VolSpline, rows: Rows, vol: Floats, status: Statuses) -> int:
    """Fill `vol` and `status`, and return how many rows are not OK."""
    return implied_vols_by(lambda *quotes: _total_vol(spline, *quotes), rows, vol, status)


def implied_vols_by(
    total_vol: Callable[[Floats, Floats, Floats], Floats], rows: Rows, vol: Floats, status: Statuses
) -> int:
    """Reduce quotes to out-of-the-money options, and give those that have a vol to `total_vol`.

    That takes k = |log(F/K)| and the undiscounted time value and headroom, which are positive
    and sum to min(F, K). It returns σ√T, or NaN outside its domain.
    """
    with np.errstate(all="ignore"):
        forward, excess, price, exponents = _undiscount(rows)
        low, high = np.minimum(forward, rows.strike), np.maximum(forward, rows.strike)
        payoff = rows.sign * excess
        ceiling = np.where(rows.sign > 0, forward, rows.strike)
        time_value, headroom = price - np.maximum(payoff, 0.0), ceiling - price
        rounding = _BOUND_ROUNDING * (1 + exponents)
        floor_slack = np.where(payoff > 0, rounding * high, 0.0)
        valid = np.isfinite(high) & np.isfinite(price) & np.isfinite(exponents) & (low > 0)

        status[:] = Status.OK
        status[time_value < -floor_slack] = Status.BELOW_INTRINSIC
        status[headroom <= np.where(exponents > 0, rounding * ceiling, 0.0)] = Status.ABOVE_MAXIMUM
        status[each(rows.expiry, rows) <= 0] = Status.EXPIRED
        status[~valid | (np.abs(rows.sign) != 1)] = Status.INVALID_INPUT

        vol[:] = np.where(status == Status.OK, 0.0, np.nan)
        live = np.flatnonzero((status == Status.OK) & (time_value > floor_slack))
        k = np.log1p(np.abs(excess[live]) / low[live])
        found = total_vol(k, time_value[live], headroom[live])
        vol[live] = found / np.sqrt(each(rows.expiry, rows)[live])
        status[live[np.isnan(found)]] = Status.OUT_OF_TABLE
    return int(np.count_nonzero(status))


def forwards(rows: Rows) -> tuple[Floats, Floats]:
    """Return F and F − K. Near the money, rounding F first would cost the difference digits."""
    excess = each(rows.underlying - rows.strike, rows)
    if not rows.is_spot:
        return each(rows.underlying, rows), excess
    carry = (rows.rate - rows.dividend) * rows.expiry
    forward = each(compound(rows.underlying, carry), rows)
    small = np.abs(carry) < np.log(2) / 2
    return forward, np.where(
        small, excess + rows.underlying * np.expm1(carry), forward - rows.strike
    )


def _undiscount(rows: Rows) -> tuple[Floats, Floats, Floats, Column]:
    interest = rows.rate * rows.expiry
    carry = (rows.rate - rows.dividend) * rows.expiry if rows.is_spot else 0.0
    price = each(compound(rows.quote, interest), rows)
    return *forwards(rows), price, np.abs(interest) + np.abs(carry)


def _total_vol(spline: VolSpline, k: Floats, time_value: Floats, headroom: Floats) -> Floats:
    y = np.log1p(time_value / headroom)
    eta = np.log1p(k / y)
    a = np.where(k > 0, k / eta, y)
    inverse_s = np.sqrt(1 + eta / 4)
    z = 1 / np.sqrt(1 + a / 3)
    t = (inverse_s - 1) * (1 / inverse_s + 0.008)
    h = np.empty(len(k))
    for start in range(0, len(k), _BLOCK):
        block = slice(start, start + _BLOCK)
        h[block] = _blend_slices(spline, t[block] * spline.slices_per_t, z[block] - spline.centre)
    return np.where((k <= spline.max_k) & (y >= spline.min_y), a * z * inverse_s * h, np.nan)


def _blend_slices(spline: VolSpline, position: Floats, z: Floats) -> Floats:
    interval, fraction = locate(position, len(spline.coefficients))
    ratio, z = spline.coefficients[interval, -1], np.repeat(z, 2 * SPAN).reshape(-1, 2, SPAN)
    for power in reversed(range(spline.coefficients.shape[1] - 1)):
        ratio *= z
        ratio += spline.coefficients[:, power].take(interval, axis=0)
    return blend(spline.basis, fraction, (ratio[:, 0] / ratio[:, 1]).T)
