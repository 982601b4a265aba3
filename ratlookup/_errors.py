"""Row statuses, and the package's exceptions and warning."""

from enum import IntEnum
from typing import Any

from ._types import Statuses


class Status(IntEnum):
    """Why a row has a value, or has NaN instead."""

    OK = 0
    """The row has a value."""
    BELOW_INTRINSIC = 1
    """The price is below the discounted intrinsic value."""
    ABOVE_MAXIMUM = 2
    """The price is not below the discounted forward for a call, or strike for a put."""
    EXPIRED = 3
    """The expiry is negative, or is 0 where a vol is asked for."""
    INVALID_INPUT = 4
    """A term is missing or impossible, or the model's E[e^X] is infinite by that expiry."""
    OUT_OF_TABLE = 5
    """The row is outside the table's domain. Nothing is extrapolated."""
    UNRESOLVED = 6
    """The table's error is, or may be, too large a part of the answer."""


class TableError(ValueError):
    """A table file is missing, damaged, foreign, too new, of the wrong kind or wrongly pinned."""


class RowError(ValueError):
    """Some rows have no value, and the call had ``errors="raise"``.

    Attributes
    ----------
    status
        The `Status` of every row, in the shape of the result.
    """

    def __init__(self, message: str, status: Statuses | Status) -> None:
        super().__init__(message)
        self.status = status

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.args[0], self.status)


class RowWarning(RuntimeWarning):
    """Some rows have no value, and hold NaN."""
