"""Where a workbook's filled cells are, and which hold errors.

The library that reads workbooks tells their extent only by loading them, and gives errors as blank.
"""

import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from functools import cache
from typing import IO, Any
from xml.parsers import expat

# Called with a row and a column from 0, the number of cells that end there, and an error's text.
Add = Callable[[int, int, int, str], None]
NewSheet = Callable[[str], Add]
DAMAGE = (expat.ExpatError, struct.error, LookupError, ValueError)

_CHUNK = 2**18
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r"))
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_ERRORS |= {42: "#N/A"}
_NO_VALUE = "=(a formula with no stored value)"
_ODS_ERROR = re.compile(r"#[A-Z][A-Z/0]+[!?]?|Err:\d+")
# Kinds of record, from Microsoft's specifications [MS-XLSB] and [MS-XLS].
_XLSB_ROW, _XLSB_VALUES, _XLSB_ERRORS, _XLSB_SHEET = 0, range(2, 12), (3, 11), 156
_XLS_FORMULA, _XLS_FLAG_OR_ERROR, _XLS_NUMBERS, _XLS_EXTENT = 0x06, 0x205, 0xBD, 0x200
_XLS_VALUES = {_XLS_FORMULA, _XLS_FLAG_OR_ERROR, _XLS_NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x27E}
_XLS_START, _XLS_END, _XLS_SHEET, _XLS_PASSWORD = 0x809, 0x0A, 0x85, 0x2F


def scan(stream: IO[bytes], archive: zipfile.ZipFile | None, new_sheet: NewSheet) -> None:
    """Report each sheet in order, and its filled cells."""
    if archive is None:
        stream.seek(0)
        return _scan_xls(_workbook_stream(stream.read()), new_sheet)
    # Excel ignores the letter case of its parts' names.
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if "content.xml" in names:
        return _scan_ods(archive.open(names["content.xml"]), new_sheet)
    binary = "xl/workbook.xml" not in names
    book = "workbook.bin" if binary else "workbook.xml"
    links = _elements(archive.open(names[f"xl/_rels/{book}.rels"]), "Relationship")
    paths = {link["Id"]: re.sub("^/?(xl/)?", "xl/", link["Target"].lower()) for link in links}
    part = archive.open(names[f"xl/{book}"])
    if binary:
        sheets = [_strings(data[8:]) for kind, data in _xlsb_records(part) if kind == _XLSB_SHEET]
    else:
        sheets = [(each["id"], each["name"]) for each in _elements(part, "sheet") if "id" in each]
    for link, name in sheets:
        if paths.get(link) in names:
            (_scan_xlsb if binary else _scan_xlsx)(
                archive.open(names[paths[link]]), new_sheet(name)
            )
    return None


@cache
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _parse(parser: Any, part: IO[bytes], start: Callable[..., None]) -> None:
    parser.StartElementHandler = start
    # XML forbids control characters, but some programs write them and the library takes them.
    while chunk := part.read(_CHUNK):
        parser.Parse(chunk.translate(None, _CONTROLS))


def _elements(part: IO[bytes], wanted: str) -> list[dict[str, str]]:
    found = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if _local(tag) == wanted:
            found.append({_local(name): value for name, value in attributes.items()})

    _parse(expat.ParserCreate(), part, start)
    return found


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(letters[::-1])) - 1


def _scan_xlsx(part: IO[bytes], add: Add) -> None:
    """A row or a cell that does not say where it is follows the last."""
    parser = expat.ParserCreate()
    row, column, kind, formula = -1, -1, "", False
    texts: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, kind, formula
        if (tag := _local(tag)) == "c":
            kind, formula, column = attributes.get("t", ""), False, column + 1
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                row, column = int(place[len(letters) :]) - 1, _column_number(letters.upper())
        elif tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
        elif tag in ("v", "is", "f"):
            if tag == "f" or formula or kind == "e":
                # Only these cells' texts matter, and listening to all would double the time.
                formula |= tag == "f"
                texts.clear()
                parser.CharacterDataHandler = None if tag == "f" else texts.append
                parser.EndElementHandler = end
            else:
                add(row, column, 1, "")

    def end(tag: str) -> None:
        if _local(tag) == "c":
            text = "".join(texts)
            error = text if kind == "e" else "" if text or kind == "str" else _NO_VALUE
            add(row, column, 1, error)
            parser.CharacterDataHandler = parser.EndElementHandler = None

    _parse(parser, part, start)


def _scan_ods(part: IO[bytes], new_sheet: NewSheet) -> None:
    """A row or a cell may stand for many alike. An error may be stored as 0, beside its text."""
    parser = expat.ParserCreate()
    add: Add = lambda *cell: None  # noqa: E731
    row, rows, column, columns, formula, valued = -1, 1, -1, 1, False, False
    texts: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal add, row, rows, column, columns, formula, valued
        if tag == "table:table":
            add, row = new_sheet(attributes.get("table:name", "")), -1
        elif tag == "table:table-row":
            rows = max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            row, column = row + rows, -1
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns = max(int(attributes.get("table:number-columns-repeated", 1)), 1)
            column += columns
            formula = "table:formula" in attributes
            valued = any(name.startswith("office:") for name in attributes)
            texts.clear()

    def end(tag: str) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell") and (formula or valued):
            text = "".join(texts).strip()
            error = text if formula and _ODS_ERROR.fullmatch(text) else ""
            add(row, column, rows * columns, error or ("" if valued else _NO_VALUE))

    parser.EndElementHandler, parser.CharacterDataHandler = end, texts.append
    _parse(parser, part, start)


def _xlsb_records(part: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """A record's kind and size have seven bits a byte, and the top bit set if more follow."""
    data, position = part.read(), 0
    while position < len(data):
        numbers = [0, 0]
        for i in (0, 1):
            for shift in (0, 7, 14, 21):
                byte, position = data[position], position + 1
                numbers[i] |= (byte & 0x7F) << shift
                if byte < 0x80:
                    break
        yield numbers[0], data[position : position + numbers[1]]
        position += numbers[1]


def _strings(data: bytes) -> tuple[str, str]:
    """Two texts, each after its length."""
    middle = 4 + 2 * struct.unpack_from("<I", data)[0]
    end = middle + 4 + 2 * struct.unpack_from("<I", data, middle)[0]
    return data[4:middle].decode("utf-16-le"), data[middle + 4 : end].decode("utf-16-le")


def _scan_xlsb(part: IO[bytes], add: Add) -> None:
    row = 0
    for kind, data in _xlsb_records(part):
        if kind == _XLSB_ROW:
            (row,) = struct.unpack_from("<I", data)
        elif kind in _XLSB_VALUES:
            error = _ERRORS.get(data[8], "#ERROR") if kind in _XLSB_ERRORS else ""
            add(row, struct.unpack_from("<I", data)[0], 1, error)


def _xls_records(book: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while position + 4 <= len(book):
        kind, size = struct.unpack_from("<HH", book, position)
        if kind == _XLS_END:
            return
        position += 4 + size
        yield kind, book[position - size : position]


def _scan_xls(book: bytes, new_sheet: NewSheet) -> None:
    is_biff8 = book[4:6] == b"\x00\x06"  # Excel 97 and later.
    for kind, sheet in _xls_records(book, 0):
        if kind == _XLS_PASSWORD:
            raise ValueError("it has a password")
        if kind != _XLS_SHEET:
            continue
        wide = is_biff8 and sheet[7] & 1
        name = sheet[7 + is_biff8 :][: sheet[6] * (1 + wide)]
        add = new_sheet(name.decode("utf-16-le" if wide else "latin-1"))
        for kind, data in _xls_records(book, struct.unpack_from("<I", sheet)[0]):
            if kind == _XLS_EXTENT and len(data) == 14:
                # The library reserves room for as many cells as are declared here.
                first, end, left, right = struct.unpack_from("<IIHH", data)
                if max(first, end) > 2**16 or max(left, right) > 2**8 + 1 or 0 < end < first:
                    raise ValueError("a sheet declares more cells than it can have")
            elif kind in _XLS_VALUES:
                row, column = struct.unpack_from("<HH", data)
                cells = (len(data) - 6) // 6 if kind == _XLS_NUMBERS else 1
                error = ""
                if kind == _XLS_FLAG_OR_ERROR and data[7]:
                    error = _ERRORS.get(data[6], "#ERROR")
                elif kind == _XLS_FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":
                    error = _ERRORS.get(data[8], "#ERROR")
                add(row, column + cells - 1, cells, error)


def _workbook_stream(file: bytes) -> bytes:
    """xls is a small file system, [MS-CFB], in which tables link each stream's sectors."""

    def numbers(data: bytes) -> tuple[int, ...]:
        return struct.unpack_from(f"<{len(data) // 4}I", data)

    def linked(first: int, table: tuple[int, ...], data: bytes, size: int) -> bytes:
        sectors = []
        while first < len(table):
            sectors.append(data[first * size : (first + 1) * size])
            first = table[first]
            if len(sectors) > len(table):
                raise ValueError("its sectors run in a circle")
        return b"".join(sectors)

    size = 4096 if file[30] == 12 else 512
    body, header = file[size:], numbers(file[:512])
    tables, directory, small_limit, small_table, more = (header[i] for i in (11, 12, 14, 15, 17))
    if max(tables, header[10], header[16], header[18]) > len(file) // size:
        raise ValueError("it declares more sectors than it has")
    places = list(header[19:])
    for _ in range(header[18]):
        *further, more = numbers(body[more * size :][:size])
        places += further
    table = numbers(b"".join(body[i * size : (i + 1) * size] for i in places[:tables]))
    entries = list(struct.iter_unpack("<64s52xII4x", linked(directory, table, body, size)))
    for name, first, length in entries:
        if name.decode("utf-16-le", "ignore").partition("\0")[0] in ("Workbook", "Book"):
            if max(length, entries[0][2]) > len(file):
                raise ValueError("it declares more bytes than it has")
            if length >= small_limit:
                return linked(first, table, body, size)[:length]
            small = linked(entries[0][1], table, body, size)
            return linked(first, numbers(linked(small_table, table, body, size)), small, 64)[
                :length
            ]
    raise ValueError("it holds no sheets, as if it had a password")
