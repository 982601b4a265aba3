import bz2
import datetime
import gzip
import io
import json
import lzma
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from made_up_chains import TIDY, noted, numbers_of, read, tidy_rows
from made_up_files import parquet, tarred, workbook, zipped

from ratlookup._chains import ChainError
from ratlookup._chains.source import compression, containers, formats, records

CSV = TIDY.encode()
HEADER, *ROWS = tidy_rows()
DAY = datetime.date.fromisoformat
TYPED = [[DAY(d), DAY(e), float(k), kind, float(b), float(a)] for d, e, k, kind, b, a in ROWS]
RECORDS = [
    dict(zip(HEADER, [*row[:2], *t[2:]], strict=True)) for row, t in zip(ROWS, TYPED, strict=True)
]
COLUMNS = {name: [record[name] for record in RECORDS] for name in HEADER}


BOOK = workbook(Quotes=[[], [None, "Some title"], *([None, *row] for row in [HEADER, *TYPED])])
STAMPS = pa.array(np.array(COLUMNS["expiry"], "datetime64[ns]"))
FORMS = {
    "gzip": gzip.compress(CSV[:99]) + gzip.compress(CSV[99:]),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(TIDY.encode("utf-16")),
    "zip": zipped({"d/": "", "d/a.txt": CSV, "__MACOSX/d/._a.txt": "x", ".DS_Store": "x"}),
    "tar": tarred(CSV),
    "workbook": BOOK,
    "workbook with a note": workbook(About=[["Made up"], ["today"]], Quotes=[HEADER, *TYPED]),
    "zipped workbook": zipped({"a.xlsx": BOOK}),
    "parquet": parquet(COLUMNS | {"expiry": STAMPS, "book": [[1.5]] * 20}),
    "gzipped parquet": gzip.compress(parquet(COLUMNS)),
    "json": json.dumps(RECORDS, indent=1).encode("utf-16"),
    "json lines": gzip.compress("\n".join(map(json.dumps, RECORDS)).encode()),
    "wrapped json": json.dumps({"ok": 1, "result": [{"options": RECORDS}]}).encode(),
    "json rows": json.dumps({"columns": HEADER, "index": [0] * 20, "data": ROWS}).encode(),
    "json columns": json.dumps(COLUMNS).encode(),
}


class Pipe(io.RawIOBase):
    def __init__(self, data):
        self.data = io.BytesIO(data)

    def read(self, size):
        return self.data.read(min(size, 3))


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("stream", [io.BytesIO, Pipe])
def test_every_format_gives_the_same_doubles(name, stream):
    assert numbers_of(read(stream(FORMS[name]))) == numbers_of(read(TIDY))


@pytest.mark.parametrize("name", FORMS)
def test_damage_gives_an_error_or_a_reading_but_no_crash(name):
    data, rng = FORMS[name], np.random.default_rng(0)
    with pytest.raises(ChainError):
        read(data[: len(data) // 2])
    for position in rng.integers(len(data), size=12):
        try:
            chain = read(data[:position] + b"\xf7" + data[position + 1 :])
        except ChainError:
            continue
        assert chain.strike.size == 20


@pytest.mark.parametrize(
    ("data", "first", "wanted"),
    [
        (zipped({"notes": "x", "b.csv": CSV}), "b.csv", "b.csv"),
        (workbook(Notes=[["x", "y"]] * 2, Quotes=[HEADER, *TYPED]), "Quotes", "Quotes"),
        (
            zipped({"a.xlsx": workbook(N=[["x", "y"]] * 2, Q=[HEADER, *TYPED]), "b": "x"}),
            "a.xlsx",
            "a.xlsx/Q",
        ),
    ],
    ids=range(3),
)
def test_one_of_several_tables_must_be_chosen(data, first, wanted):
    with pytest.raises(ChainError, match=f"holds 2 tables.*--sheet {first}$"):
        read(data)
    with pytest.raises(ChainError, match="but not 'other'"):
        read(data, sheet="other")
    assert numbers_of(read(data, sheet=wanted)) == numbers_of(read(TIDY))


def test_a_choice_among_one_table_is_not_ignored():
    with pytest.raises(ChainError, match="leave --sheet out"):
        read(TIDY, sheet="a")


def test_a_typed_number_has_one_reading():
    rows = [["strike", "kind", "years", "price"], [1.125, "c", 1, "0,5"], ["1,5", "c", 1, 0.25]]
    for decimal in (None, ","):
        chain = read(workbook(A=rows), spot=1, decimal=decimal)
        assert (chain.strike.tolist(), chain.price.tolist()) == ([1.125, 1.5], [0.5, 0.25])
    single = {"strike": [100], "kind": ["c"], "years": [1], "price": np.float32([4.1])}
    assert read(parquet(single), spot=100).price.tolist() == [4.1]


def test_a_workbook_counts_rows_and_columns_as_it_shows_them():
    rows = [
        [],
        [None, "Basis", "kind", "years", "price"],
        [None, 100, "c", 1, 5],
        [None, 90, "c", 1, "x"],
    ]
    chain = read(workbook(A=rows), spot=100, column={"strike": "#2"})
    assert chain.strike.tolist() == [100, 90]
    assert noted(chain, "row 4: 'x' in 'price'")


def test_json_records_may_nest_and_differ(monkeypatch):
    monkeypatch.setattr(records, "BLOCK_ROWS", 1)
    rows = [{"strike": 90, "CE": {"price": 11}}, {"strike": 100, "CE": None, "PE": {"price": 4}}]
    chain = read(json.dumps(rows), spot=100, expiry="1")
    np.testing.assert_array_equal(chain.price, [11, np.nan, np.nan, 4])


@pytest.mark.parametrize(
    ("module", "data"), [("python_calamine", BOOK), ("pyarrow.parquet", FORMS["parquet"])], ids="wp"
)
def test_a_missing_library_is_named(monkeypatch, module, data):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ChainError, match=r"pip install '\.\[files\]'"):
        read(data)


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda data: gzip.compress(data) + gzip.compress(b"\n"),
        lambda data: lzma.compress(data, preset=0),
        lambda data: lzma.compress(data, preset=0) + bytes(4),
        lambda data: zipped({"a": data}),
        lambda data: parquet(
            {"strike": pa.DictionaryArray.from_arrays([0] * 2000, ["9" * 20_000])}
        ),
        lambda data: workbook(corner="Z30000", A=[HEADER]),
    ],
    ids=["gzip", "two gzips", "xz", "padded xz", "zip", "parquet", "workbook"],
)
def test_the_limit_is_on_unpacked_bytes_and_is_met_without_holding_them(monkeypatch, pack):
    packed = pack(b"strike,memo\n" + (b"100," + b"x" * 996 + b"\n") * 21_000)
    monkeypatch.setattr(containers, "MAX_BYTES", 20_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(ChainError, match="limit of 20,000,000 bytes"):
            read(packed)
        assert tracemalloc.get_traced_memory()[1] < 8_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_measuring_a_stream_loses_none_of_it(monkeypatch, pack):
    monkeypatch.setattr(formats, "_CHUNK", 64)
    monkeypatch.setattr(compression, "_CHUNK", 64)
    monkeypatch.setattr(compression, "_KEPT_UNMEASURED", 200)
    assert numbers_of(read(pack(CSV))) == numbers_of(read(TIDY))


def test_endless_layers_are_refused():
    data = CSV
    for _ in range(6):
        data = gzip.compress(data)
    with pytest.raises(ChainError, match="packed more than"):
        read(data)


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_parquet_text_as_differences(monkeypatch, encoding):
    how = {"use_dictionary": False, "column_encoding": {"kind": encoding}}
    assert numbers_of(read(parquet(COLUMNS, **how))) == numbers_of(read(TIDY))
    monkeypatch.setattr(containers, "MAX_BYTES", 100_000)
    with pytest.raises(ChainError, match="limit of"):
        read(parquet({"kind": ["c" * 1000] * 200}, **how))


@pytest.mark.parametrize(
    "dtype", [pa.date32(), pa.timestamp("s"), pa.duration("s"), pa.list_(pa.date32())], ids=str
)
def test_a_time_beyond_the_calendar_is_harmless_where_unused(dtype):
    end = {pa.date32(): 2**31 - 1, pa.list_(pa.date32()): [2**31 - 1]}.get(dtype, 2**50)
    chain = read(parquet(COLUMNS | {"until": pa.array([end] * 20, dtype)}))
    assert numbers_of(chain) == numbers_of(read(TIDY))


def test_a_range_index_is_a_column_while_it_fits_the_rows(monkeypatch):
    monkeypatch.setattr("ratlookup._chains.source.parquet._BLOCK_CELLS", 4)
    index = pd.RangeIndex(90, 105, 5, name="strike")
    table = pa.Table.from_pandas(pd.DataFrame({"kind": "c", "years": 1, "price": [9, 6, 4]}, index))
    assert read(parquet(table), spot=100).strike.tolist() == [90, 95, 100]
    with pytest.raises(ChainError, match="no strike"):
        read(parquet(table.slice(1)), spot=100)


@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, pd.DataFrame.to_excel])
@pytest.mark.parametrize("levels", [[0, 1], [1, 0]])
def test_a_pivot_table(write, levels):
    frame = pd.DataFrame(RECORDS).pivot(index=["date", "expiry", "strike"], columns="kind")
    write(frame.reorder_levels(levels, axis=1).sort_index(axis=1), stream := io.BytesIO())
    assert numbers_of(read(stream.getvalue())) == numbers_of(read(TIDY))


def test_a_pivot_table_of_strikes_alone():
    frame = pd.DataFrame(RECORDS[:10]).pivot(index="strike", columns="kind", values=["bid", "ask"])
    chain = read(frame.to_csv(), date=ROWS[0][0], expiry=ROWS[0][1])
    assert chain.price.tolist() == read(TIDY).price[:10].tolist()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("chunk", [7, 2**18])
def test_every_stream_is_read_or_the_file_is_refused(monkeypatch, pack, chunk):
    monkeypatch.setattr(compression, "_CHUNK", chunk)
    half = CSV.index(b"\n", len(CSV) // 2) + 1
    first, second = pack(CSV[:half]), pack(CSV[half:])
    for padding in (b"", bytes(4), bytes(40)):
        assert numbers_of(read(first + padding + second + padding)) == numbers_of(read(TIDY))
    middle = len(second) // 2
    for damaged in (b"?" + second[1:], second[:middle] + b"??" + second[middle + 2 :], second[:-1]):
        with pytest.raises(ChainError, match="damaged"):
            read(first + damaged)


@pytest.mark.parametrize(
    "title",
    [
        '{"source": "vendor"}',
        '{"source": "vendor"},,,,,',
        '{"source": "vendor"} as of today',
        '{\n "source": "vendor",\n "rows": [1, 2]\n}',
        '[{"strike": 1, "bid": 2}]\n\n{"page": 1}',
        '{"vendor" export',
        "[] {}",
        "ARROW1 options",
        "x" * 256 + "Mustar d",
    ],
    ids=range(9),
)
@pytest.mark.parametrize("header", [",".join(HEADER), ",".join(f'"{name}"' for name in HEADER)])
def test_a_title_that_looks_like_another_format(title, header):
    text = "\n".join([title, header, TIDY.partition("\n")[2]])
    assert numbers_of(read(text)) == numbers_of(read(TIDY))
