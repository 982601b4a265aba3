"""Lock files, which say exactly what a frozen folder holds."""

import functools
import hashlib
import json
import os
from collections.abc import Mapping
from typing import Any

from .._errors import TableError
from .files import NAMES, read_bytes
from .table import Table, open_table, reader_of

FROZEN_VARIABLE = "RATLOOKUP_TABLES"
# The class of the real `os.environ`, and the variable's key in the dict behind it.
_ENVIRON = getattr(os, "_Environ", None)
_KEY = FROZEN_VARIABLE if os.name == "nt" else os.fsencode(FROZEN_VARIABLE)
LOCK_NAME = "ratlookup.lock"
_LOCK_FORMAT = "ratlookup-lock"
_LOCK_VERSION = 1
_MAX_LOCK_BYTES = 2**20

Watches = tuple[tuple[dict[Any, Any], Any, Any], ...]
"""Each (dict, key, value) holds for as long as ``dict.get(key) is value``."""


def lock_text(tables: Mapping[str, Table]) -> str:
    entries = {
        name: {
            "table_version": table.table_version,
            "sha256": table.sha256,
            "file_sha256": hashlib.sha256(reader_of(table).file.data).hexdigest(),
        }
        for name, table in tables.items()
    }
    lock = {"format": _LOCK_FORMAT, "format_version": _LOCK_VERSION, "tables": entries}
    return json.dumps(lock, indent=2) + "\n"


def frozen_folder() -> str | None:
    environ: Any = os.environ
    # It says no by raising and catching two exceptions, which takes a tenth as long as a price.
    if type(environ) is _ENVIRON and _KEY not in getattr(environ, "_data", (_KEY,)):
        return None
    return os.environ.get(FROZEN_VARIABLE)


def watch_frozen_folder() -> tuple[str | None, Watches] | None:
    """The frozen folder, and what must hold for it to stay so; None if that cannot be watched.

    Asking `os.environ` takes longer than a whole vol, so the kernel looks at the dict behind it.
    The process's own environment would not do: `os.environ` can be replaced by any mapping.
    """
    environ: Any = os.environ
    if type(environ) is not _ENVIRON or not hasattr(environ, "_data"):
        return None
    value = environ._data.get(_KEY)
    folder = None if value is None else os.fsdecode(value)
    return folder, ((vars(os), "environ", environ), (environ._data, _KEY, value))


def names_in_use() -> list[str]:
    """The shipped names, less those that are newer than the frozen folder in use."""
    folder = frozen_folder()
    return list(NAMES) if folder is None else frozen_names(folder)


def is_in_use(name: str) -> bool:
    folder = frozen_folder()
    return folder is None or name in _remembered_names(folder)


@functools.lru_cache(maxsize=2)
def _remembered_names(folder: str) -> list[str]:
    return frozen_names(folder)


def frozen_names(folder: str) -> list[str]:
    path = _lock_path(folder)
    entries = _read_lock(path)
    names = [name for name in NAMES if name in entries]
    if not names:
        raise TableError(f"the lock file {path} is damaged: it lists no tables")
    return names


def load_frozen(folder: str, name: str) -> Table:
    """Load a table from a frozen folder, only if it is the very file that was locked."""
    lock_path = _lock_path(folder)
    entry = _read_lock(lock_path).get(name)
    if not isinstance(entry, dict):
        raise TableError(
            f"the lock file {lock_path} has no entry for the table {name!r}, so the folder may be "
            f"older than that table. Freeze again: with {FROZEN_VARIABLE} unset, run "
            "`ratlookup freeze DIR` on a new folder"
        )
    path = os.path.join(folder, f"{name}.h5")
    data = read_bytes(path)
    changed = f"cannot use the table {path}: its checksum is not the one locked in {lock_path}"
    if hashlib.sha256(data).hexdigest() != entry.get("file_sha256"):
        raise TableError(changed)
    table = open_table(data, path)
    if table.sha256 != entry.get("sha256"):
        raise TableError(changed)
    return table


def _lock_path(folder: str) -> str:
    if not folder:
        raise TableError(f"{FROZEN_VARIABLE} is set but empty: name a frozen folder, or unset it")
    return os.path.join(folder, LOCK_NAME)


def _read_lock(path: str) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            lock = json.loads(file.read(_MAX_LOCK_BYTES))
    except OSError as error:
        raise TableError(
            f"{FROZEN_VARIABLE} is set, but the lock file {path} cannot be read: "
            f"{error.strerror}. `ratlookup freeze DIR` writes one"
        ) from error
    except (ValueError, RecursionError) as error:
        raise TableError(f"the lock file {path} is damaged: {error}") from error
    if not isinstance(lock, dict) or lock.get("format") != _LOCK_FORMAT:
        raise TableError(f"{path} is not a ratlookup lock file")
    if lock.get("format_version") != _LOCK_VERSION:
        raise TableError(
            f"the lock file {path} has format version {lock.get('format_version')!r}, but this "
            f"release reads version {_LOCK_VERSION}; upgrade ratlookup"
        )
    tables = lock.get("tables")
    if not isinstance(tables, dict):
        raise TableError(f"the lock file {path} is damaged: it lists no tables")
    return tables
