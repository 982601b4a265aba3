"""The few pairs of each series that are worth pricing again and again."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._support.ragged import padded_blocks, run_starts
from .._types import Floats, Indices, Mask, Positions
from .pairs import TIGHT, Pairs, crossing, near_the_money, noise_of

# Early exercise shows within this many straddles of the forward, and quotes there are still good.
_STRADDLES = 2.0
_MOST_PAIRS = 16
# Without spreads, the noise is about a tick: this share of the forward.
_TICK = 1e-4


@dataclass(frozen=True)
class Sample:
    """Some pairs, whose series and snapshots are numbered afresh, without gaps."""

    pairs: Pairs
    # How far each pair may be out, and whether it is among the tightest of its series.
    noise: Floats
    is_tight: Mask
    # For each series, by snapshot and then by expiry: its number before, and a rough forward.
    source: Positions
    snapshot: Indices
    years: Floats
    forward: Floats

    @cached_property
    def first_series(self) -> Positions:
        """Where each snapshot starts."""
        return run_starts(self.snapshot)

    @cached_property
    def first_pair(self) -> Positions:
        """Where each series starts."""
        return run_starts(self.pairs.series)

    @cached_property
    def pair_snapshot(self) -> Indices:
        """Each pair's snapshot."""
        return self.snapshot[self.pairs.series]


def draw_sample(pairs: Pairs, snapshot: Indices, years: Floats) -> Sample | None:
    """Take pairs evenly from those near the money. `snapshot` and `years` are by series."""
    noise, forward = np.full(pairs.strike.size, np.nan), np.full(years.size, np.nan)
    for series, cells, real in padded_blocks(np.bincount(pairs.series)):
        strike, call, put = (
            np.where(real, x[cells], np.nan) for x in (pairs.strike, pairs.call, pairs.put)
        )
        forward[series] = centre = crossing(strike, call, put)
        columns, near = near_the_money(strike, call, put, centre, _STRADDLES, cells.shape[1])
        count = np.count_nonzero(near, axis=1, keepdims=True)
        place = np.arange(_MOST_PAIRS)
        chosen = np.maximum(place, place * (count - 1) // (_MOST_PAIRS - 1))
        rows = np.take_along_axis(cells, np.take_along_axis(columns, chosen, 1), 1)
        near = (place < count) & (centre > 0)[:, None]
        noise[rows[near]] = noise_of(pairs.spread[rows], near, _TICK * centre[:, None])[near]
    pairs, noise = pairs[noise > 0], noise[noise > 0]
    if noise.size == 0:
        return None
    source, series = np.unique(pairs.series, return_inverse=True)
    renumbered = np.unique(snapshot[source], return_inverse=True)[1].astype(np.int32)
    pairs = replace(pairs, series=series.astype(np.int32))
    is_tight = noise <= TIGHT * np.minimum.reduceat(noise, run_starts(series))[series]
    return Sample(
        pairs, noise, is_tight, source.astype(np.intp), renumbered, years[source], forward[source]
    )
