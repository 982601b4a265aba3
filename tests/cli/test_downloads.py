"""Made-up files in the shapes of real downloads, read as their messages say to."""

import re
import shlex
from pathlib import Path

import pytest

DATA = Path(__file__).parents[1] / "data" / "chains"
FORWARD = 101.0022


@pytest.fixture
def iv(run):
    return lambda name, *words: run(["iv", str(DATA / name), *words])


def first_remedy(text):
    return shlex.split(re.search(r"--(?!rate\b)[a-z-]+ (?:'[^']*'|\S+)", text)[0])


def assert_right(outcome, count, vol=0.25, forward=FORWARD):
    assert outcome.column("vol", float) == pytest.approx([vol] * count, abs=2e-5)
    assert forward is None or outcome.column("forward", float) == pytest.approx(
        [forward] * count, abs=2e-4
    )


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("udiff_stale_close.csv", "", 8),
        ("bhav_stale_close.csv", "", 8),
        ("settlement_no_quotes.csv", "", 8),
        ("one_sided.csv", "", 8),
        ("two_underlying_columns.csv", "", 8),
        ("one_side_chosen.csv", "--column price=prijs_call --spot 100 --rate 4%", 10),
        ("by_position.csv", "--column strike=#1", 8),
        (
            "chinese_two_rows.csv",
            "--column strike=行权价 price=最新价 --expiry 2026-05-05 --date 2026-02-03",
            10,
        ),
        *((f"chain.{end}", "", 8) for end in ("csv.gz", "csv.zip", "xlsx", "parquet", "json")),
    ],
)
def test_read_at_the_first_try(iv, name, options, count):
    assert_right(iv(name, *options.split()), count)


@pytest.mark.parametrize(
    ("name", "remedy", "expected"),
    [
        ("yahoo_after_hours.csv", ["--column", "price=Last Price"], [8]),
        ("title_date.csv", ["--date", "2026-02-03"], [10]),
        ("vendor_forward.csv", ["--ignore", "forward_price"], [8]),
        ("coin_prices.csv", ["--scale", "price=underlying_price"], [12, 0.5, None]),
    ],
)
def test_read_at_the_second(iv, name, remedy, expected):
    assert first_remedy(iv(name).err) == remedy
    assert_right(iv(name, *remedy), *expected)


def test_the_expiries_settle_the_date_order(iv):
    outcome = iv("option_expiration.csv")
    assert_right(outcome, 8, forward=None)
    assert set(outcome.column("years", float)) == {101 / 365}


def test_a_mini_root_has_its_own_forward(iv):
    outcome = iv("mini_roots.csv", "--scale", "strike=0.001")
    assert_right(outcome, 12, forward=None)
    assert outcome.column("forward", float) == pytest.approx([FORWARD] * 6 + [96.962] * 6, abs=1e-3)


def test_a_chosen_close_is_called_stale(iv):
    outcome = iv("bhav_stale_close.csv", "--column", "price=CLOSE")
    assert outcome.column("price")[0] == "21.27"
    assert "line 2 and 5 more: 'CONTRACTS' shows no trades, so 'CLOSE' and its" in outcome.err


def test_a_blank_price_has_its_cause(iv):
    outcome = iv("blank_price.csv", "--expiry", "0.24931507")
    assert outcome.column("status") == ["ok"] * 3 + ["invalid_input"] + ["ok"] * 6
    assert "line 3: no price" in outcome.err


@pytest.mark.parametrize("options", ["", "--spot 100", "--rate 4%", "--spot 100 --rate 4%"])
def test_american_prices_give_american_vols_and_three_more_columns(iv, options):
    outcome = iv("american.csv", *options.split())
    assert outcome.column("vol", float) == pytest.approx([0.25] * 12, abs=1e-3)
    header = outcome.out.partition("\n")[0].split(",")
    assert header[-3:] == ["exercise", "spot", "dividend"]
    assert header[8] != "exercise"  # the input's columns stay where they were
    assert set(outcome.column("exercise")) == {"american"}
    assert outcome.column("spot", float) == pytest.approx([100] * 12, abs=0.5)
    assert "dividend" not in iv("american.csv", "--exercise", "european").out
