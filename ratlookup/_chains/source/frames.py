"""DataFrames and Parquet, whose numbers stay numbers. Every row of them is kept."""

import datetime
import json
import re
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._support.first_use import FIRST_USE
from ..._support.words import by_value
from ..messages import ChainError
from ..numbers import Numbers
from .cells import Cells, blank_cells
from .containers import check_size, files_extra
from .distinct import JOINT, Codes, distinct_values
from .records import cell_text
from .sheet import Advance, Sheet, check_width, named_sheet

# What a cell of Parquet counts for against the limit, besides its text.
_CELL_BYTES = 8
# Larger blocks of Parquet repeat fewer of each other's texts, and take more memory to unpack.
_BLOCK_CELLS = 2**21
_MEASURED_ROWS, _MEASURED_DELTAS = 2**16, 2**8
# Equal values of these types have one text. That is not so of 1 and True, or of times in two zones.
_PLAIN_TYPES = {str, bytes, datetime.date, type(None)}


def read_frame(frame: Any) -> Sheet:
    """A pandas DataFrame, in which a named index counts as a column. Rows count from 0."""
    levels = [i for i, name in enumerate(frame.index.names) if name not in (None, *frame.columns)]
    columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
    columns += [frame.index.get_level_values(i).to_series() for i in levels]
    names = (c.name if isinstance(c.name, tuple) else (c.name,) for c in columns)
    header = [" ".join(str(by_value(part)) for part in name) for name in names]
    check_width(len(header))
    # pandas and pyarrow import what a column's type needs when they meet it.
    with FIRST_USE:
        blocks = [list(map(_frame_cells, columns))] if len(frame) else []
    return named_sheet(header, blocks, lambda rows: None, first=0)


def _frame_cells(column: Any) -> Cells:
    if column.dtype == object:
        return _object_cells(column.tolist())
    try:
        codes, distinct = column.array.factorize(use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # Such as Arrow's lists.
        return _object_cells(column.tolist())
    if column.dtype == "category" and distinct.categories.dtype.kind == "f":
        return _number_cells(np.asarray(distinct), codes)
    # NumPy has no NaN for a whole number, and a double may not hold one exactly.
    if column.dtype.kind == "f" or (column.dtype.kind in "iu" and not column.hasnans):
        dtype = getattr(column.dtype, "numpy_dtype", None)
        gaps = {"na_value": np.nan} if column.hasnans else {}
        return _number_cells(distinct.to_numpy(dtype, **gaps), codes)
    return _distinct_cells(distinct.tolist(), codes)


def _number_cells(distinct: NDArray[Any], codes: Codes) -> Cells:
    if distinct.dtype.kind == "f" and distinct.dtype != np.float64:
        # Widened, a single-precision 4.1 would be 4.0999999.
        distinct = distinct.astype(str).astype(np.float64)
    return Cells(Numbers(distinct), codes)


def _distinct_cells(distinct: list[Any], codes: Codes) -> Cells:
    if set(map(type, distinct)) == {str} and JOINT not in "".join(distinct):
        return Cells(JOINT.join(map(str.strip, distinct)), codes)
    return Cells(JOINT.join(map(cell_text, distinct)), codes)


def _object_cells(values: list[Any]) -> Cells:
    plain = set(map(type, values)) <= _PLAIN_TYPES
    return _distinct_cells(*distinct_values(values if plain else list(map(cell_text, values))))


def read_parquet(stream: IO[bytes], advance: Advance) -> Sheet:
    """A Parquet file."""
    parquet, arrow = (files_extra(name, "Parquet") for name in ("pyarrow.parquet", "pyarrow"))

    def block(batch: Any) -> list[Cells]:
        with FIRST_USE:
            return [_arrow_cells(arrow, column) for column in batch.columns]

    try:
        _check_parquet_size(stream)
        file = parquet.ParquetFile(stream)
        header = file.schema_arrow.names
        batches = file.iter_batches(1 + _BLOCK_CELLS // (1 + len(header)), use_threads=False)
        sheet = named_sheet(header, map(block, filter(len, batches)), advance)
        return _with_range_index(sheet, file.schema_arrow.pandas_metadata or {})
    # The last three are from names or pandas' metadata.
    except (arrow.ArrowException, UnicodeError, json.JSONDecodeError, LookupError) as error:
        raise ChainError(f"the Parquet file is damaged or cannot be read: {error}") from None
    finally:
        arrow.default_memory_pool().release_unused()


def _with_range_index(sheet: Sheet, about: dict[str, Any]) -> Sheet:
    """pandas keeps an evenly spaced index, as strikes may be, in the metadata alone."""
    for index in about.get("index_columns", ()):
        if isinstance(index, dict) and index["name"] not in (None, *sheet.header):
            values = range(index["start"], index["stop"], index["step"])
            # Otherwise the rows were changed by a program that only passed the metadata on.
            if len(values) == sheet.line_numbers.size:
                ends = np.cumsum([len(block[0]) for block in sheet.blocks])
                parts = np.split(np.array(values), ends[:-1])
                blocks = [
                    [*block, _number_cells(part, np.arange(part.size))]
                    for block, part in zip(sheet.blocks, parts, strict=True)
                ]
                return replace(sheet, header=[*sheet.header, str(index["name"])], blocks=blocks)
    return sheet


def _check_parquet_size(stream: IO[bytes]) -> None:
    """Parquet stores a repeated value once, so its own sizes say little of the unpacked one."""
    parquet, compute = (
        files_extra(f"pyarrow.{name}", "Parquet") for name in ("parquet", "compute")
    )
    about = parquet.read_metadata(stream)
    check_size(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
    check_size(size := about.num_rows * about.num_columns * _CELL_BYTES)
    texts = [c.path for c in about.schema if c.physical_type == "BYTE_ARRAY" and c.path == c.name]
    groups = map(about.row_group, range(about.num_row_groups))
    parts = (group.column(i) for group in groups for i in range(group.num_columns))
    # Text that is stored as differences has no dictionary, so it is unpacked a little at a time.
    deltas = {part.path_in_schema for part in parts if "DELTA" in " ".join(part.encodings)}
    file = parquet.ParquetFile(stream, read_dictionary=set(texts) - deltas)
    rows = _MEASURED_ROWS if deltas.isdisjoint(texts) else _MEASURED_DELTAS
    for batch in file.iter_batches(rows, columns=texts, use_threads=False) if texts else ():
        for column in batch.columns:
            coded = hasattr(column, "dictionary")
            with suppress(NotImplementedError):  # Decimals, which are short.
                lengths = compute.binary_length(column.dictionary if coded else column)
                size += compute.sum(lengths.take(column.indices) if coded else lengths).as_py() or 0
            check_size(size)


def _arrow_cells(arrow: Any, column: Any) -> Cells:
    types = arrow.types
    if types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if types.is_null(column.type):
        return blank_cells(len(column))
    try:
        coded = column.dictionary_encode(null_encoding="encode")
    except arrow.ArrowNotImplementedError:  # Such as lists.
        return _object_cells(list(map(_python_value, column)))
    distinct, codes = coded.dictionary, coded.indices.to_numpy()
    if types.is_floating(column.type) or (types.is_integer(column.type) and not column.null_count):
        return _number_cells(np.array(distinct.to_numpy(zero_copy_only=False)), codes)
    # Python's own times have no nanoseconds.
    if types.is_timestamp(column.type) or types.is_time(column.type):
        texts = distinct.cast("string").to_pylist()
        return _distinct_cells([t and re.sub(r"\.0+(?![0-9])", "", t) for t in texts], codes)
    if types.is_temporal(column.type):
        return _distinct_cells(list(map(_python_value, distinct)), codes)
    return _distinct_cells(distinct.to_pylist(), codes)


def _python_value(scalar: Any) -> object:
    try:
        return scalar.as_py()
    except (OverflowError, ValueError):  # As a database's date of infinity is.
        return "out of range"
