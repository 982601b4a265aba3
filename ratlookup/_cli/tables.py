"""``ratlookup info``, ``verify`` and ``freeze``."""

import os
from argparse import Namespace

from .. import _kernel
from .._tables.catalog import load_table, verify_table
from .._tables.freeze import freeze
from .._tables.lock import FROZEN_VARIABLE, names_in_use
from .._tables.table import reader_of
from .._version import __version__
from .console import printable, say


def run_info(arguments: Namespace) -> int:
    """Describe the kernel, and one table or all those in use."""
    names = names_in_use() if arguments.table is None else (arguments.table,)
    sections = [[("ratlookup", __version__), ("kernel", _kernel.NAME)]]
    sections += [reader_of(load_table(name)).summary() for name in names]
    width = max(len(label) for section in sections for label, _ in section)
    paragraphs = (
        "\n".join(printable(f"{label:{width}}  {text}") for label, text in section)
        for section in sections
    )
    print("\n\n".join(paragraphs))
    return 0


def run_verify(arguments: Namespace) -> int:
    """Check all of a table, and its pin if one is given."""
    table = verify_table(arguments.table, arguments.sha256)
    pinned = "" if arguments.sha256 is None else ", as pinned"
    print(f"{arguments.table}: ok, sha256 {table.sha256}{pinned}")
    return 0


def run_freeze(arguments: Namespace) -> int:
    """Copy the tables in use into a folder, with a lock file."""
    if not arguments.directory:
        raise ValueError("DIR is empty; name the folder to freeze into")
    for table in freeze(arguments.directory):
        print(f"{table.sha256}  {printable(table.name)}")
    say(f"frozen; set {FROZEN_VARIABLE}={os.path.abspath(arguments.directory)} to use these tables")
    return 0
