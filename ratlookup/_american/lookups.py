"""American prices, Greeks and vols for a chunk of rows: the European ones, and then the premium."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._batch.report import Explain, outside
from .._errors import Status
from .._kernel import steps
from .._kernel.structs import Rows
from .._messages import Message, Option
from .._tables.base import VolReader
from .._tables.catalog import TableSource, named_table, resolve_table
from .._tables.kinds.american import BoundaryReader
from .._tables.lock import watch_frozen_folder
from .._tables.table import reader_as
from .._types import Floats, Statuses
from . import off_table

DEFAULT_TABLE = "american"

_VOLS_A_ROUND, _ROUNDS = 256, 4  # of the search for the vol at which exercise stops


class American:
    """Fills chunks, and opens the table only when a row needs a boundary."""

    def __init__(self, table: TableSource | None) -> None:
        self._source = DEFAULT_TABLE if table is None else table
        self._reader: BoundaryReader | None = None

    @property
    def reader(self) -> BoundaryReader:
        if self._reader is None:
            self._reader = reader_as(resolve_table(self._source), BoundaryReader)
            if self._source is DEFAULT_TABLE and (watched := watch_frozen_folder()):
                folder, watches = watched
                default = reader_as(named_table(DEFAULT_TABLE, folder), BoundaryReader)
                steps.set_default_boundaries(default.boundaries(), watches)
        return self._reader

    def fill_prices(self, rows: Rows, price: Floats, status: Statuses) -> int:
        bad = steps.black_prices(rows, price, status)
        return self._add_premiums(steps.add_premiums, rows, (price,), status, bad)

    def fill_greeks(self, rows: Rows, *outputs: Any) -> int:
        bad = steps.black_greeks(rows, *outputs)
        return self._add_premiums(steps.add_premium_greeks, rows, outputs[:-1], outputs[-1], bad)

    def fill_vols(self, vols: VolReader, rows: Rows, vol: Floats, status: Statuses) -> int:
        bad = vols.implied_vols(rows, vol, status)
        if not _any(_may_exercise_early(rows) & (rows.expiry > 0)):
            return bad
        if not steps.american_vols(self.reader.boundaries(), rows, vol, status):
            return 0
        return off_table.settle_vols(rows, vol, status, self.reader.max_error)

    def _add_premiums(
        self,
        step: Callable[..., int],
        rows: Rows,
        columns: tuple[Floats, ...],
        status: Statuses,
        bad: int,
    ) -> int:
        early = _may_exercise_early(rows)
        if _any(early & (rows.expiry > 0) & (rows.quote > 0)):
            if not step(self.reader.boundaries(), rows, *columns, status):
                return 0
            return off_table.settle_values(rows, columns, status, self.reader.max_error)
        if not _any(early):
            return bad
        status[early & ((status == Status.OK) | (status == Status.UNRESOLVED))] = (
            Status.OUT_OF_TABLE
        )
        return off_table.settle_values(rows, columns, status, 0.0)

    def explain_vols(self, european: Explain, code: Status, row: Rows) -> Message | str | None:
        if not _may_exercise_early(row):
            return european(code, row)
        put, price = off_table.puts_of(row, np.zeros(1, int)), f"the price {row.quote:.15g}"
        if code == Status.BELOW_INTRINSIC:
            return f"{price} is below the intrinsic value {put.best_exercise()[1][0]:.15g}"
        if code == Status.ABOVE_MAXIMUM:
            return f"{price} is not below the maximum {put.ceiling()[0]:.15g}"
        if code == Status.OUT_OF_TABLE:
            return self.why_outside(row, f"{price} needs a vol")
        if code != Status.UNRESOLVED:
            return None
        if not put.is_at(put.strike - put.spot)[0]:
            return f"{price} is so near the exercise value that the table cannot resolve its vol"
        limit = self._largest_exercised_vol(row)
        vols = f"every vol up to {limit:.5g}" if limit else "every small vol"
        return f"{price} is the exercise value, which {vols} gives"

    def why_outside(self, row: Rows, what: str) -> Message | str:
        put = off_table.puts_of(row, np.zeros(1, int))
        if put.rate[0] < 0:
            order = "dividend < rate < 0" if put.is_put[0] else "rate < dividend < 0"
            return (
                f"with {order} this option has two exercise boundaries, and the table has only "
                "those with one"
            )
        return Message("{} {}", what, outside(self.reader, Option("american_table")))

    def _largest_exercised_vol(self, row: Rows) -> float:
        """0 if the table has none."""
        low, high = 0.0, self.reader.boundaries().max_total_vol / float(row.expiry) ** 0.5
        found, status = np.empty((6, _VOLS_A_ROUND)), np.empty(_VOLS_A_ROUND, np.uint8)
        for _ in range(_ROUNDS):
            vols = np.linspace(low, high, _VOLS_A_ROUND)
            self.fill_greeks(row._replace(quote=vols, size=len(vols)), *found, status)
            exercised = np.flatnonzero((found[1] == row.sign) & (found[2] == 0) & (found[3] == 0))
            last = exercised.max(initial=0)
            low, high = vols[last], vols[min(last + 1, len(vols) - 1)]
        return float(low)


def _may_exercise_early(rows: Rows) -> Any:
    """A bool, or one for each row. Plain operators keep a single row quick."""
    rate, dividend = rows.rate, rows.dividend if rows.is_spot else rows.rate
    as_put, as_call = (rate > 0) | (dividend < rate), (dividend > 0) | (rate < dividend)
    return ((rows.sign < 0) & as_put) | ((rows.sign > 0) & as_call)


def _any(flags: Any) -> bool:
    return flags if type(flags) is bool else bool(flags.any())
