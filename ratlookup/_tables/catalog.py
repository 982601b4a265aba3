"""Find a table by name or path, open it, and remember the ones in use."""

import functools
import importlib
import os
import stat
from typing import TypeAlias, TypeVar

from .._errors import TableError
from .base import Table
from .layout import MAX_FILE_BYTES, TableFile

SHIPPED = ("implied-vol", "implied-vol-105", "pricing", "pricing-rational")
FROZEN_VARIABLE = "RATLOOKUP_TABLES"

TableSource: TypeAlias = Table | str | os.PathLike[str]
_Wanted = TypeVar("_Wanted", bound=Table)

# Each kind's module is imported only when a file of that kind is opened.
_KINDS = {
    "implied-vol": ("spline_vol", "SplineVolTable"),
    "implied-vol-slices": ("slice_vol", "SliceVolTable"),
    "pricing": ("patch_price", "PatchPriceTable"),
    "pricing-rational": ("rational_price", "RationalPriceTable"),
}


def load_table(name_or_path: str | os.PathLike[str], sha256: str | None = None) -> Table:
    """Load a shipped table by name, or any table by path.

    Parameters
    ----------
    name_or_path
        ``"implied-vol"``, ``"implied-vol-105"``, ``"pricing"``, ``"pricing-rational"`` or the
        path of a file. With ``RATLOOKUP_TABLES`` set, the names refer to that frozen folder.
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
    if not isinstance(name_or_path, str | os.PathLike):
        raise TypeError(f"a table is given by a name or a path, not {name_or_path!r}")
    if sha256 is not None and not isinstance(sha256, str):
        raise TypeError(f"sha256 must be a string of hexadecimal digits, not {sha256!r}")
    if name_or_path in SHIPPED:
        table = named_table(name_or_path, os.environ.get(FROZEN_VARIABLE))
    else:
        table = _read_table(os.fspath(name_or_path))
    if sha256 is not None:
        if table.sha256 != sha256.strip().lower():
            raise table._file.error(f"its checksum is {table.sha256}, but {sha256!r} is pinned")
        table._check_arrays()
    return table


def verify_table(name_or_path: str | os.PathLike[str], sha256: str | None = None) -> Table:
    """Load a table and check all of it, pinned or not."""
    table = load_table(name_or_path, sha256)
    if sha256 is None:
        table._check_arrays()
    return table


def resolve_table(source: TableSource | None, default: str, wanted: type[_Wanted]) -> _Wanted:
    """Turn a lookup's `table` argument into a table of the kind that the lookup needs."""
    if source is None or (isinstance(source, str) and source in SHIPPED):
        table = named_table(source or default, os.environ.get(FROZEN_VARIABLE))
    elif isinstance(source, Table):
        table = source
    elif isinstance(source, str | os.PathLike):
        path = os.fspath(source)
        table = _unchanged_table(path, _fingerprint(path))
    else:
        raise TypeError(f"table must be a loaded table, a name or a path, not {source!r}")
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
        if status.st_size > MAX_FILE_BYTES:
            raise TableError(
                f"cannot use the table {path}: it is too large, at {status.st_size:,} bytes "
                f"against a limit of {MAX_FILE_BYTES:,}"
            )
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


def _read_table(path: str) -> Table:
    return open_table(read_bytes(path), path)


def _fingerprint(path: str) -> tuple[int, ...] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None  # reading the file will say why
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@functools.lru_cache(maxsize=4)
def _unchanged_table(path: str, fingerprint: tuple[int, ...] | None) -> Table:
    return _read_table(path)
