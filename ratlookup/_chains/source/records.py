"""JSON, whose records name their columns. Every row of them is kept."""

import json
import re
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from ..._support.words import by_value
from ..messages import ChainError
from ..numbers import number_text
from ..options import ChainOptions
from .cells import Cells, text_cells
from .containers import Choice
from .distinct import JOINT
from .header_row import MAX_TITLE_LINES, find_header
from .nested import Gatherer, checked, flattened
from .sheet import BLOCK_ROWS, Advance, Sheet, check_width, named_sheet

_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[{\]])')
_SPACE = re.compile(r"\s*")


def cell_text(value: object) -> str:
    """A typed cell as text that reads back to the same value."""
    if isinstance(value := by_value(value), str):
        # JSON may hold half a character, which could not be written out again.
        whole = value if value.isascii() else value.encode(errors="backslashreplace").decode()
        return whole.replace(JOINT, "").strip()
    if isinstance(value, bytes):  # Text, as HDF5, SAS and older Parquet keep it.
        return cell_text(value.decode(errors="backslashreplace"))
    text = "" if value is None else number_text(value)
    return "" if text in ("NaT", "<NA>") else text.replace(JOINT, "")


def is_json(start: str, chosen: Mapping[str, str]) -> bool:
    """Whether a text starts as JSON does, and that is no title above a header of CSV."""
    if not _JSON.match(start):
        return False
    try:
        deque(_json_values(start), 0)
    except json.JSONDecodeError as error:
        # The last line has no rows below it, and may be cut short.
        lines = start.rstrip().split("\n")[:-1][error.lineno - 1 : MAX_TITLE_LINES]
        with suppress(ChainError):
            return not find_header({None: [re.split("[,;\t|]", line) for line in lines]}, chosen)
    except RecursionError:
        pass
    return True


def read_json(text: str, choice: Choice, options: ChainOptions, advance: Advance) -> Sheet:
    """Records: in a list, one to a line, or nested at any depth."""
    gatherer, header = Gatherer(options), list[str]()
    try:
        values = _json_values(text)
        first = list(islice(values, 2))
        if len(first) == 2 and gatherer.quotes(first[0]):
            choice.finish()
            return named_sheet(header, _json_blocks(chain(first, values), header), advance)
        whole = first[0] if len(first) == 1 else [*first, *values]
        records, inherited, notes = gatherer.gather(whole, choice.wanted)
        sheet = named_sheet(header, _json_blocks(iter(records), header), advance)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ChainError(f"the input is not valid JSON: {error}") from None
    return replace(sheet, inherited=frozenset(inherited), notes=tuple(notes))


def _json_values(text: str) -> Iterator[Any]:
    """The items of a list, or values in a row; one at a time, as they take ten times their text."""
    # Whole numbers stay as written, since Python refuses to convert a very long one.
    decoder = json.JSONDecoder(parse_int=str)

    def next_at(position: int) -> int:
        space = _SPACE.match(text, position)
        return space.end() if space else position

    position = next_at(0)
    while position < len(text):
        if text[position] not in "[{":
            raise json.JSONDecodeError("Expecting an object or a list", text, position)
        if text[position] == "{":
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


def _json_blocks(records: Iterator[Any], header: list[str]) -> Iterator[list[Cells]]:
    """Blocks of columns. The `header` grows as names are met."""
    names: list[str] = []
    while batch := list(islice(records, BLOCK_ROWS)):
        rows = [dict(flattened(checked(record))) for record in batch]
        names = list(dict.fromkeys([*names, *(name for row in rows for name in row)]))
        check_width(len(names))
        header[:] = map(cell_text, names)
        yield [text_cells([cell_text(row.get(name)) for row in rows]) for name in names or [""]]
