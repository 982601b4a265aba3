"""European options: call − put = D (F − K) is a line in the strike."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.ragged import padded_blocks, row_medians
from .._types import Floats, Mask
from .pairs import TIGHT, Pairs, crossing, near_the_money, noise_of

# A pair is stale if it misses the line by this many times the median miss; more, if it is wide.
_STALE = 5.0
# A discount factor with a larger standard error gives way to the other expiries' rate.
_FIRM_DISCOUNT = 0.002
# In log discount, the noise that is allowed beyond a rate of 100% a year.
_DISCOUNT_NOISE = 0.02
# Every pair has a slope to every other, and this many slopes at a time fit in the cache.
_SLOPES_PER_PASS = 1 << 16


class Lines(NamedTuple):
    """Each series' fit, and the number of pairs that it rests on; NaN and 0 if there is none."""

    forward: Floats
    discount: Floats
    pairs: NDArray[np.int64]
    discount_error: Floats


def fit_lines(pairs: Pairs, years: Floats, group: NDArray[Any], rate: Floats | None) -> Lines:
    """Fit each series' forward, and its discount unless it has a `rate`.

    A series whose own quotes say little of the discount takes the rate of the others in its group.
    """
    with np.errstate(all="ignore"):
        if rate is not None:
            return _fit(pairs, years, np.exp(-rate * years))
        lines = _fit(pairs, years, None)
        firm = lines.discount_error <= _FIRM_DISCOUNT
        # Least squares on log D = −rate T, in which the long expiries rightly count most.
        logs, squares = (
            np.bincount(group, np.where(firm, years * term, 0.0))[group]
            for term in (np.log(lines.discount), years)
        )
        borrows = ~firm & (squares > 0)
        again = _fit(pairs[borrows[pairs.series]], years, np.exp(logs / squares * years))
    for values, better in zip(lines, again, strict=True):
        values[borrows] = better[borrows]
    return lines


def _fit(pairs: Pairs, years: Floats, known_discount: Floats | None) -> Lines:
    found = np.full((len(Lines._fields), years.size), np.nan)
    for series, cells, real in padded_blocks(np.bincount(pairs.series)):
        table = np.stack([x[cells] for x in (pairs.strike, pairs.call, pairs.put, pairs.spread)])
        table[:, ~real] = np.nan
        discount = None if known_discount is None else known_discount[series]
        found[:, series] = _fit_near_the_money(table, discount)
    forward, discount = found[:2]
    valid = _is_line(forward, discount)
    if known_discount is None:
        valid &= np.abs(np.log(discount)) <= years + _DISCOUNT_NOISE
    forward, discount, count, error = np.where(valid, found, np.nan)
    return Lines(forward, discount, np.where(valid, count, 0).astype(np.int64), error)


def _is_line(forward: Floats, discount: Floats) -> Mask:
    return (discount > 0) & (forward > 0) & (forward < np.inf)


def _fit_near_the_money(table: Floats, discount: Floats | None) -> Floats:
    """Start where call − put changes sign, then centre on the forward found there."""
    strike, call, put, spread = table

    def fit(rows: Mask | slice) -> Floats:
        x, y, width = (np.take_along_axis(v[rows], columns[rows], 1) for v in quotes)
        x, known = np.where(near[rows], x, np.nan), None if discount is None else discount[rows]
        return _robust_lines(x, y, noise_of(width, near[rows]), known)

    quotes = (strike, call - put, spread)
    columns, near = near_the_money(strike, call, put, crossing(strike, call, put))
    lines, before = fit(slice(None)), columns
    columns, near = near_the_money(strike, call, put, lines[0])
    if (moved := (columns != before).any(axis=1) & _is_line(*lines[:2])).any():
        lines[:, moved] = fit(moved)
    return lines


def _robust_lines(
    strike: Floats, difference: Floats, noise: Floats, known: Floats | None
) -> Floats:
    """Siegel's repeated medians find the stale pairs; weighted least squares fits the rest."""
    tight = TIGHT * np.fmin.reduce(noise, axis=1, keepdims=True)
    judges = np.where(noise <= tight, strike, np.nan)
    discount = -_repeated_medians(judges, difference) if known is None else known
    level = row_medians(difference + discount[:, None] * judges)
    miss = np.abs(difference + discount[:, None] * strike - level[:, None])
    usual = row_medians(np.where(noise <= tight, miss, np.nan))
    rounding = 1e-12 * np.fmax.reduce(strike, axis=1)
    fresh = miss <= np.maximum(_STALE * usual, rounding)[:, None] * np.maximum(noise / tight, 1.0)

    weight = np.where(fresh, (tight / noise) ** 2, 0.0)
    x, y = np.where(fresh, strike, 0.0), np.where(fresh, difference, 0.0)
    mean_x, mean_y = ((weight * v).sum(axis=1) / weight.sum(axis=1) for v in (x, y))
    count, error = np.count_nonzero(fresh, axis=1), np.full(len(x), np.inf)
    if known is None:
        x, y = x - mean_x[:, None], y - mean_y[:, None]
        squares = (weight * x * x).sum(axis=1)
        discount = np.where(count > 1, -(weight * x * y).sum(axis=1) / squares, np.nan)
        left = (weight * (y + discount[:, None] * x) ** 2).sum(axis=1)
        error = np.where(count > 2, np.sqrt(left / (count - 2) / squares), np.inf)
    return np.stack([mean_x + mean_y / discount, discount, count, error])


def _repeated_medians(x: Floats, y: Floats) -> Floats:
    """Each row's median, over its points, of their median slopes to the others."""
    medians = np.empty_like(x)
    step = _SLOPES_PER_PASS // x.shape[1] ** 2
    for start in range(0, len(x), step):
        rows = slice(start, start + step)
        slopes = y[rows, :, None] - y[rows, None]
        slopes /= x[rows, :, None] - x[rows, None]
        medians[rows] = row_medians(slopes)
    return row_medians(medians)
