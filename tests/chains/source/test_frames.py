"""A typed column reads as its values would, were each written out as text."""

import datetime
import decimal
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from made_up_chains import last_column, read

import ratlookup as rl
from ratlookup._chains import numbers
from ratlookup._chains.source import parquet

TERMS = {"strike": [90, 100, 110], "kind": "call", "years": 1}
SINGLE = np.float32([4.1, np.nan, 1.234])
NOON = datetime.datetime(2026, 1, 14, 12, tzinfo=datetime.UTC)
EAST = datetime.timezone(datetime.timedelta(hours=1))


def frame_with(**columns):
    return pd.DataFrame(TERMS | columns)


@pytest.mark.parametrize(
    "price",
    [
        SINGLE,
        pd.array(SINGLE, "Float32"),
        pd.array(SINGLE, "float32[pyarrow]"),
        pd.Categorical(SINGLE),
        pd.arrays.SparseArray(SINGLE),
        pd.Series(list(SINGLE), dtype=object),
        np.float16([4.1, np.nan, 1.234]),
    ],
    ids=["numpy", "nullable", "arrow", "category", "sparse", "object", "half"],
)
def test_single_precision_is_not_widened(price):
    frame = frame_with(price=price)
    np.testing.assert_array_equal(rl.read_chain(frame, spot=100).price, [4.1, np.nan, 1.234])


def test_single_precision_in_an_index_is_not_widened():
    frame = frame_with(price=5, strike=np.float32([4.1, 4.2, 4.3])).set_index("strike")
    assert rl.read_chain(frame, spot=4).strike.tolist() == [4.1, 4.2, 4.3]


@pytest.mark.parametrize(
    ("memo", "texts"),
    [
        ([1.5, np.inf, 1.234], ["1.5", "inf", "1.2340"]),
        (pd.array([2**60 + 1, None, 2**60], "Int64"), [str(2**60 + 1), "", str(2**60)]),
        (np.uint64([2**64 - 1, 0, 0]), [str(2**64 - 1), "0", "0"]),
        ([True, False, True], ["True", "False", "True"]),
        ([" a", "a ", "b"], ["a", "a", "b"]),
        (["a\0b", "c", "d"], ["ab", "c", "d"]),
        (pd.Categorical(["b", None, "a"], ["z", "a", "b"]), ["b", "", "a"]),
        ([None] * 3, [""] * 3),
        ([[1], None, [1]], ["[1]", "", "[1]"]),
        (pd.array([[1], None, [1]], pd.ArrowDtype(pa.list_(pa.int64()))), ["[1]", "", "[1]"]),
        ([decimal.Decimal("1.25")] * 3, ["1.25"] * 3),
        ([NOON.date(), None, NOON.date()], ["2026-01-14", "", "2026-01-14"]),
        (pd.to_datetime(["2026-01-14 12:00", None, None]), ["2026-01-14 12:00:00", "", ""]),
    ],
)
@pytest.mark.parametrize("block_cells", [None, 1, 1000], ids=["frame", "short blocks", "parquet"])
def test_each_type_keeps_its_text(monkeypatch, memo, texts, block_cells):
    source = frame_with(price=5, memo=memo)
    if block_cells:
        monkeypatch.setattr(parquet, "_BLOCK_CELLS", block_cells)
        pq.write_table(pa.Table.from_pandas(source), stream := io.BytesIO())
        source = stream.getvalue()
    assert last_column(read(source, spot=100)) == texts


def test_objects_that_are_equal_but_read_otherwise_stay_apart():
    for memo in ([1, True, 2], [NOON, NOON.astimezone(EAST), NOON]):
        frame = frame_with(price=5, memo=pd.Series(memo, dtype=object))
        assert last_column(read(frame, spot=100)) == list(map(str, memo))


def test_infinity_is_no_price():
    chain = rl.read_chain(frame_with(price=[5, -np.inf, np.inf]), spot=100)
    assert np.isnan(chain.price).tolist() == [False, True, True]
    assert "row 1 and 1 more: '-inf' in 'price' is not a number" in chain.notes


@pytest.mark.parametrize("stored", [False, True], ids=["frame", "parquet"])
def test_numbers_are_not_spelled_out_to_be_read(monkeypatch, stored):
    strike = np.linspace(50, 150, 5000)
    call, put = 1000 / strike, strike / 10
    frame = pd.DataFrame({"strike": strike, "call_bid": call, "call_ask": call + 1})
    frame = frame.assign(put_bid=put, put_ask=put + 1, delta=strike / 200, years=1)
    spelled, spell = [], numbers.number_text
    monkeypatch.setattr(numbers, "number_text", lambda value: spelled.append(value) or spell(value))
    source = io.BytesIO(frame.to_parquet()) if stored else frame
    chain = rl.read_chain(source, spot=100, scale={"price": 1})
    np.testing.assert_allclose(chain.price[1::2], put + 0.5)
    assert len(spelled) < 500


def test_parquet_with_nulls_is_read_without_importing_pandas(tmp_path):
    frame_with(price=SINGLE, memo=["a", None, "b"]).to_parquet(tmp_path / "chain")
    program = (
        "import sys, ratlookup as rl; "
        "print(rl.read_chain(sys.argv[1], spot=100).price.tolist(), 'pandas' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", program, tmp_path / "chain"], text=True)
    assert output.strip() == "[4.1, nan, 1.234] False"
