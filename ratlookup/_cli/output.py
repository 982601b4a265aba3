"""Writing CSV, with round-trip numbers and inert text, or Parquet; whole files or none."""

import errno
import io
import itertools
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from .._chains import Chain
from .._chains.passed import kind_names, passed_columns, typed_cells
from .._chains.source.containers import files_extra
from .._errors import Status
from .._support.atomic import replacing
from .._support.progress import Progress
from .csv_cells import BLOCK_ROWS, input_cells, result_cells, spelled

Results = Mapping[str, NDArray[Any]]

_APPENDED = ("exercise", "spot", "dividend")
"""Results that only some chains have. They come last, so that no other column moves."""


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
    _write(path, results, {})


def write_chain(path: str | None, chain: Chain, results: Results) -> None:
    """Write one row for each option: the results, and the input's other columns."""
    layout = chain.layout
    passed = passed_columns(chain, list(results))
    if path is not None and _is_parquet(path):
        _write_parquet(path, results, ((n, typed_cells(chain, c)) for n, c in passed.items()))
        return
    sides = {name: list(map(layout.sheet.cells, c.sources)) for name, c in passed.items()}
    _write(path, results, {name: input_cells(each) for name, each in sides.items()})


def _is_parquet(path: str) -> bool:
    return path.lower().endswith((".parquet", ".pq"))


def _write_parquet(path: str, results: Results, others: Iterable[tuple[str, NDArray[Any]]]) -> None:
    parquet, arrow = (files_extra(name, "Parquet") for name in ("pyarrow.parquet", "pyarrow"))
    columns = {
        # What is blank in CSV is null here.
        name: arrow.array(values, "string" if values.dtype == object else None, from_pandas=True)
        for name, values in itertools.chain(_with_words(results).items(), others)
    }
    with replacing(path) as draft, open(draft, "wb") as stream:
        parquet.write_table(arrow.table(_in_order(columns, results)), stream)


def _in_order(columns: dict[str, Any], results: Results) -> dict[str, Any]:
    return dict(
        sorted(columns.items(), key=lambda item: item[0] in results and item[0] in _APPENDED)
    )


def _with_words(results: Results) -> Results:
    statuses = np.array([Status(code).name.lower() for code in range(len(Status))], dtype=object)
    return {**results, "kind": kind_names(results["kind"]), "status": statuses[results["status"]]}


def _write(path: str | None, results: Results, others: Mapping[str, Iterator[str]]) -> None:
    size = len(results["status"])
    # Rows that scroll past on a terminal are their own progress.
    with _open(path) as stream, Progress(not stream.isatty()) as line:
        cells = {name: result_cells(values) for name, values in _with_words(results).items()}
        columns = _in_order({**cells, **others}, results)
        stream.write(",".join(spelled(list(columns))) + "\n")
        rows = map(",".join, zip(*columns.values(), strict=True))
        for start in range(0, size, BLOCK_ROWS):
            line.show(f"writing {start / size:.0%} of {size:,} rows")
            stream.write("\n".join(itertools.islice(rows, BLOCK_ROWS)) + "\n")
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
