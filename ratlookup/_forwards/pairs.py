"""Matching calls with puts, and choosing the pairs near the money."""

from dataclasses import dataclass, fields

import numpy as np

from .._support.ragged import combine, row_medians
from .._types import Floats, Indices, Mask, Positions

# Near the money means within this many at-the-money straddles of the forward, which is about
# 2.4 standard deviations, widened or narrowed to hold a number of strikes in this range.
_STRADDLES = 3.0
_FEWEST_STRIKES = 9
_MOST_STRIKES = 61
# No pair counts for more than the one at this place among the tightest, so none decides alone.
_TIGHTEST_TRUSTED = 3
# Which pairs are stale is judged by those up to this many times as wide as the tightest.
TIGHT = 3.0


@dataclass(frozen=True)
class Pairs:
    """The strikes that have both a call and a put, by series and then by strike.

    `spread` is how far the quotes leave call − put open; NaN without bids and asks. `call_row` and
    `put_row` lead back to the quotes.
    """

    series: Indices
    strike: Floats
    call: Floats
    put: Floats
    spread: Floats
    call_row: Positions
    put_row: Positions

    def __getitem__(self, chosen: Mask | Positions) -> "Pairs":
        return Pairs(*(getattr(self, field.name)[chosen] for field in fields(self)))


def match_pairs(
    rows: Positions,
    series: Indices,
    strike: Floats,
    sign: Floats,
    price: Floats,
    half_spread: Floats,
) -> Pairs:
    """Pair the usable quotes among `rows`. A contract quoted several times has its median price."""
    usable = (price > 0) & (price < np.inf) & (strike > 0) & (strike < np.inf) & (sign == sign)
    rows = rows[usable[rows]]
    contract = 2 * combine(series[rows], strike[rows]).astype(np.int64) + (sign[rows] > 0)
    counts = np.bincount(contract, minlength=2 * (contract.max(initial=0) // 2 + 1))
    if counts.max() > 1:
        rows = rows[np.lexsort((half_spread[rows], price[rows], contract))]
    else:
        rows = rows[np.argsort(contract, kind="stable")]
    starts, counts = (np.cumsum(counts) - counts).reshape(-1, 2), counts.reshape(-1, 2)
    both = (counts[:, 0] > 0) & (counts[:, 1] > 0)
    starts, counts = starts[both].T, counts[both].T
    low, high = rows[starts + (counts - 1) // 2], rows[starts + counts // 2]
    (put, call), (put_row, call_row) = (price[low] + price[high]) / 2, low
    spread = np.sqrt(half_spread[call_row] ** 2 + half_spread[put_row] ** 2)
    return Pairs(series[call_row], strike[call_row], call, put, spread, call_row, put_row)


def crossing(strike: Floats, call: Floats, put: Floats) -> Floats:
    """About where call − put changes sign. Here and below, a row is a series, padded with NaN."""
    near = np.argsort(np.abs(call - put), kind="stable")[:, :_FEWEST_STRIKES]
    return row_medians(np.take_along_axis(strike + (call - put), near, 1))


def near_the_money(
    strike: Floats,
    call: Floats,
    put: Floats,
    forward: Floats,
    straddles: float = _STRADDLES,
    most: int = _MOST_STRIKES,
) -> tuple[Positions, Mask]:
    """The columns of the pairs nearest the forward, by strike, and which of them are near."""
    distance = np.abs(strike - forward[:, None])
    nearest = np.argsort(distance, kind="stable")[:, :most]
    straddle = row_medians(np.take_along_axis(call + put, nearest[:, :3], 1))
    count = np.count_nonzero(distance <= straddles * straddle[:, None], axis=1)
    place = np.arange(nearest.shape[1])
    near = place < count.clip(_FEWEST_STRIKES)[:, None]
    near &= ~np.isnan(np.take_along_axis(strike, nearest, 1))
    first = np.where(near, nearest, strike.shape[1]).min(axis=1, keepdims=True)
    return np.where(near, first + place, 0), near


def noise_of(spread: Floats, near: Mask, unknown: Floats | float = 1.0) -> Floats:
    """How far each pair may be out, by its spreads; NaN if it is not `near`.

    A pair without spreads is as doubtful as the widest, and a series without any has `unknown`.
    """
    known = np.where(near & (spread > 0), spread, np.nan)
    widest = np.fmax.reduce(known, axis=1, keepdims=True)
    floor = np.fmin(np.sort(known)[:, _TIGHTEST_TRUSTED - 1, None], widest)
    noise = np.maximum(np.where(np.isnan(spread), widest, spread), floor)
    return np.where(near, np.where(np.isnan(noise), unknown, noise), np.nan)
