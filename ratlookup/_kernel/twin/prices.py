"""The steps of a price before and after its table lookup."""

import numpy as np

from ..._errors import Status
from ..._types import Floats, Indices, Positions, Statuses
from ..structs import Rows
from .rows import TINY, compound, declined, each

# NumPy has the complex functions, and the models and clocks have their own formulas.
complex_log1p = complex_expm1 = complex_sqrt = log_transform = heston_edges = declined
usual_chunk = declined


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


def time_values(
    asset: Floats, cash: Floats, minimum: Floats, slack: float, noise: float, far_bound: float
) -> tuple[Floats, Positions | None]:
    """Return the time values, and which of them are below `far_bound`, if any are.

    `minimum`, which is E[min(S, K)], and the three levels are in units of √(FK). A time value that
    is outside its bounds by more than `slack` is no distribution's, and becomes infinite. Else one
    below `noise` becomes 0. NaN and infinity in `minimum` pass through.
    """
    with np.errstate(all="ignore"):
        unit = np.sqrt(asset) * np.sqrt(cash)
        values = np.minimum(asset, cash) - np.maximum(0.0, minimum) * unit
        values[minimum == np.inf] = np.inf
        far = np.flatnonzero(values < far_bound * unit)
        impossible = (minimum < -slack) | (values < -TINY - slack * unit)
        values[values < noise * unit] = 0.0
        values[impossible] = np.inf
    return values, far if len(far) else None


def settle_prices(
    rows: Rows, asset: Floats, cash: Floats, time_value: Floats, price: Floats, status: Statuses
) -> int:
    """Fill `price` and `status`, and return how many are not OK.

    A time value is NaN outside the table, and infinite where the table cannot resolve it.
    """
    with np.errstate(all="ignore"):
        extra = np.where(rows.expiry == 0, 0.0, time_value)
        payoff = np.maximum(rows.sign * (asset - cash), 0.0)
        price[:] = np.minimum(payoff + extra, np.where(rows.sign > 0, asset, cash))
    status[:] = np.where(np.isnan(extra), Status.OUT_OF_TABLE, Status.OK)
    status[extra == np.inf] = Status.UNRESOLVED
    status[each(rows.expiry, rows) < 0] = Status.EXPIRED
    status[np.isnan(asset)] = Status.INVALID_INPUT
    price[status != Status.OK] = np.nan
    return int(np.count_nonzero(status))
