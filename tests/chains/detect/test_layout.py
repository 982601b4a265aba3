import pytest
from made_up_chains import TIDY, noted, numbers_of, read, text_of, tidy_rows

from ratlookup._chains import ChainError


def side_by_side(header, order):
    """The tidy chain with a call and a put on each row. In `order`, capitals are the call's."""
    rows = tidy_rows()[1:]
    lines = []
    for call, put in zip(rows[::2], rows[1::2], strict=True):
        cells = dict(zip("dekTBA", call, strict=True)) | dict(zip("tba", put[3:], strict=True))
        lines.append([cells.get(letter, "") for letter in order])
    return header + "\n" + text_of(lines)


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("Date,Expiry,Bid,Ask,Strike,Bid,Ask", "deBAkba"),
        ("Date,Expiry,Bid,Ask,Strike,Bid.1,Ask.1", "deBAkba"),
        ("Date,Expiry,Strike,Bid,Ask,Bid,Ask", "dekBAba"),
        ("Date,Expiry,Calls,Bid,Ask,Strike,Puts,Bid,Ask", "de-BAk-ba"),
        ("CALLS,,PUTS\n,DATE,EXPIRY,BID QTY,BID,ASK,STRIKE,ASK,BID,BID QTY,", "-de-BAkab--"),
        ("date,expiry,put_bid,put_ask,strike,call_bid,call_ask", "debakBA"),
        ("[QUOTE_DATE], [EXPIRE_DATE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]", "deBAkba"),
        ("date,expiry,BidCall,AskCall,strike,BidPut,AskPut", "deBAkba"),
        ("date,expiry,Type,Strike,Bid,Ask,Type,Strike,Bid,Ask", "deTkBAtkba"),
    ],
)
def test_calls_and_puts_side_by_side(header, order):
    assert numbers_of(read(side_by_side(header, order))) == numbers_of(read(TIDY))


@pytest.mark.parametrize("banner", ["", "Puts,,Calls\n"])
def test_puts_on_the_left(banner):
    chain = read(side_by_side(banner + "Date,Expiry,Bid,Ask,Strike,Bid,Ask", "debakBA"))
    tidy = read(TIDY)
    for kind in (1, -1):
        assert chain.price[chain.kind == kind].tolist() == tidy.price[tidy.kind == kind].tolist()


def test_one_sides_symbols_do_not_give_the_kind_of_both():
    text = side_by_side("Date,Expiry,Bid,Ask,Strike,Puts,Bid,Ask", "deBAk-ba")
    text = text.replace(",,", ",XYZ260213P01100000,")
    assert numbers_of(read(text, spot=1200)) == numbers_of(read(TIDY, spot=1200))


def test_labels_that_the_prices_contradict():
    with pytest.raises(ChainError, match="look swapped"):
        read(side_by_side("Calls,,Puts\nDate,Expiry,Bid,Ask,Strike,Bid,Ask", "debakBA"), spot=1200)


def test_bare_call_and_put_columns_are_prices():
    chain = read("put,strike,call\n1,90,11\n4,100,4.5\n", spot=100, expiry="1")
    assert chain.price.tolist() == [11, 1, 4.5, 4]
    assert chain.kind.tolist() == [1, -1, 1, -1]


def test_a_chosen_column_applies_to_both_sides():
    text = "Calls,,Puts\nTheo,Bid,Ask,K,Theo,Bid,Ask\n7,1,2,100,6,3,4\n"
    assert read(text, spot=100, expiry="1", column={"price": "theo"}).price.tolist() == [7, 6]


def test_two_unlabelled_sets_of_call_prices_are_not_calls_and_puts():
    with pytest.raises(ChainError, match="appear twice"):
        read(side_by_side("Date,Expiry,Bid,Ask,Strike,Bid,Ask", "deBAkBA"))


@pytest.mark.parametrize(
    "header",
    [
        "quote_date,expiration,strike_price,option_type,best_bid,best_offer",
        "QuoteDate,ExpirationDate,StrikePrice,PutCall,BidPrice,AskPrice",
        "Trade Date,Exp. Date,Strike ($),Call/Put,Bid (USD),Ask (USD)",
        "as_of,maturity,K,unheard of,bid_eod,ask_eod",
    ],
)
def test_usual_names(header):
    assert numbers_of(read(text_of([[header], *tidy_rows()[1:]]))) == numbers_of(read(TIDY))


def test_unusual_names_are_chosen_by_header_or_position():
    text = text_of([["Tag,Verfall,Basis,Art,Geld,Brief"], *tidy_rows()[1:]])
    columns = {"date": "#1", "expiry": "verfall", "strike": "Basis", "bid": "GELD", "ask": "Brief"}
    assert numbers_of(read(text, column=columns)) == numbers_of(read(TIDY))


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"bid": "Geld"}, "no 'Geld' among.*'bid'"), ({"delta": "bid"}, "the names are strike")],
)
def test_a_wrong_choice_of_column(columns, message):
    with pytest.raises(ChainError, match=message):
        read(TIDY, column=columns)


def test_kinds_from_symbols_prices_or_the_option():
    terms = {"spot": 100, "expiry": "1"}
    symbols = "id,strike,price\nXYZ260213C00100000,100,5\nXYZ260213P00100000,100,5\n"
    assert read(symbols, **terms).kind.tolist() == [1, -1]
    rising = read("strike,price\n90,1\n100,4\n110,11\n", **terms)
    assert rising.kind.tolist() == [-1, -1, -1]
    assert noted(rising, "read as puts")
    assert read("strike,price\n90,1\n", kind="put", **terms).kind.tolist() == [-1]


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("strike,price\n90,1\n", None, "--kind call or --kind put"),
        ("strike,price\n90,1\n100,4\n110,1\n", None, "--kind call or --kind put"),
        ("strike,price\n90,11\n90,1\n100,0.5\n100,0.4\n", None, "--kind call or --kind put"),
        ("strike,price,cp\n90,1,0\n90,11,1\n", None, "which is the call"),
        ("strike,price,kind\n90,1,put\n", "call", "--kind serves"),
    ],
)
def test_a_doubtful_kind_is_not_guessed(text, kind, message):
    with pytest.raises(ChainError, match=message):
        read(text, spot=100, expiry="1", kind=kind)


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("Date,Expiry,Call,,Strike,Put,\n,,Bid,Ask,,Bid,Ask", "deBAkba"),
        ("Date,Expiry,Puts,,,Calls,\n,,Bid,Ask,Strike,Bid,Ask", "debakBA"),
        (
            "Date,Expiry,Bid,,Ask,,Strike,Bid,,Ask,\n,,Size,Price,Size,Price,,Size,Price,Size,Price",
            "de-B-Ak-b-a",
        ),
    ],
)
def test_a_header_of_two_rows(header, order):
    chain, tidy = read(side_by_side(header, order)), read(TIDY)
    for kind in (1, -1):
        assert chain.price[chain.kind == kind].tolist() == tidy.price[tidy.kind == kind].tolist()


def test_positions_work_under_any_header_and_titles():
    text = text_of([["Kurse,vom,Montag"], ["Stand,,100"], list("abcdef"), *tidy_rows()[1:]])
    roles = ("date", "expiry", "strike", "kind", "bid", "ask")
    chain = read(text, column={role: f"#{i}" for i, role in enumerate(roles, 1)})
    assert numbers_of(chain) == numbers_of(read(TIDY))


def test_a_side_that_is_left_out_is_named():
    text = "strike,call_a,put_b\n90,11,1\n"
    chain = read(text, spot=100, expiry="1", column={"price": "call_a"})
    assert chain.price.tolist() == [11]
    assert noted(chain, "puts are left out, since none of 'put_b'")
