"""Which style of exercise explains the quotes better."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Indices, Mask
from .american import Given, Style, fit_carry, loss
from .sample import Sample

# Evidence is a difference in loss, which is about chi-square. American must win by this much, and
# by this share of its own loss, since many pairs make much of whatever both styles leave out.
_FOR_AMERICAN, _SHARE_OF_LOSS = 12.0, 0.25
# An American fit can pass through this many pairs of one expiry, whatever their noise. Only those
# beyond them tell the noise, so with fewer of those than the next, American must win by more.
_PAIRS_FITTED, _ENOUGH_SPARE_PAIRS = 3, 10
# An odd rate is never enough by itself, since the one that was given may be wrong.
_MOST_SURPRISE = 8.0
# European is beyond doubt if it wins by this much. Smaller differences are ties.
_FOR_EUROPEAN, _TIE = 9.0, 4.0
# Short European expiries bend too where one wing is quoted wide, but within their spreads. So as
# evidence for American, their misses are measured against at least this share of the spread.
_SHORT_YEARS, _SHORT_SCALE = 0.2, 1.0
# A stock whose yield is this near the rate has the level forwards of a future.
_LEVEL = 0.003


class Verdicts(NamedTuple):
    """What the quotes say of each root."""

    # Whether it is surely so.
    american: Mask
    european: Mask
    # Whether American explains it better at all.
    suspect: Mask
    # If it is American: whether a future explains it better than a stock, and whether as well.
    future: Mask
    maybe_future: Mask


def judge_styles(
    sample: Sample, root: Indices, roots: int, rate: Floats | None
) -> tuple[Verdicts, Floats]:
    """Fit each style to the sample. `root` and any known `rate` are by series.

    Nothing is held, because a wrong spot or rate would pass for early exercise. Return also each
    series' spot, rate and forward if it is American.
    """
    contest = _Contest(sample, root, roots, rate)
    _, as_stock, as_future = contest.fits
    european, stock, future = contest.losses(contest.scale)
    # Unless money earns interest, an option on a future is never exercised early, so is no rival.
    rival = np.minimum(stock, np.where(contest.mostly(as_future.rate > 0), future, np.inf))
    american = suspect = rival < european
    if suspect.any():
        # A sloping curve of rates can pass for early exercise, and cash dividends can hide it. But
        # each expiry alone has a bend or has none.
        alone = contest
        if sample.first_series.size < root.size:
            apart = replace(sample, snapshot=np.arange(root.size, dtype=np.int32))
            alone = _Contest(apart, root, roots, rate)
        american = suspect & alone.shows_early_exercise()

    level = contest.mostly(np.abs(as_stock.rate - as_stock.usual_yield[sample.snapshot]) < _LEVEL)
    maybe_future = future < stock + _TIE
    verdicts = Verdicts(
        american=american,
        european=rival - european > _FOR_EUROPEAN,
        suspect=suspect,
        future=(future < stock - _TIE) | (maybe_future & level),
        maybe_future=maybe_future,
    )
    carries = ((fit.spot, fit.rate, fit.forward) for fit in (as_future, as_stock))
    return verdicts, np.where(verdicts.future[root], *carries)


class _Contest:
    """A fit of each style, and their losses by root."""

    def __init__(self, sample: Sample, root: Indices, roots: int, rate: Floats | None) -> None:
        self.sample, self.root, self.roots = sample, root, roots
        self.fits = [fit_carry(sample, style, Given(expected_rate=rate)) for style in Style]
        self.scale = np.min([fit.scale for fit in self.fits], axis=0)

    def mostly(self, marked: Mask) -> Mask:
        """The roots most of whose series are marked."""
        return np.bincount(self.root, marked - 0.5, self.roots) > 0

    def losses(self, scale: Floats, counted: Mask | bool = True) -> list[NDArray[Any]]:
        """Each style's loss, with the `counted` misses measured against a common scale."""
        by_pair = self.root[self.sample.pairs.series]
        by_snapshot = self.root[self.sample.first_series]
        priced = np.isfinite([fit.misses for fit in self.fits]).all(axis=0) & counted
        return [
            np.bincount(by_pair, np.where(priced, loss(fit.misses / scale), 0.0), self.roots)
            + np.minimum(np.bincount(by_snapshot, fit.surprise, self.roots), _MOST_SURPRISE)
            for fit in self.fits
        ]

    def shows_early_exercise(self) -> Mask:
        """Whether American clearly wins, even if short expiries count only beyond their spreads."""
        series = self.sample.pairs.series
        is_short = self.sample.years[series] < _SHORT_YEARS
        spare = np.maximum(np.bincount(series) - _PAIRS_FITTED, 0)
        sureness = np.minimum(np.bincount(self.root, spare, self.roots) / _ENOUGH_SPARE_PAIRS, 1)
        shown = np.ones(self.roots, np.bool_)
        for scale in (self.scale, np.maximum(self.scale, _SHORT_SCALE * is_short)):
            european, *others = self.losses(scale, spare[series] > 0)
            american = np.minimum(*others)
            shown &= sureness * (european - american - _SHARE_OF_LOSS * american) > _FOR_AMERICAN
        return shown
