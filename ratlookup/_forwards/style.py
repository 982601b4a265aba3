"""Which style of exercise explains the quotes better."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Indices
from .american import Given, Style, fit_carry, loss
from .sample import Sample

# Evidence is a difference in loss, which is about chi-square. American must win by this much, and
# by this share of its own loss, since many pairs make much of whatever both styles leave out.
_FOR_AMERICAN, _SHARE_OF_LOSS = 12.0, 0.25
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
    american: NDArray[np.bool_]
    european: NDArray[np.bool_]
    # Whether American explains it better at all.
    suspect: NDArray[np.bool_]
    # If it is American: whether a future explains it better than a stock, and whether as well.
    future: NDArray[np.bool_]
    maybe_future: NDArray[np.bool_]


def judge_styles(
    sample: Sample, root: Indices, roots: int, rate: Floats | None
) -> tuple[Verdicts, Floats]:
    """Fit each style to the sample. `root` and any known `rate` are by series.

    Nothing is held, because a wrong spot or rate would pass for early exercise. Return also each
    series' spot, rate and forward if it is American.
    """
    fits = [fit_carry(sample, style, Given(expected_rate=rate)) for style in Style]
    _, as_stock, as_future = fits
    series, first = sample.pairs.series, sample.first_series
    priced = np.isfinite([fit.misses for fit in fits]).all(axis=0)
    surprises = [np.bincount(root[first], fit.surprise, roots) for fit in fits]

    def losses(scale: Floats) -> list[NDArray[Any]]:
        return [
            np.bincount(root[series], np.where(priced, loss(fit.misses / scale), 0.0), roots)
            + np.minimum(surprise, _MOST_SURPRISE)
            for fit, surprise in zip(fits, surprises, strict=True)
        ]

    scale = np.min([fit.scale for fit in fits], axis=0)
    european, stock, future = losses(scale)
    is_short = sample.years[series] < _SHORT_YEARS
    wary = losses(np.where(is_short, np.maximum(scale, _SHORT_SCALE), scale))
    sloping = np.abs(as_stock.rate[first] - as_stock.usual_yield) > _LEVEL
    level = 2 * np.bincount(root[first], sloping, roots) < np.bincount(root[first], None, roots)
    # Unless money earns interest, an option on a future is never exercised early, so is no rival.
    earns = np.bincount(root[first], as_future.rate[first] > 0, roots) > 0
    rival = np.minimum(stock, np.where(earns, future, np.inf))
    maybe_future = future < stock + _TIE
    verdicts = Verdicts(
        american=_shows_early_exercise(european, stock, future) & _shows_early_exercise(*wary),
        european=rival - european > _FOR_EUROPEAN,
        suspect=rival < european,
        future=(future < stock - _TIE) | (maybe_future & level),
        maybe_future=maybe_future,
    )
    carries = ((fit.spot, fit.rate, fit.forward) for fit in (as_future, as_stock))
    return verdicts, np.where(verdicts.future[root], *carries)


def _shows_early_exercise(european: Floats, stock: Floats, future: Floats) -> NDArray[np.bool_]:
    american = np.minimum(stock, future)
    shown: NDArray[np.bool_] = european - american > _FOR_AMERICAN + _SHARE_OF_LOSS * american
    return shown
