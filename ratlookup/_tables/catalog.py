"""Find a table by name or path, open it, and remember the ones in use."""

import os
from collections.abc import Callable
from typing import TypeAlias

from .._support.first_use import remembered
from .._support.words import by_value
from .files import EARLIER, NAMES, Resource, read_bytes, read_resource, read_shipped
from .lock import frozen_folder, is_in_use, load_frozen
from .table import Table, open_table, reader_of
from .table import unpickle_table as unpickle_table  # the first release's pickles name it here

TableSource: TypeAlias = Table | str | os.PathLike[str] | Resource


def load_table(name_or_path: TableSource, sha256: str | None = None) -> Table:
    """Load a shipped table by name, or any table by path.

    Parameters
    ----------
    name_or_path
        ``"implied-vol"``, ``"pricing"``, ``"pricing-moments"``, ``"american"``, the paper's
        ``"implied-vol-105"`` or ``"pricing-rational"``, or the path of a file, which may be a
        package resource in a zip archive. With ``RATLOOKUP_TABLES`` set, the names refer to that
        frozen folder.
    sha256
        The checksum that the table must have. With it, every array is checked now rather than
        on first use. With a shipped name, it finds the version that any release shipped.

    Returns
    -------
    Table
        To pass to a lookup as `table`.

    Raises
    ------
    TableError
        If the file is missing, damaged, foreign, too new or not the one pinned, or the frozen
        folder lacks the table named.
    TypeError
        If `name_or_path` is neither a name nor a path, or `sha256` is not a string.

    Examples
    --------
    >>> load_table("pricing").max_error < 1e-9
    True
    """
    sha256 = by_value(sha256)
    if sha256 is not None and not isinstance(sha256, str):
        raise TypeError(f"sha256 must be a string of hexadecimal digits, not {sha256!r}")
    table = _find_table(name_or_path, _read_table)
    if sha256 is not None:
        pin = sha256.strip().lower()
        if table.sha256 != pin:
            earlier = earlier_versions(name_or_path).values()
            table = next((version for version in earlier if version.sha256 == pin), table)
        if table.sha256 != pin:
            raise reader_of(table).file.error(
                f"its checksum is {table.sha256}, but {sha256!r} is pinned. A pin is the checksum "
                "that `ratlookup info` shows, not the hash of the file's bytes"
            )
        reader_of(table).check_arrays()
    return table


def verify_table(name_or_path: TableSource, sha256: str | None = None) -> Table:
    """Load a table and check all of it, pinned or not."""
    table = load_table(name_or_path, sha256)
    if sha256 is None:
        reader_of(table).check_arrays()
    return table


def earlier_versions(source: TableSource) -> dict[str, Table]:
    """What earlier releases shipped under this name, as far as a frozen folder in use has them."""
    names = [name for name, latest in EARLIER.items() if latest == by_value(source)]
    return {name: resolve_table(name) for name in names if is_in_use(name)}


def resolve_table(source: TableSource) -> Table:
    """Turn a lookup's `table` argument into a table."""
    return _find_table(source, _remembered_table)


@remembered(2 * len(NAMES))
def named_table(name: str, folder: str | None) -> Table:
    if folder is None:
        return open_table(*read_shipped(f"{name}.h5"))
    return load_frozen(folder, name)


def _find_table(source: TableSource, from_path: Callable[[str], Table]) -> Table:
    if isinstance(source, Table):
        return source
    if type(source) is not str:
        source = by_value(source)
    if isinstance(source, str) and source in NAMES:
        return named_table(source, frozen_folder())
    if isinstance(source, str | os.PathLike):
        return from_path(os.fspath(source))
    if not hasattr(source, "open"):
        raise TypeError(f"table must be a loaded table, a name or a path, not {source!r}")
    return open_table(read_resource(source), str(source))


def _read_table(path: str) -> Table:
    return open_table(read_bytes(path), path)


def _remembered_table(path: str) -> Table:
    """Read a file again only if it has changed, so that a lookup in a loop can name a path."""
    try:
        status = os.stat(path)
    except OSError:
        return _read_table(path)  # which says why
    return _table_as_of(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@remembered(4)
def _table_as_of(path: str, *fingerprint: int) -> Table:
    return _read_table(path)
