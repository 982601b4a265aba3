"""Lines of CSV, with any of the usual delimiters, to a sheet."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice

from ..messages import ChainError
from .header_row import MAX_TITLE_LINES, find_header
from .sheet import Advance, Sheet, read_sheet

_DELIMITERS = ",;\t|"
# No chain is narrower, so a cell with a row's worth of delimiters has at least this many cells.
_NARROWEST = 3


def read_delimited(lines: Iterator[str], chosen: Mapping[str, str], advance: Advance) -> Sheet:
    """Find the header and the delimiter, and read every row below."""
    top = list(islice(lines, MAX_TITLE_LINES + 1))
    splits: dict[str, list[list[str]]] = {delimiter: [] for delimiter in _DELIMITERS}
    for delimiter, rows in splits.items():
        with suppress(csv.Error):
            rows.extend(csv.reader(top, delimiter=delimiter, skipinitialspace=True))
    delimiter, position = find_header(splits, chosen)
    return read_sheet(_records(chain(top, lines), delimiter), position, delimiter, chosen, advance)


def _records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each record with the number of its first line."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    width = _NARROWEST
    try:
        for row in reader:
            if reader.line_num != number:
                if _swallows_rows(row, delimiter, max(width, len(row))):
                    raise csv.Error
            elif len(row) > width:
                width = len(row)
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
