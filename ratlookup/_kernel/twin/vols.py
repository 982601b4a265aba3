"""Implied vols: reduce each quote, change coordinates, and evaluate the spline of rationals."""

from collections.abc import Callable

import numpy as np

from ..._errors import Status
from ..._types import Floats, Positions, Statuses
from ..structs import SPAN, Column, Rows
from ..vol_layout import VolSpline, segment_edges, segment_of, slice_coordinate
from .rows import compound, each, forwards
from .spline import blend, locate

_BOUND_ROUNDING = 2 * np.finfo(float).eps
_BLOCK = 1024  # rows whose temporaries stay in cache


def implied_vols(spline: VolSpline, rows: Rows, vol: Floats, status: Statuses) -> int:
    """Fill `vol` and `status`, and return how many rows are not OK."""
    return implied_vols_by(lambda *quotes: _total_vols(spline, *quotes), rows, vol, status)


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


def _undiscount(rows: Rows) -> tuple[Floats, Floats, Floats, Column]:
    interest = rows.rate * rows.expiry
    carry = (rows.rate - rows.dividend) * rows.expiry if rows.is_spot else 0.0
    price = each(compound(rows.quote, interest), rows)
    return *forwards(rows), price, np.abs(interest) + np.abs(carry)


def _total_vols(spline: VolSpline, k: Floats, time_value: Floats, headroom: Floats) -> Floats:
    y = np.log1p(time_value / headroom)
    eta = np.log1p(k / y)
    a = np.where(k > 0, k / eta, y)
    inverse_s = np.sqrt(1 + eta / 4)
    factor: Floats = a * inverse_s
    if spline.segments_per_doubling:
        segment, variable = _find_segment(spline, a)
    else:
        z = 1 / np.sqrt(1 + a / 3)
        segment, variable, factor = np.zeros(len(a), np.intp), z - spline.centre, factor * z
    interval, fraction = locate(slice_coordinate(inverse_s) * spline.slices_per_t, spline.intervals)
    for start in range(0, len(k), _BLOCK):
        block = slice(start, start + _BLOCK)
        slices = _evaluate_slices(spline, segment[block], interval[block], variable[block])
        factor[block] *= _blend_slices(spline.basis, slices, fraction[block])
    return np.where((k <= spline.max_k) & (y >= spline.min_y), factor, np.nan)


def _find_segment(spline: VolSpline, a: Floats) -> tuple[Positions, Floats]:
    """The number of a's segment, and its distance from that segment's midpoint."""
    segments, per_doubling = len(spline.coefficients), spline.segments_per_doubling
    segment = np.minimum(np.maximum(segment_of(a, per_doubling), 0), segments - 1)
    edges = segment_edges(segments, per_doubling)
    return segment, a - (edges[segment] + edges[segment + 1]) / 2


def _evaluate_slices(
    spline: VolSpline, segment: Positions, interval: Positions, variable: Floats
) -> Floats:
    """Each option's slices, as [SPAN][option]."""
    _, windows, powers, _, width = spline.coefficients.shape
    window, within = np.divmod(interval, SPAN if spline.segments_per_doubling else 1)
    by_power, first = (
        spline.coefficients.reshape(-1, 2, width),
        (segment * windows + window) * powers,
    )
    # Taking whole windows is quicker than picking each option's slices out of them.
    ratio = by_power.take(first + (powers - 1), axis=0)
    variable = np.repeat(variable, 2 * width).reshape(ratio.shape)
    for power in reversed(range(powers - 1)):
        ratio *= variable
        ratio += by_power.take(first + power, axis=0)
    wanted = np.arange(0, ratio.size, 2 * width) + within + np.arange(SPAN)[:, None]
    slices: Floats = ratio.take(wanted) / ratio.take(wanted + width)
    return slices


def _blend_slices(basis: Floats, slices: Floats, fraction: Floats) -> Floats:
    """The weights multiply only small differences, so their rounding is lost."""
    middle: Floats = slices[SPAN // 2 - 1]
    return middle + blend(basis, fraction - 0.5, slices - middle)
