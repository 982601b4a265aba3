"""Readers: what the package does with a table's contents, and what each kind must add."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, ClassVar, TypeVar

from .._errors import TableError
from .._kernel.structs import Rows
from .._support.first_use import FIRST_USE
from .._types import Floats, Statuses
from .hdf5 import TableFile

EDGE_ROUNDING = 1e-13
"""A point on the edge of a domain may round to this much outside it, relatively."""

_Part = TypeVar("_Part")
_MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def describe_point(point: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in point.items())


class Reader:
    """Checks a file of one kind, and decodes its parts when they are first needed."""

    purpose: ClassVar[str]
    error_meaning: ClassVar[str]

    def __init__(self, file: TableFile) -> None:
        self.file, self.header = file, file.header
        self.max_error = file.header.max_error
        self._parts: dict[Hashable, Any] = {}
        try:
            self.require(0 <= self.max_error < math.inf, "its measured error is not a number")
            self.check_layout()
            self.summary()
        except TableError:
            raise
        except _MALFORMED as error:
            raise file.error(f"it is not a valid {self.header.kind} table ({error!r})") from error

    def check_layout(self) -> None:
        """Check the domain, the parameters and the arrays' shapes, without decoding an array."""
        raise NotImplementedError

    def describe_domain(self) -> str:
        """The domain as one phrase, for messages and `ratlookup info`."""
        raise NotImplementedError

    def require(self, condition: bool, cause: str) -> None:
        if not condition:
            raise self.file.error(cause)

    def part(self, key: Hashable, decode: Callable[..., _Part], *arguments: Any) -> _Part:
        """Decode a part on first use, and only once however many threads ask."""
        if key not in self._parts:
            with FIRST_USE:
                if key not in self._parts:
                    self._parts[key] = decode(*arguments)
        part: _Part = self._parts[key]
        return part

    def check_arrays(self) -> None:
        for _ in self.file.arrays():
            pass

    def summary(self) -> list[tuple[str, str]]:
        header = self.header
        return [
            ("name", header.name),
            ("kind", header.kind),
            ("table version", header.table_version),
            ("format version", str(self.file.format_version)),
            ("file", self.file.source),
            ("sha256", self.file.sha256),
            ("domain", self.describe_domain()),
            ("max error", f"{self.max_error:.3g} ({self.error_meaning})"),
            ("worst point", describe_point(header.worst_point)),
            ("built with", ", ".join(f"{name} {at}" for name, at in header.built_with.items())),
        ]


class VolReader(Reader):
    """Turns prices into implied volatilities."""

    purpose = "implied vols"

    def implied_vols(self, rows: Rows, vol: Floats, status: Statuses) -> int:
        """Fill `vol` and `status` for a chunk of quotes, and return how many are not OK.

        `twin.implied_vols_by` does this for a table that only knows σ√T out of the money.
        """
        raise NotImplementedError
