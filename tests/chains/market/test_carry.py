import numpy as np
import pytest
from made_up_chains import (
    DIVIDEND,
    RATE,
    SPOT,
    STRIKES,
    TIDY,
    black,
    forward_at,
    noted,
    numbers_of,
    read,
    text_of,
    tidy_rows,
    with_columns,
)

from ratlookup._chains import ChainError


def assert_true_carry(chain):
    forwards = [forward_at(years) for years in chain.years]
    np.testing.assert_allclose(chain.carry.forward, forwards, rtol=1e-8)
    np.testing.assert_allclose(chain.carry.rate, RATE, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TIDY, {}),
        (TIDY, {"rate": RATE}),
        (TIDY, {"spot": SPOT, "rate": RATE, "dividend": DIVIDEND}),
        (with_columns("underlying_price", "1200"), {}),
        (with_columns("spot,rate,dividend", "1200,0.04,0.01"), {}),
        (with_columns("underlying,r,q", "1200,4%,1%"), {}),
        (with_columns("spot,Rate (%),dividend_pct", "1200,4,1"), {}),
        (with_columns("spot,rate", "1200,4"), {"scale": {"rate": 0.01}, "dividend": 0.01}),
        (with_columns("spot,rate,dividend", "900,0.1,0.01"), {"spot": SPOT, "rate": RATE}),
    ],
    ids=range(9),
)
def test_every_route_to_the_forward(text, options):
    assert_true_carry(read(text, **options))


def test_a_forward_column_with_a_discount():
    chain = read("strike,kind,years,price,forward,discount\n100,c,2,5,101,0.9\n")
    assert chain.carry.forward.tolist() == [101]
    assert np.exp(-2 * chain.carry.rate) == pytest.approx(0.9, rel=1e-15)


def test_a_spot_alone_means_zero_rates_and_parity_checks_that():
    chain = read(TIDY, spot=SPOT)
    assert set(chain.carry.forward) == {SPOT}
    assert noted(chain, "a rate and a dividend of 0")
    assert noted(chain, "forwards up to 1.51% away")


def two_markets(header, label):
    """Two sets of the same contracts, with forwards of 1190 and 1210."""
    lines = [f"{header},years,strike,kind,price"]
    for which, forward in enumerate((1190, 1210)):
        for strike in STRIKES:
            for kind in ("call", "put"):
                price = black(0.2, forward, strike, 0.5, RATE, kind)
                contract = f"260213{kind[0].upper()}{strike * 1000:08}"
                lines.append(f"{label[which].format(contract)},0.5,{strike},{kind},{price!r}")
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("header", "label", "markets"),
    [
        ("date", ("2026-01-14", "2026-01-15"), ["2026-01-14", "2026-01-15"]),
        ("date", ("2026-01-14 10:00", "2026-01-14 11:00"), ["2026-01-14 10:00"]),
        ("underlying_symbol,root", ("^XYZ,XYZ", "^XYZ,XYZW"), ["XYZ"]),
        ("contractSymbol", ("XYZ{}", "XYZW{}"), ["XYZ"]),
        ("ticker", ("ABC", "XYZ"), ["ABC", "XYZ"]),
        ("instrument_name", ("ABC-{}", "XYZ-{}"), ["ABC", "XYZ"]),
    ],
)
def test_dates_snapshots_and_roots_keep_their_own_forwards(header, label, markets):
    chain = read(two_markets(header, label))
    np.testing.assert_allclose(chain.carry.forward, np.repeat([1190, 1210], 10), rtol=1e-12)
    assert chain.market_names == markets


def test_unlabelled_repeats_are_remarked_on():
    text = two_markets("book", "AB")
    assert noted(read(text), "--column root=")
    forwards = read(text, column={"root": "book"}).carry.forward
    np.testing.assert_allclose(forwards, np.repeat([1190, 1210], 10), rtol=1e-12)


def test_one_missing_label_is_no_second_root():
    assert_true_carry(read(with_columns("root", "XYZ").replace("XYZ", "", 1)))


def test_quotes_stamped_seconds_apart_share_a_forward():
    header, *rows = tidy_rows()
    rows = [[f"{row[0]} 16:00:{i:02}", *row[1:]] for i, row in enumerate(rows)]
    np.testing.assert_allclose(
        read(text_of([header, *rows])).carry.forward, read(TIDY).carry.forward, rtol=1e-12
    )


def test_an_expiry_without_pairs_spoils_no_other():
    chain = read(TIDY + "2026-01-14,2026-12-18,1200,call,90,91\n")
    assert np.isnan(chain.carry.forward).tolist() == [False] * 20 + [True]
    assert noted(chain, "line 22: no forward")


@pytest.mark.parametrize("options", [{}, {"rate": RATE}, {"spot": SPOT}, {"forward": SPOT}])
def test_strikes_in_thousandths(options):
    scaled = TIDY.replace("0.00,", "0000,")
    with pytest.raises(ChainError, match=r"scaled by 1000.*--scale strike=0\.001"):
        read(scaled, **options)
    rescaled = read(scaled, scale={"strike": 0.001}, **options)
    assert numbers_of(rescaled) == numbers_of(read(TIDY, **options))


def test_odd_strikes_and_rates_can_be_confirmed():
    text = "strike,kind,years,price,rate\n100000,call,1,5,1.5\n"
    chain = read(text, spot=100, scale={"strike": 1, "rate": 1})
    assert (chain.strike[0], chain.carry.rate[0]) == (100000, 1.5)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            with_columns("rate", "4.0"),
            {},
            r"line 2 and 19 more: 4 in 'rate' .*percentage.*rate=0\.01",
        ),
        (with_columns("spot,dividend", "1200,1.5"), {}, r"--scale dividend=0\.01"),
        (with_columns("rate", "4%").replace("%", "", 1), {}, "line 2: 4 in 'rate'"),
        (TIDY, {"dividend": 0.01}, "--dividend goes with a spot"),
        (TIDY, {"dividend": 0.01, "forward": SPOT}, "--dividend goes with a spot"),
        (TIDY, {"scale": {"rate": 0.01}}, "no effect"),
        (TIDY.replace("put", "pute"), {}, "no forward.*'pute' in 'kind' is not call or put"),
        (TIDY.replace("put", "call"), {}, "no forward.*--spot S or --forward F"),
    ],
    ids=range(8),
)
def test_refusals(text, options, message):
    with pytest.raises(ChainError, match=message):
        read(text, **options)


def test_a_discount_column_goes_with_a_spot():
    text = "strike,kind,years,price,spot,discount\n100,c,2,5,90,0.9\n"
    assert read(text).carry.forward == pytest.approx([100], rel=1e-15)
    assert read(text, rate=0.0).carry.forward.tolist() == [90]
    with pytest.raises(ChainError, match="90 in 'discount' does not look like a discount factor"):
        read(text.replace("0.9", "90"))


def test_a_discount_that_contradicts_the_rate_is_remarked_on():
    text = "strike,kind,years,price,spot,rate,discount\n100,c,2,5,90,0,0.9\n"
    assert noted(read(text), "'discount' disagrees with the rate")
    chosen = read(text, column={"discount": "discount"})
    assert chosen.carry.forward == pytest.approx([100], rel=1e-15)


def test_the_rates_of_two_currencies():
    text = with_columns("spot,rd,rf", "1200,0.04,0.01")
    with pytest.raises(ChainError, match=r"foreign rate.*rate=rd --column dividend=rf"):
        read(text)
    assert_true_carry(read(text, column={"rate": "rd", "dividend": "rf"}))
    assert_true_carry(read(text.replace("rd,rf", "Domestic Rate,Foreign Rate")))
    assert_true_carry(read(text.replace("rd,rf", "rf,q")))


def test_falling_back_on_a_vendors_spot_is_remarked_on():
    chain = read(with_columns("underlying_price", "1200").replace("put", "call"))
    assert set(chain.carry.forward) == {SPOT}
    assert noted(chain, "no forward, so 'underlying_price' is the spot")


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("underlying_price,index_price", "1200,1201", {}),
        ("date", "2026-01-14", {"date": "2026-01-14"}),
        ("spot,rate,q,discount,discount_factor", "1200,0.04,0.01,1,1", {}),
        ("forward,Spot,q", "1,1,1", {"ignore": ("forward", "spot")}),
    ],
)
def test_columns_that_are_not_used_raise_no_question(header, cells, options):
    assert_true_carry(read(with_columns(header, cells), **options))


@pytest.mark.parametrize(
    "label", [("XYZ {}x", "XYZ7 {}x"), ("XYZ-A{}", "XYZ1-A{}"), ("72_{}", "73_{}")]
)
def test_roots_may_differ_by_a_digit(label):
    forwards = read(two_markets("symbol", label)).carry.forward
    np.testing.assert_allclose(forwards, np.repeat([1190, 1210], 10), rtol=1e-12)
