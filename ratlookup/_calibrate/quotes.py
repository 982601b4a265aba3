"""Quotes reduced to vols, and which of them a fit can use."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._batch.arguments import Batch
from .._batch.chunks import run_batch
from .._black.formulas import fill_black_prices
from .._errors import Status
from .._implied_vol import vol_table
from .._kernel.structs import Rows
from .._price.pricer import Pricer, is_resolved, present_values
from .._types import Floats, Mask, Positions, Statuses

# A time value below this share of the larger of DF and DK has under four digits in the money. Out
# of it, it has no more if it came from put-call parity or from a Fourier integral.
_ROUNDING = 1e4 * np.finfo(float).eps
# A price this many standard deviations out of the money is about to underflow.
_UNDERFLOW_DEVIATIONS = 37.0


class QuotedVols(NamedTuple):
    """Flat quotes. `vol` is NaN where none is positive, and 0 where rounding has lost it."""

    expiry: Floats
    asset: Floats  # DF
    cash: Floats  # DK
    vol: Floats

    def take(self, chosen: Mask | Positions) -> "QuotedVols":
        return QuotedVols._make(column[chosen] for column in self)

    @property
    def moneyness(self) -> Floats:
        return np.log(self.asset / self.cash)


def read_quotes(batch: Batch) -> QuotedVols:
    """Reduce a batch of prices or of vols."""
    return QuotedVols(*run_batch(batch, partial(_fill, batch.quote_name == "price"), outputs=4)[0])


def unusable(quotes: QuotedVols, pricer: Pricer, quote_name: str) -> dict[str, Mask]:
    """The quotes whose vols no model could be seen to match, by the reason."""
    missing = np.isnan(quotes.vol)
    with np.errstate(all="ignore"):
        moneyness, total_vol = quotes.moneyness, quotes.vol * np.sqrt(quotes.expiry)
        unresolved = ~(missing | is_resolved(total_vol, moneyness, pricer.reader.bound))
        high = unresolved & (total_vol > best_resolved_total_vol(moneyness))
        low = unresolved & ~high
        if low.any() and pricer.wing_reader() is not None:
            low &= np.abs(moneyness) >= _UNDERFLOW_DEVIATIONS * total_vol
    hint = " (are the vols percentages? 20% is 0.2)" if quote_name == "vol" else ""
    return {
        "with no positive implied vol": missing,
        "with too little time value to resolve": low,
        f"with a vol too high for the table to resolve{hint}": high,
    }


def may_be_noise(batch: Batch, quotes: QuotedVols) -> Mask:
    """Which quotes are prices as small as most pricers' rounding errors."""
    if batch.quote_name != "price":
        return np.zeros(len(quotes.vol), np.bool_)
    price = np.broadcast_to(batch.columns.quote, batch.shape).ravel()
    return np.asarray(price < _ROUNDING * np.maximum(quotes.asset, quotes.cash))


def best_resolved_total_vol(moneyness: Floats) -> Floats:
    """The σ√T at which vol × vega peaks."""
    return np.asarray(np.sqrt(2 + 2 * np.hypot(1, moneyness)))


def _fill(
    are_prices: bool,
    rows: Rows,
    expiry: Floats,
    asset: Floats,
    cash: Floats,
    vol: Floats,
    status: Statuses,
) -> int:
    if are_prices:
        vol_table().implied_vols(rows, vol, status)
    else:
        fill_black_prices(rows, vol, status)  # for the statuses
        vol[:] = rows.quote
    expiry[:] = rows.expiry
    asset[:], cash[:] = present_values(rows)
    missing = ~((status == Status.OK) & (vol > 0) & (expiry > 0))
    if are_prices:
        with np.errstate(all="ignore"):
            payoff = rows.sign * (asset - cash)
            vol[(payoff > 0) & (rows.quote - payoff < _ROUNDING * np.maximum(asset, cash))] = 0.0
    vol[missing] = np.nan
    return int(np.count_nonzero(missing))
