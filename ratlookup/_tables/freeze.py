"""Write a frozen folder: copies of the tables in use, and a lock file of their checksums."""

import os
from pathlib import Path

from .._errors import TableError
from .._support.atomic import replacing
from .catalog import verify_table
from .lock import LOCK_NAME, lock_text, names_in_use
from .table import Table, reader_of


def freeze(directory: str | os.PathLike[str]) -> dict[str, Table]:
    """Copy the tables in use into `directory`, and lock them. Approved tables are not replaced."""
    folder = Path(directory)
    tables = {name: verify_table(name) for name in names_in_use()}
    contents = {folder / f"{name}.h5": reader_of(table).file.data for name, table in tables.items()}
    contents[folder / LOCK_NAME] = lock_text(tables).encode()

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
    return tables
