import numpy as np
import pytest
from made_up_chains import noted, read

from ratlookup._chains import ChainError, numbers
from ratlookup._chains.numbers import is_number, read_numbers


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("22,600.00", 22600),
        ("22.600,50", 22600.5),
        ("1,75,500", 175500),
        ("1,234,567", 1234567),
        ("1 234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("$4.20", 4.2),
        ("4,20 €", 4.2),
        ("−1.5", -1.5),
        ("+.5", 0.5),
        ("(0.006)", -0.006),
        ("0,006-", -0.006),
        ("１１．３８", 11.38),
        ("1,5E-03", 0.0015),
        ("1.1%", 0.011),
        ('="12.5"', 12.5),
        ("1.016366401583914e-133", 1.016366401583914e-133),
    ],
)
def test_texts_with_one_reading(text, value):
    readings = read_numbers([text])
    assert readings.preferring(".")[0] == readings.preferring(",")[0] == value


@pytest.mark.parametrize("text", ["", "-", "1_000", "1,2,3", "1.2.3", "12 5", "4.2x", "inf", "1e"])
def test_texts_that_are_not_numbers(text):
    assert not is_number(text)


def test_doubles_survive_a_round_trip():
    rng = np.random.default_rng(0)
    values = rng.normal(size=2000) * 10.0 ** rng.integers(-300, 300, 2000)
    assert read_numbers(list(map(repr, values.tolist()))).point.tolist() == values.tolist()


@pytest.mark.parametrize(
    ("row", "options", "strike"),
    [
        ("1.200;call;1;4,25", {}, 1200),
        ("1,200;call;1;4.25", {}, 1200),
        ("1.200;call;1;0.25", {"spot": 1}, 1.2),
        ("1,200;call;1;4", {"decimal": "."}, 1200),
        ("1,200;call;1;4", {"decimal": ",", "spot": 1}, 1.2),
    ],
)
def test_other_cells_or_the_option_settle_a_separator(row, options, strike):
    chain = read(f"strike;kind;years;price\n{row}\n", **{"spot": 1200, **options})
    assert chain.strike.tolist() == [strike]


def test_an_unsettled_separator_is_not_guessed():
    with pytest.raises(ChainError, match=r"line 2: '1\.200'.*--decimal \. for 1\.2 .* for 1200"):
        read("strike;kind;years;price\n1.200;call;1;4\n", spot=1200)


def test_only_unreadable_cells_are_remarked_on():
    chain = read("strike,kind,years,price\n90,c,1,-\n95,c,1,N/A\n99,c,1,4x\n100,c,1,4\n", spot=100)
    np.testing.assert_array_equal(chain.price, [np.nan, np.nan, np.nan, 4])
    assert noted(chain, "line 4: '4x' in 'price' is not a number")


@pytest.mark.parametrize("odd", [[], [""], ["-"], ["1.2.3"], ["5-"], ["1_0"], ["inf"], ["1,5"]])
def test_a_column_of_bare_digits_reads_as_its_cells_do_alone(odd):
    wholes, decimals = ("", "0", "00", "7", "123", "1234"), ("", ".", ".5", ".250", ".2500")
    texts = [s + w + d for s in ("", "-") for w in wholes for d in decimals if w or d[1:]] + odd
    together = read_numbers(texts * 20)
    alone = np.array([numbers._read_both_ways(text) for text in texts * 20])
    np.testing.assert_array_equal(np.c_[together.point, together.comma], alone)
