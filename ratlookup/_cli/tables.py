"""``ratlookup info``, ``verify`` and ``freeze``."""

import os
from argparse import Namespace

from .. import _kernel
from .._tables.catalog import earlier_versions, load_table, verify_table
from .._tables.files import EARLIER
from .._tables.freeze import freeze
from .._tables.lock import FROZEN_VARIABLE, names_in_use
from .._tables.table import reader_of
from .._version import __version__
from .console import printable, say


def run_info(arguments: Namespace) -> int:
    """Describe the kernel, and one table or all those in use."""
    names = [arguments.table]
    if arguments.table is None:
        names = [name for name in names_in_use() if name not in EARLIER]
    sections = [[("ratlookup", __version__), ("kernel", _kernel.NAME)]]
    sections += map(_summary, names)
    width = max(len(label) for section in sections for label, _ in section)
    paragraphs = (
        "\n".join(printable(f"{label:{width}}  {text}") for label, text in section)
        for section in sections
    )
    print("\n\n".join(paragraphs))
    return 0


def _summary(name: str) -> list[tuple[str, str]]:
    earlier = [("also shipped", version) for version in earlier_versions(name)]
    return reader_of(load_table(name)).summary() + earlier


def run_verify(arguments: Namespace) -> int:
    """Check all of a table, and its pin if one is given."""
    table = verify_table(arguments.table, arguments.sha256)
    pinned = "" if arguments.sha256 is None else ", as pinned"
    print(f"{arguments.table}: ok, sha256 {table.sha256}{pinned}")
    for name, earlier in earlier_versions(arguments.table).items():
        if earlier == table != load_table(arguments.table):
            say(f"note: the pin is of an earlier version, {name}; lookups use it only if given it")
    return 0


def run_freeze(arguments: Namespace) -> int:
    """Copy the tables in use into a folder, with a lock file."""
    if not arguments.directory:
        raise ValueError("DIR is empty; name the folder to freeze into")
    for name, table in freeze(arguments.directory).items():
        print(f"{table.sha256}  {name if name in EARLIER else printable(table.name)}")
    say(f"frozen; set {FROZEN_VARIABLE}={os.path.abspath(arguments.directory)} to use these tables")
    return 0
