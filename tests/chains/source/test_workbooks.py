import datetime
import io
import re
import struct
import zipfile
from unittest import mock

import numpy as np
import openpyxl
import pytest
import python_calamine
from made_up_chains import noted, read
from made_up_files import ERROR, cells_of, ods, workbook, xls, xlsb, xlsx, zipped
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from ratlookup._chains import ChainError

ROWS = [
    ["strike", "kind", "years", "price", "rate"],
    [100, "c", 1, 9, 0.05],
    [90, "c", 1, 15, 0.05],
]
CELLS = cells_of(ROWS)
SHEET = "xl/worksheets/sheet1.xml"


def edited(data, part, pattern, replacement):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(pattern, replacement, parts[part])
    assert count
    return zipped(parts)


@pytest.fixture
def never_loaded(monkeypatch):
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", None)


@pytest.mark.parametrize("write", [xlsx, xlsb, xls, ods])
@pytest.mark.parametrize("shift", [0, 2])
def test_an_error_cell_is_named(write, shift):
    cells = {(i + shift, j + shift): cell for (i, j), cell in (CELLS | {(2, 4): ERROR}).items()}
    chain = read(write(cells), spot=100)
    np.testing.assert_array_equal(chain.carry.rate, [0.05, np.nan])
    assert noted(chain, f"row {3 + shift}: '#REF!' in 'rate' is not a number")


def test_a_formula_needs_its_stored_value():
    data = xlsx(CELLS | {(1, 4): "=5/100", (2, 4): "=5/100", (3, 0): "=A3-10", (3, 3): "=D3+5"})
    chain = read(data, spot=100)
    assert np.isnan(chain.carry.rate).tolist() == [True] * 3
    assert noted(chain, "no stored value)' in 'rate'")
    stored = edited(data, SHEET, rb"(5/100</f>)<v ?/>", rb"\1<v>0.05</v>")
    assert read(stored, spot=100).carry.rate[:2].tolist() == [0.05] * 2
    blank = edited(data, SHEET, rb'(r="E3")', rb'\1 t="str"')
    assert noted(read(blank, spot=100), "row 3 and 1 more: 'rate' is missing")


@pytest.mark.parametrize("write", [xlsx, xlsb, ods])
@pytest.mark.parametrize(
    ("place", "name"),
    [((3999, 16383), "XFD4000"), ((2, 1000), "ALM3"), ((999_999, 26), "AA1000000")],
)
def test_a_far_cell_is_named_before_loading(never_loaded, write, place, name):
    with pytest.raises(ChainError, match=f"reaches to {name},"):
        read(write(CELLS | {place: 1}))


def test_the_sheets_of_xls_count_together(never_loaded):
    with pytest.raises(ChainError, match="'Ü1€' reaches to IV65536,"):
        read(xls(CELLS, *[{(65535, 255): 1}] * 2))


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [(rb'<c (r="\w+") (t="n")', rb"<c \2 \1"), (rb'<c r="[A-E]\d"', b"<c"), (b'"', b"'")],
)
def test_however_the_cells_are_written(never_loaded, pattern, replacement):
    with pytest.raises(ChainError, match="reaches to XFD4000,"):
        read(edited(xlsx(CELLS | {(3999, 16383): 1}), SHEET, pattern, replacement))


def test_xls_may_not_declare_more_than_it_can_hold(never_loaded):
    declared = struct.pack("<HHII", 0x200, 14, 0, 3)
    with pytest.raises(ChainError, match="declares more cells"):
        read(xls(CELLS).replace(declared, declared[:-1] + b"\x7f"))


def test_a_far_cell_on_a_sheet_that_is_not_loaded_is_harmless():
    data = edited(workbook(A=ROWS, B=[[1, 2]] * 2), "xl/worksheets/sheet3.xml", b"B2", b"XFD99999")
    assert read(data, spot=100, sheet="A").price.tolist() == [9, 15]


def test_a_control_character_is_harmless():
    data = edited(xlsx(CELLS), SHEET, b"<sheetData>", b"<sheetData>\x0b")
    assert read(data, spot=100).price.tolist() == [9, 15]


def test_dates_counted_from_1904():
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["strike", "kind", "expiry", "price"])
    book.active.append([100, "c", datetime.date(2026, 6, 1), 9])
    book.save(stream := io.BytesIO())
    # Excel adds this, and python-calamine 0.8.0 to 0.9.0 then forget the epoch.
    extension = b'<extLst><ext xmlns:x15="x"><x15:workbookPr/></ext></extLst></workbook>'
    data = edited(stream.getvalue(), "xl/workbook.xml", b"</workbook>", extension)
    assert read(data, spot=100, date="2026-03-02").years.tolist() == [91 / 365]


def small_xls(circular=False):
    """As LibreOffice writes a small workbook: in short sectors, inside a stream of long ones."""
    book = xls(CELLS)[512:][:2560]
    end, free = 0xFFFFFFFE, 0xFFFFFFFF

    def sector(*numbers):
        return struct.pack(f"<{len(numbers)}I", *numbers).ljust(512, b"\xff")

    def entry(name, kind, child, first):
        about = (2 * len(name) + 2, kind, 1, free, free, child, first, len(book))
        return struct.pack("<64sHBB3I36xII4x", name.encode("utf-16-le"), *about)

    counts = struct.pack("<11I", 0, 1, 1, 0, 4096, 2, 1, end, 0, 0, free)
    header = (xls(CELLS)[:40] + counts).ljust(512, b"\xff")
    directory = (entry("Root Entry", 5, 1, 3) + entry("Workbook", 2, free, 0)).ljust(512, b"\0")
    table = sector(0xFFFFFFFD, 1 if circular else end, end, 4, 5, 6, 7, end)
    return header + table + directory + sector(*range(1, 40), end) + book


def test_a_small_xls():
    assert read(small_xls(), spot=100).price.tolist() == [9, 15]


def test_sectors_that_never_end(never_loaded):
    with pytest.raises(ChainError, match="in a circle"):
        read(small_xls(circular=True))


def test_a_panic_of_the_library_is_damage(monkeypatch):
    book = mock.Mock(**{"from_filelike.side_effect": type("PanicException", (BaseException,), {})})
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", book)
    with pytest.raises(ChainError, match="damaged"):
        read(xlsx(CELLS))
