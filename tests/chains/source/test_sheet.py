import numpy as np
import pytest
from made_up_chains import DATE, TIDY, last_column, noted, numbers_of, read, text_of, tidy_rows

from ratlookup._chains import ChainError
from ratlookup._chains.source import delimited

HEADER = "strike,kind,years,price,memo\n"
SPELLINGS = {
    "tabs": TIDY.replace(",", "\t"),
    "bars": TIDY.replace(",", "|"),
    "semicolons": TIDY.replace(",", ";"),
    "decimal commas": TIDY.replace(",", ";").replace(".", ","),
    "separator line": "sep=;\n" + TIDY.replace(",", ";"),
    "titles": '\nIndex,Last: 1200\n"Strike range, all",,\nStrike,All\n\n' + TIDY,
    "padding": TIDY.replace(",", " , "),
    "quotes": text_of([[f'"{cell}"' for cell in row] for row in tidy_rows()], ", "),
    "empty rows": TIDY.replace("\n", "\n\n,,,,,\n"),
    "edge delimiters": text_of([["", *row, ""] for row in tidy_rows()]),
    "capitals": TIDY.upper(),
    "no last newline": TIDY.rstrip(),
    "units": TIDY.replace("ask\n", "ask\n,,USD,-,USD,USD\n"),
    "fenced": f"```csv\n{TIDY}```\n",
    "other kinds": TIDY.replace("call", "Ｃａｌｌ").replace("put", "P."),
    "control-z": TIDY + "\x1a",
    "footer": TIDY + "Source: made up\n# quotes, delayed\n",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_give_the_tidy_result(name):
    assert numbers_of(read(SPELLINGS[name])) == numbers_of(read(TIDY))


@pytest.mark.parametrize("extra", ["", "# a,b,c,d,e,f", "Source,,,,,", TIDY.splitlines()[0]])
@pytest.mark.parametrize("name", ["padding", "empty rows", "edge delimiters"])
def test_blocks_join_up(monkeypatch, name, extra):
    text = SPELLINGS[name] + extra * (name != "edge delimiters")
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 20)
    assert numbers_of(read(text)) == numbers_of(read(TIDY))


def test_a_repeated_header_is_skipped_aloud():
    chain = read(HEADER + "100,call,1,5,\n\ufeff" + HEADER + "110,call,1,2,\n", spot=100)
    assert chain.strike.tolist() == [100, 110]
    assert noted(chain, "line 3: skipped")


def test_ragged_rows_are_kept_and_a_long_one_is_not_trusted():
    chain = read(HEADER + "100,call,1,5\n110,call,1,1,200.5,x\n120,call\n", spot=100)
    np.testing.assert_array_equal(chain.price, [5, np.nan, np.nan])
    assert last_column(chain) == ["", "200.5,x", ""]
    assert noted(chain, "line 3: longer")
    assert noted(chain, "line 2 and 1 more: shorter")


def test_a_cell_may_span_lines():
    chain = read(HEADER + '100,call,1,5,"two,\nlines"\n110,call,1,oops,\n', spot=100)
    assert chain.strike.tolist() == [100, 110]
    assert noted(chain, "line 4: 'oops'")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + '100,call,1,5,"open\n110,call,1,2,x\n', "line 2 opens a quotation mark"),
        (HEADER + '90,c,1,9,"a\n100,c,1,5,b\n110,c,1,2,"c"\n', "line 2 opens a quotation mark"),
        (HEADER + "90,c,1,9,\nprice,kind,years,strike,memo\n5,c,1,100,\n", "line 3 is a second"),
        (HEADER, "no rows below the header"),
        ("a,b,c\n1,2,3\n", "'a', 'b', 'c'.*--column strike=HEADER"),
        ("1,2,3\n4,5,6\n", "no header"),
        ("strike,kind,years,price\n100,call,1,5,25\n", "every row has more cells"),
        ("strike,price" + ",a" * 999 + "\n1,2\n", "limit is 1,000"),
    ],
    ids=range(8),
)
def test_refusals(text, message):
    with pytest.raises(ChainError, match=message):
        read(text, spot=100)


def test_a_symbol_can_give_the_whole_contract():
    rows = [
        [f"XYZ   {expiry[2:].replace('-', '')}{kind[0].upper()}{float(strike) * 1000:08.0f}", *rest]
        for _, expiry, strike, kind, *rest in tidy_rows()[1:]
    ]
    chain = read("Some,title\nsymbol,bid,ask\n" + text_of(rows), date=DATE)
    assert numbers_of(chain) == numbers_of(read(TIDY))


def test_a_column_for_each_expiry():
    text = "Strike,2026-02-13,2026-07-15\n95,6,9\n100,2,6\n"
    with pytest.raises(ChainError, match=r"one expiry each.*price=2026-02-13 --expiry"):
        read(text)
    chain = read(text, column={"price": "2026-07-15"}, expiry="0.5", spot=100)
    assert chain.price.tolist() == [9, 6]
