import numpy as np
import pytest
from made_up_chains import DIVIDEND, RATE, SPOT, TIDY, noted, read, text_of, tidy_rows, with_columns

from ratlookup._chains import ChainError

CARRY = {"spot": SPOT, "rate": RATE, "dividend": DIVIDEND}


def scaled(factor, only=""):
    header, *rows = tidy_rows()
    for row in rows:
        if only in row[1]:
            row[4:] = (repr(float(cell) * factor) for cell in row[4:])
    return text_of([[*header, "underlying_price"], *([*row, "1200"] for row in rows)])


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        (TIDY, CARRY | {"spot": 10 * SPOT}, "forwards up to 90.00% away"),
        (with_columns("spot,rate,dividend", "1200,0.04,0.1"), {}, "forwards up to 4.59% away"),
        (TIDY, {"forward": 2 * SPOT, "rate": RATE}, "forwards up to 49.88% away"),
        (TIDY, CARRY | {"rate": 0.14, "dividend": 0.11}, "discounts up to 5.11% away"),
        (scaled(100, only="02-13"), CARRY, "line 2 and 9 more: the calls and puts fit no forward"),
    ],
    ids=range(5),
)
def test_whatever_is_given_is_compared_with_parity(text, options, note):
    assert noted(read(text, **options), note)


def test_the_true_carry_earns_no_note():
    assert read(TIDY, **CARRY).notes == []


@pytest.mark.parametrize("options", [{}, {"rate": RATE}, CARRY, {"forward": SPOT}])
@pytest.mark.parametrize("factor", [100, 1e-5, 0.1])
def test_prices_in_another_unit(factor, options):
    with pytest.raises(ChainError, match=r"slope of -.*--scale price=FACTOR"):
        read(scaled(factor), **options)
    chain = read(scaled(factor), scale={"price": 1 / factor}, **options)
    clean = read(TIDY, **options)
    np.testing.assert_allclose(chain.price, clean.price, rtol=1e-14)
    np.testing.assert_allclose(chain.carry.forward, clean.carry.forward, rtol=1e-12)


def test_prices_a_thousandth_of_their_size_are_not_blamed_on_the_strikes_alone():
    with pytest.raises(ChainError, match="--scale price=FACTOR"):
        read(scaled(1 / SPOT), ignore=("underlying_price",))


def test_odd_prices_can_be_confirmed():
    assert noted(read(scaled(100), scale={"price": 1}, **CARRY), "slope of -9")


def test_equal_prices_are_no_other_unit():
    rows = "".join(f"{strike},{kind},1,5\n" for strike in (90, 100, 110) for kind in "cp")
    assert read("strike,kind,years,price\n" + rows, spot=100).price.tolist() == [5] * 6


def test_dropping_the_spot_is_not_advised_where_a_dividend_needs_it():
    text = with_columns("spot", "1250")
    assert noted(read(text, rate=RATE), "--ignore spot")
    assert not noted(read(text, rate=RATE, dividend=DIVIDEND), "--ignore spot")
