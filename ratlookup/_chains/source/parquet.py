"""Parquet, whose numbers stay numbers. Every row of it is kept."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._support.first_use import FIRST_USE
from ..messages import ChainError
from .cells import Cells, blank_cells
from .containers import check_size, files_extra
from .distinct import distinct_rows
from .frames import number_cells, object_cells, repeated_cells
from .sheet import Advance, Sheet, named_sheet

# What a cell of Parquet counts for against the limit, besides its text.
_CELL_BYTES = 8
# Larger blocks of Parquet repeat fewer of each other's texts, and take more memory to unpack.
_BLOCK_CELLS = 2**20
_DELTA_ROWS = 2**8


def read_parquet(stream: IO[bytes], advance: Advance) -> Sheet:
    """A Parquet file."""
    parquet, arrow = (files_extra(name, "Parquet") for name in ("pyarrow.parquet", "pyarrow"))

    def sheet_of(file: Any) -> Sheet:
        header = file.schema_arrow.names
        batches = file.iter_batches(1 + _BLOCK_CELLS // (1 + len(header)), use_threads=False)
        blocks = (_block(arrow, batch) for batch in _measured(batches, size) if len(batch))
        return _with_range_index(named_sheet(header, blocks, advance), file.schema_arrow)

    try:
        texts, size = _texts_and_size(parquet.read_metadata(stream))
        with suppress(OSError, NotImplementedError):
            return sheet_of(parquet.ParquetFile(stream, read_dictionary=texts))
        # Text that is stored as differences has no dictionary, so it is first measured in parts.
        # Asking a column for its encoding would abort the process on some damage.
        file = parquet.ParquetFile(stream)
        for _ in _measured(file.iter_batches(_DELTA_ROWS, columns=texts, use_threads=False), size):
            pass
        return sheet_of(file)
    except (arrow.ArrowException, UnicodeError) as error:
        raise ChainError(f"the Parquet file is damaged or cannot be read: {error}") from None
    finally:
        arrow.default_memory_pool().release_unused()


def _with_range_index(sheet: Sheet, schema: Any) -> Sheet:
    """pandas keeps an evenly spaced index, as strikes may be, in the metadata alone."""
    # Whatever is odd in the metadata, the columns stand without it.
    with suppress(ValueError, LookupError, TypeError, OverflowError):
        (index,) = schema.pandas_metadata["index_columns"]
        if index["name"] not in (None, *sheet.header):
            values = range(index["start"], index["stop"], index["step"])
            # Otherwise the rows were changed by a program that only passed the metadata on.
            if len(values) == sheet.line_numbers.size:
                ends = np.cumsum([len(block[0]) for block in sheet.blocks])
                parts = np.split(np.array(values), ends[:-1])
                blocks = [
                    [*block, number_cells(part)]
                    for block, part in zip(sheet.blocks, parts, strict=True)
                ]
                return replace(sheet, header=[*sheet.header, str(index["name"])], blocks=blocks)
    return sheet


def _texts_and_size(about: Any) -> tuple[list[str], int]:
    """The columns of text, and the file's size without them."""
    groups = list(map(about.row_group, range(about.num_row_groups)))
    check_size(sum(group.total_byte_size for group in groups))
    check_size(size := about.num_rows * about.num_columns * _CELL_BYTES)
    texts = [c.path for c in about.schema if c.physical_type == "BYTE_ARRAY" and c.path == c.name]
    return texts, size


def _measured(batches: Iterable[Any], size: int) -> Iterator[Any]:
    """Parquet stores a repeated text once, so its own sizes say little of the unpacked one."""
    compute = files_extra("pyarrow.compute", "Parquet")
    for batch in batches:
        for column in batch.columns:
            coded = hasattr(column, "dictionary")
            with suppress(NotImplementedError):  # It is no text.
                lengths = compute.binary_length(column.dictionary if coded else column)
                size += compute.sum(lengths.take(column.indices) if coded else lengths).as_py() or 0
        check_size(size)
        yield batch


def _block(arrow: Any, batch: Any) -> list[Cells]:
    with FIRST_USE:  # pyarrow imports what a column's type needs when it meets it.
        return [_cells(arrow, column) for column in batch.columns]


def _cells(arrow: Any, column: Any) -> Cells:
    types = arrow.types
    if types.is_null(column.type):
        return blank_cells(len(column))
    # NumPy has no null for a whole number, and a double may not hold one exactly.
    if types.is_floating(column.type) or (types.is_integer(column.type) and not column.null_count):
        return number_cells(_in_numpy(types, column, np.nan))
    try:
        coded = column if types.is_dictionary(column.type) else column.dictionary_encode()
    except arrow.ArrowNotImplementedError:  # Such as lists.
        return object_cells(list(map(_python_value, column)))
    # A stored dictionary is in any order, and serves other blocks too.
    first, codes = distinct_rows([_in_numpy(types, coded.indices.cast("int64"), -1).view("u8")])
    rows = arrow.Array.from_buffers(
        arrow.int64(), first.size, [None, arrow.py_buffer(first.astype("i8"))]
    )
    distinct = coded.take(rows).dictionary_decode()
    # Python's own times have no nanoseconds.
    if types.is_timestamp(column.type) or types.is_time(column.type):
        texts = distinct.cast("string").to_pylist()
        return repeated_cells([t and re.sub(r"\.0+(?![0-9])", "", t) for t in texts], codes)
    if types.is_temporal(column.type):
        return repeated_cells(list(map(_python_value, distinct)), codes)
    return repeated_cells(distinct.to_pylist(), codes)


def _in_numpy(types: Any, column: Any, null: float) -> NDArray[Any]:
    """Numbers from their buffer. pyarrow's own conversions import pandas, which takes longer."""
    kind = "f" if types.is_floating(column.type) else "iu"[types.is_unsigned_integer(column.type)]
    valid, data = column.buffers()
    rows = slice(column.offset, column.offset + len(column))
    values = np.frombuffer(data, f"{kind}{column.type.bit_width // 8}", rows.stop)[rows]
    if not column.null_count:
        return values
    return np.where(
        np.unpackbits(np.frombuffer(valid, "u1"), bitorder="little")[rows],
        values,
        values.dtype.type(null),
    )


def _python_value(scalar: Any) -> object:
    try:
        return scalar.as_py()
    except (OverflowError, ValueError):  # As a database's date of infinity is.
        return "out of range"
