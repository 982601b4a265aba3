"""Find a table by name or path, open it, and remember the ones in use."""

import functools
import importlib
import os
import stat
from collections.abc import Callable
from typing import IO, Any, Protocol, TypeAlias, TypeVar

from .._errors import TableError
from .base import Table
from .layout import MAX_FILE_BYTES, TableFile

SHIPPED = ("implied-vol", "implied-vol-105", "pricing", "pricing-rational")
FROZEN_VARIABLE = "RATLOOKUP_TABLES"


class Resource(Protocol):
    """A file that need not be on disk, as `importlib.resources` gives for a zipped package."""

    def open(self, mode: Any) -> IO[Any]: ...


TableSource: TypeAlias = Table | str | os.PathLike[str] | Resource
_Wanted = TypeVar("_Wanted", bound=Table)

# Each kind's module is imported only when a file of that kind is opened.
_KINDS = {
    "implied-vol": ("spline_vol", "SplineVolTable"),
    "implied-vol-slices": ("slice_vol", "SliceVolTable"),
    "pricing": ("patch_price", "PatchPriceTable"),
    "pricing-rational": ("rational_price", "RationalPriceTable"),
}


def load_table(name_or_path: TableSource, sha256: str | None = None) -> Table:
    """Load a shipped table by name, or any table by path.

    Parameters
    ----------
    name_or_path
        ``"implied-vol"``, ``"implied-vol-105"``, ``"pricing"``, ``"pricing-rational"`` or the
        path of a file, which may be a package resource in a zip archive. With
        ``RATLOOKUP_TABLES`` set, the names refer to that frozen folder.
    sha256
        The checksum that the table must have. With it, every array is checked now rather than
        on first use.

    Raises
    ------
    TableError
        If the file is missing, damaged, foreign, too new or not the one pinned.

    Examples
    --------
    >>> load_table("pricing").max_error < 1e-9
    True
    """
    if sha256 is not None and not isinstance(sha256, str):
        raise TypeError(f"sha256 must be a string of hexadecimal digits, not {sha256!r}")
    table = _find_table(name_or_path, _read_table)
    if sha256 is not None:
        if table.sha256 != sha256.strip().lower():
            raise table._file.error(
                f"its checksum is {table.sha256}, but {sha256!r} is pinned. A pin is the checksum "
                "that `ratlookup info` shows, not the hash of the file's bytes"
            )
        table._check_arrays()
    return table


def verify_table(name_or_path: TableSource, sha256: str | None = None) -> Table:
    """Load a table and check all of it, pinned or not."""
    table = load_table(name_or_path, sha256)
    if sha256 is None:
        table._check_arrays()
    return table


def resolve_table(source: TableSource | None, default: str, wanted: type[_Wanted]) -> _Wanted:
    """Turn a lookup's `table` argument into a table of the kind that the lookup needs."""
    table = _find_table(default if source is None else source, _remembered_table)
    if not isinstance(table, wanted):
        raise table._file.error(
            f"it is of the wrong kind: a table of kind {table.kind!r} gives {table._purpose}, "
            f"not {wanted._purpose}"
        )
    return table


def open_table(data: bytes, source: str) -> Table:
    """Make a table from a file's bytes. `source` names the file in messages."""
    file = TableFile(data, source)
    if file.header.kind not in _KINDS:
        raise file.error(f"its kind {file.header.kind!r} is unknown; a newer release may read it")
    module, class_name = _KINDS[file.header.kind]
    table: Table = getattr(importlib.import_module(f".{module}", __package__), class_name)(file)
    return table


@functools.lru_cache(maxsize=4)
def unpickle_table(data: bytes, source: str) -> Table:
    """Open a pickled table, once for all the tasks that carry it. Pickles name this function."""
    return open_table(data, source)


def read_bytes(path: str) -> bytes:
    """Read a whole table file, within the size limit."""
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise TableError(f"cannot use the table {path}: it is not a regular file")
        _check_size(status.st_size, path)
        with open(path, "rb") as file:
            return file.read(status.st_size)
    except OSError as error:
        hint = "" if os.path.dirname(path) else f" (the shipped tables are {', '.join(SHIPPED)})"
        raise TableError(f"cannot read the table {path}: {error.strerror}{hint}") from error


def read_shipped(file_name: str) -> tuple[bytes, str]:
    """Return the bytes and the location of a shipped table or recipe."""
    package = os.path.dirname(os.path.dirname(__file__))
    installed = os.path.join(package, "_shipped", file_name)
    if not os.path.isdir(package):  # a zip archive, which only the package's loader can read
        try:
            return __spec__.loader.get_data(installed), installed  # type: ignore[union-attr]
        except OSError as error:
            raise TableError(f"cannot read the table {installed}: it is missing") from error
    if os.path.isdir(os.path.dirname(installed)):
        return read_bytes(installed), installed
    in_checkout = os.path.join(os.path.dirname(os.path.realpath(package)), "tables", file_name)
    return read_bytes(in_checkout), in_checkout


@functools.lru_cache(maxsize=2 * len(SHIPPED))
def named_table(name: str, frozen_folder: str | None) -> Table:
    if frozen_folder is None:
        return open_table(*read_shipped(f"{name}.h5"))
    from .lock import load_frozen

    return load_frozen(frozen_folder, name)


def _find_table(source: TableSource, from_path: Callable[[str], Table]) -> Table:
    if isinstance(source, str) and source in SHIPPED:
        return named_table(source, os.environ.get(FROZEN_VARIABLE))
    if isinstance(source, Table):
        return source
    if isinstance(source, str | os.PathLike):
        return from_path(os.fspath(source))
    if not hasattr(source, "open"):
        raise TypeError(f"table must be a loaded table, a name or a path, not {source!r}")
    try:
        with source.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except Exception as error:  # an archive has failures of its own
        raise TableError(f"cannot read the table {source}: {error!r}") from error
    _check_size(len(data), str(source))
    return open_table(data, str(source))


def _check_size(size: int, source: str) -> None:
    if size > MAX_FILE_BYTES:
        raise TableError(
            f"cannot use the table {source}: it is too large; the limit is {MAX_FILE_BYTES:,} bytes"
        )


def _read_table(path: str) -> Table:
    return open_table(read_bytes(path), path)


def _remembered_table(path: str) -> Table:
    """Read a file again only if it has changed, so that a lookup in a loop can name a path."""
    try:
        status = os.stat(path)
    except OSError:
        return _read_table(path)  # which says why
    return _table_as_of(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@functools.lru_cache(maxsize=4)
def _table_as_of(path: str, *fingerprint: int) -> Table:
    return _read_table(path)
