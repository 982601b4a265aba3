"""What the quotes themselves say of the units and of the forward that was given."""

import numpy as np
from numpy.typing import NDArray

from .._types import Floats
from .fields import Fields
from .options import UNUSUAL_RATE, ChainError
from .pairs import Contracts, Pairs, find_pairs, fit_parity
from .sheet import count_lines

# Fewer pairs cannot outvote one stale quote.
_FEWEST_PAIRS = 3
_FORWARD_GAP = 2e-4
# A slope is known far less well than a level.
_DISCOUNT_GAP = 0.01


def refuse_scaled_strikes(fields: Fields, ratios: Floats, reference: str, also: str = "") -> None:
    """Stop if most strikes are about 1000 times the reference, or a thousandth of it."""
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    if "strike" in fields.options.scales or ratios.size == 0:
        return
    for scale, size in ((0.001, "1000 times"), (1000, "a thousandth of")):
        scaled = ratios * scale
        if np.mean((scaled > 0.2) & (scaled < 5)) > 0.5:
            raise ChainError(
                f"the strikes look scaled by 1000: they are about {size} {reference}; give "
                f"--scale strike={scale:g} if so, {also}or --scale strike=1 to take them as written"
            )


def check_units(fields: Fields, contracts: Contracts, pairs: Pairs, *, blame_strikes: bool) -> None:
    """Stop if call − put does not fall about one for one with the strike."""
    rows, slopes = _slopes(contracts, pairs)
    scales = fields.options.scales
    if blame_strikes and "price" not in scales:
        also = "--scale price=FACTOR if it is the prices that are in another unit, "
        refuse_scaled_strikes(fields, 1 / slopes, "what put-call parity implies", also)
    enough = _counts(pairs)[pairs.series[rows]] >= _FEWEST_PAIRS
    rows, slopes = rows[enough], slopes[enough]
    if rows.size == 0:
        return
    # No discount factor comes near this, even for a long expiry.
    limit = 1.5 * np.exp(UNUSUAL_RATE * contracts.times.years[rows])
    if max(np.mean(slopes > limit), np.mean((slopes > 0) & (slopes < 1 / limit))) < 0.75:
        return
    slope = float(np.median(slopes))
    cause = (
        f"call - put has a slope of {-slope:.3g} against the strike, where put-call parity needs "
        "about -1, so prices and strikes seem to be in different units"
    )
    if scales.keys() & {"price", "strike"}:
        fields.notes.append(cause)
        return
    raise ChainError(
        f"{cause}; give --scale price=FACTOR (about {1 / slope:.3g}) if the prices are per "
        "contract or in units of the underlying, --scale strike=FACTOR if the strikes are scaled, "
        "or --scale price=1 to take both as written"
    )


def compare_with_parity(
    fields: Fields, contracts: Contracts, forward: Floats, rate: Floats, source: str, fix: str
) -> None:
    """Say so if the quotes contradict the forwards or rates that were given."""
    pairs = find_pairs(contracts)
    check_units(fields, contracts, pairs, blame_strikes=False)
    years, rows = contracts.times.years, pairs.rows
    # Fitting costs time for each series, so those whose pairs all agree are spared it.
    level = contracts.strike[rows] + pairs.difference * np.exp(rate[rows] * years[rows])
    astray = rows[np.abs(level / forward[rows] - 1) > _FORWARD_GAP / 2]
    counts = _counts(pairs)
    suspect = np.bincount(pairs.series[astray], minlength=counts.size) > 0
    wanted = (suspect & (counts >= _FEWEST_PAIRS))[pairs.series]
    if not wanted.any():
        return
    fit = fit_parity(contracts, pairs, None, wanted)
    sure = fit.pairs >= _FEWEST_PAIRS
    forward_gap = _largest(fit.forward[sure] / forward[sure] - 1)
    discount_gap = _largest(fit.discount[sure] * np.exp(rate[sure] * years[sure]) - 1)
    if forward_gap > _FORWARD_GAP:
        fields.notes.append(
            f"put-call parity gives forwards up to {forward_gap:.2%} away from {source}, "
            f"so call and put vols will disagree; {fix}"
        )
    elif discount_gap > _DISCOUNT_GAP:
        fields.notes.append(
            f"put-call parity gives discounts up to {discount_gap:.2%} away from this rate's, so "
            "call and put vols will disagree; check the rate"
        )
    if (rejected := wanted & (fit.pairs == 0)).any():
        fields.notes.append(
            f"{count_lines(fields.lines(rejected))}: the calls and puts fit no forward and "
            "discount; check that they are fresh and in the strike's units"
        )


def _counts(pairs: Pairs) -> NDArray[np.intp]:
    return np.bincount(pairs.series[pairs.rows], minlength=pairs.series.max() + 1)


def _slopes(contracts: Contracts, pairs: Pairs) -> tuple[NDArray[np.intp], Floats]:
    """Estimates of the discount, from pairs half a series apart so that noise counts little."""
    series, strike = pairs.series[pairs.rows], contracts.strike[pairs.rows]
    low = np.arange(series.size)
    high = low + np.maximum(_counts(pairs)[series] // 2, 1)
    inside = high < np.searchsorted(series, series, side="right")
    low, high = low[inside], high[inside]
    fall = pairs.difference[low] - pairs.difference[high]
    return pairs.rows[low], fall / (strike[high] - strike[low])


def _largest(gaps: Floats) -> float:
    return float(np.abs(gaps[np.isfinite(gaps)]).max(initial=0.0))
