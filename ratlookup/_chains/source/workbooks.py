"""Excel and OpenDocument workbooks, whose sheets have titles and remarks as CSV does."""

import re
import zipfile
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import IO

from ..messages import ChainError
from .containers import Choice, check_size, files_extra
from .header_row import MAX_TITLE_LINES, find_header
from .records import cell_text
from .sheet import Advance, Sheet, read_sheet

_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# The library holds every cell of the rectangle around a sheet's values, at this size.
_CELL_BYTES = 32
_CHUNK = 2**20
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})([0-9]{1,7})"[^>/]*>')


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip archive is a workbook."""
    return not _PARTS.isdisjoint(archive.namelist())


def check_workbook(archive: zipfile.ZipFile) -> None:
    """Refuse one that is too large, as one stray cell in a far corner can make it."""
    check_size(sum(part.file_size for part in archive.infolist()))
    for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
        width = height = 0
        with archive.open(name) as part:
            # Reading on to the end of a tag keeps a cell from being cut in two.
            while text := part.read(_CHUNK):
                while text[-1:] != b">" and (more := part.read(1)) and len(text) < _CHUNK + 200:
                    text += more
                if cells := _FILLED_CELL.findall(text):
                    width = max(width, *map(_column_number, {letters for letters, _ in cells}))
                    height = max(height, int(cells[-1][1]))
        check_size(width * height * _CELL_BYTES)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(letters[::-1]))


def read_workbook(
    stream: IO[bytes], choice: Choice, chosen: Mapping[str, str], advance: Advance
) -> Sheet:
    """Read the one sheet that holds a table, or the chosen one."""
    calamine = files_extra("python_calamine", "a workbook")
    try:
        book = calamine.CalamineWorkbook.from_filelike(stream)
        names = book.sheet_names
        if len(names) > 1 and choice.wanted not in names:
            # A single row or column is a note, not a table.
            sheets = map(book.get_sheet_by_name, names)
            names = [sheet.name for sheet in sheets if min(sheet.height, sheet.width) > 1]
        name, choice = choice.among(names, "workbook")
        choice.finish()
        sheet = book.get_sheet_by_name(name)
    except calamine.CalamineError as error:
        raise ChainError(f"the workbook is damaged or cannot be read: {error}") from None
    if sheet.start is None:
        raise ChainError(f"the sheet {name!r} is empty")
    # Positions count from column A, as they would in the sheet saved as CSV.
    width = sheet.end[1] + 1
    rows: Iterator[list[str]] = (
        [""] * (width - len(row)) + list(map(cell_text, row)) for row in sheet.iter_rows()
    )
    top = list(islice(rows, MAX_TITLE_LINES + 1))
    _, position = find_header({None: top}, chosen)
    return read_sheet(enumerate(chain(top, rows), 1), position, None, chosen, advance)
