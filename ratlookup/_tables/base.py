"""What every table offers, and what each kind of table must add."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, TypeVar

from .._errors import TableError
from .._types import Floats, Indices, Statuses
from .layout import TableFile

if TYPE_CHECKING:
    from .._kernel.structs import Rows
    from .._models import Model

EDGE_ROUNDING = 1e-13
"""A point on the edge of a domain may round to this much outside it, relatively."""

_Part = TypeVar("_Part")
_MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def describe_point(point: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in point.items())


class Table(ABC):
    """An immutable, picklable lookup table. `load_table` makes one.

    Tables are equal when their checksums are.
    """

    _purpose: ClassVar[str]
    _error_meaning: ClassVar[str]
    _file: TableFile
    _parts: dict[Hashable, Any]

    def __init__(self, file: TableFile) -> None:
        self.__dict__.update(_file=file, _parts={})
        try:
            self._require(0 <= self.max_error < math.inf, "its measured error is not a number")
            self._check_layout()
            self._summary()
        except TableError:
            raise
        except _MALFORMED as error:
            raise file.error(f"it is not a valid {self.kind} table ({error!r})") from error

    @property
    def name(self) -> str:
        """The name that its recipe gives it."""
        return self._file.header.name

    @property
    def kind(self) -> str:
        """The method that it uses, such as ``"implied-vol"`` or ``"pricing"``."""
        return self._file.header.kind

    @property
    def table_version(self) -> str:
        """The version that its recipe gives it."""
        return self._file.header.table_version

    @property
    def format_version(self) -> int:
        """The version of the file format."""
        return self._file.format_version

    @property
    def sha256(self) -> str:
        """Its identity: a checksum of all that affects a result."""
        return self._file.sha256

    @property
    def max_error(self) -> float:
        """The largest error that the builder measured off the grid."""
        return self._file.header.max_error

    @property
    def worst_point(self) -> dict[str, float]:
        """Where `max_error` was found."""
        return dict(self._file.header.worst_point)

    @property
    def domain(self) -> dict[str, Any]:
        """The region that it covers."""
        return copy.deepcopy(dict(self._file.header.domain))

    @property
    def recipe(self) -> str:
        """The TOML text that it was built from."""
        return self._file.header.recipe

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a table is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a table is immutable")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and other.sha256 == self.sha256

    def __hash__(self) -> int:
        return hash(self.sha256)

    def __repr__(self) -> str:
        return f"<Table {self.name!r} version {self.table_version}, sha256 {self.sha256[:12]}>"

    def __reduce__(self) -> tuple[Any, ...]:
        from .catalog import unpickle_table

        return unpickle_table, (self._file.data, self._file.source)

    @abstractmethod
    def _check_layout(self) -> None:
        """Check the domain, the parameters and the arrays' shapes, without decoding an array."""

    @abstractmethod
    def _describe_domain(self) -> str:
        """The domain as one phrase, for messages and `ratlookup info`."""

    def _require(self, condition: bool, cause: str) -> None:
        if not condition:
            raise self._file.error(cause)

    def _part(self, key: Hashable, decode: Callable[[], _Part]) -> _Part:
        """Decode a part on first use. Racing threads only repeat work, so a fork finds no lock."""
        if key not in self._parts:
            self._parts.setdefault(key, decode())
        part: _Part = self._parts[key]
        return part

    def _check_arrays(self) -> None:
        for _ in self._file.arrays():
            pass

    def _summary(self) -> list[tuple[str, str]]:
        built_with = self._file.header.built_with
        return [
            ("name", self.name),
            ("kind", self.kind),
            ("table version", self.table_version),
            ("format version", str(self.format_version)),
            ("file", self._file.source),
            ("sha256", self.sha256),
            ("domain", self._describe_domain()),
            ("max error", f"{self.max_error:.3g} ({self._error_meaning})"),
            ("worst point", describe_point(self.worst_point)),
            ("built with", ", ".join(f"{name} {built_with[name]}" for name in built_with)),
        ]


class VolTable(Table):
    """A table that turns prices into implied volatilities."""

    _purpose = "implied vols"

    @abstractmethod
    def _implied_vols(self, rows: Rows, vol: Floats, status: Statuses) -> int:
        """Fill `vol` and `status` for a chunk of quotes, and return how many are not OK.

        `twin.implied_vols_by` does this for a table that only knows σ√T out of the money.
        """


class PriceTable(Table):
    """A table that turns a clock's Laplace moments into prices."""

    _purpose = "prices"

    @abstractmethod
    def _mu_range(self) -> tuple[float, float]:
        """The least and the greatest μ in the domain."""

    @abstractmethod
    def _scaled_minimum(
        self, model: Model, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Floats:
        """Return E[min(S, K)] / √(FK) for each x, and NaN outside the domain or where x is NaN.

        `times` are positive expiries and `omega` is the finite Ω = log L(−μ) of each. Option i
        expires at times[group[i]], and has x[i] = log(F/K) − omega[group[i]].
        """
