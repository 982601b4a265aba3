"""Row statuses, and the package's exceptions and warning."""

from enum import IntEnum
from typing import Any

from ._types import Statuses


class Status(IntEnum):
    """Why a row has a value, or has NaN instead."""

    OK = 0
    BELOW_INTRINSIC = 1
    ABOVE_MAXIMUM = 2
    EXPIRED = 3
    INVALID_INPUT = 4
    OUT_OF_TABLE = 5
    UNRESOLVED = 6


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
