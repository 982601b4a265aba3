"""Which options share a forward, and the calls and puts among them that share a strike."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._parity import ImpliedForward, implied_forward
from ..._types import Floats, Indices
from ..detect.times import Times
from .quotes import Prices

# Fewer pairs cannot outvote one stale quote.
FEWEST_PAIRS = 3
# A day holds several snapshots if more than this share of its contracts recur at other times.
_RECURRING = 0.1


@dataclass(frozen=True)
class Contracts:
    """The options as they were read."""

    strike: Floats
    kind: Floats
    quotes: Prices
    times: Times
    root: Indices


@dataclass(frozen=True)
class Pairs:
    """Each option's snapshot and series (an expiry in a snapshot), and whether to fit to it.

    `calls` and `puts` are the pairs' rows, by series and then by strike.
    """

    snapshot: Indices
    series: Indices
    usable: NDArray[np.bool_]
    calls: NDArray[np.intp]
    puts: NDArray[np.intp]

    def counts(self, marked: NDArray[np.bool_] | slice = slice(None)) -> NDArray[np.intp]:
        """How many pairs each series has, of all or of those that are marked."""
        return np.bincount(self.series[self.calls[marked]], minlength=self.series.max() + 1)

    def differences(self, price: Floats) -> Floats:
        """Call − put."""
        return price[self.calls] - price[self.puts]


def find_pairs(contracts: Contracts) -> Pairs:
    """Match the firm calls and puts that have time left, without stale ones where enough remain."""
    strike, kind, quotes = contracts.strike, contracts.kind, contracts.quotes
    snapshot = _snapshots(contracts)
    series = combine(snapshot, contracts.times.expiry)

    def among(usable: NDArray[np.bool_]) -> Pairs:
        rows = np.flatnonzero(usable & (contracts.times.years > 0))
        # The price decides which of a repeated contract's quotes is paired.
        rows = rows[np.lexsort((quotes.price[rows] * kind[rows], strike[rows], series[rows]))]
        puts, calls = rows[:-1], rows[1:]
        paired = (kind[calls] > kind[puts]) & (series[calls] == series[puts])
        paired &= strike[calls] == strike[puts]
        return Pairs(snapshot, series, usable, calls[paired], puts[paired])

    fresh = among(quotes.firm & ~quotes.stale)
    if not quotes.stale.any():
        return fresh
    return among(fresh.usable | (quotes.firm & (fresh.counts() < FEWEST_PAIRS)[series]))


def fit_parity(
    contracts: Contracts, pairs: Pairs, rate: Floats | None, wanted: NDArray[np.bool_]
) -> ImpliedForward:
    """Fit the wanted options' forwards, and their rates unless those are given."""
    years, series = contracts.times.years, pairs.series
    # Quotes of one expiry may be stamped seconds apart, and still share a forward.
    live = wanted & (years > 0)
    shortest = np.full(series.max() + 1, np.inf)
    np.minimum.at(shortest, series[live], years[live])
    return implied_forward(
        np.where(pairs.usable, contracts.quotes.price, np.nan),
        strike=contracts.strike,
        expiry=np.where(live, shortest[series], np.nan),
        kind=contracts.kind,
        rate=rate,
        group=pairs.snapshot,
    )


def combine(*keys: Floats | Indices) -> Indices:
    """Number the distinct combinations of some keys from 0, in sorted order."""
    codes = np.unique(keys[0], return_inverse=True)[1]
    for key in keys[1:]:
        distinct, inverse = np.unique(key, return_inverse=True)
        if distinct.size > 1:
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
    return by_clock if recur > _RECURRING * len(clock) else by_day


def repeats(contracts: Contracts, group: Indices) -> NDArray[np.bool_]:
    """The options whose contract has come before in their group."""
    keys = (contracts.kind, contracts.strike, contracts.times.expiry, group)
    order = np.lexsort(keys)
    repeated = np.zeros(len(group), dtype=np.bool_)
    repeated[order[1:]] = np.logical_and.reduce([k[order[1:]] == k[order[:-1]] for k in keys])
    return repeated
