"""The quotes that a model is fitted to, and how much each should count."""

from dataclasses import replace

import numpy as np

from .._black import black_greeks
from .._support.ragged import group_medians
from .._types import Floats, Positions
from .chain import Chain
from .lookups import greeks_of

Range = tuple[float, float]

# A quote on the end of a range should not miss it by rounding.
_RANGE_SLACK = 1e-9


def smile_rows(chain: Chain, vol: Floats) -> Positions:
    """The options that make the smiles: firm quotes with a vol, out of the money where possible.

    An in-the-money quote is wide and often stale, so it counts only in a smile of one kind.
    """
    usable = chain.firm & (vol > 0)
    count = chain.smile.max(initial=0) + 1
    calls, puts = (
        np.bincount(chain.smile[usable & (chain.kind == sign)], minlength=count) > 0
        for sign in (1, -1)
    )
    outside = (chain.strike >= chain.carry.forward) == (chain.kind > 0)
    return np.flatnonzero(usable & (outside | ~(calls & puts)[chain.smile]))


def coordinates(chain: Chain, rows: Positions) -> dict[str, Floats]:
    """What a smile's ranges apply to, by their names."""
    return {"years": chain.years[rows], "moneyness": chain.strike[rows] / chain.carry.forward[rows]}


def smile_of(chain: Chain, vol: Floats, **ranges: Range | None) -> Chain:
    """The chain of the `smile_rows` that are within the ranges."""
    rows = smile_rows(chain, vol)
    inside = np.ones(rows.size, np.bool_)
    for name, values in coordinates(chain, rows).items():
        if (ends := ranges.get(name)) is not None:
            inside &= (values >= ends[0] - _RANGE_SLACK) & (values <= ends[1] + _RANGE_SLACK)
    return _as_european(chain.take(rows[inside]), vol[rows[inside]])


def _as_european(chain: Chain, vol: Floats) -> Chain:
    """Replace each American quote by the European one with the same vol and spread in vol."""
    if not chain.american.any():
        return chain
    european = black_greeks(vol, **chain.terms(slice(None)), errors="ignore")
    with np.errstate(all="ignore"):
        half_spread = chain.half_spread * (european.vega / greeks_of(chain, vol).vega)
    price = np.where(chain.american, european.price, chain.price)
    return replace(
        chain, price=price, half_spread=half_spread, american=np.zeros_like(chain.american)
    )


def spread_weights(chain: Chain, vol: Floats) -> Floats:
    """1 / (1 + w²), where w is the spread in vol over its market's median; 0 without a firm vol.

    A model misses by more than the tightest spreads, so those must not outweigh all the rest.
    """
    usable = chain.firm & (vol > 0)
    with np.errstate(all="ignore"):
        width = np.where(usable, chain.half_spread / greeks_of(chain, vol).vega, np.nan)
        known = np.where(width > 0, width, np.nan)
        width /= group_medians(known, chain.market, len(chain.market_names))[chain.market]
        return np.where(usable, 1 / (1 + np.where(np.isnan(width), 1.0, width) ** 2), 0.0)
