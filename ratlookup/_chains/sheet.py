"""Lines of text to a header and columns of cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from . import headers
from .dates import MONTH_NAME, find_date
from .numbers import is_number
from .options import ChainError
from .symbols import SYMBOL

MAX_TITLE_LINES = 200
MAX_COLUMNS = 1000
_DELIMITERS = ",;\t|"
_BLOCK_ROWS = 4096
_OTHER_ROLES = ("kind", "expiry", "years", "days")
# No cell holds a NUL, since decoding refuses it.
_JOINT = "\0"


@dataclass(frozen=True)
class Sheet:
    """A table of text.

    A block of rows keeps each column as one joined string, which takes about a tenth of the
    memory of a string per cell. `remarks` has the text of the skipped lines that may head a
    section, by line number.
    """

    titles: list[list[str]]
    header: list[str]
    delimiter: str
    blocks: list[list[str]]
    line_numbers: NDArray[np.int64]
    overlong: NDArray[np.bool_]
    remarks: dict[int, str]

    def cells(self, block: int, column: int | None) -> list[str]:
        """One block of one column; blanks for the column None."""
        if column is None:
            return [""] * (self.blocks[block][0].count(_JOINT) + 1)
        return self.blocks[block][column].split(_JOINT)

    def is_blank(self, column: int) -> bool:
        """Whether no row has text in the column."""
        return not any(block[column].strip(_JOINT) for block in self.blocks)


def read_sheet(lines: Iterator[str], chosen: Mapping[str, str], notes: list[str]) -> Sheet:
    """Find the header and the delimiter, and read every row below."""
    top = list(islice(lines, MAX_TITLE_LINES + 1))
    delimiter, position = _find_header(top, chosen)
    records = _records(chain(top, lines), delimiter)
    *titles, header = ([cell.strip() for cell in row] for _, row in islice(records, position + 1))
    header = [" ".join(cell.split()) for cell in header]
    width = len(header)
    if width > MAX_COLUMNS:
        raise ChainError(f"the header has {width:,} columns, and the limit is {MAX_COLUMNS:,}")
    named_width = max(i for i, cell in enumerate(header) if cell) + 1
    names = set(header) - {""}

    blocks: list[list[str]] = []
    numbers = []
    short: list[int] = []
    overlong: list[int] = []
    skipped: list[int] = []
    remarks: dict[int, str] = {}
    while batch := list(islice(records, _BLOCK_ROWS)):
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
            if remark or caption or _repeats_header(row, header, names, number):
                if remark:
                    remarks[number] = joined(row)
                skipped.append(number)
                continue
            if len(row) < width:
                if len(row) < named_width:
                    short.append(number)
                row += [""] * (width - len(row))
            elif len(row) > width:
                if any(row[width:]):
                    overlong.append(number)
                    row[width - 1] = delimiter.join(row[width - 1 :])
                del row[width:]
            rows.append(row)
            row_numbers.append(number)
        if rows:
            blocks.append([_JOINT.join(column) for column in zip(*rows, strict=True)])
            numbers.append(np.array(row_numbers, dtype=np.int64))
    if not blocks:
        raise ChainError("there are no rows below the header")

    for lines_affected, what in (
        (skipped, "skipped as a remark or a further header"),
        (short, "shorter than the header, and filled out with blanks"),
        (overlong, "longer than the header, so not trusted (an unquoted delimiter?)"),
    ):
        if lines_affected:
            notes.append(f"{count_lines(lines_affected)}: {what}")
    line_numbers = np.concatenate(numbers)
    too_long = np.isin(line_numbers, overlong)
    return Sheet(titles, header, delimiter, blocks, line_numbers, too_long, remarks)


def joined(row: list[str]) -> str:
    """A title or a remark as one text."""
    return " ".join(" ".join(row).split())


def count_lines(numbers: list[int]) -> str:
    """The first of some line numbers and how many follow, for a message."""
    return f"line {numbers[0]}" + (f" and {len(numbers) - 1:,} more" if len(numbers) > 1 else "")


def _is_remark(row: list[str], filled: int) -> bool:
    if filled == 1:
        return not is_number(max(row)) or find_date(max(row)) is not None
    if filled == 2 and row[0][:1].isalpha():
        # A heading that the delimiter cut in two, as in "Expiry,2026-03-20" or "March 20, 2026".
        cut = MONTH_NAME.search(row[0]) and not find_date(row[0]) and find_date(joined(row))
        if cut or headers.rank(row[0], "expiry") is not None:
            return True
    return row[0][:2] == "# "


def _repeats_header(row: list[str], header: list[str], names: set[str], number: int) -> bool:
    if names.isdisjoint(row) or 2 * len(names.intersection(row)) <= len(names):
        return False
    if [" ".join(cell.split()) for cell in row] != header:
        raise ChainError(
            f"line {number} is a second header with other columns; split the file there"
        )
    return True


def _records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each record with the number of its first line."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    width = 3
    try:
        for row in reader:
            if reader.line_num == number:
                width = max(width, len(row))
            elif _swallows_rows(row, delimiter, max(width, len(row))):
                raise csv.Error
            yield number, row
            number = reader.line_num + 1
    except csv.Error:
        raise ChainError(
            f'line {number} opens a quotation mark (") that runs into the rows below; '
            "close or remove it"
        ) from None


def _swallows_rows(row: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines holds what look like other rows."""
    return any("\n" in cell.strip() and cell.count(delimiter) >= width - 1 for cell in row)


def _find_header(top: list[str], chosen: Mapping[str, str]) -> tuple[str, int]:
    """The delimiter and the position of the record that names the most roles, strike among them."""
    if not any(line.strip() for line in top):
        raise ChainError("the input is empty")
    best: tuple[int, str, int] | None = None
    widest: list[str] = []
    above_symbols: tuple[str, int] | None = None
    for delimiter in _DELIMITERS:
        rows = csv.reader(top, delimiter=delimiter, skipinitialspace=True)
        quoted = None
        try:
            for position, row in enumerate(rows):
                names = [cell.strip() for cell in row[:MAX_COLUMNS] if _is_name(cell)]
                if len(names) > len(widest):
                    widest = names
                score = _score(names, chosen)
                if score and (best is None or score > best[0]):
                    best = score, delimiter, position
                if score >= 3:
                    break
                # Contract symbols can stand in for a strike column.
                if any(SYMBOL.fullmatch(name) for name in names):
                    if quoted is not None and above_symbols is None:
                        above_symbols = delimiter, quoted
                elif len(names) > 1 and any(headers.is_quote(name, chosen) for name in names):
                    quoted = position
        except csv.Error:
            continue
    if best is not None:
        return best[1:]
    if above_symbols is not None and "strike" not in chosen:
        return above_symbols
    if len(widest) < 2:
        raise ChainError(
            f"found no header in the first {MAX_TITLE_LINES} lines; a chain needs a row of column "
            "names, strike among them, separated by commas, semicolons, tabs or bars"
        )
    wanted = f"no column {chosen['strike']!r}" if "strike" in chosen else "no strike column"
    raise ChainError(
        f"found {wanted} in the first {MAX_TITLE_LINES} lines; the likeliest header is "
        f"{headers.listing(widest)}. Name the column with --column strike=HEADER"
    )


def _is_name(cell: str) -> bool:
    return len(cell) < 100 and re.search(r"[^\W\d_]|^\d+[-/.]\d+[-/.]\d+$", cell) is not None


def _score(names: list[str], chosen: Mapping[str, str]) -> int:
    """0 for a row that cannot be the header; 3 or more for one with a strike and a quote."""
    if len(names) < 2:
        return 0
    bare = [headers.split_side(name)[1] or "price" for name in names]
    if not any(headers.may_be(name, "strike", chosen) for name in names + bare):
        return 0
    if any(headers.is_quote(name, chosen) for name in names + bare):
        return 3
    return 1 + any(headers.rank(name, role) is not None for name in bare for role in _OTHER_ROLES)
