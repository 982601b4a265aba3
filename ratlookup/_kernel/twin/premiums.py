"""The premium for early exercise, as Kim's integral over the boundary, and its Greeks.

    premium = ∫₀¹ [a e^(−at) N(−d + v/2) − b e^(x − bt) N(−d − v/2)] dt
    v = s√t,  d = (x − y(1 − t) + (a − b)t) / v

Each step takes European results, and makes them American. A row that the table does not cover
keeps its European values, and gets `Status.OUT_OF_TABLE`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._errors import Status
from ..._types import Floats, Statuses
from ..boundary_layout import Boundaries, last_boundary
from ..structs import Rows
from .boundaries import Puts, find_boundaries, find_depths, in_blocks, is_covered, puts_of
from .hazard_data import MILLS_BOTTOM, MILLS_TOP
from .normal import FAR_Z
from .rows import TINY, each

__all__ = ["add_premium_greeks", "add_premiums"]

_NEAR = 0.2  # within this many s of the boundary, the nodes miss part of a Greek's integrand
# A rate's step is a share of the change that moves the boundary by its own depth. As a vanishes the
# difference becomes one-sided, and the share falls, but not to where the table resolves nothing.
_RATE_STEP, _ONE_SIDED_STEP = 0.01, 0.004
_LEAST_RATE_STEP = 2e-5  # of a − b
_PEAK = 1 / math.sqrt(2 * math.pi)


class Integrand(NamedTuple):
    """Each put's terms at each node."""

    distance: Floats  # (x − y(1)) / s, one for each put
    depth: Floats
    shift: Floats  # ∂y/∂s
    low: Floats  # d − v/2
    high: Floats  # d + v/2
    cash: Floats  # e^(−at) N(−low)
    asset: Floats  # e^(x − bt) N(−high)
    cash_density: Floats  # the same with the density for N, times a
    asset_density: Floats  # and times b


def add_premiums(table: Boundaries, rows: Rows, price: Floats, status: Statuses) -> int:
    """Make `price` and `status` American, and return how many rows are not OK."""
    with np.errstate(all="ignore"):
        for puts, s in _covered_puts(table, rows, status):
            found = integrand(table, puts, s)
            price[puts.row] = settle(puts, price[puts.row], found, premiums(table, puts, found))
    return int(np.count_nonzero(status))


def add_premium_greeks(table: Boundaries, rows: Rows, *outputs: Any) -> int:
    """The same for the price, delta, gamma, theta, rho, vega and the statuses."""
    *columns, status = outputs
    with np.errstate(all="ignore"):
        for puts, s in _covered_puts(table, rows, status):
            is_put = each(rows.sign, rows)[puts.row] < 0
            found = integrand(table, puts, s)
            premium = premiums(table, puts, found)
            by_x, convexity, by_s, by_rate = _slopes(table, puts, s, found, is_put, rows.is_spot)
            spot, expiry = np.where(is_put, puts.spot, puts.strike), puts.root_expiry**2
            decay = puts.a * premium - (puts.a - puts.b) * by_x - s * s / 2 * convexity
            added = (
                np.where(is_put, by_x, premium - by_x) / spot,
                convexity / spot / spot,
                decay / expiry,
                by_rate * expiry,
                by_s * puts.root_expiry,
            )
            price = settle(puts, columns[0][puts.row], found, premium)
            is_held = found.distance > 0
            is_exercised = ~is_held & (price == puts.strike - puts.spot)
            columns[0][puts.row] = price
            exercised: tuple[Any, ...] = (np.where(is_put, -1.0, 1.0), 0.0, 0.0, 0.0, 0.0)
            for column, more, at_once in zip(columns[1:], added, exercised, strict=True):
                held = column[puts.row] + np.where(is_held, puts.strike * more, 0.0)
                column[puts.row] = np.where(is_exercised, at_once, held)
            lost = puts.row[~np.isfinite([column[puts.row] for column in columns]).all(axis=0)]
            status[lost] = Status.UNRESOLVED
            for column in columns[1:]:
                column[lost] = np.nan
    return int(np.count_nonzero(status))


def integrand(table: Boundaries, puts: Puts, s: Floats) -> Integrand:
    t, root_t, per_root_t, _, _ = table.nodes
    depth, shift = find_depths(table, puts.a, puts.b, s)
    above = np.nan_to_num((puts.x - last_boundary(puts.a, puts.b)) / s)
    a, b, x, s = (column[:, None] for column in (puts.a, puts.b, puts.x, s))
    middle = (above[:, None] + depth) * per_root_t + (a - b) / s * root_t
    low, high = (np.clip(middle + half * root_t, -FAR_Z, FAR_Z) for half in (-s / 2, s / 2))
    cash, cash_bell = _tails(low, -a * t)
    asset, asset_bell = _tails(high, np.where(high < FAR_Z, x - b * t, -np.inf))
    densities = _PEAK * a * cash_bell, _PEAK * b * asset_bell
    return Integrand(above + depth[:, 0], depth, shift, low, high, cash, asset, *densities)


def premiums(table: Boundaries, puts: Puts, found: Integrand) -> Floats:
    return puts.a * _sum(table, found.cash) - puts.b * _sum(table, found.asset)


def premium_vegas(table: Boundaries, s: Floats, found: Integrand) -> Floats:
    """∂premium/∂s, as the boundary moves with s."""
    pull = (found.cash_density - found.asset_density) * table.nodes[2] * found.shift
    spread = found.cash_density * found.high - found.asset_density * found.low
    return _sum(table, spread + pull) / s


def settle(puts: Puts, european: Floats, found: Integrand, premium: Floats) -> Floats:
    held = european + np.where(found.distance > 0, puts.strike * np.maximum(premium, 0.0), 0.0)
    return np.maximum(held, puts.strike - puts.spot)


def _covered_puts(table: Boundaries, rows: Rows, status: Statuses) -> list[tuple[Puts, Floats]]:
    vol = each(rows.quote, rows)
    puts = puts_of(rows, (status == Status.OK) | (status == Status.UNRESOLVED))
    covered = is_covered(table, puts.a, puts.b, vol[puts.row] * puts.root_expiry)
    status[puts.row] = np.where(covered, Status.OK, Status.OUT_OF_TABLE)
    return [(some, vol[some.row] * some.root_expiry) for some in in_blocks(puts.some(covered))]


def _slopes(
    table: Boundaries, puts: Puts, s: Floats, found: Integrand, is_put: Any, is_spot: bool
) -> tuple[Floats, Floats, Floats, Floats]:
    """The premium's ∂/∂x, ∂²/∂x² − ∂/∂x, ∂/∂s and ∂/∂(rT)."""
    t, _, per_root_t, _, _ = table.nodes
    a, b = puts.a, puts.b
    # What exercise earns at today's boundary, a − b e^y, per unit of time.
    income = np.maximum(a - b, 0.0) - np.minimum(a, b) * np.expm1(-s * found.depth[:, 0])
    along_a, along_b = (1.0 * is_put, 1.0 * ~is_put) if is_spot else (np.ones_like(a),) * 2
    scale = income if is_spot else a
    step = np.clip(_RATE_STEP * a, _ONE_SIDED_STEP * scale, _RATE_STEP * scale)
    step = np.maximum(step, _LEAST_RATE_STEP * (a - b))
    back = np.where(along_a > 0, np.minimum(step, a / 2), step)
    after, before = (
        find_boundaries(table, a + move * along_a, b + move * along_b, s) for move in (step, -back)
    )
    moved = (after - before) * np.where(step + back > TINY, 1 / (step + back), 0.0)[:, None]

    pull = (found.cash_density - found.asset_density) * per_root_t / s[:, None]
    missed, missed_slope = _missed_near_the_boundary(table, found.distance)
    scale = np.where(found.distance < _NEAR, income / s * np.exp(-found.distance * (a - b) / s), 0)
    missed, missed_slope = scale * missed, scale * missed_slope
    legs = along_a[:, None] * (1 - a[:, None] * t) * found.cash
    legs -= along_b[:, None] * (1 - b[:, None] * t) * found.asset
    drift = (along_a - along_b)[:, None] * t
    return (
        -b * _sum(table, found.asset) - _sum(table, pull) - missed,
        (_sum(table, (found.cash_density + pull * found.low) * per_root_t) + missed_slope) / s
        + missed * (a - b) / s / s,
        premium_vegas(table, s, found) + missed * (found.shift[:, 0] + found.distance),
        _sum(table, legs + pull * (moved - drift)) + missed * moved[:, 0],
    )


def _missed_near_the_boundary(table: Boundaries, distance: Floats) -> tuple[Floats, Floats]:
    """What the nodes miss of ∫ φ(δ/√t)/√t dt, and of minus its derivative in δ."""
    per_root_t, near = table.nodes[2], np.clip(distance, 0, _NEAR)
    z = near[:, None] * per_root_t
    kernel = _PEAK * np.exp(-z * z / 2) * per_root_t
    tail, bell = _tails(near, 0.0)
    return (
        2 * (_PEAK * bell - near * tail) - _sum(table, kernel),
        2 * tail - _sum(table, kernel * z * per_root_t),
    )


def _tails(z: Floats, exponent: Any) -> tuple[Floats, Floats]:
    """e^exponent N(−z), and e^(exponent − z²/2)."""
    size, bell = np.abs(z), np.exp(exponent - z * z / 2)
    tail = bell * np.polyval(MILLS_TOP[::-1], size) / np.polyval(MILLS_BOTTOM[::-1], size)
    return np.where(z < 0, np.exp(exponent) - tail, tail), bell


def _sum(table: Boundaries, values: Floats) -> Floats:
    total: Floats = (values * table.nodes[4]).sum(axis=1)
    return total
