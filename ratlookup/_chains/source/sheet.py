"""A table of cells, and how rows of cells become one."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import headers
from ..dates import MONTH_NAME, find_date
from ..messages import ChainError, Message
from ..numbers import is_number
from .cells import Cells, blank_cells, text_cells
from .distinct import JOINT, Codes, distinct_values
from .header_row import MAX_COLUMNS, pivoted, stacked

BLOCK_ROWS = 4096
# Unless it starts with #, a row with more cells than this is no remark.
_MOST_REMARK_CELLS = 2
# Called with the number of rows read so far.
Advance = Callable[[int], None]
# A row with the number of its first line.
Record = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    """A table, as blocks of rows that each have the cells of every column.

    `remarks` has the text of the skipped lines that may head a section, by line number.
    The `delimiter` is None if the source had cells of its own.
    """

    header: list[str]
    blocks: list[list[Cells]]
    line_numbers: NDArray[np.int64]
    delimiter: str | None = None
    titles: list[list[str]] = field(default_factory=list)
    remarks: dict[int, str] = field(default_factory=dict)
    overlong: Sequence[int] = ()
    notes: tuple[Message, ...] = ()
    # The columns that JSON records have from the objects around them.
    inherited: frozenset[str] = frozenset()

    @property
    def unit(self) -> str:
        """What `line_numbers` counts."""
        return _unit(self.delimiter)

    def cells(self, column: int | None) -> list[Cells]:
        """A column in each block; blanks for the column None."""
        if column is None:
            return [blank_cells(len(block[0])) for block in self.blocks]
        return [block[column] for block in self.blocks]

    def is_blank(self, column: int) -> bool:
        """Whether no row has text in the column."""
        return not any(any(cells.texts) for cells in self.cells(column))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 1.1 pickled a block's column as all its cells, joined.
        state["blocks"] = [
            [text_cells(each.split(JOINT)) if isinstance(each, str) else each for each in block]
            for block in state["blocks"]
        ]
        vars(self).update(state)


def check_width(width: int) -> None:
    """Refuse a table with too many columns."""
    if width > MAX_COLUMNS:
        raise ChainError(f"the header has {width:,} columns, and the limit is {MAX_COLUMNS:,}")


def named_sheet(
    header: list[str], blocks: Iterable[list[Cells]], advance: Advance, first: int = 1
) -> Sheet:
    """A table whose columns come named. The header may grow as the blocks are read."""
    check_width(len(header))
    kept, rows = [], 0
    for block in filter(None, blocks):
        kept.append(block)
        advance(rows := rows + len(block[0]))
    if not (kept and header):
        raise ChainError("the table is empty")
    for block in kept:
        block += [blank_cells(len(block[0]))] * (len(header) - len(block))
    return Sheet(_tidied(header), kept, np.arange(first, first + rows, dtype=np.int64))


def read_sheet(
    records: Iterator[Record],
    position: int,
    delimiter: str | None,
    chosen: Mapping[str, str],
    advance: Advance,
) -> Sheet:
    """Read numbered rows, of which the one at `position` is the header or half of it."""
    draft = Draft(records, position, delimiter, chosen)
    while batch := list(islice(records, BLOCK_ROWS)):
        draft.add_records(batch)
        advance(batch[-1][0])
    return draft.finished()


class Draft:
    """A sheet that is being read: a column at a time where it is regular, and else by rows."""

    def __init__(
        self,
        records: Iterator[Record],
        position: int,
        delimiter: str | None,
        chosen: Mapping[str, str],
    ) -> None:
        """Take the records down to the one below the header, which is at `position`."""
        top = [_tidied(row) for _, row in islice(records, position + 1)]
        following = list(islice(records, 1))
        below = _tidied(cell for _, row in following for cell in row)
        *titles, header = top
        header_rows = [header]
        if both := stacked(header, below, chosen):
            titles, header_rows, header, following = top, [header, below], both, []
        elif levels := pivoted(titles, header, chosen):
            header_rows, header = top[-3:], levels
        elif titles and (both := stacked(titles[-1], header, chosen, lower_is_enough=True)):
            header_rows, header = [titles[-1], header], both
        check_width(len(header))
        self.width = len(header)
        self._header, self._header_rows, self._titles = header, header_rows, titles
        self._names = set().union(*header_rows) - {""}
        self._delimiter = delimiter
        self._blocks: list[list[Cells]] = []
        self._numbers: list[NDArray[np.int64]] = []
        self._short: list[int] = []
        self._overlong: list[int] = []
        self._skipped: list[int] = []
        self._remarks: dict[int, str] = {}
        self._add_rows(following)

    def add_columns(self, numbers: NDArray[np.int64], columns: Iterable[tuple[str, Codes]]) -> bool:
        """Add a block, if its columns show at once that no row is a remark or a header.

        A column is its distinct texts, joined, and each row's index into them.
        """
        block, full = [], 0
        for texts, codes in columns:
            if texts.split() != [texts]:
                texts = JOINT.join(map(str.strip, texts.split(JOINT)))
            fenced = JOINT + texts + JOINT
            # One character is far quicker to search for, and rules out most columns.
            if any(name[0] in texts and JOINT + name + JOINT in fenced for name in self._names):
                return False
            block.append(Cells(texts, codes))
            full += 2 * JOINT not in fenced
        # Only a row's own text tells whether it is a caption below the header.
        if not self._blocks or full <= _MOST_REMARK_CELLS or "# " in block[0].stored:
            return False
        self._blocks.append(block)
        self._numbers.append(numbers)
        return True

    def add_records(self, records: list[Record]) -> None:
        """Add rows of any length and kind."""
        numbers, rows = zip(*records, strict=True)
        columns = (
            (JOINT.join(t), codes) for t, codes in map(distinct_values, zip(*rows, strict=True))
        )
        even = set(map(len, rows)) == {self.width}
        if not (even and self.add_columns(np.array(numbers, np.int64), columns)):
            self._add_rows(records)

    def finished(self) -> Sheet:
        """The sheet, with notes on the rows that were skipped or ragged."""
        if not self._blocks:
            raise ChainError("there are no rows below the header")
        numbers = np.concatenate(self._numbers)
        delimiter, overlong = self._delimiter, self._overlong
        if len(overlong) == numbers.size:
            raise ChainError(
                f"every row has more cells than the header's {self.width}; numbers or text that "
                f"contain {delimiter!r} need quotation marks, and every column needs a header"
            )
        notes = tuple(
            Message(f"{where(_unit(delimiter), affected)}: {what}")
            for affected, what in (
                (self._skipped, "skipped as a remark or a further header"),
                (self._short, "shorter than the header, and filled out with blanks"),
                (overlong, "longer than the header, so not trusted (an unquoted delimiter?)"),
            )
            if affected
        )
        aside = self._titles, self._remarks, overlong, notes
        return Sheet(self._header, self._blocks, numbers, delimiter, *aside)

    def _add_rows(self, records: list[Record]) -> None:
        width, named_width = self.width, max(i for i, name in enumerate(self._header) if name) + 1
        rows: dict[int, list[str]] = {}
        for number, raw in records:
            row = list(map(str.strip, raw))
            if not any(row):
                continue
            # Units or a translation may follow the header. An option has a digit somewhere.
            caption = not (self._blocks or rows or re.search(r"\d|(?i:call|put)", "".join(row)))
            if remark := _is_remark(row):
                self._remarks[number] = joined(row)
            if remark or caption or self._repeats_header(row, number):
                self._skipped.append(number)
                continue
            if len(row) < named_width:
                self._short.append(number)
            elif any(row[width:]):
                self._overlong.append(number)
                row[width - 1] = (self._delimiter or " ").join(row[width - 1 :])
            rows[number] = row[:width] + [""] * (width - len(row))
        if rows:
            self._blocks.append(list(map(text_cells, zip(*rows.values(), strict=True))))
            self._numbers.append(np.array(list(rows), np.int64))

    def _repeats_header(self, row: list[str], number: int) -> bool:
        if self._names.isdisjoint(row):
            return False
        if _tidied(row) in self._header_rows:
            return True
        if 2 * len(self._names.intersection(row)) > len(self._names):
            raise ChainError(
                f"{_unit(self._delimiter)} {number} is a second header with other columns; split "
                "the file there"
            )
        return False


def joined(row: list[str]) -> str:
    """A title or a remark as one text."""
    return " ".join(" ".join(row).split())


def _unit(delimiter: str | None) -> str:
    return "row" if delimiter is None else "line"


def where(unit: str, numbers: list[int] | NDArray[np.int64]) -> str:
    """The first of some line numbers and how many follow, for a message."""
    return f"{unit} {numbers[0]}" + (f" and {len(numbers) - 1:,} more" if len(numbers) > 1 else "")


def _tidied(names: Iterable[str]) -> list[str]:
    return [" ".join(name.split()) for name in names]


def _is_remark(row: list[str]) -> bool:
    filled = len(row) - row.count("")
    if filled == 1:
        return not is_number(max(row)) or find_date(max(row)) is not None
    if filled == _MOST_REMARK_CELLS and row[0][:1].isalpha():
        # A heading that the delimiter cut in two, as in "Expiry,2026-03-20" or "March 20, 2026".
        cut = MONTH_NAME.search(row[0]) and not find_date(row[0]) and find_date(joined(row))
        if cut or headers.rank(row[0], "expiry") is not None:
            return True
    return row[0][:2] == "# "
