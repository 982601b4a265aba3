import numpy as np
import pytest
from made_up_chains import TIDY, noted, numbers_of, read, with_columns

from ratlookup._chains import ChainError

ONE = "strike,kind,years,price,{}\n100,c,1,5,{}\n"


@pytest.mark.parametrize("name", ["rate", "r", "rf", "discount", "dividend", "q"])
@pytest.mark.parametrize("cell", ["#REF!", "nan"])
def test_a_rate_column_with_no_number_is_not_a_rate_of_0(name, cell):
    chain = read(ONE.format(name, cell), spot=100)
    assert np.isnan(chain.carry.forward).all()
    assert noted(chain, f"{name!r} is")


@pytest.mark.parametrize("name", ["rate", "r", "discount"])
def test_a_blank_rate_column_is_left_out_with_a_note(name):
    chain = read(ONE.format(name, ""), forward=100)
    assert chain.carry.rate.tolist() == [0]
    assert noted(chain, f"{name!r} is blank in every row, so it is not used; give --rate R")
    assert noted(chain, "prices are taken as undiscounted")
    assert read(ONE.format(name, ""), forward=100, rate=0.05).carry.rate.tolist() == [0.05]


def test_a_blank_rate_does_not_excuse_a_broken_discount():
    assert np.isnan(read(ONE.format("rate,discount", ",#REF!"), forward=100).carry.rate).all()


@pytest.mark.parametrize(("name", "cell"), [("dividend", ""), ("R", "regular")])
def test_what_is_no_rate(name, cell):
    assert noted(read(ONE.format(name, cell), spot=100), "a rate and a dividend of 0")


@pytest.mark.parametrize("name", ["rate", "spot", "forward", "dividend"])
@pytest.mark.parametrize("cell", ["", "#REF!"])
def test_parity_needs_none_of_them(name, cell):
    assert numbers_of(read(with_columns(name, cell))) == numbers_of(read(TIDY))


@pytest.mark.parametrize(("call", "put"), ["12", "21", "01", "10"])
def test_the_prices_show_what_coded_kinds_mean(call, put):
    chain = read(TIDY.replace("call", call).replace("put", put))
    assert numbers_of(chain) == numbers_of(read(TIDY))


@pytest.mark.parametrize("codes", ["1122", "0120"])
def test_codes_that_the_prices_do_not_explain(codes):
    rows = [f"{90 + i},{code},1,{12 - i}" for i, code in enumerate(codes)]
    with pytest.raises(ChainError, match="which is the call"):
        read("\n".join(["strike,type,years,price", *rows]), spot=100)


@pytest.mark.parametrize(
    ("symbol", "strike", "kind"),
    [
        ("BTC-1JUN26-90000-C", 90000, 1),
        ("BTC-USD-260601-90000-P", 90000, -1),
        ("XRP_USDC-01JUN26-0d625-P", 0.625, -1),
        ("ETH-1JUN26-2500.5-C-USDT", 2500.5, 1),
        ("XYZ260601C00012345", 12.345, 1),
    ],
)
def test_symbols(symbol, strike, kind):
    chain = read(f"name,price\n{symbol},0.1\n", spot=strike, date="2026-03-02")
    assert (chain.strike[0], chain.kind[0], chain.years[0]) == (strike, kind, 91 / 365)


def test_roots_that_differ_in_a_digit_stay_apart():
    rows = "".join(f"XYZ{digit}260320C00100000,1,5\n" for digit in ("", "1", "7"))
    assert read("symbol,years,price\n" + rows, spot=100).market_names == ["XYZ", "XYZ1", "XYZ7"]
