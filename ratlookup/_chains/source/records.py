"""Tables whose columns come named: DataFrames, Parquet and JSON. Every row of them is kept."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import IO, Any

import numpy as np

from ..._support.first_use import FIRST_USE
from ..messages import ChainError
from .containers import Choice, check_size, files_extra
from .sheet import BLOCK_ROWS, JOINT, Advance, Sheet, check_width

# As text, 1.234 could have a thousands separator. As a number it cannot, which one more 0 shows.
_TWO_READINGS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
_SPACE = re.compile(r"\s*")
# What a cell of Parquet counts for against the limit, besides its text.
_CELL_BYTES = 8


def cell_text(value: object) -> str:
    """A typed cell as text that reads back to the same value."""
    if isinstance(value, str):
        return value.replace(JOINT, "").strip()
    if isinstance(value, bytes):  # Text, as HDF5, SAS and older Parquet keep it.
        return cell_text(value.decode(errors="backslashreplace"))
    text = "" if value is None else str(value).removesuffix(".0")
    if text[-4:-3] == "." and _TWO_READINGS.fullmatch(text):
        return text + "0"
    return "" if text in ("nan", "NaT", "<NA>") else text.replace(JOINT, "")


def read_frame(frame: Any) -> Sheet:
    """A pandas DataFrame, in which a named index counts as a column. Rows count from 0."""
    levels = [i for i, name in enumerate(frame.index.names) if name not in (None, *frame.columns)]
    columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
    columns += [frame.index.get_level_values(i).to_series() for i in levels]
    header = [
        " ".join(map(str, c.name)) if isinstance(c.name, tuple) else str(c.name) for c in columns
    ]
    blocks = (
        _converted(_frame_cells, (column.iloc[start : start + BLOCK_ROWS] for column in columns))
        for start in range(0, len(frame), BLOCK_ROWS)
    )
    return _sheet(header, blocks, lambda rows: None, first=0)


def _converted(
    convert: Callable[[Any], Sequence[object]], columns: Iterable[Any]
) -> list[Sequence[object]]:
    """A block's cells. pandas and pyarrow import what a column's type needs when they meet it."""
    with FIRST_USE:
        return list(map(convert, columns))


def _frame_cells(column: Any) -> Sequence[object]:
    if column.dtype.kind == "f":
        # As a double, a single-precision 4.1 would be 4.0999999.
        values = column.to_numpy(getattr(column.dtype, "numpy_dtype", None), na_value=np.nan)
        return list(values) if values.itemsize < 8 else list(values.tolist())
    return list(column.tolist())


def read_parquet(stream: IO[bytes], advance: Advance) -> Sheet:
    """A Parquet file."""
    parquet, arrow = (files_extra(name, "Parquet") for name in ("pyarrow.parquet", "pyarrow"))
    try:
        _check_parquet_size(stream)
        file = parquet.ParquetFile(stream)
        batches = file.iter_batches(BLOCK_ROWS, use_threads=False)
        blocks = (_converted(partial(_arrow_cells, arrow), batch.columns) for batch in batches)
        return _sheet(file.schema_arrow.names, blocks, advance)
    except arrow.ArrowException as error:
        raise ChainError(f"the Parquet file is damaged or cannot be read: {error}") from None


def _check_parquet_size(stream: IO[bytes]) -> None:
    """Parquet stores a repeated value once, so its own sizes say little of the unpacked one."""
    parquet, compute = (
        files_extra(f"pyarrow.{name}", "Parquet") for name in ("parquet", "compute")
    )
    about = parquet.read_metadata(stream)
    check_size(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
    check_size(size := about.num_rows * about.num_columns * _CELL_BYTES)
    texts = [c.path for c in about.schema if c.physical_type == "BYTE_ARRAY" and c.path == c.name]
    file = parquet.ParquetFile(stream, read_dictionary=texts)
    for batch in file.iter_batches(columns=texts, use_threads=False) if texts else ():
        for column in (each for each in batch.columns if hasattr(each, "dictionary")):
            lengths = compute.binary_length(column.dictionary).take(column.indices)
            check_size(size := size + (compute.sum(lengths).as_py() or 0))


def _arrow_cells(arrow: Any, column: Any) -> Sequence[object]:
    if arrow.types.is_float32(column.type):
        return list(column.to_numpy(zero_copy_only=False))
    # Python's own times have no nanoseconds.
    if arrow.types.is_timestamp(column.type) or arrow.types.is_time(column.type):
        texts = column.cast("string").to_pylist()
        return [text and re.sub(r"\.0+(?![0-9])", "", text) for text in texts]
    return list(column.to_pylist())


def read_json(text: str, choice: Choice, advance: Advance) -> Sheet:
    """Records: in a list, one to a line, or anywhere inside an object."""
    try:
        values = _json_values(text)
        first = list(islice(values, 2))
        tables = dict(_json_tables(first[0], "")) if len(first) == 1 else {}
        if tables:
            name, choice = choice.among(list(tables), "JSON")
        choice.finish()
        records = iter(tables[name]) if tables else (v for part in (first, values) for v in part)
        header: list[str] = []
        return _sheet(header, _json_blocks(records, header), advance)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ChainError(f"the input is not valid JSON: {error}") from None


def _json_values(text: str) -> Iterator[Any]:
    """The items of a list, or values in a row; one at a time, as they take ten times their text."""
    # Whole numbers stay as written, since Python refuses to convert a very long one.
    decoder = json.JSONDecoder(parse_int=str)

    def next_at(position: int) -> int:
        space = _SPACE.match(text, position)
        return space.end() if space else position

    position = next_at(0)
    while position < len(text):
        if text[position] != "[":
            value, position = decoder.raw_decode(text, position)
            yield value
        elif text.startswith("]", inside := next_at(position + 1)):
            position = inside + 1
        else:
            while not text.startswith("]", position):
                value, position = decoder.raw_decode(text, next_at(position + 1))
                yield value
                if not text.startswith((",", "]"), position := next_at(position)):
                    raise json.JSONDecodeError("Expecting ',' or ']'", text, position)
            position += 1
        position = next_at(position)


def _json_tables(value: Any, path: str) -> Iterator[tuple[str, list[Any]]]:
    """The lists of records within a value, each with its path."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        inner = list(_json_tables(value[0], path)) if len(value) == 1 else []
        yield from inner or [(path, value)]
    elif isinstance(value, dict) and (records := _by_column(value)):
        yield path, records
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _json_tables(item, f"{path}.{key}" if path else key)


def _by_column(value: dict[str, Any]) -> list[Any]:
    """The records of an object that has its columns by name, or their names beside its rows."""
    names, rows = value.get("columns"), value.get("data")
    if isinstance(names, list) and isinstance(rows, list):
        regular = all(isinstance(row, list) and len(row) == len(names) for row in rows)
        if regular and len(set(map(str, names))) == len(names):
            return [dict(zip(map(str, names), row, strict=True)) for row in rows]
    columns = [dict(enumerate(c)) if isinstance(c, list) else c for c in value.values()]
    if len(columns) < 2 or not all(isinstance(column, dict) for column in columns):
        return []
    cells = (cell for column in columns for cell in column.values())
    if any(c.keys() != columns[0].keys() for c in columns) or any(
        isinstance(c, dict) for c in cells
    ):
        return []
    return [dict(zip(value, (c[row] for c in columns), strict=True)) for row in columns[0]]


def _json_blocks(records: Iterator[Any], header: list[str]) -> Iterator[list[Sequence[object]]]:
    """Blocks of columns. The `header` grows as names are met."""
    while batch := list(islice(records, BLOCK_ROWS)):
        if not all(isinstance(record, dict) for record in batch):
            raise ChainError(
                "the JSON must be records: one object for each option, or for each pair"
            )
        rows = [dict(_flattened(record, "")) for record in batch]
        header[:] = dict.fromkeys([*header, *(name for row in rows for name in row)])
        check_width(len(header))
        yield [[row.get(name) for row in rows] for name in header] or [[None] * len(rows)]


def _flattened(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _sheet(
    header: list[str], blocks: Iterable[list[Sequence[object]]], advance: Advance, first: int = 1
) -> Sheet:
    check_width(len(header))
    kept, sizes = [], []
    for columns in filter(None, blocks):
        kept.append([JOINT.join(map(cell_text, column)) for column in columns])
        sizes.append(len(columns[0]))
        advance(sum(sizes))
    if not (kept and header):
        raise ChainError("the table is empty")
    for block, size in zip(kept, sizes, strict=True):
        block += [JOINT * (size - 1)] * (len(header) - len(block))
    names = [" ".join(name.split()) for name in header]
    return Sheet(names, kept, np.arange(first, first + sum(sizes), dtype=np.int64))
