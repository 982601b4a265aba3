"""Tables as the bytes of archives, workbooks and Parquet."""

import io
import struct
import tarfile
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt

# The cell that these writers store as an error.
ERROR = "#REF!"


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("./a.csv")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return stream.getvalue()


def workbook(corner=None, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if corner:
            sheet[corner] = 1
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def parquet(columns, **how):
    pq.write_table(pa.table(columns), stream := io.BytesIO(), **how)
    return stream.getvalue()


def xlsx(cells):
    """Each of these takes one sheet's cells by (row, column), from 0."""
    book = openpyxl.Workbook()
    for (row, column), value in cells.items():
        book.active.cell(row + 1, column + 1, value)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xls(*sheets):
    book = xlwt.Workbook()
    for number, cells in enumerate(sheets):
        sheet = book.add_sheet(f"Ü{number}€")
        for (row, column), value in cells.items():
            if value == ERROR:
                sheet.row(row).set_cell_error(column, value)
            else:
                sheet.write(row, column, value)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xlsb(cells):
    def record(kind, data=b""):
        mark = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*mark, len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for (row, column), value in sorted(cells.items()):
        sheet += record(0, struct.pack("<I13x", row))
        place = struct.pack("<I4x", column)
        if value == ERROR:
            sheet += record(3, place + bytes([23]))
        elif isinstance(value, str):
            sheet += record(6, place + text(value))
        else:
            sheet += record(5, place + struct.pack("<d", value))
    names = record(156, bytes(8) + text("rId1") + text("A"))
    link = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    return zipped(
        {
            "_rels/.rels": link.format(kinds + "officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": record(131) + names + record(144) + record(157) + record(132),
            "xl/_rels/workbook.bin.rels": link.format(kinds + "worksheet", "worksheets/a.bin"),
            "xl/worksheets/a.bin": sheet + record(146) + record(130),
        }
    )


def ods(cells):
    def gap(part, attribute, count):
        return f'<table:table-{part} table:number-{attribute}-repeated="{count}">' * (count > 0)

    def cell(value):
        if value == ERROR:
            stored = 'table:formula="of:=#REF!" office:value-type="float" office:value="0"'
        elif isinstance(value, str):
            stored = 'office:value-type="string"'
        else:
            stored = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {stored}><text:p>{value}</text:p></table:table-cell>"

    body, next_row = "", 0
    for row in sorted({row for row, _ in cells}):
        if empty := gap("row", "rows", row - next_row):
            body += empty + "<table:table-cell/></table:table-row>"
        body, next_row, next_column = body + "<table:table-row>", row + 1, 0
        for column in sorted(column for each, column in cells if each == row):
            body += gap("cell", "columns", column - next_column).replace(">", "/>")
            body, next_column = body + cell(cells[row, column]), column + 1
        body += "</table:table-row>"
    content = f'<office:body><table:table table:name="A">{body}</table:table></office:body>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": content})


def cells_of(rows):
    return {(i, j): value for i, row in enumerate(rows) for j, value in enumerate(row)}
