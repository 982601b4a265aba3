"""The steps of a price before and after its table lookup."""

import numpy as np

from ..._errors import Status
from ..._types import Floats, Indices, Statuses
from ..structs import Rows
from .rows import compound, declined, each

complex_log1p = complex_expm1 = complex_sqrt = declined


def group_expiries(rows: Rows) -> tuple[Floats, Indices]:
    """Return the distinct positive, finite expiries, and each row's index there (else 0)."""
    expiry = each(rows.expiry, rows)
    times = np.unique(expiry)
    times = times[(times > 0) & (times < np.inf)]
    group = np.searchsorted(times, expiry).astype(np.int32)
    group[group == len(times)] = 0
    return times, group


def discount_terms(rows: Rows, omega: Floats, group: Indices) -> tuple[Floats, Floats, Floats]:
    """Return asset = DF (NaN in invalid rows), cash = DK, and x (NaN where there is no lookup)."""
    with np.errstate(all="ignore"):
        interest, payout = rows.rate * rows.expiry, rows.dividend * rows.expiry
        asset = each(compound(rows.underlying, -(payout if rows.is_spot else interest)), rows)
        cash = each(compound(rows.strike, -interest), rows)
        valid = (np.minimum(asset, cash) > 0) & (np.maximum(asset, cash) < np.inf)
        valid &= np.isfinite(interest) & np.isfinite(payout) & (np.abs(rows.sign) == 1)
        asset = np.where(valid, asset, np.nan)
        return asset, cash, np.where(rows.expiry > 0, np.log(asset / cash) - omega[group], np.nan)


def settle_prices(
    rows: Rows, asset: Floats, cash: Floats, minimum: Floats, price: Floats, status: Statuses
) -> int:
    """Fill `price` and `status` from E[min(S, K)] / √(FK), and return how many are not OK."""
    with np.errstate(all="ignore"):
        low = np.minimum(asset, cash)
        expected = np.minimum(low, np.maximum(0.0, minimum * np.sqrt(asset) * np.sqrt(cash)))
        price[:] = np.where(rows.sign > 0, asset, cash) - np.where(rows.expiry == 0, low, expected)
    status[:] = np.where(np.isnan(price), Status.OUT_OF_TABLE, Status.OK)
    status[each(rows.expiry, rows) < 0] = Status.EXPIRED
    status[np.isnan(asset)] = Status.INVALID_INPUT
    price[status != Status.OK] = np.nan
    return int(np.count_nonzero(status))
