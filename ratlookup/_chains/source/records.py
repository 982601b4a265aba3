"""JSON, whose records name their columns. Every row of them is kept."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ..._support.words import by_value
from ..messages import ChainError
from ..numbers import number_text
from .cells import Cells, text_cells
from .containers import Choice
from .distinct import JOINT
from .sheet import BLOCK_ROWS, Advance, Sheet, check_width, named_sheet

_SPACE = re.compile(r"\s*")


def cell_text(value: object) -> str:
    """A typed cell as text that reads back to the same value."""
    if isinstance(value := by_value(value), str):
        return value.replace(JOINT, "").strip()
    if isinstance(value, bytes):  # Text, as HDF5, SAS and older Parquet keep it.
        return cell_text(value.decode(errors="backslashreplace"))
    text = "" if value is None else number_text(value)
    return "" if text in ("NaT", "<NA>") else text.replace(JOINT, "")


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
        return named_sheet(header, _json_blocks(records, header), advance)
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


def _json_blocks(records: Iterator[Any], header: list[str]) -> Iterator[list[Cells]]:
    """Blocks of columns. The `header` grows as names are met."""
    while batch := list(islice(records, BLOCK_ROWS)):
        if not all(isinstance(record, dict) for record in batch):
            raise ChainError(
                "the JSON must be records: one object for each option, or for each pair"
            )
        rows = [dict(_flattened(record, "")) for record in batch]
        header[:] = dict.fromkeys([*header, *(name for row in rows for name in row)])
        check_width(len(header))
        yield [text_cells([cell_text(row.get(name)) for row in rows]) for name in header or [""]]


def _flattened(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
