"""Writing CSV, with round-trip numbers and inert text, or Parquet; whole files or none."""

import csv
import errno
import io
import itertools
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from .._chains import Chain
from .._chains.numbers import is_number
from .._chains.passed import kind_names, passed_columns, typed_cells
from .._chains.source.containers import files_extra
from .._errors import Status
from .._support.atomic import replacing
from .console import progress

Results = Mapping[str, NDArray[Any]]

_STATUS_NAMES = {int(member): member.name.lower() for member in Status}
_BLOCK_ROWS = 4096
# Finds, in cells joined by NUL, one that may be a formula. Plain negative numbers are common.
_SUSPECT = re.compile(r"\0(?:[=@+]|-(?![0-9.]*\0))")


def check_destination(path: str | None) -> None:
    """Refuse an impossible path before the work rather than after it."""
    if path is None or path == "-":
        return
    if os.path.isdir(path or "."):
        raise OSError(errno.EISDIR, "it is a folder; give a file's name", path or ".")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise OSError(errno.ENOENT, "its folder does not exist", path)
    if _is_parquet(path):
        files_extra("pyarrow.parquet", "Parquet")


def write_results(path: str | None, results: Results) -> None:
    """Write one row for each element of the results."""
    if path is not None and _is_parquet(path):
        _write_parquet(path, results, ())
        return
    size = len(results["status"])
    blocks = (
        _format(results, slice(start, start + _BLOCK_ROWS)) for start in range(0, size, _BLOCK_ROWS)
    )
    _write(path, list(results), blocks, size)


def write_chain(path: str | None, chain: Chain, results: Results) -> None:
    """Write one row for each option: the results, then the input's other columns."""
    layout = chain.layout
    passed = passed_columns(chain, list(results))
    if path is not None and _is_parquet(path):
        _write_parquet(path, results, ((n, typed_cells(chain, c)) for n, c in passed.items()))
        return

    def blocks() -> Iterator[list[list[str]]]:
        start = 0
        for block in range(len(layout.sheet.blocks)):
            stop = start + len(layout.cells(block, layout.columns[0]))
            texts = [_inert(layout.cells(block, column)) for column in passed.values()]
            yield _format(results, slice(start, stop)) + texts
            start = stop

    _write(path, [*results, *_inert(list(passed))], blocks(), len(chain.strike))


def _is_parquet(path: str) -> bool:
    return path.lower().endswith((".parquet", ".pq"))


def _write_parquet(path: str, results: Results, others: Iterable[tuple[str, NDArray[Any]]]) -> None:
    parquet, arrow = (files_extra(name, "Parquet") for name in ("pyarrow.parquet", "pyarrow"))
    statuses = np.array([_STATUS_NAMES[code] for code in range(len(Status))], dtype=object)
    words = {"kind": kind_names(results["kind"]), "status": statuses[results["status"]]}
    columns = {
        # What is blank in CSV is null here.
        name: arrow.array(values, "string" if values.dtype == object else None, from_pandas=True)
        for name, values in itertools.chain({**results, **words}.items(), others)
    }
    with replacing(path) as draft, open(draft, "wb") as stream:
        parquet.write_table(arrow.table(columns), stream)


def _format(results: Results, rows: slice) -> list[list[str]]:
    columns = []
    for name, values in results.items():
        if name == "status":
            columns.append([_STATUS_NAMES[code] for code in values[rows].tolist()])
        elif name == "kind":
            columns.append([word or "" for word in kind_names(values[rows]).tolist()])
        else:
            distinct, inverse = np.unique(values[rows], return_inverse=True)
            texts = [repr(x).removesuffix(".0") if x == x else "" for x in distinct.tolist()]
            columns.append([texts[i] for i in inverse.tolist()])
    return columns


def _inert(cells: list[str]) -> list[str]:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if not _SUSPECT.search("\0" + "\0".join(cells) + "\0"):
        return cells
    return ["'" + cell if _is_formula(cell) else cell for cell in cells]


def _is_formula(cell: str) -> bool:
    if cell.startswith(("+", "-")):
        return cell != "-" and not is_number(cell)
    return cell.startswith(("=", "@"))


def _write(
    path: str | None, header: list[str], blocks: Iterable[list[list[str]]], size: int
) -> None:
    # Rows that scroll past on a terminal are their own progress.
    with _open(path) as stream, progress(not stream.isatty()) as line:
        csv.writer(stream, lineterminator="\n").writerow(header)
        done = 0
        for columns in blocks:
            line.show(f"writing {done / size:.0%} of {size:,} rows")
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
            stream.write(text.getvalue())
            done += len(columns[0])
        stream.flush()


@contextmanager
def _open(path: str | None) -> Iterator[TextIO]:
    if path is None or path == "-":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="replace")
        yield sys.stdout
        return
    with replacing(path) as temporary, open(temporary, "w", encoding="utf-8", newline="") as stream:
        yield stream
