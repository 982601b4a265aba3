"""The public face of a table, and how a file's bytes become one."""

import copy
import importlib
from typing import Any, NoReturn, TypeVar

from .._support.first_use import FIRST_USE, remembered
from .base import Reader
from .hdf5 import TableFile

# The reader of each kind, which is in the module of `kinds` that is named after it.
KINDS = {
    "american": "BoundaryReader",
    "implied-vol": "SplineVolReader",
    "implied-vol-slices": "SliceVolReader",
    "pricing": "PatchPriceReader",
    "pricing-moments": "MomentsReader",
    "pricing-rational": "RationalPriceReader",
}

_Wanted = TypeVar("_Wanted", bound=Reader)


class Table:
    """An immutable, picklable lookup table. `load_table` makes one.

    Tables are equal when their checksums are.
    """

    _reader: Reader

    def __init__(self, reader: Reader) -> None:
        self.__dict__["_reader"] = reader

    @property
    def name(self) -> str:
        """The name that its recipe gives it."""
        return self._reader.header.name

    @property
    def kind(self) -> str:
        """The method that it uses, such as ``"implied-vol"`` or ``"pricing"``."""
        return self._reader.header.kind

    @property
    def table_version(self) -> str:
        """The version that its recipe gives it."""
        return self._reader.header.table_version

    @property
    def format_version(self) -> int:
        """The version of the file format."""
        return self._reader.file.format_version

    @property
    def sha256(self) -> str:
        """Its identity: a checksum of all that affects a result."""
        return self._reader.file.sha256

    @property
    def max_error(self) -> float:
        """The largest error that the builder measured off the grid.

        Its unit depends on the kind, and ``ratlookup info`` prints it. For ``"pricing-moments"``
        it is the error on test models: prices are checked against the recipe's tolerance instead.
        """
        return self._reader.header.max_error

    @property
    def worst_point(self) -> dict[str, float]:
        """Where `max_error` was found."""
        return dict(self._reader.header.worst_point)

    @property
    def domain(self) -> dict[str, Any]:
        """The region that it covers."""
        return copy.deepcopy(dict(self._reader.header.domain))

    @property
    def recipe(self) -> str:
        """The TOML text that it was built from."""
        return self._reader.header.recipe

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
        return unpickle_table, (self._reader.file.data, self._reader.file.source)


def reader_of(table: Table) -> Reader:
    return table._reader


def reader_as(table: Table, wanted: type[_Wanted]) -> _Wanted:
    """The table's reader, which must be of the kind that a lookup needs."""
    reader = table._reader
    if not isinstance(reader, wanted):
        raise reader.file.error(
            f"it is of the wrong kind: a table of kind {table.kind!r} gives {reader.purpose}, "
            f"not {wanted.purpose}"
        )
    return reader


def open_table(data: bytes, source: str) -> Table:
    """Make a table from a file's bytes. `source` names the file in messages."""
    with FIRST_USE:
        file = TableFile(data, source)
        if (kind := file.header.kind) not in KINDS:
            raise file.error(f"its kind {kind!r} is unknown; a newer release may read it")
        # A kind's module is imported only when a file of that kind is opened.
        module = importlib.import_module(f".kinds.{kind.replace('-', '_')}", __package__)
        return Table(getattr(module, KINDS[kind])(file))


@remembered(4)
def unpickle_table(data: bytes, source: str) -> Table:
    """Open a pickled table, once for all the tasks that carry it. Pickles name this function."""
    return open_table(data, source)
