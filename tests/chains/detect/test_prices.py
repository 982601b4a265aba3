import numpy as np
import pytest
from made_up_chains import noted, read

from ratlookup._chains import ChainError


def strip(header, cells):
    rows = [f"{90 + 5 * i},call,1,{cells.format(last=12 - i, tick=i % 3)}" for i in range(8)]
    return "\n".join([f"strike,kind,years,{header}", *rows])


@pytest.mark.parametrize("level", ["100", "100.0{tick}"])
def test_the_underlyings_price_is_not_the_options(level):
    chain = read(strip("Price,Last", level + ",{last}"), spot=100)
    assert chain.price.tolist() == list(range(12, 4, -1))
    assert np.isnan(read(strip("Price,Bid,Ask", level + ",0,0"), spot=100).price).all()


def test_a_level_price_is_taken_only_if_chosen():
    with pytest.raises(ChainError, match=r"'Price' does not vary.*--column price="):
        read(strip("Price", "5"), spot=100)
    assert set(read(strip("Price", "5"), spot=100, column={"price": "Price"}).price) == {5}


def priced(header, rows, **options):
    lines = [f"{100 + 10 * i},call,1,{row}" for i, row in enumerate(rows.split(";"))]
    return read("\n".join([f"strike,kind,years,{header}", *lines]), spot=100, **options)


@pytest.mark.parametrize(
    ("header", "rows", "prices", "unused"),
    [
        ("bid,ask,premium", "4,6,500;0,0,200", [5, np.nan], "premium"),
        ("bid,ask,premium,settle", "4,6,500,5;0,0,200,2", [5, 2], "premium"),
        ("bid,ask,mark", "4,6,0.05;0,0,0.02", [5, np.nan], "mark"),
        ("bid,ask,premium,last", "0,0,5,0.5;0,0,4,0.4", [np.nan] * 2, "premium"),
        ("premium,last", "250,5;100,2.2", [5, 2.2], "premium"),
        ("premium,last", "50,5;20,2", [5, 2], "premium"),
        ("premium,price", "500,5", [5], "premium"),
        ("price,last", "5,500;2,200", [5, 2], None),
        ("price,mark", "5,0.05;2,0.02", [5, 2], None),
        ("price,last", "9,1;8,2;5,1.2;2,0.1;1,1", [9, 8, 5, 2, 1], None),
    ],
)
def test_a_column_in_another_unit_is_passed_over(header, rows, prices, unused):
    chain = priced(header, rows)
    np.testing.assert_array_equal(chain.price, prices)
    assert noted(chain, "in another unit") == bool(unused)
    assert not unused or noted(chain, f"'{unused}' is ")


def test_two_possible_units_are_a_question():
    with pytest.raises(ChainError, match=r"'premium' is 10 times 'last'.*price=last if"):
        priced("premium,last", "5,0.5;4,0.4")
    assert priced("premium,last", "5,0.5;4,0.4", column={"price": "premium"}).price[0] == 5


def test_a_column_in_another_unit_is_not_offered():
    assert noted(priced("bid,ask,premium,last", "0,0,500,5;0,0,200,2"), "--column price=last")


def test_letters_after_numbers():
    chain = read("strike,years,last\n95.00C,1,9.5s\n95.00P,1,4s\n100 C,1,7s\n", spot=100)
    assert chain.strike.tolist() == [95, 95, 100]
    assert chain.kind.tolist() == [1, -1, 1]
    assert chain.price.tolist() == [9.5, 4, 7]
