"""Quotes reduced to out-of-the-money vols, and a model's errors against them."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arguments import Batch
from ._batch import run_batch
from ._black import fill_black_prices
from ._errors import Status
from ._implied_vol import DEFAULT_TABLE as DEFAULT_VOL_TABLE
from ._kernel import steps
from ._kernel.structs import Rows
from ._models import Model
from ._price import fill_prices
from ._tables.base import PriceTable, VolTable
from ._tables.catalog import resolve_table
from ._types import Floats, Statuses

# A time value near the table's error bound has a vol that is noise. Both sides of each error are
# lifted smoothly to this many bounds, so that errors fade there but stay continuous.
_FLOOR_IN_BOUNDS = 100.0
# A time value this close to its maximum still has a vol.
_CEILING = 1.0 - 1e-12


class Smile(NamedTuple):
    """Flat quotes. Those with no positive vol have NaN as their `target`."""

    prices: PriceTable
    vols: VolTable
    expiry: Floats
    asset: Floats  # DF
    cash: Floats  # DK
    target: Floats

    def take(self, chosen: NDArray[np.bool_]) -> "Smile":
        return Smile(self.prices, self.vols, *(column[chosen] for column in self[2:]))

    def errors(self, model: Model) -> tuple[Floats, Statuses]:
        """Return the model's vols less the quotes', and the statuses of the model's prices."""
        time_value, status = np.empty(len(self.expiry)), np.empty(len(self.expiry), np.uint8)
        fill_prices(self.prices, model, self._out_of_the_money(0.0), time_value, status)
        return self._lifted_vols(time_value) - self.target, status

    def _out_of_the_money(self, quote: float | Floats) -> Rows:
        sign = np.where(self.cash >= self.asset, 1.0, -1.0)
        return Rows(quote, self.cash, self.expiry, self.asset, 0.0, 0.0, sign, False, len(sign))

    def _lifted_vols(self, time_value: Floats) -> Floats:
        floor = _FLOOR_IN_BOUNDS * self.prices.max_error * np.sqrt(self.asset) * np.sqrt(self.cash)
        ceiling = _CEILING * np.minimum(self.asset, self.cash)
        rows = self._out_of_the_money(np.minimum(np.hypot(time_value, floor), ceiling))
        vols = np.empty(rows.size)
        self.vols._implied_vols(rows, vols, np.empty(rows.size, np.uint8))
        return vols


def read_smile(batch: Batch, prices: PriceTable) -> Smile:
    """Reduce a batch of prices or of vols."""
    vols = resolve_table(None, DEFAULT_VOL_TABLE, VolTable)  # type: ignore[type-abstract]
    fill = partial(_fill_smile, prices, vols, batch.names[0] == "price")
    return Smile(prices, vols, *run_batch(batch, fill, outputs=4)[0])


def _fill_smile(
    prices: PriceTable,
    vols: VolTable,
    quotes_are_prices: bool,
    rows: Rows,
    expiry: Floats,
    asset: Floats,
    cash: Floats,
    target: Floats,
    status: Statuses,
) -> int:
    vol, time_value = np.full(rows.size, rows.quote), np.empty(rows.size)
    if quotes_are_prices:
        vols._implied_vols(rows, vol, status)
    expiry[:] = rows.expiry
    asset[:], cash[:], _ = steps.discount_terms(rows, np.zeros(1), np.zeros(rows.size, np.int32))
    smile = Smile(prices, vols, expiry, asset, cash, target)
    fill_black_prices(smile._out_of_the_money(vol), time_value, status)
    with np.errstate(all="ignore"):
        target[:] = np.where(
            (status == Status.OK) & (vol > 0), smile._lifted_vols(time_value), np.nan
        )
    return int(np.count_nonzero(np.isnan(target)))
