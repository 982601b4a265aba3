"""Which options share a forward, and the calls and puts among them that share a strike."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._parity import ImpliedForward, implied_forward
from .._types import Floats, Indices
from .expiries import Times
from .quotes import Quotes


@dataclass(frozen=True)
class Contracts:
    """What parity needs to know of each option."""

    strike: Floats
    kind: Floats
    quotes: Quotes
    times: Times
    root: Indices


@dataclass(frozen=True)
class Pairs:
    """Each option's snapshot and series (an expiry in a snapshot), and the pairs in order.

    A pair is its call's row, and call − put.
    """

    snapshot: Indices
    series: Indices
    rows: NDArray[np.intp]
    difference: Floats


def find_pairs(contracts: Contracts) -> Pairs:
    """Match the firm calls and puts that have time left, by series and then by strike."""
    strike, kind, price = contracts.strike, contracts.kind, contracts.quotes.price
    snapshot = _snapshots(contracts)
    series = combine(snapshot, contracts.times.expiry)
    rows = np.flatnonzero(contracts.quotes.firm & (contracts.times.years > 0))
    rows = rows[np.lexsort((kind[rows], strike[rows], series[rows]))]
    puts, calls = rows[:-1], rows[1:]
    paired = (kind[calls] > kind[puts]) & (series[calls] == series[puts])
    paired &= strike[calls] == strike[puts]
    return Pairs(snapshot, series, calls[paired], price[calls[paired]] - price[puts[paired]])


def fit_parity(
    contracts: Contracts, pairs: Pairs, rate: Floats | None, wanted: NDArray[np.bool_]
) -> ImpliedForward:
    """Fit the wanted options' forwards, and their rates unless those are given."""
    times, series = contracts.times, pairs.series
    # Quotes of one expiry may be stamped seconds apart, and still share a forward.
    live = wanted & (times.years > 0)
    first = np.zeros(series.max() + 1)
    first[series[live]] = times.years[live]
    return implied_forward(
        np.where(contracts.quotes.firm, contracts.quotes.price, np.nan),
        strike=contracts.strike,
        expiry=np.where(live, first[series], np.nan),
        kind=contracts.kind,
        rate=rate,
        group=pairs.snapshot,
    )


def combine(*keys: Floats | Indices) -> Indices:
    """Number the distinct combinations of some keys from 0, in sorted order."""
    codes = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        distinct, inverse = np.unique(key, return_inverse=True)
        codes = np.unique(codes * distinct.size + inverse, return_inverse=True)[1]
    return codes.astype(np.int32)


def _snapshots(contracts: Contracts) -> Indices:
    """Group by root and quote date; by time of day too if contracts recur within a day."""
    by_day = combine(contracts.root, contracts.times.quote_day)
    clock = contracts.times.quote_clock
    if (clock == clock[0]).all():
        return by_day
    by_clock = combine(by_day, clock)
    recur = repeats(contracts, by_day).sum() - repeats(contracts, by_clock).sum()
    return by_clock if recur > 0.1 * len(clock) else by_day


def repeats(contracts: Contracts, group: Indices) -> NDArray[np.bool_]:
    """The options whose contract has come before in their group."""
    keys = (contracts.kind, contracts.strike, contracts.times.expiry, group)
    order = np.lexsort(keys)
    repeated = np.zeros(len(group), dtype=np.bool_)
    repeated[order[1:]] = np.logical_and.reduce([k[order[1:]] == k[order[:-1]] for k in keys])
    return repeated
