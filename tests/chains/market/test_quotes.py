import numpy as np
import pytest
from made_up_chains import TIDY, black, noted, read

from ratlookup._chains import ChainError

NAN = np.nan
TWO_PAIRS = "bid_size_1545,bid_1545,ask_1545,underlying_bid_1545,bid_eod,ask_eod"


def chain_of(header, rows, **columns):
    lines = [f"strike,kind,years,{header}", *(f"100,call,1,{row}" for row in rows.split(";"))]
    return read("\n".join(lines), spot=100, column=columns)


@pytest.mark.parametrize(
    ("header", "rows", "columns", "prices"),
    [
        ("bid,ask,last", "4.1,4.3,9;0,0.05,9", {}, [4.2, 0.025]),
        ("bid,ask,last", "0,0,9;-,4,9;5,4,9;-1,4,9;4,,9", {}, [NAN] * 5),
        ("bid,ask,price", "4,5,9;,,7;0,0,0", {}, [4.5, 7, NAN]),
        ("bid,ask,last", "4,5,9", {"price": "last"}, [9]),
        ("Last Price", "3;0", {}, [3, NAN]),
        ("price", "3;3%", {}, [3, NAN]),
        ("price,last", "0,3", {}, [0]),
        (TWO_PAIRS, "9,1,2,99,3,4", {"bid": "bid_eod", "ask": "ask_eod"}, [3.5]),
        ("bid,ask,bid,ask", "1,2,3,4", {"bid": "#6", "ask": "#7"}, [3.5]),
    ],
)
def test_prices(header, rows, columns, prices):
    np.testing.assert_array_equal(chain_of(header, rows, **columns).price, prices)


def test_a_quote_with_no_bid_is_not_fitted_to():
    assert chain_of("bid,ask", "1,2;0,2;3,2").firm.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        (TWO_PAIRS, "9,1,2,99,3,4", r"\(bid_1545, bid_eod\).*bid=bid_1545 --column ask=ask_1545"),
        ("bid,ask,bid,ask", "1,2,3,4", r"2 bid columns \(#4, #6\)"),
        ("close,last", "1,2", "2 price columns.*--column price=close"),
        ("bid", "1", "no ask to go with the bid"),
        ("volume", "1", "no price.*--column price=HEADER"),
    ],
)
def test_doubtful_prices_name_the_option_that_settles_them(header, rows, message):
    with pytest.raises(ChainError, match=message):
        chain_of(header, rows)


@pytest.mark.parametrize(
    ("header", "rows", "prices"),
    [
        ("bid,ask,mark", "0,33,8;7,0,8;0,0.05,0.01;0,0.05,;5,4,8", [8, 8, 0.01, 0.025, NAN]),
        ("bid,ask", "0,33;7,0;0,0.05", [NAN, NAN, 0.025]),
        ("bid,ask,last,settle", "4,5,9,8;,,9,8;,,9,0", [4.5, 8, NAN]),
        ("bid,ask,settlement", "4,5,AM;,,PM", [4.5, NAN]),
        ("close,settlement", "9,8;7,0", [8, NAN]),
        ("last,settlement", "9,20260505", [9]),
        ("last,settle", "9,0;8,", [9, 8]),
        ("price,last", ",9;-,8", [9, 8]),
        ("bids,asks,best_bid,best_ask", "[1],[2],4,5", [4.5]),
    ],
)
def test_what_stands_in(header, rows, prices):
    np.testing.assert_array_equal(chain_of(header, rows).price, prices)


def test_closes_without_trades_are_kept_out_of_parity():
    lines = ["years,strike,kind,close,volume"]
    for strike in range(80, 121, 5):
        traded = abs(strike - 100) <= 5
        for kind in ("call", "put"):
            price = black(0.2, 100 if traded else 110, strike, 1, 0, kind)
            lines.append(f"1,{strike},{kind},{price},{7 * traded}")
    chain = read("\n".join(lines))
    assert chain.carry.forward == pytest.approx(100, rel=1e-12)
    assert noted(chain, "line 2 and 11 more: 'volume' shows no trades")


def test_futures_check_the_forwards():
    chain = read(TIDY + "2026-01-14,2026-07-15,,,1229,1231\n")
    assert noted(chain, "line 22: these seem to be futures, and the forwards differ by up to 0.98%")


@pytest.mark.parametrize(
    ("strike", "ask", "price"),
    [
        (20, 0.1, 0.05),
        (2.5, 0.05, 0.025),
        (5, 0.4, 0.2),
        (80, 2.2, 1.1),
        (20, 6, NAN),
        (1, 0.3, NAN),
    ],
)
def test_a_small_ask_is_halved_on_any_underlying(strike, ask, price):
    chain = read(f"strike,kind,years,bid,ask\n{strike},put,1,0,{ask}\n", spot=1.25 * strike)
    np.testing.assert_array_equal(chain.price, [price])


@pytest.mark.parametrize(("kind", "step"), [("call", -1), ("put", 1)])
def test_a_bid_is_missing_if_a_cheaper_option_has_a_good_one(kind, step):
    quotes = ["0,0.3", "0.02,0.3", "0,0.4", "1.8,1.9", "0,3", "0,4"]
    rows = [f"{100 + step * i},{kind},1,{quote}" for i, quote in enumerate(quotes)]
    # Neither is this one outbid by another expiry.
    chain = read("\n".join(["strike,kind,years,bid,ask", *rows, f"100,{kind},2,0,1"]), spot=100)
    np.testing.assert_array_equal(chain.price, [0.15, 0.16, 0.2, 1.85, NAN, NAN, 0.5])
