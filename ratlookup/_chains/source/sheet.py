"""A table of text, and how rows of cells become one."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from .. import headers
from ..dates import MONTH_NAME, find_date
from ..messages import ChainError, Message
from ..numbers import is_number
from .header_row import MAX_COLUMNS, stacked

BLOCK_ROWS = 4096
# No cell holds a NUL, since decoding refuses it and `cell_text` drops it.
JOINT = "\0"
# Unless it starts with #, a row with more cells than this is no remark.
_MOST_REMARK_CELLS = 2
# Called with the number of rows read so far.
Advance = Callable[[int], None]


@dataclass(frozen=True)
class Sheet:
    """A table of text.

    A block of rows keeps each column as one joined string, which takes about a tenth of the
    memory of a string per cell. `remarks` has the text of the skipped lines that may head a
    section, by line number. The `delimiter` is None if the source had cells of its own.
    """

    header: list[str]
    blocks: list[list[str]]
    line_numbers: NDArray[np.int64]
    delimiter: str | None = None
    titles: list[list[str]] = field(default_factory=list)
    remarks: dict[int, str] = field(default_factory=dict)
    overlong: Sequence[int] = ()
    notes: tuple[Message, ...] = ()

    @property
    def unit(self) -> str:
        """What `line_numbers` counts."""
        return _unit(self.delimiter)

    def where(self, numbers: NDArray[np.int64]) -> str:
        """The first of some line numbers and how many follow, for a message."""
        return _count(self.unit, numbers)

    def cells(self, block: int, column: int | None) -> list[str]:
        """One block of one column; blanks for the column None."""
        if column is None:
            return [""] * (self.blocks[block][0].count(JOINT) + 1)
        return self.blocks[block][column].split(JOINT)

    def is_blank(self, column: int) -> bool:
        """Whether no row has text in the column."""
        return not any(block[column].strip(JOINT) for block in self.blocks)


def check_width(width: int) -> None:
    """Refuse a table with too many columns."""
    if width > MAX_COLUMNS:
        raise ChainError(f"the header has {width:,} columns, and the limit is {MAX_COLUMNS:,}")


def read_sheet(
    records: Iterator[tuple[int, list[str]]],
    position: int,
    delimiter: str | None,
    chosen: Mapping[str, str],
    advance: Advance,
) -> Sheet:
    """Read numbered rows, of which the one at `position` is the header or half of it."""
    top = [[" ".join(cell.split()) for cell in row] for _, row in islice(records, position + 1)]
    following = list(islice(records, 1))
    below = [" ".join(cell.split()) for _, row in following for cell in row]
    *titles, header = top
    header_rows = [header]
    if both := stacked(header, below, chosen):
        titles, header_rows, header, following = top, [header, below], both, []
    elif titles and (both := stacked(titles[-1], header, chosen, lower_is_enough=True)):
        header_rows, header = [titles[-1], header], both
    records = chain(following, records)
    check_width(width := len(header))
    named_width = max(i for i, cell in enumerate(header) if cell) + 1
    names = set().union(*header_rows) - {""}

    blocks: list[list[str]] = []
    numbers = []
    short: list[int] = []
    overlong: list[int] = []
    skipped: list[int] = []
    remarks: dict[int, str] = {}
    while batch := list(islice(records, BLOCK_ROWS)):
        advance(batch[-1][0])
        if blocks and (block := _plain_block([raw for _, raw in batch], width, names)):
            blocks.append(block)
            numbers.append(np.array([number for number, _ in batch], dtype=np.int64))
            continue
        rows: list[list[str]] = []
        row_numbers = []
        for number, raw in batch:
            row = list(map(str.strip, raw))
            filled = len(row) - row.count("")
            if filled == 0:
                continue
            # Units or a translation may follow the header. An option has a digit somewhere.
            caption = not (blocks or rows) and not re.search(r"\d|(?i:call|put)", "".join(row))
            remark = _is_remark(row, filled)
            if remark:
                remarks[number] = joined(row)
            if remark or caption or _repeats_header(row, header_rows, names, number, delimiter):
                skipped.append(number)
                continue
            if len(row) < width:
                if len(row) < named_width:
                    short.append(number)
                row += [""] * (width - len(row))
            elif len(row) > width:
                if any(row[width:]):
                    overlong.append(number)
                    row[width - 1] = (delimiter or " ").join(row[width - 1 :])
                del row[width:]
            rows.append(row)
            row_numbers.append(number)
        if rows:
            blocks.append([JOINT.join(column) for column in zip(*rows, strict=True)])
            numbers.append(np.array(row_numbers, dtype=np.int64))
    if not blocks:
        raise ChainError("there are no rows below the header")
    line_numbers = np.concatenate(numbers)
    if len(overlong) == line_numbers.size:
        raise ChainError(
            f"every row has more cells than the header's {width}; numbers or text that contain "
            f"{delimiter!r} need quotation marks, and every column needs a header"
        )
    notes = tuple(
        Message(f"{_count(_unit(delimiter), affected)}: {what}")
        for affected, what in (
            (skipped, "skipped as a remark or a further header"),
            (short, "shorter than the header, and filled out with blanks"),
            (overlong, "longer than the header, so not trusted (an unquoted delimiter?)"),
        )
        if affected
    )
    return Sheet(header, blocks, line_numbers, delimiter, titles, remarks, overlong, notes)


def joined(row: list[str]) -> str:
    """A title or a remark as one text."""
    return " ".join(" ".join(row).split())


def _unit(delimiter: str | None) -> str:
    return "row" if delimiter is None else "line"


def _count(unit: str, numbers: list[int] | NDArray[np.int64]) -> str:
    return f"{unit} {numbers[0]}" + (f" and {len(numbers) - 1:,} more" if len(numbers) > 1 else "")


def _plain_block(rows: list[list[str]], width: int, names: set[str]) -> list[str] | None:
    """Rows as a block, if its columns show at once that none is ragged, a remark or a header."""
    if set(map(len, rows)) != {width}:
        return None
    columns = [list(map(str.strip, column)) for column in zip(*rows, strict=True)]
    if sum(map(all, columns)) <= _MOST_REMARK_CELLS or not all(map(names.isdisjoint, columns)):
        return None
    block = list(map(JOINT.join, columns))
    return None if "# " in block[0] else block


def _is_remark(row: list[str], filled: int) -> bool:
    if filled == 1:
        return not is_number(max(row)) or find_date(max(row)) is not None
    if filled == _MOST_REMARK_CELLS and row[0][:1].isalpha():
        # A heading that the delimiter cut in two, as in "Expiry,2026-03-20" or "March 20, 2026".
        cut = MONTH_NAME.search(row[0]) and not find_date(row[0]) and find_date(joined(row))
        if cut or headers.rank(row[0], "expiry") is not None:
            return True
    return row[0][:2] == "# "


def _repeats_header(
    row: list[str],
    header_rows: list[list[str]],
    names: set[str],
    number: int,
    delimiter: str | None,
) -> bool:
    if names.isdisjoint(row):
        return False
    if [" ".join(cell.split()) for cell in row] in header_rows:
        return True
    if 2 * len(names.intersection(row)) > len(names):
        raise ChainError(
            f"{_unit(delimiter)} {number} is a second header with other columns; split the file "
            "there"
        )
    return False
