"""Writing CSV, with round-trip numbers and inert text, or Parquet; whole files or none."""

import errno
import io
import itertools
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from .._chains import Chain
from .._chains.numbers import Numbers, is_number
from .._chains.passed import kind_names, passed_columns, typed_cells
from .._chains.source.cells import Cells
from .._chains.source.containers import files_extra
from .._chains.source.distinct import Codes, distinct_numbers
from .._errors import Status
from .._support.atomic import replacing
from .._support.progress import Progress

Results = Mapping[str, NDArray[Any]]

_STATUS_NAMES = {int(member): member.name.lower() for member in Status}
_BLOCK_ROWS = 4096
# Where a spreadsheet splits at semicolons or tabs, a cell may start after one of those or after a
# line feed. Quotation marks do not stop that, as they count only at the start of a cell.
_AFTER_SEPARATOR = re.compile(r"(?<=[;\t\r\n])[^;\t\r\n]+")
_NEEDS_QUOTES = re.compile(r'[,";\t\r\n]')
# Texts need neither if they have none of these marks, and a minus sign only starts plain numbers.
_MARKS, _SIGNED_TEXT = ',";\t\r\n=@+', re.compile(r"\0-(?![0-9]+\.?[0-9]*(?:e-?[0-9]+)?\0|\0)")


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
    """Write one row for each option: the results, then the input's other columns."""
    layout = chain.layout
    passed = passed_columns(chain, list(results))
    if path is not None and _is_parquet(path):
        _write_parquet(path, results, ((n, typed_cells(chain, c)) for n, c in passed.items()))
        return
    sides = {name: list(map(layout.sheet.cells, c.sources)) for name, c in passed.items()}
    _write(path, results, {name: _spelled_column(each) for name, each in sides.items()})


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


def _format(name: str, values: NDArray[Any]) -> list[str]:
    """Some of a result's cells."""
    if values.dtype == object:
        return [word or "" for word in values.tolist()]
    distinct, codes = distinct_numbers(values)
    if name == "status":
        texts = [_STATUS_NAMES[code] for code in distinct.tolist()]
    elif name == "kind":
        texts = [word or "" for word in kind_names(distinct)]
    else:
        texts = [repr(x).removesuffix(".0") if x == x else "" for x in distinct.tolist()]
    return _repeated(texts, codes)


def _repeated(texts: Sequence[str], codes: Codes) -> list[str]:
    cells: list[str] = np.array(texts, dtype=object).take(codes).tolist()
    return cells


def _spelled_column(sides: list[list[Cells]]) -> Iterator[str]:
    """An input column's cells as they are written, the options of a row taking turns."""
    spelled = [itertools.chain.from_iterable(_spelled_blocks(side)) for side in sides]
    return (
        spelled[0] if len(sides) == 1 else itertools.chain.from_iterable(zip(*spelled, strict=True))
    )


def _spelled_blocks(blocks: list[Cells]) -> Iterator[list[str]]:
    for cells in blocks:
        texts = cells.texts
        if isinstance(texts, Numbers):
            # All at once, the texts of a long block's numbers would take several times its memory.
            for start in range(0, len(cells), _BLOCK_ROWS):
                used, codes = distinct_numbers(cells.codes[start : start + _BLOCK_ROWS])
                yield _repeated(_spelled(list(texts.at(used))), codes)
        else:
            yield _repeated(_spelled(texts), cells.codes)


def _spelled(texts: Sequence[str]) -> Sequence[str]:
    """Texts as cells of CSV, in which a spreadsheet finds no formula."""
    joined = "\0".join(["", *texts, ""])
    if not (any(mark in joined for mark in _MARKS) or _SIGNED_TEXT.search(joined)):
        return texts
    return list(map(_cell, texts))


def _cell(text: str) -> str:
    text = _AFTER_SEPARATOR.sub(lambda piece: _inert(piece[0], piece[0].strip(' "')), text)
    text = _inert(text, text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _inert(text: str, seen: str) -> str:
    """Put an apostrophe before text if a spreadsheet would run what it sees as a formula."""
    signed = seen.startswith(("+", "-")) and seen != "-" and not is_number(seen)
    return "'" + text if signed or seen.startswith(("=", "@")) else text


def _write(path: str | None, results: Results, others: Mapping[str, Iterator[str]]) -> None:
    size = len(results["status"])
    # Rows that scroll past on a terminal are their own progress.
    with _open(path) as stream, Progress(not stream.isatty()) as line:
        stream.write(",".join(_spelled([*results, *others])) + "\n")
        for start in range(0, size, _BLOCK_ROWS):
            line.show(f"writing {start / size:.0%} of {size:,} rows")
            columns = [_format(n, v[start : start + _BLOCK_ROWS]) for n, v in results.items()]
            # The results come first, so that the block's end takes no cell from the others.
            rows = zip(*columns, *others.values(), strict=False)
            stream.write("\n".join(map(",".join, rows)) + "\n")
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
