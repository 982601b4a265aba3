"""Which options share a forward, and the calls and puts among them that share a strike."""

from dataclasses import dataclass

import numpy as np

from ..._forwards.lines import Lines, fit_lines
from ..._forwards.pairs import Pairs, match_pairs
from ..._support.ragged import combine, group_medians
from ..._types import Floats, Indices, Mask, Positions
from ..detect.contracts import Strips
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
    strips: Strips
    quotes: Prices
    times: Times
    root: Indices
    # 1 for American, 0 for European and NaN for unknown, if anything says.
    exercise: Floats | None


@dataclass(frozen=True)
class Pairing:
    """How the options belong together. A series is an expiry in a snapshot of one root."""

    # For each option. Those that are `usable` are fit to be paired.
    series: Indices
    usable: Mask
    # For each series. Its years are NaN if it has expired.
    snapshot: Indices
    root: Indices
    years: Floats

    pairs: Pairs

    def counts(self, marked: Mask | slice = slice(None)) -> Positions:
        """How many pairs each series has, of all or of those that are marked."""
        return np.bincount(self.pairs.series[marked], minlength=self.years.size)

    def medians(self, values: Floats) -> Floats:
        """One value for each series, from one for each option."""
        return group_medians(values, self.series, self.years.size)

    def fit_parity(self, rate: Floats | None, wanted: Mask) -> Lines:
        """Fit the wanted series' forwards, and their discounts unless the options have rates."""
        pairs = self.pairs if wanted.all() else self.pairs[wanted[self.pairs.series]]
        rate = None if rate is None else self.medians(rate)
        return fit_lines(pairs, self.years, self.snapshot, rate)


def find_pairs(contracts: Contracts) -> Pairing:
    """Match the firm calls and puts that have time left, without stale ones where enough remain."""
    quotes, years = contracts.quotes, contracts.times.years
    snapshot = _snapshots(contracts)
    series = combine(snapshot, contracts.times.expiry)
    member = np.empty(series.max() + 1, np.intp)
    member[series] = np.arange(series.size)
    live = (years > 0) & (years < np.inf)
    # Quotes of one expiry may be stamped seconds apart, and still share a forward.
    shortest = np.full(member.size, np.inf)
    np.minimum.at(shortest, series[live], years[live])
    shortest[shortest == np.inf] = np.nan

    def among(usable: Mask) -> Pairing:
        terms = contracts.strike, contracts.kind, quotes.price, quotes.half_spread
        pairs = match_pairs(np.flatnonzero(usable & live), series, *terms)
        return Pairing(series, usable, snapshot[member], contracts.root[member], shortest, pairs)

    fresh = among(quotes.firm & ~quotes.stale)
    if not quotes.stale.any():
        return fresh
    return among(fresh.usable | (quotes.firm & (fresh.counts() < FEWEST_PAIRS)[series]))


def _snapshots(contracts: Contracts) -> Indices:
    """Group by root, stated style and date; by time of day too if contracts recur within a day."""
    stated = [] if contracts.exercise is None else [contracts.exercise == 1]
    by_day = combine(contracts.root, *stated, contracts.times.quote_day)
    clock = contracts.times.quote_clock
    if (clock == clock[0]).all():
        return by_day
    by_clock = combine(by_day, clock)
    daily, timed = (
        repeats(contracts, combine(group, contracts.times.expiry)).sum()
        for group in (by_day, by_clock)
    )
    return by_clock if daily - timed > _RECURRING * len(clock) else by_day


def repeats(contracts: Contracts, series: Indices) -> Mask:
    """The options whose contract has come before in their series."""
    contract = 2 * combine(series, contracts.strike) + (contracts.kind > 0)
    repeated = ~np.isnan(contracts.strike + contracts.kind + contracts.times.expiry)
    rows = np.flatnonzero(repeated)
    if np.bincount(contract[rows], minlength=1).max() <= 1:
        return np.zeros_like(repeated)
    repeated[rows[np.unique(contract[rows], return_index=True)[1]]] = False
    return repeated
