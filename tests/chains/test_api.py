import dataclasses
import datetime
import inspect
import io
import pickle

import numpy as np
import pandas as pd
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
    with pytest.raises(TypeError, match="a path, an open file or a DataFrame"):
        rl.read_chain([1, 2])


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
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(rl.ChainError, match=message):
        rl.read_chain(io.StringIO(TIDY), **keywords)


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
