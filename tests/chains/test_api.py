import dataclasses
import datetime
import inspect
import io
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from made_up_chains import DIVIDEND, RATE, SPOT, TIDY, forward_at, smile, with_columns

import ratlookup as rl
from ratlookup._chains import ChainOptions
from ratlookup._cli.arguments import parse

ARRAYS = ["price", "strike", "expiry", "kind", "forward", "discount"]


def frame_of(text=TIDY, **settings):
    return pd.read_csv(io.StringIO(text), **settings)


def assert_true(chain):
    vols = rl.implied_vol(chain.price, **chain.terms)
    np.testing.assert_allclose(vols, list(map(smile, chain.strike)), atol=1e-7)
    np.testing.assert_allclose(chain.forward, list(map(forward_at, chain.expiry)), rtol=1e-8)
    np.testing.assert_allclose(chain.discount, np.exp(-RATE * chain.expiry), rtol=1e-7)
    assert chain.kind.tolist() == [1, -1] * 10


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(TIDY)
    dated = frame_of(parse_dates=["date", "expiry"])
    frames = (frame_of(), dated.convert_dtypes(), dated.set_index(["expiry", "strike"]))
    with path.open() as text, path.open("rb") as binary:
        for source in (path, str(path), text, binary, *frames, dated.astype("category")):
            assert_true(rl.read_chain(source))
        assert [text.closed, binary.closed] == [False, False]
    with pytest.raises(TypeError, match=r"an open file or a pandas DataFrame, not list$"):
        rl.read_chain([1, 2])
    with pytest.raises(TypeError, match=r"not pyarrow.Table; convert it with \.to_pandas"):
        rl.read_chain(pa.table(frame_of()))


def test_a_path_may_start_at_home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    (tmp_path / "a.csv").write_text(TIDY)
    assert_true(rl.read_chain("~/a.csv"))


def test_text_may_be_kept_as_bytes():
    frame = frame_of()
    frame["kind"] = frame["kind"].str.encode("ascii")
    for source in (frame, io.BytesIO(frame.to_parquet())):
        assert_true(rl.read_chain(source))


def test_nothing_is_imported_that_a_fork_would_not_wait_for(tmp_path):
    frame = frame_of().assign(wait=pd.Timedelta(1))
    frame.to_csv(tmp_path / "1.zip", encoding="utf-16")
    frame.to_excel(tmp_path / "2.xlsx")
    frame.to_parquet(tmp_path / "3.parquet")
    program = """
import os, sys
import ratlookup as rl
from ratlookup._support.first_use import FIRST_USE

class Finder:
    def find_spec(self, name, *rest):
        if not FIRST_USE._is_owned() and not f"{name}.".startswith("numpy.ma."):
            print("imports", name)
sys.meta_path.insert(0, Finder())
for name in sorted(os.listdir(sys.argv[1])):
    chain = rl.read_chain(os.path.join(sys.argv[1], name))
print(len(rl.read_chain(chain.to_pandas()).to_pandas()))
"""
    done = subprocess.run([sys.executable, "-c", program, tmp_path], capture_output=True, text=True)
    assert done.stdout == "20\n", done.stderr


def test_the_keywords_are_the_commands_options():
    keywords = set(inspect.signature(rl.read_chain).parameters) - {"source"}
    options = set(vars(parse(["iv", "-"]))) - {"file", "handler", "output", "plot", "table"}
    assert keywords == options == {field.name for field in dataclasses.fields(ChainOptions)}


@pytest.mark.parametrize(
    "date",
    [
        "2026-01-14",
        datetime.date(2026, 1, 14),
        pd.Timestamp("2026-01-14"),
        np.datetime64("2026-01-14", "ns"),
    ],
)
def test_keywords_take_pythons_own_types(date):
    frame = frame_of().drop(columns="date")
    assert_true(rl.read_chain(frame, date=date, spot=np.int64(SPOT), rate="4%", dividend=DIVIDEND))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"spot": -1}, "spot must be positive"),
        ({"spot": [1, 2]}, "one finite number"),
        ({"rate": np.nan}, "one finite number"),
        ({"rate": 4}, "looks like a percentage; write 0.04"),
        ({"spot": 1, "forward": 1}, "spot= or forward=, not both"),
        ({"kind": "straddle"}, "kind='straddle' is unknown"),
        ({"column": {"delta": "bid"}}, "the names are strike"),
        ({"scale": {"strike": 0}}, "needs a positive number"),
        ({"ignore": "absent"}, "no 'absent' among"),
        ({"ignore": ["bid"], "column": {"bid": "bid"}}, "both chosen as the bid and ignored"),
        ({"column": "bid"}, r"must be a mapping, as in column=\{'price': 'Last'\}"),
        ({"column": {1: 2}}, "the names are strike"),
        ({"scale": 0.01}, "must be a mapping"),
        ({"scale": {"price": None}}, "one finite number"),
        ({"scale": {"price": ...}}, r"put a value in place of \.\.\. in scale="),
        ({"date": ...}, r"put a value in place of \.\.\. in date="),
        ({"date": frame_of()["date"]}, "date must be one value"),
        ({"date": np.datetime64("2026-01")}, "date='2026-01' is not a date"),
        ({"ignore": 9}, "no '9' among"),
        ({"sheet": 0}, "it is not '0'"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(rl.ChainError, match=message) as caught:
        rl.read_chain(io.StringIO(TIDY), **keywords)
    assert caught.value.remedies == []  # What was refused is not offered.


def test_a_kind_may_be_a_sign_as_in_a_lookup():
    puts = frame_of().query("kind == 'put'").drop(columns="kind")
    assert rl.read_chain(puts, kind=-1, spot=SPOT, ignore=None).kind.tolist() == [-1] * 10


def test_a_keyword_that_may_be_in_another_unit_is_noted():
    frame = frame_of().iloc[:10].drop(columns="expiry")

    def doubts(**keywords):
        return [n for n in rl.read_chain(frame, spot=SPOT, **keywords).notes if "read as" in n]

    assert doubts(expiry=30, dividend=0.5) == [
        "dividend=0.5 is read as 50% a year; write '0.5%' for a percentage",
        "the expiry is read as 30 years; if it is days, give expiry=0.08219178",
    ]
    assert doubts(expiry=1, rate="50%") == doubts(expiry=2.5, rate=0.04) == []


def test_an_expirys_hours_are_not_dropped_unsaid():
    frame = frame_of().assign(date="2026-02-12 00:00Z", expiry=lambda f: f["expiry"] + " 08:00Z")
    chain = rl.read_chain(frame)
    assert chain.expiry[0] == 1 / 365
    assert any("only whole days are counted" in note for note in chain.notes)
    timed = rl.read_chain(frame, date=pd.Timestamp("2026-02-12", tz="UTC"))
    assert timed.expiry[0] == pytest.approx(32 / 24 / 365, rel=1e-15)
    assert not any("whole days" in note for note in timed.notes)


def test_a_chain_without_pairs_offers_a_spot_or_a_forward():
    with pytest.raises(rl.ChainError) as caught:
        rl.read_chain(frame_of().query("kind == 'put'"))
    assert caught.value.remedies == [{"spot": ...}, {"forward": ...}]


def test_an_errors_remedies_are_keywords_that_work():
    frame = frame_of().assign(**{"bid_{eod}": 1.0})
    with pytest.raises(ValueError, match=r"bid_\{eod\}.*with column=\{'bid': 'bid'\}") as caught:
        rl.read_chain(frame)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (type(error), str(error)) == (rl.ChainError, str(caught.value))
    assert_true(rl.read_chain(frame, **error.remedies[0]))


def test_notes_name_keywords():
    notes = rl.read_chain(io.StringIO(with_columns("fwd", "1100"))).notes
    assert "give ignore='fwd' to use parity's" in notes[-1]
    assert "--" not in "".join(notes)


def test_the_result_is_immutable_and_pickles():
    chain = pickle.loads(pickle.dumps(rl.read_chain(io.StringIO(TIDY))))
    assert_true(chain)
    for values in (*(getattr(chain, name) for name in ARRAYS), *chain.terms.values()):
        with pytest.raises(ValueError, match="read-only"):
            values[0] = 0
    with pytest.raises(AttributeError):
        chain.price = 0
    with pytest.raises(TypeError):
        chain.terms["rate"] = 0
    table = chain.to_pandas()
    table.loc[0, "price"] = 0
    assert_true(chain)


def test_to_pandas_adds_the_other_columns_as_numbers_where_they_are():
    text = with_columns("oi,code,memo", '"1,234",007,a')
    table = rl.read_chain(io.StringIO(text)).to_pandas()
    assert list(table) == [*ARRAYS, "date", "input_expiry", "bid", "ask", "oi", "code", "memo"]
    assert table.iloc[0][["kind", "oi", "code", "memo"]].tolist() == ["call", 1234, "007", "a"]
    assert table["bid"].tolist() == frame_of()["bid"].tolist()


def test_a_frame_keeps_its_rows_index_and_types():
    frame = frame_of(parse_dates=["date"]).set_axis(range(100, 120))
    frame.loc[120] = None
    chain = rl.read_chain(frame)
    dates, frame["date"] = frame["date"].copy(), 0
    pd.testing.assert_series_equal(chain.to_pandas()["date"], dates)
    assert np.isnan(chain.price).tolist() == [False] * 20 + [True]
    assert "row 20: 'strike' is missing" in chain.notes


def test_a_pivoted_frame():
    frame = frame_of().pivot(index=["date", "expiry", "strike"], columns="kind")
    chain = rl.read_chain(frame)
    assert_true(chain)
    assert chain.to_pandas()["bid"].tolist() == frame_of()["bid"].tolist()
