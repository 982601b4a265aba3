"""Excel and OpenDocument workbooks, whose sheets have titles and remarks as CSV does."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice, repeat
from typing import IO, Any

from ..messages import ChainError
from . import workbook_cells
from .containers import Choice, check_size, files_extra
from .header_row import MAX_COLUMNS, MAX_TITLE_LINES, find_header
from .records import cell_text
from .sheet import Advance, Sheet, read_sheet

_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# The library holds every cell of the rectangle around a sheet's values, at this size. It aborts the
# process if it cannot.
_CELL_BYTES = 32
# Beyond this many cells, one in so many must be filled.
_MOST_SPARSE_CELLS, _SPARSEST = 2**24 + 2**23, 16
_REMEMBERED_CELLS = 2**14


@dataclass(eq=False)
class _Survey:
    """What a sheet holds. Rows and columns count from 0."""

    name: str
    filled: int = 0
    # The cells that are furthest down and furthest right, as (row, column) and (column, row).
    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)
    # The first filled cell.
    first: tuple[int, int] | None = None
    # The texts of the cells that the library gives as blank, by row and column.
    errors: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))

    def add(self, row: int, column: int, cells: int = 1, error: str = "") -> None:
        """Count the filled cells that end at a place."""
        self.filled += cells
        self.first = self.first or (row, column)
        if row >= self.lowest[0]:
            self.lowest = row, column
        if column >= self.rightmost[0]:
            self.rightmost = column, row
        if error:
            self.errors[row][column] = error

    @property
    def is_table(self) -> bool:
        """A single row or column is a note."""
        row, column = self.first or (0, 0)
        return self.lowest[0] > row and (self.rightmost[0], self.lowest[1]) != (column, column)

    @property
    def area(self) -> int:
        """The number of cells from A1 to the far corner."""
        return (self.lowest[0] + 1) * (self.rightmost[0] + 1)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip archive is a workbook."""
    return not _PARTS.isdisjoint(archive.namelist())


def read_workbook(
    stream: IO[bytes],
    archive: zipfile.ZipFile | None,
    choice: Choice,
    chosen: Mapping[str, str],
    advance: Advance,
) -> Sheet:
    """Read the one sheet that holds a table, or the chosen one. Only xls is no `archive`."""
    calamine = files_extra("python_calamine", "a workbook")
    surveys = _surveyed(stream, archive)
    sizes = {
        each.name: each.filled
        for each in surveys
        if len(surveys) == 1 or each.name == choice.wanted or each.is_table
    }
    name, choice = choice.among(sizes, "workbook")
    choice.finish()
    survey = next(each for each in surveys if each.name == name)
    # The library loads every sheet of xls and OpenDocument, but only the one asked for of the rest.
    at_once = archive is None or "content.xml" in archive.namelist()
    _check_extent(survey, surveys if at_once else [survey])
    stream.seek(0)
    try:
        book = calamine.CalamineWorkbook.from_filelike(stream)
        # The library may spell a name otherwise, as it knows the code page.
        names = book.sheet_names
        sheet = book.get_sheet_by_index(
            names.index(name) if name in names else surveys.index(survey)
        )
    except BaseException as error:
        # A panic in Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, calamine.CalamineError) and "Panic" not in type(error).__name__:
            raise
        raise _damaged(error) from None
    if sheet.start is None:
        raise ChainError(f"the sheet {name!r} is empty")
    rows = _rows(sheet, survey)
    top = list(islice(rows, MAX_TITLE_LINES + 1))
    _, position = find_header({None: top}, chosen)
    return read_sheet(enumerate(chain(top, rows), 1), position, None, chosen, advance)


def _surveyed(stream: IO[bytes], archive: zipfile.ZipFile | None) -> list[_Survey]:
    surveys: list[_Survey] = []

    def new_sheet(name: str) -> workbook_cells.Add:
        surveys.append(_Survey(name))
        return surveys[-1].add

    if archive is not None:
        check_size(sum(part.file_size for part in archive.infolist()))
    try:
        workbook_cells.scan(stream, archive, new_sheet)
    except workbook_cells.DAMAGE as error:
        raise _damaged(error) from None
    return surveys


def _damaged(error: BaseException) -> ChainError:
    return ChainError(f"the workbook is damaged, protected or cannot be read: {error}")


def _check_extent(wanted: _Survey, loaded: list[_Survey]) -> None:
    """Refuse sheets that are too large, as one stray cell in a far corner can make them."""
    area = sum(each.area for each in loaded)
    sparse = area > max(_MOST_SPARSE_CELLS, _SPARSEST * sum(each.filled for each in loaded))
    if sparse or wanted.rightmost[0] >= MAX_COLUMNS:
        worst = max(loaded, key=lambda each: each.area) if sparse else wanted
        far = dict.fromkeys([_cell_name(*worst.lowest), _cell_name(*worst.rightmost[::-1])])
        raise ChainError(
            f"the sheet {worst.name!r} reaches to {' and '.join(far)}, which is too far to load; "
            "delete any stray cells, or copy the table to a new workbook"
        )
    check_size(area * _CELL_BYTES)


def _cell_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def _rows(sheet: Any, survey: _Survey) -> Iterator[list[str]]:
    """The rows as they would be in the sheet saved as CSV: from A1, and with errors spelled."""
    width, text_of = sheet.end[1] + 1, lru_cache(_REMEMBERED_CELLS, typed=True)(cell_text)
    # The library stops above rows that hold nothing but formulas with no value.
    unvalued = repeat([""], max(survey.errors, default=0) - sheet.end[0])
    for number, row in enumerate(chain(sheet.iter_rows(), unvalued)):
        texts = [] if row.count("") == len(row) else list(map(text_of, row))
        texts = [""] * (width - len(texts)) + texts
        for column, error in survey.errors.get(number, {}).items():
            if column < width:
                texts[column] = error
        yield texts
