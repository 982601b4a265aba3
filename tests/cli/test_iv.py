import io
import re
import sys
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from made_up_chains import EXPIRIES, RATE, TIDY, forward_at, smile, with_columns

import ratlookup as rl
from ratlookup._chains.source import delimited
from ratlookup._cli import output

RESULTS = ["strike", "kind", "years", "price", "vol", "status", "forward", "discount"]


@pytest.mark.parametrize("options", ["", "--spot 1200 --rate 4% --dividend 0.01", "--rate 0.04"])
def test_a_chain_gives_its_smile_forwards_and_discounts(run, options):
    outcome = run(f"iv chain.csv {options}", TIDY)
    assert list(outcome.rows[0]) == [*RESULTS, "date", "expiry", "bid", "ask"]
    assert outcome.column("kind") == ["call", "put"] * 10
    for row in outcome.rows:
        years = EXPIRIES[row["expiry"]]
        assert float(row["years"]) == years
        assert float(row["vol"]) == pytest.approx(smile(float(row["strike"])), abs=1e-7)
        assert float(row["forward"]) == pytest.approx(forward_at(years), rel=1e-8)
        assert float(row["discount"]) == pytest.approx(np.exp(-RATE * years), rel=1e-7)
    assert outcome.err.endswith("20 options: 20 ok\n")


@pytest.mark.parametrize("level", ["spot", "forward"])
def test_a_clean_file_gives_the_librarys_very_doubles(run, level):
    rng = np.random.default_rng(0)
    terms = {
        "strike": rng.uniform(120, 200, 50),
        "expiry": rng.uniform(0.01, 2, 50),
        level: rng.uniform(90, 100, 50),
        "rate": rng.uniform(-0.01, 0.05, 50),
    } | ({"dividend": rng.uniform(0, 0.03, 50)} if level == "spot" else {})
    price = 10.0 ** rng.uniform(-200, 1, 50)
    lines = [",".join(["kind", "price", *terms])]
    lines += [",".join(["C", *map(repr, row)]) for row in np.c_[price, *terms.values()].tolist()]
    outcome = run("iv chain.csv", "\n".join(lines))
    assert outcome.column("price", float) == price.tolist()
    assert outcome.column("vol", float) == rl.implied_vol(price, **terms).tolist()


def test_every_bad_row_gets_its_status_and_loses_nothing(run):
    text = (
        "price,spot,strike,expiry,rate,kind,vol,status,input_vol\n"
        "105,3580,3575,0.14,-0.006,put,a,ok,x\n"
        "105,3580,3575,0.14,-0.6,put,b,below_intrinsic,x\n"
        "100,100,90,1,0,call,c,above_maximum,x\n"
        "5,100,95,0,0.01,call,d,expired,x\n"
        "cheap,100,95,1,0.01,call,e,invalid_input,x\n"
        "5,100,95,1,0.01,straddle,f,invalid_input,x\n"
        "5,100,1e999,1e999,0.01,call,g,invalid_input,x\n"
    )
    outcome = run("iv chain.csv", text)
    assert outcome.column("status") == outcome.column("input_status")
    assert float(outcome.rows[0]["vol"]) == pytest.approx(0.19844886263960027, rel=1e-13)
    assert outcome.column("vol")[1:] == [""] * 6
    assert outcome.column("input_input_vol") == list("abcdefg")
    assert outcome.column("input_vol") == ["x"] * 7
    assert outcome.rows[4]["input_price"] == "cheap"
    assert outcome.rows[5]["input_kind"] == "straddle"
    assert "7 options: 1 ok, 1 below_intrinsic, 1 above_maximum, 1 expired, 3 inv" in outcome.err


def test_an_expired_option_is_expired_without_a_forward(run):
    outcome = run("iv chain.csv", TIDY + "2026-01-14,2026-01-13,1200,call,1,2\n")
    assert outcome.column("status") == ["ok"] * 20 + ["expired"]


def test_each_side_carries_its_own_columns_across_blocks(run, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 20)
    text = "Calls,Vol,Last,Strike,Puts,Vol,Last,Memo\n" + "".join(
        f"c{k},{k + 1},20,{k},p{k},{k + 2},21,m{k}\n" for k in (90, 100, 110)
    )
    rows = run("iv chain.csv --spot 100 --expiry 1", text).rows
    names = ("strike", "kind", "price", "contract", "input_Vol", "Memo")
    assert [[row[name] for name in names] for row in rows[4:]] == [
        ["110", "call", "20", "c110", "111", "m110"],
        ["110", "put", "21", "p110", "112", "m110"],
    ]


def test_formulas_stay_text_and_numbers_stay_numbers(run):
    formulas = ["=1+1", "+cmd|x", "-2+3", "@SUM(A1)", "-A1"]
    others = ["-1.5", "+2%", "-1e-3", "-", "a=b", "é"]
    text = "strike,kind,years,price,=memo\n" + "".join(
        f"100,c,1,5,\t{cell}\n" for cell in formulas + others
    )
    cells = run("iv chain.csv --spot 100", text).column("'=memo")
    assert cells == ["'" + cell for cell in formulas] + others


def test_the_output_can_be_read_again(run):
    first = run("iv chain.csv", TIDY)
    again = run("iv chain.csv", first.out)
    assert again.column("vol", float) == pytest.approx(first.column("vol", float), rel=1e-12)


def test_standard_input(run, monkeypatch):
    data = TIDY.replace(",", ";").replace(".", ",").encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert run("iv -").column("vol") == run("iv chain.csv", TIDY).column("vol")


def test_one_column_option_takes_several_pairs(run):
    text = TIDY.replace("bid,ask", "Geld,Brief")
    outcome = run("iv --column bid=Geld ask=Brief chain.csv", text)
    assert outcome.column("vol") == run("iv chain.csv", TIDY).column("vol")


def test_a_negative_percentage(run):
    discounts = run("iv chain.csv --spot 1200 --rate -0.5%", TIDY).column("discount", float)
    assert discounts[0] == pytest.approx(np.exp(0.005 * 30 / 365), rel=1e-15)


def test_the_output_file_is_whole_or_untouched(run, monkeypatch):
    expected = run("iv chain.csv", TIDY).out
    assert run("iv chain.csv -o out.csv").out == ""
    assert Path("out.csv").read_text() == expected

    def disk_full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(output, "result_cells", disk_full)
    assert "No space left" in run("iv chain.csv -o out.csv").message
    assert Path("out.csv").read_text() == expected
    assert sorted(path.name for path in Path().iterdir()) == ["chain.csv", "out.csv"]


def test_progress_shows_only_on_a_terminal(run, monkeypatch):
    assert "\r" not in run("iv chain.csv", TIDY).err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "\rwriting 0% of 20 rows" in run("iv chain.csv").err


def test_a_file_cannot_steer_the_terminal(run):
    outcome = run("iv chain.csv", TIDY.replace("bid", "bid\x1b[2"))
    assert "bid=bid?[2" in outcome.err


def test_a_column_with_rivals_is_named(run):
    outcome = run("iv chain.csv --spot 100", "strike,kind,years,price,Last\n100,c,1,5,6\n")
    assert outcome.column("price") == ["5"]
    assert "columns: price=price (not Last)" in outcome.err


def test_parquet_output_has_types_and_nulls(run):
    text = with_columns("oi,memo", "12,=a") + "2026-01-14,2026-02-13,1200,other,1,2,,\n"
    expected = run("iv chain.csv", text).column("vol")
    assert run("iv chain.csv -o out.parquet").out == ""
    table = pq.read_table("out.parquet").to_pydict()
    assert table["vol"] == [float(cell) if cell else None for cell in expected]
    assert table["kind"][-3:] == ["call", "put", None]
    assert table["status"][-2:] == ["ok", "invalid_input"]
    assert (table["oi"][-2:], table["memo"][-2:]) == ([12, None], ["=a", None])
    run("price bs sigma=0.2 --spot 100 --strike 100 --expiry 1 -o out.parquet")
    assert pq.read_table("out.parquet")["vol"].to_pylist() == pytest.approx([0.2])


def test_parquet_output_names_its_library_before_the_work(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "pip install '.[files]'" in run("iv absent.csv -o out.parquet").message


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--kind 1", {"kind": 1}),
        ("--kind -1", {"kind": "P"}),
        ("--kind c --scale price=0.5", {"kind": "call", "scale": {"price": "0.5"}}),
        ("--kind c --scale STRIKE=1e0", {"kind": "call", "scale": {"Strike": "1e0"}}),
        ("--kind c --scale price=unit", {"kind": "call", "scale": {"price": "unit"}}),
        ("--kind c --rate 3%", {"kind": "call", "rate": "3%"}),
    ],
)
def test_a_flag_and_its_keyword_take_the_same_values(run, flags, keywords):
    outcome = run(f"iv chain.csv --spot 100 {flags}", "strike,years,price,unit\n100,1,5,2\n")
    chain = rl.read_chain("chain.csv", spot=100, **keywords)
    for name in ("price", "strike", "forward", "vol"):
        assert outcome.column(name, float) == getattr(chain, name).tolist()
    assert outcome.column("kind") == ["call" if chain.kind[0] == 1 else "put"]


@pytest.mark.parametrize("separator", [";", "\t", "\n"])
def test_no_formula_appears_where_a_spreadsheet_splits_otherwise(run, separator):
    cells = [f"see{separator}{piece}{separator}x" for piece in ("=1+1", ' ""@A1', "-2+3", "-1.5")]
    cells.append(f"-1{separator}2")
    text = "strike,kind,years,price,memo\n" + "".join(f'100,c,1,5,"{cell}"\n' for cell in cells)
    outcome = run("iv chain.csv --spot 100", text)
    kept = ["'=1+1", "' \"@A1", "'-2+3", "-1.5"]
    expected = [f"see{separator}{piece}{separator}x" for piece in kept] + [f"'-1{separator}2"]
    assert outcome.column("memo") == expected
    assert f'"{expected[-2]}"' in outcome.out


def test_a_long_read_shows_its_progress_on_a_terminal(run, monkeypatch, capsys):
    run("iv chain.csv", TIDY)

    def shown():
        rl.read_chain("chain.csv")
        return capsys.readouterr().err

    with monkeypatch.context() as patch:
        patch.setattr("ratlookup._chains.chain._LONG_READ_SECONDS", 0)
        assert shown() == ""
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
        assert re.fullmatch(r"\rreading: 21 rows\r.*terms.*forwards of 20 options\r +\r", shown())
        patch.setattr("ratlookup._chains.chain._LONG_READ_SECONDS", 3600)
        assert shown() == ""
    monkeypatch.setattr(sys, "stderr", None)
    assert len(rl.read_chain("chain.csv")) == 20
