"""No reading depends on the order of the rows, or on which block a row falls in."""

import numpy as np
import pytest
from made_up_chains import TIDY, numbers_of, read, text_of, tidy_rows

from ratlookup._chains.source import delimited

HEADER, *ROWS = tidy_rows()


def symbol(row):
    return f"XYZ{row[1][2:].replace('-', '')}{row[3][0].upper()}{float(row[2]) * 1000:08.0f}"


def with_cells(header, cell):
    return [[*HEADER, header], *([*row, cell(i, row)] for i, row in enumerate(ROWS))]


CHAINS = {
    "kinds under any header": [["date", "expiry", "strike", "?", "bid", "ask"], *ROWS],
    "a late spot": with_cells("underlying", lambda i, row: "1200" * (i > 9)),
    "a late symbol": with_cells("id", lambda i, row: symbol(row) * (i > 3)),
    "mixed percentages": with_cells("rate_pct", lambda i, row: "4%" if i > 9 else "0.04"),
    "seconds apart": [
        HEADER,
        *([f"{row[0]} 15:00:{i:02}", *row[1:]] for i, row in enumerate(ROWS)),
    ],
    "one decimal mark": [
        ["strike", "kind", "years", "price", "spot"],
        *([f"1.{100 + i}", "c", "1", f"{30 - i}" + ",5" * (i == 19), "1100"] for i in range(20)),
    ],
    "the underlying's price": [
        ["ticker", "strike", "kind", "years", "Price", "Last", "spot"],
        *(
            [name, str(90 + 5 * i), "c", "1", f"{level}.0{i % 3}", str(20 - i), level]
            for name, level in (("A", "100"), ("B", "110"))
            for i in range(8)
        ),
    ],
}


@pytest.mark.parametrize("name", CHAINS)
def test_any_order_gives_each_row_the_same_doubles(name, monkeypatch):
    header, *rows = CHAINS[name]
    expected = numbers_of(read(text_of([header, *rows], ";")))
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 30)
    rng = np.random.default_rng(0)
    by_kind = np.argsort([row[3] for row in rows], kind="stable")
    for order in (
        by_kind,
        np.arange(len(rows))[::-1],
        *(rng.permutation(len(rows)) for _ in "abc"),
    ):
        found = numbers_of(read(text_of([header, *(rows[i] for i in order)], ";")))
        for term, values in expected.items():
            np.testing.assert_array_equal(found[term], np.array(values)[order])


def test_thousands_of_calls_may_come_first():
    calls, puts = ([row for row in ROWS if row[3] == kind] for kind in ("call", "put"))
    chain = read(text_of([CHAINS["kinds under any header"][0], *calls * 500, *puts]))
    assert set(chain.carry.forward) == set(read(TIDY).carry.forward)
