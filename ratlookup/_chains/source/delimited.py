"""Lines of CSV, with any of the usual delimiters, to a sheet."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from ..messages import ChainError
from . import sheet
from .cells import JOINT, Cells, encoded
from .header_row import MAX_TITLE_LINES, find_header
from .sheet import Advance, Draft, Record, Sheet

_DELIMITERS = ",;\t|"
# No chain is narrower, so a cell with a row's worth of delimiters has at least this many cells.
_NARROWEST = 3
_SIMPLE_CELL = re.compile(r' *"[^"]*"\n?|[^"]*')


def read_delimited(lines: Iterator[str], chosen: Mapping[str, str], advance: Advance) -> Sheet:
    """Find the header and the delimiter, and read every row below."""
    top = list(islice(lines, MAX_TITLE_LINES + 1))
    splits: dict[str, list[list[str]]] = {delimiter: [] for delimiter in _DELIMITERS}
    for delimiter, rows in splits.items():
        with suppress(csv.Error):
            rows.extend(csv.reader(top, delimiter=delimiter, skipinitialspace=True))
    delimiter, position = find_header(splits, chosen)
    source = _Lines(chain(top, lines), delimiter)
    draft = Draft(source.records(), position, delimiter, chosen)
    while batch := list(islice(source.lines, sheet.BLOCK_ROWS)):
        columns = _split_columns(batch, delimiter, draft.width)
        numbers = np.arange(source.number, source.number + len(batch), dtype=np.int64)
        if columns and draft.add_columns(numbers, columns):
            source.skip(len(batch), draft.width)
        else:
            draft.add_records(list(islice(source.records(batch), len(batch))))
        advance(source.number - 1)
    return draft.finished()


def _split_columns(lines: list[str], delimiter: str, width: int) -> list[Cells] | None:
    """The lines' columns, if each line is a row of that width and only whole cells are quoted."""
    cells = delimiter.join(lines).split(delimiter)
    # Only a line's last cell has a line feed, so the rows are even if those are in one column.
    if len(cells) != width * len(lines) or "".join(cells[width - 1 :: width]).count("\n") < len(
        lines
    ):
        return None
    columns = []
    for i in range(width):
        texts, codes = encoded(cells[i::width])
        if '"' in (joined := JOINT.join(texts)):
            if not all(map(_SIMPLE_CELL.fullmatch, texts)):
                return None
            texts = joined.replace('"', "").split(JOINT)
        columns.append(Cells(texts, codes))
    return columns


class _Lines:
    """The lines that are left, and the number of the next."""

    def __init__(self, lines: Iterator[str], delimiter: str) -> None:
        self.lines, self.number = lines, 1
        self._delimiter, self._widest = delimiter, _NARROWEST

    def skip(self, count: int, width: int) -> None:
        """Count lines that were taken, each as one row of a width."""
        self.number += count
        self._widest = max(self._widest, width)

    def records(self, taken: Iterable[str] = ()) -> Iterator[Record]:
        """The records from the lines that were `taken` on, reading no further than is asked."""
        delimiter, start = self._delimiter, self.number
        reader = csv.reader(chain(taken, self.lines), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                number, following = self.number, start + reader.line_num
                if following == number + 1:
                    self._widest = max(self._widest, len(row))
                elif _swallows_rows(row, delimiter, max(self._widest, len(row))):
                    raise csv.Error
                self.number = following
                yield number, row
        except csv.Error:
            raise ChainError(
                f'line {self.number} opens a quotation mark (") that runs into the rows below; '
                "close or remove it"
            ) from None


def _swallows_rows(row: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines holds what look like other rows."""
    return any("\n" in cell.strip() and cell.count(delimiter) >= width - 1 for cell in row)
