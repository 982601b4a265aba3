"""Quotes reduced to vols, and a model's errors against them."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._batch.arguments import Batch, read_batch
from .._batch.chunks import run_batch
from .._black.formulas import fill_black_prices
from .._errors import Status
from .._implied_vol import vol_table
from .._kernel.structs import Rows
from .._models import BlackScholes, Model
from .._price.pricer import Pricer, is_resolved, present_values
from .._tables.base import VolReader
from .._tables.catalog import TableSource
from .._types import Floats, Statuses

# No table resolves a total vol outside these.
_TOTAL_VOLS = (1e-16, 1e2)
_BISECTIONS = 32


class Errors(NamedTuple):
    """A model's vols less the quotes'.

    Where the model's vol is not `resolved`, the nearest one that would be stands in for it. The
    error then stays continuous in the parameters, and is no larger than the true one.
    """

    values: Floats
    resolved: NDArray[np.bool_]
    status: Statuses  # of the model's prices


class Smile(NamedTuple):
    """Flat quotes. Those with no positive vol have NaN as their `target`."""

    table: TableSource | None
    vols: VolReader
    workers: int
    expiry: Floats
    asset: Floats  # DF
    cash: Floats  # DK
    target: Floats
    lowest: Floats  # the range of vols that the pricing table resolves
    highest: Floats

    def take(self, chosen: NDArray[np.bool_]) -> "Smile":
        return Smile._make([*self[:3], *(column[chosen] for column in self[3:])])

    def errors(self, model: Model) -> Errors:
        sign = np.where(self.cash >= self.asset, 1.0, -1.0)  # out of the money
        batch = read_batch(
            strike=self.cash,
            expiry=self.expiry,
            forward=self.asset,
            kind=sign,
            workers=self.workers,
        )
        (vols,), status, _ = run_batch(batch, partial(self._fill_vols, Pricer(model, self.table)))
        if isinstance(model, BlackScholes):  # its vol is known however small its prices are
            vols = nearest = np.where(status == Status.OK, model.sigma, np.nan)
        else:
            nearest = np.clip(vols, self.lowest, self.highest)
        return Errors(nearest - self.target, nearest == vols, status)

    def _fill_vols(self, pricer: Pricer, rows: Rows, vols: Floats, status: Statuses) -> int:
        time_value, inverted = np.empty(rows.size), np.empty_like(status)
        bad = pricer.fill_prices(rows, time_value, status)
        self.vols.implied_vols(rows._replace(quote=time_value), vols, inverted)
        # A price that has no vol is at one end of its range or the other.
        ends = np.where(time_value > 0.5 * np.minimum(rows.underlying, rows.strike), np.inf, 0.0)
        np.copyto(vols, ends, where=(status == Status.OK) & (inverted != Status.OK))
        return bad


def read_smile(batch: Batch, table: TableSource | None, bound: float) -> Smile:
    """Reduce a batch of prices or of vols."""
    vols = vol_table()
    fill = partial(_fill_smile, vols, batch.names[0] == "price")
    expiry, asset, cash, target = run_batch(batch, fill, outputs=4)[0]
    with np.errstate(all="ignore"):
        limits = _resolved_total_vols(np.log(asset / cash), bound) / np.sqrt(expiry)
    return Smile(table, vols, batch.workers, expiry, asset, cash, target, *limits)


def _fill_smile(
    vols: VolReader,
    quotes_are_prices: bool,
    rows: Rows,
    expiry: Floats,
    asset: Floats,
    cash: Floats,
    target: Floats,
    status: Statuses,
) -> int:
    if quotes_are_prices:
        vols.implied_vols(rows, target, status)
    else:
        fill_black_prices(rows, target, status)  # for the statuses
        target[:] = rows.quote
    expiry[:] = rows.expiry
    asset[:], cash[:] = present_values(rows)
    target[~((status == Status.OK) & (target > 0) & (expiry > 0))] = np.nan
    return int(np.count_nonzero(np.isnan(target)))


def _resolved_total_vols(moneyness: Floats, max_error: float) -> Floats:
    """Return the lowest and highest vol √T that prices with this error resolve, as two rows.

    They lie either side of the peak of vol × vega, and meet there if even that is too small.
    """
    inside: Floats = np.tile(np.sqrt(2 + 2 * np.hypot(1, moneyness)), (2, 1))
    outside = np.array(_TOTAL_VOLS)[:, None]
    for _ in range(_BISECTIONS):
        middle = np.sqrt(inside * outside)
        resolved = is_resolved(middle, moneyness, max_error)
        inside, outside = np.where(resolved, middle, inside), np.where(resolved, outside, middle)
    return inside
