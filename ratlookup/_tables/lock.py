"""Frozen folders: copies of the tables in use, and a lock file of their checksums."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from .._atomic import replacing
from .._errors import TableError
from .base import Table
from .catalog import FROZEN_VARIABLE, SHIPPED, open_table, read_bytes, verify_table

LOCK_NAME = "ratlookup.lock"
_LOCK_FORMAT = "ratlookup-lock"
_LOCK_VERSION = 1
_MAX_LOCK_BYTES = 2**20


def freeze(directory: str | os.PathLike[str]) -> list[Table]:
    """Copy the tables in use into `directory`, and lock them. Approved tables are not replaced."""
    folder = Path(directory)
    tables = {name: verify_table(name) for name in SHIPPED}
    entries = {
        name: {
            "table_version": table.table_version,
            "sha256": table.sha256,
            "file_sha256": hashlib.sha256(table._file.data).hexdigest(),
        }
        for name, table in tables.items()
    }
    lock = {"format": _LOCK_FORMAT, "format_version": _LOCK_VERSION, "tables": entries}
    contents = {folder / f"{name}.h5": table._file.data for name, table in tables.items()}
    contents[folder / LOCK_NAME] = (json.dumps(lock, indent=2) + "\n").encode()

    for path, data in contents.items():
        if path.exists() and path.read_bytes() != data:
            raise TableError(
                f"cannot freeze into {folder}: {path.name} is there already, and differs from the "
                "one in use. Freeze into a new folder, or delete the old files first"
            )
    folder.mkdir(parents=True, exist_ok=True)
    for path, data in contents.items():  # the lock comes last: half a freeze is no freeze
        if not path.exists():
            with replacing(path) as temporary:
                temporary.write_bytes(data)
    return list(tables.values())


def load_frozen(folder: str, name: str) -> Table:
    """Load a table from a frozen folder, only if it is the very file that was locked."""
    if not folder:
        raise TableError(f"{FROZEN_VARIABLE} is set but empty: name a frozen folder, or unset it")
    lock_path = os.path.join(folder, LOCK_NAME)
    entry = _read_lock(lock_path).get(name)
    if not isinstance(entry, dict):
        raise TableError(f"the lock file {lock_path} has no entry for the table {name!r}")
    path = os.path.join(folder, f"{name}.h5")
    data = read_bytes(path)
    changed = f"cannot use the table {path}: its checksum is not the one locked in {lock_path}"
    if hashlib.sha256(data).hexdigest() != entry.get("file_sha256"):
        raise TableError(changed)
    table = open_table(data, path)
    if table.sha256 != entry.get("sha256"):
        raise TableError(changed)
    return table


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
