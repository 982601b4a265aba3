"""American implied vols: a search down from the European vol, which is an upper bound.

The value above the floor is taken to be a power of σ − σ₀. That is the square beside the exercise
boundary, a line at the money, and nearly an exponential in the wings.
"""

import numpy as np

from ..._errors import Status
from ..._types import Floats, Statuses
from ..boundary_layout import DRIFT_PER_VOL, DRIFT_PLAIN, Boundaries
from ..structs import Rows
from .black import black_greeks
from .boundaries import Puts, has_one_boundary, in_blocks, puts_of
from .premiums import integrand, premium_vegas, premiums, settle
from .rows import each

__all__ = ["american_vols"]

_MOST_STEPS = 64
_TOLERANCE = 2e-8  # on about twice the relative error that the last step leaves
_NARROWEST = 1e-12  # a bracket closes like this on a seam between two patches
_RESOLUTION = 1e-3  # a vol is resolved if the table's worst error moves it by at most this share
_PREMIUM_ERROR = 400  # a small premium errs by less than this many times a price's share
_ROUNDING = 1e-15
_LEAST_BEND, _MOST_BEND = 0.01, 2.0


def american_vols(table: Boundaries, rows: Rows, vol: Floats, status: Statuses) -> int:
    """Make European vols and statuses American, and return how many rows are not OK.

    A row that no vol in the table fits keeps its European vol, and gets `Status.OUT_OF_TABLE`.
    """
    with np.errstate(all="ignore"):
        price = each(rows.quote, rows)
        puts = puts_of(rows, (status != Status.EXPIRED) & (status != Status.INVALID_INPUT))
        searched = (status[puts.row] != Status.BELOW_INTRINSIC) & (vol[puts.row] != 0)
        status[puts.row] = Status.OUT_OF_TABLE
        least, quote = _least_total_vols(table, puts), price[puts.row]
        searched &= has_one_boundary(puts.a, puts.b) & (least < table.max_total_vol)
        searched &= quote < puts.strike
        searched &= quote > puts.strike - puts.spot + _ROUNDING * puts.strike
        for some in in_blocks(puts.some(searched)):
            _search(table, some, price, vol, status)
    return int(np.count_nonzero(status))


def _least_total_vols(table: Boundaries, puts: Puts) -> Floats:
    drift = np.abs(puts.a - puts.b)
    room = table.max_carry - puts.a - DRIFT_PLAIN * drift
    return np.where(room > 0, DRIFT_PER_VOL * drift / room, np.inf)


def _floors(puts: Puts) -> Floats:
    """The value of exercise now or at expiry, if the vol were 0."""
    at_expiry = puts.strike * np.exp(-puts.a) - puts.spot * np.exp(-puts.b)
    return np.maximum(np.maximum(puts.strike - puts.spot, at_expiry), 0.0)


def _search(table: Boundaries, puts: Puts, price: Floats, vol: Floats, status: Statuses) -> None:
    least, most = _least_total_vols(table, puts), table.max_total_vol
    s = np.maximum(np.fmin(vol[puts.row] * puts.root_expiry, most), least)
    low, high = least * (1 - _NARROWEST), np.full_like(s, most * (1 + _NARROWEST))
    last_s = last_reach = np.full_like(s, np.nan)
    for _ in range(_MOST_STEPS):
        quote, floor, least = price[puts.row], _floors(puts), _least_total_vols(table, puts)
        value, vega, premium = _values(table, puts, s)
        low, high = np.where(value > quote, low, s), np.where(value > quote, s, high)

        # For a power 1/bend, the reach is bend × (σ − σ₀).
        reach = np.where(
            (value > floor) & (quote > floor) & (vega > 0), (value - floor) / vega, np.nan
        )
        miss = np.log((quote - floor) / (value - floor))
        moneyness = (puts.x + puts.a - puts.b) / s
        bend = 1 - reach * (moneyness**2 - s * s / 4) / s
        bend = np.where(
            floor > 0, np.maximum(bend, 0.5 * premium / (premium + value - floor)), bend
        )
        measured = (reach - last_reach) / (s - last_s)
        bend = np.clip(np.where(np.isfinite(measured), measured, bend), _LEAST_BEND, _MOST_BEND)
        step = reach * np.expm1(bend * miss) / bend
        wanted = np.clip(s + step, least, most)

        is_close = (np.abs(miss * step) <= _TOLERANCE * s) & (wanted == s + step)
        is_outside = np.where(value > quote, s <= least, s >= most) & ~is_close
        is_found = is_close | ((high - low <= _NARROWEST * s) & ~is_outside)
        wanted = np.where(is_close | ((low < wanted) & (wanted < high)), wanted, (low + high) / 2)
        error = np.minimum(table.max_error * puts.strike, table.relative_error * quote)
        share = min(1.0, _PREMIUM_ERROR * table.relative_error)
        is_resolved = (
            np.minimum(error, share * premium + _ROUNDING * quote) <= _RESOLUTION * s * vega
        )
        rows = puts.row[is_found]
        status[rows] = np.where(is_resolved, Status.OK, Status.UNRESOLVED)[is_found]
        answer = wanted / puts.root_expiry
        vol[rows] = np.where(is_resolved, answer, np.nan)[is_found]

        left = ~(is_found | is_outside)
        puts, low, high = puts.some(left), low[left], high[left]
        last_s, last_reach, s = s[left], reach[left], wanted[left]
        if not len(s):
            return
    status[puts.row], vol[puts.row] = Status.UNRESOLVED, np.nan


def _values(table: Boundaries, puts: Puts, s: Floats) -> tuple[Floats, Floats, Floats]:
    """Each put's price, its derivative in s, and the part of the price that is the premium."""
    european = np.empty((6, len(s)))
    scaled = Rows(s, puts.strike, 1.0, puts.spot, puts.a, puts.b, -1.0, True, len(s))
    black_greeks(scaled, *european, np.empty(len(s), np.uint8))
    found = integrand(table, puts, s)
    value = settle(puts, european[0], found, premiums(table, puts, found))
    vega = european[-1] + puts.strike * premium_vegas(table, s, found)
    return value, np.where((found.distance > 0) & (vega > 0), vega, 0.0), value - european[0]
