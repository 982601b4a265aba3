"""Read a table's bytes from a path, a package resource or the installed package."""

import os
import stat
from typing import IO, Any, Protocol

from .._errors import TableError
from .hdf5 import MAX_FILE_BYTES

SHIPPED = (
    "american",
    "implied-vol",
    "implied-vol-105",
    "pricing",
    "pricing-moments",
    "pricing-rational",
)
EARLIER = {"implied-vol-v1": "implied-vol"}
"""Versions that a release shipped under a name in `SHIPPED`, kept so that their pins hold."""
NAMES = (*SHIPPED, *EARLIER)


class Resource(Protocol):
    """A file that need not be on disk, as `importlib.resources` gives for a zipped package."""

    def open(self, mode: Any) -> IO[Any]: ...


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


def read_resource(resource: Resource) -> bytes:
    try:
        with resource.open("rb") as file:
            data: bytes = file.read(MAX_FILE_BYTES + 1)
    except Exception as error:  # an archive has failures of its own
        raise TableError(f"cannot read the table {resource}: {error!r}") from error
    _check_size(len(data), str(resource))
    return data


def _check_size(size: int, source: str) -> None:
    if size > MAX_FILE_BYTES:
        raise TableError(
            f"cannot use the table {source}: it is too large; the limit is {MAX_FILE_BYTES:,} bytes"
        )
