import numpy as np
import pytest
from made_up_chains import DATE, TIDY, noted, numbers_of, read, text_of, tidy_rows

from ratlookup._chains import ChainError

ROWS = tidy_rows()[1:]
HEADER = "strike,kind,bid,ask\n"
NEAR, FAR = (text_of(row[2:] for row in rows) for rows in (ROWS[:10], ROWS[10:]))
BARE = "strike,bid,ask\n"


def side(rows, kind):
    return text_of([row[2], *row[4:]] for row in rows if row[3] == kind)


CALLS, PUTS = side(ROWS[:10], "call"), side(ROWS[:10], "put")


def contracts(chain):
    return sorted(zip(chain.years, chain.strike, chain.kind, chain.price, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        f"13 Feb 26 (30) 100\n{HEADER}{NEAR}15 Jul 26 (182) 100\n{HEADER}{FAR}",
        f"As of 2026-01-14\n{HEADER}February 13 2026,,,\n{NEAR}July 15 2026,,,\n{FAR}The end\n",
        f"{HEADER}February 13, 2026\n{NEAR}July 15, 2026\n{FAR}",
        f"Expiry,2026-02-13\n{HEADER}{NEAR}Expiry,2026-07-15\n{FAR}",
        f"{HEADER}20260213\n{NEAR}20260715\n{FAR}",
        f"2026-02-13\nCalls\n{BARE}{CALLS}Puts\n{PUTS}2026-07-15\nCalls\n"
        f"{side(ROWS[10:], 'call')}Puts\n{side(ROWS[10:], 'put')}",
    ],
    ids=range(6),
)
def test_headings_give_the_expiry(text):
    assert contracts(read(text, date=DATE)) == contracts(read(TIDY))


def test_headings_give_the_kind():
    chain = read(f"Calls\n{BARE}{CALLS}\nPuts\n{BARE}{PUTS}", date=DATE, expiry="2026-02-13")
    assert contracts(chain) == contracts(read(TIDY))[:10]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"{HEADER}2026-02-13\n{NEAR}2026-07-15\n{FAR}", {"expiry": "0.1"}, "merge.*'2026-07-15'"),
        (f"{HEADER}Front\n{NEAR}Back\n{FAR}", {"expiry": "0.1"}, "'Back' above line 14.*repeats"),
        (f"{HEADER}2026-02-13\n{NEAR}July 2026\n{FAR}", {}, "'July 2026'.*not one full date"),
        (f"Saved 2026-01-14\n{HEADER}{NEAR}2026-07-15\n{FAR}", {}, "expiry of the rows above"),
        (f"{BARE}{CALLS}Puts\n{PUTS}", {"expiry": "0.1"}, "'Puts'.*kind of the rows above"),
        (f"Calls\n{BARE}{CALLS}Puts\n{PUTS}", {"expiry": "0.1", "kind": "call"}, "but this does"),
    ],
    ids=range(6),
)
def test_sections_are_never_merged(text, options, message):
    with pytest.raises(ChainError, match=message):
        read(text, date=DATE, **options)


def test_a_comment_between_two_tries_is_no_section():
    chain = read("strike,kind,price\n100,c,5\n# dearer\n100,c,6\n", spot=100, expiry="1")
    assert chain.price.tolist() == [5, 6]


def test_merged_cells_hold_for_their_block():
    rows = [[*(row[:2] if i % 10 == 0 else ["", ""]), *row[2:]] for i, row in enumerate(ROWS)]
    chain = read(text_of([tidy_rows()[0], *rows]))
    assert numbers_of(chain) == numbers_of(read(TIDY))
    assert noted(chain, "'expiry' is given only on the first row of each block")


def test_merged_cells_beside_calls_and_puts():
    lines = [
        [call[1] * (i % 5 == 0), *call[4:], call[2], *put[4:]]
        for i, (call, put) in enumerate(zip(ROWS[::2], ROWS[1::2], strict=True))
    ]
    chain = read("Expiry,Bid,Ask,Strike,Bid,Ask\n" + text_of(lines), date=DATE)
    assert numbers_of(chain) == numbers_of(read(TIDY))


@pytest.mark.parametrize("cells", [["1", "", ""], ["1", "1", "", "", ""], ["", "1", "", "", ""]])
def test_other_blanks_stay_missing(cells):
    text = "strike,kind,price,years\n" + "".join(f"100,c,5,{cell}\n" for cell in cells)
    assert np.isnan(read(text, spot=100).years).tolist() == [not cell for cell in cells]
