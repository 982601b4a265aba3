"""Splitting a column at a time gives what the csv module and the rules for each row give."""

import io
import random

import pytest
from made_up_chains import TIDY, tidy_rows

from ratlookup._chains import ChainError, ChainOptions
from ratlookup._chains.source import delimited, formats
from ratlookup._chains.source.cells import merged
from ratlookup._chains.source.sheet import Draft

ODD_CELLS = [
    *("", " ", "  7 ", "\t7", "7\xa0", "\u2003x", "é", "n/a", "# x", "bid", " strike ", "x" * 70),
    *('"7"', ' "7"', '" 7 "', '"7" ', '\t"7"', '""', '"a""b"', 'a"b', 'a"b"', '"', '"a"b', '"bid"'),
    *('"a,b"', '"a;b"', '"a\nb"', '"a\n,,,,,,b"', '"a\n"', "1,5", "1;5", "\n", "\r"),
]
ODD_ROWS = [
    *([], [""] * 6, ["Calls"], ["Puts", *[""] * 5], ["Expiry", "2026-03-20", *[""] * 4]),
    *(["# a", *"bcdef"], ["day", "day", "USD", "-", "USD", "USD"], ["1", "2"], list("1234567")),
    *(tidy_rows()[0], tidy_rows()[0][::-1], [f'"{name}"' for name in tidy_rows()[0]]),
]


def odd_text(rng):
    rows = tidy_rows()
    if rng.random() < 0.3:
        rows = [[f'"{cell}"' for cell in row] for row in rows]
    for _ in range(rng.randrange(4)):
        rng.choice(rows[1:])[rng.randrange(6)] = rng.choice(ODD_CELLS)
    for _ in range(rng.randrange(3)):
        rows.insert(rng.choice([1, 2, rng.randint(1, len(rows))]), rng.choice(ODD_ROWS))
    delimiter = rng.choice([",", ";", "\t", ", "])
    return "\n".join(map(delimiter.join, rows)) + rng.choice(["", "\n"])


def contents(text):
    try:
        sheet = formats.open_sheet(io.StringIO(text), ChainOptions(), lambda rows: None)
    except ChainError as error:
        return str(error)
    columns = (merged([sheet.cells(i)]) for i in range(len(sheet.header)))
    cells = [(texts, codes.tolist()) for texts, codes in columns]
    notes = list(map(str, sheet.notes))
    return sheet.header, cells, sheet.line_numbers.tolist(), sheet.remarks, sheet.overlong, notes


@pytest.mark.parametrize("seed", range(2))
def test_the_fast_and_the_careful_way_agree(monkeypatch, seed):
    rng = random.Random(seed)
    for _ in range(100):
        text = odd_text(rng)
        with monkeypatch.context() as patch:
            patch.setattr(Draft, "add_columns", lambda *block: False)
            careful = contents(text)
        with monkeypatch.context() as patch:
            patch.setattr(delimited, "_BLOCK_CHARACTERS", rng.choice([1, 20, 60, 1000]))
            patch.setattr(formats, "_CHUNK", rng.choice([300, 10_000]))
            assert contents(text) == careful, text


@pytest.mark.parametrize(
    "text",
    [
        TIDY,
        TIDY.replace(",", " ; "),
        TIDY.replace("\n", "\r\n"),
        TIDY.replace("call", '"call, é"'),
    ],
    ids=["tidy", "padded", "windows", "quoted"],
)
def test_regular_text_does_not_go_row_by_row(monkeypatch, text):
    monkeypatch.delattr(Draft, "add_records")
    assert len(contents(text)[2]) == 20


def test_a_short_row_does_not_make_up_for_a_long_one():
    *_, overlong, notes = contents(TIDY + "1,2,3,4,5,6,7\n1,2,3,4,5\n")
    assert overlong == [22]
    assert notes[0].startswith("line 23: shorter")
