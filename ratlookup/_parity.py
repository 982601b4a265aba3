"""Forwards and discount factors from put–call parity: call − put = D (F − K)."""

import math
import sys
from dataclasses import dataclass
from types import GenericAlias
from typing import TYPE_CHECKING, Any, Generic

import numpy as np
from numpy.typing import ArrayLike

from ._batch.arguments import Batch, read_batch
from ._batch.columns import read_groups
from ._batch.labels import common_labels
from ._batch.signs import check_signs, signs_of
from ._forwards.lines import fit_lines
from ._forwards.pairs import match_pairs
from ._support.ragged import combine, group_medians
from ._types import Counts, Floats, Values


@dataclass(frozen=True, eq=False)
class ImpliedForward(Generic[Values, Counts]):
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
    pairs: Counts

    if not TYPE_CHECKING:
        # Generic's own would refuse ImpliedForward[Floats], not knowing the second's default.
        __class_getitem__ = classmethod(GenericAlias)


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
    series = np.zeros(prices.size, dtype=np.int32)
    series[live] = codes = combine(groups[live], years[live])
    member = np.zeros(codes.max(initial=-1) + 1, dtype=np.intp)
    member[codes] = live
    with np.errstate(all="ignore"):
        unknown = np.broadcast_to(np.nan, prices.size)
        lines = fit_lines(
            match_pairs(live, series, strikes, signs, prices, half_spread=unknown),
            years[member],
            groups[member].astype(np.intp),
            None if rate is None else group_medians(rates[live], codes, member.size),
        )
        forward[live], discount[live] = lines.forward[codes], lines.discount[codes]
        pairs[live] = lines.pairs[codes]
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
