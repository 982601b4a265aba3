"""Forwards and discount factors from put–call parity: call − put = D (F − K)."""

import math
import sys
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._batch.arguments import Batch, read_batch
from ._batch.columns import read_groups
from ._batch.labels import common_labels
from ._batch.signs import check_signs, signs_of
from ._types import Floats, Values

# Near the money means within this many at-the-money straddles of the forward, which is about
# 2.4 standard deviations, widened or narrowed to hold a number of strikes in this range.
_STRADDLES = 3.0
_FEWEST_STRIKES = 9
_MOST_STRIKES = 61
# A pair is stale if it misses the line by this many times the median miss.
STALE = 5.0
# A discount factor with a larger standard error gives way to the other expiries' rate.
_FIRM_DISCOUNT = 0.002


@dataclass(frozen=True, eq=False)
class ImpliedForward(Generic[Values]):
    """What put–call parity implies, with one value per quote: arrays, or Series for Series.

    Attributes
    ----------
    forward, discount : ndarray
        The forward and the discount factor of the quote's expiry; NaN if the quotes do not
        determine them.
    rate : ndarray
        The continuously compounded rate that gives `discount`.
    pairs : ndarray of int
        The number of strikes that the expiry's forward rests on; 0 where it is NaN.
    """

    forward: Values
    discount: Values
    rate: Values
    pairs: Any


@dataclass(frozen=True)
class _Line:
    forward: float = math.nan
    discount: float = math.nan
    pairs: int = 0
    discount_error: float = math.inf


def implied_forward(
    price: ArrayLike,
    *,
    strike: ArrayLike,
    expiry: ArrayLike,
    kind: ArrayLike,
    rate: ArrayLike | None = None,
    group: ArrayLike | None = None,
) -> ImpliedForward:
    """Find each expiry's forward and discount factor from European calls and puts.

    A line is fitted to call − put against strike, near the money. Prices that are not positive
    and finite are left out, and so are stale pairs far from the line, as long as they are fewer
    than half. An expiry whose own quotes say little of the discount, such as one with a single
    pair, takes the rate of the other expiries in its group.

    Parameters
    ----------
    price : array_like
        Discounted prices of calls and puts, in any order.
    strike, expiry : array_like
        `expiry` is in years. Quotes with equal values share a forward.
    kind : array_like
        "call", "put", "c" or "p" in any letter case, or +1 and −1.
    rate : array_like, optional
        A known continuously compounded rate. Only the forward is then fitted, so one pair is
        enough. An expiry uses the median of its quotes' rates.
    group : array_like, optional
        Labels, such as quote dates or roots, whose quotes must be kept apart. A quote whose label
        is missing is left out, and gets NaN.

    Returns
    -------
    ImpliedForward
        Arrays of the arguments' broadcast shape, ready to pass to `implied_vol`. They are NaN,
        with `pairs` 0 and no warning, for an expiry that is not positive, has too few pairs, or
        whose slope is no plausible discount factor.

    Raises
    ------
    TypeError, ValueError
        For a wrong argument: text for numbers, an unknown kind, shapes that do not broadcast, or
        labels that do not pair.

    Examples
    --------
    >>> from ratlookup import implied_forward
    >>> fit = implied_forward(
    ...     [8.94, 3.0, 2.04, 6.0], strike=[95, 95, 105, 105], expiry=0.5, kind=["c", "p", "c", "p"]
    ... )
    >>> print(fit.forward.round(6), fit.discount.round(6))
    [101. 101. 101. 101.] [0.99 0.99 0.99 0.99]
    """
    batch = read_batch(
        quote=price, quote_name="price", strike=strike, expiry=expiry, kind=kind,
        rate=0.0 if rate is None else rate, forward=math.nan,  # the forward is what is sought
    )  # fmt: skip
    prices, strikes, years, _, rates, _, kinds = (
        np.broadcast_to(column, batch.shape).ravel() for column in batch.columns
    )
    signs = kinds if kinds.dtype.kind in "fiu" else signs_of(kinds)
    prices, strikes, years, rates, signs = (
        column.astype(np.float64, copy=False) for column in (prices, strikes, years, rates, signs)
    )
    check_signs(signs)
    terms = {"price": price, "strike": strike, "expiry": expiry, "kind": kind, "rate": rate}
    common_labels({**terms, "group": group}, batch.shape)
    groups = _group_codes(group, batch)

    forward, discount = np.full((2, prices.size), np.nan)
    pairs = np.zeros(prices.size, dtype=np.int64)
    live = np.flatnonzero((years > 0) & np.isfinite(years) & np.isfinite(rates) & (groups >= 0))
    with np.errstate(all="ignore"):
        for members in _runs(live, groups):
            expiries = _runs(members, years)
            lines = _fit_expiries(
                [_pairs(prices[rows], strikes[rows], signs[rows]) for rows in expiries],
                [float(years[rows[0]]) for rows in expiries],
                None if rate is None else [quick_median(rates[rows]) for rows in expiries],
            )
            for rows, line in zip(expiries, lines, strict=True):
                forward[rows], discount[rows], pairs[rows] = line.forward, line.discount, line.pairs
        found_rate = 0.0 - np.log(discount) / years
    results = [values.reshape(batch.shape) for values in (forward, discount, found_rate, pairs)]
    if batch.labels is not None:
        results = [sys.modules["pandas"].Series(values, index=batch.labels) for values in results]
    return ImpliedForward(*results)


def _group_codes(group: Any, batch: Batch) -> Floats:
    codes = read_groups(0 if group is None else group)
    try:
        return np.broadcast_to(codes, batch.shape).ravel()
    except ValueError:
        raise ValueError(f"group has shape {codes.shape}, but the quotes {batch.shape}") from None


def _runs(rows: NDArray[np.intp], keys: Floats) -> list[NDArray[np.intp]]:
    """Split rows into those with equal keys."""
    rows = rows[np.argsort(keys[rows], kind="stable")]
    edges = [0, *(np.flatnonzero(np.diff(keys[rows])) + 1), rows.size]
    return [rows[start:stop] for start, stop in pairwise(edges) if stop > start]


def _pairs(price: Floats, strike: Floats, sign: Floats) -> Floats:
    """Rows of strikes, calls and puts, for the strikes that have both."""
    usable = (price > 0) & np.isfinite(price) & (strike > 0) & np.isfinite(strike)
    (call_strikes, calls), (put_strikes, puts) = (
        _median_by_strike(strike[side], price[side])
        for side in (usable & (sign > 0), usable & (sign < 0))
    )
    both, i, j = np.intersect1d(call_strikes, put_strikes, assume_unique=True, return_indices=True)
    return np.stack([both, calls[i], puts[j]])


def _median_by_strike(strike: Floats, price: Floats) -> tuple[Floats, Floats]:
    order = np.lexsort((price, strike))
    strikes, first, count = np.unique(strike[order], return_index=True, return_counts=True)
    return strikes, (price[order[first + (count - 1) // 2]] + price[order[first + count // 2]]) / 2


def _fit_expiries(
    pairs: list[Floats], years: list[float], rates: list[float] | None
) -> list[_Line]:
    if rates is not None:
        return [
            _fit(p, t, float(np.exp(-r * t))) for p, t, r in zip(pairs, years, rates, strict=True)
        ]
    lines = [_fit(p, t, None) for p, t in zip(pairs, years, strict=True)]
    firm = np.array([line.discount_error <= _FIRM_DISCOUNT for line in lines])
    if firm.any() and not firm.all():
        # Least squares on log D = −rate T, in which the long expiries rightly count most.
        times = np.array(years)[firm]
        rate = -(times @ np.log([line.discount for line in lines])[firm]) / (times @ times)
        for i in np.flatnonzero(~firm):
            lines[i] = _fit(pairs[i], years[i], float(np.exp(-rate * years[i])))
    return lines


def _fit(pairs: Floats, years: float, known_discount: float | None) -> _Line:
    strike, call, put = pairs
    if strike.size < (2 if known_discount is None else 1):
        return _Line()
    difference = call - put

    # Start where call − put changes sign, then centre on the forward found there.
    forward = math.nan
    for _ in range(2):
        near = near_the_money(strike, call, put, forward)
        line = _robust_line(strike[near], difference[near], known_discount)
        forward = line.forward
        if not (line.discount > 0 and 0 < forward < math.inf):
            return _Line()
    # Beyond 100% a year, and some noise, the slope is no discount factor.
    if known_discount is None and abs(math.log(line.discount)) > years + 0.02:
        return _Line()
    return line


def near_the_money(
    strike: Floats, call: Floats, put: Floats, forward: float = math.nan
) -> NDArray[np.intp]:
    """The pairs nearest the forward, or with none, nearest where call − put changes sign."""
    if math.isnan(forward):
        near = np.argsort(np.abs(call - put), kind="stable")[:_FEWEST_STRIKES]
        forward = quick_median(strike[near] + (call - put)[near])
    distance = np.abs(strike - forward)
    nearest = np.argsort(distance, kind="stable")
    straddle = quick_median((call + put)[nearest[:3]])
    count = int(np.count_nonzero(distance <= _STRADDLES * straddle))
    return nearest[: min(max(count, _FEWEST_STRIKES), _MOST_STRIKES)]


def quick_median(values: Floats) -> float:
    """`np.median`, without the overhead that is most of its time for a few values."""
    ordered = np.sort(values)
    middle = (ordered[(values.size - 1) // 2] + ordered[values.size // 2]) / 2
    return math.nan if math.isnan(ordered[-1]) else float(middle)


def _robust_line(strike: Floats, difference: Floats, known_discount: float | None) -> _Line:
    """Siegel's repeated medians find the stale pairs; least squares fits the rest."""
    # A NumPy scalar, so that dividing by a slope of 0 gives infinity rather than an exception.
    discount = np.float64(
        -_repeated_median(strike, difference) if known_discount is None else known_discount
    )
    level = difference + discount * strike
    miss = np.abs(level - quick_median(level))
    fresh = miss <= max(STALE * quick_median(miss), 1e-12 * strike.max())
    strike, difference = strike[fresh], difference[fresh]
    count = strike.size
    if count == 0:
        return _Line()

    error = math.inf
    centred = strike - strike.mean()
    if known_discount is None:
        discount = np.float64(-(centred @ difference) / (centred @ centred))
        if count > 2:
            residual = difference - difference.mean() + discount * centred
            error = float(np.sqrt(residual @ residual / (count - 2) / (centred @ centred)))
    return _Line(float(strike.mean() + difference.mean() / discount), float(discount), count, error)


def _repeated_median(x: Floats, y: Floats) -> float:
    others = ~np.eye(x.size, dtype=bool)
    slopes = (y[:, None] - y)[others] / (x[:, None] - x)[others]
    ordered = np.sort(slopes.reshape(x.size, -1))
    return quick_median((ordered[:, (x.size - 2) // 2] + ordered[:, (x.size - 1) // 2]) / 2)
