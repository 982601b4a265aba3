"""American options under Black–Scholes. The rest of this package is imported on first use."""

from typing import TYPE_CHECKING

from .._support.first_use import remembered
from .._tables.catalog import TableSource

if TYPE_CHECKING:
    from .lookups import American


def american(table: TableSource | None) -> "American":
    return _lookups()(table)


@remembered(1)
def _lookups() -> "type[American]":
    from .lookups import American

    return American
