"""CSV, with any of the usual delimiters, to a sheet.

A regular block of lines is split a column at a time. Any other goes to the csv module.
"""

import csv
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from ..messages import ChainError
from .distinct import JOINT, Codes, Spans
from .header_row import MAX_TITLE_LINES, find_header
from .sheet import Advance, Draft, Record, Sheet

_DELIMITERS = ",;\t|"
# No chain is narrower, so a cell with a row's worth of delimiters has at least this many cells.
_NARROWEST = 3
# A block has this many characters for each column, which is some thousands of rows.
_BLOCK_CHARACTERS = 2**16
_LARGEST_BLOCK = 2**21
# Among joined cells, one with a quotation mark that is not quoted whole.
_ODDLY_QUOTED = re.compile(r'\0(?! *"[^"\0]*"\0)[^"\0]*"')


def read_delimited(pieces: Iterator[str], chosen: Mapping[str, str], advance: Advance) -> Sheet:
    """Find the header and the delimiter in pieces of whole lines, and read every row below."""
    text = _Text(pieces)
    top = list(filter(None, (text.take() for _ in range(MAX_TITLE_LINES + 1))))
    text.put_back("".join(top))
    splits: dict[str, list[list[str]]] = {delimiter: [] for delimiter in _DELIMITERS}
    for delimiter, rows in splits.items():
        with suppress(csv.Error):
            rows.extend(csv.reader(top, delimiter=delimiter, skipinitialspace=True))
    delimiter, position = find_header(splits, chosen)
    records = _records(text, delimiter)
    draft = Draft(records, position, delimiter, chosen)
    first = text.next_line
    while block := text.take(min(_BLOCK_CHARACTERS * draft.width, _LARGEST_BLOCK)):
        numbers = np.arange(first, text.next_line, dtype=np.int64)
        columns = _split_columns(block, delimiter, (numbers.size, draft.width))
        if not (columns and draft.add_columns(numbers, columns)):
            text.put_back(block)
            batch = []
            while text.next_line <= numbers[-1]:
                batch.append(next(records))
            draft.add_records(batch)
        first = text.next_line
        advance(first - 1)
    return draft.finished()


class _Text:
    """What is left of the input, and the number of its next line."""

    def __init__(self, pieces: Iterator[str]) -> None:
        self._pieces, self._text, self._position = pieces, "", 0
        self.next_line = 1

    def take(self, size: int = 0) -> str:
        """The next line, and more lines up to about a size. At the end there are none."""
        while (end := self._text.find("\n", self._position + size) + 1) == 0:
            if (piece := next(self._pieces, None)) is None:
                end = len(self._text)
                break
            self._text, self._position = self._text[self._position :] + piece, 0
        taken, self._position = self._text[self._position : end], end
        self.next_line += taken.count("\n")
        return taken

    def put_back(self, lines: str) -> None:
        """Undo taking some lines."""
        self._text, self._position = lines + self._text[self._position :], 0
        self.next_line -= lines.count("\n")


def _split_columns(
    block: str, delimiter: str, shape: tuple[int, int]
) -> list[tuple[str, Codes]] | None:
    """The columns, if each line is a row of the shape and only whole cells are quoted."""
    spans = Spans(block)
    ends = np.flatnonzero((spans.bytes == ord(delimiter)) | (spans.bytes == ord("\n")))
    if '"' in block:
        ends = ends[np.searchsorted(np.flatnonzero(spans.bytes == ord('"')), ends) % 2 == 0]
    rows, width = shape
    if ends.size != rows * width or (spans.bytes[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    starts = np.append(0, ends[:-1] + 1)
    columns = []
    for i in range(width):
        texts, codes = spans.distinct(starts[i::width], ends[i::width])
        if '"' in texts and _ODDLY_QUOTED.search(JOINT + texts + JOINT):
            return None
        columns.append((texts.replace('"', ""), codes))
    return columns


def _records(text: _Text, delimiter: str) -> Iterator[Record]:
    """Yield each record from where the text stands, taking no more of it than that."""
    reader = csv.reader(iter(text.take, ""), delimiter=delimiter, skipinitialspace=True)
    width = _NARROWEST
    while True:
        number = text.next_line
        try:
            if (row := next(reader, None)) is None:
                return
            if text.next_line == number + 1:
                width = max(width, len(row))
            elif _swallows_rows(row, delimiter, max(width, len(row))):
                raise csv.Error
        except csv.Error:
            raise ChainError(
                f'line {number} opens a quotation mark (") that runs into the rows below; '
                "close or remove it"
            ) from None
        yield number, row


def _swallows_rows(row: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines holds what look like other rows."""
    return any("\n" in cell.strip() and cell.count(delimiter) >= width - 1 for cell in row)
