"""What is known of a chunk of rows once a table has been read."""

from typing import NamedTuple

from .._kernel import steps
from .._kernel.structs import Rows
from .._types import Floats, Indices, Positions, Statuses


class Chunk(NamedTuple):
    times: Floats
    omega: Floats  # each expiry's mean correction
    group: Indices  # each row's expiry
    asset: Floats  # DF; NaN in an invalid row
    cash: Floats  # DK
    x: Floats  # log(F/K) − omega; NaN where there is no lookup
    time_value: Floats  # NaN outside the table, and infinite where it is unresolved
    far: Positions | None  # the rows that the table's bound leaves with few digits
    moved: Positions | None  # those of them whose time value is from a shifted contour

    def settle_prices(self, rows: Rows, price: Floats, status: Statuses) -> int:
        return steps.settle_prices(rows, self.asset, self.cash, self.time_value, price, status)
