import json

import numpy as np
import pandas as pd
import pytest
from made_up_chains import DATE, DIVIDEND, RATE, SPOT, TIDY, forward_at, noted, read, tidy_rows

from ratlookup._chains import ChainError

HEADER, *ROWS = tidy_rows()
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
UNDERLYING = {"symbol": "XYZ", "bid": 1199, "ask": 1201, "last": 1200}


def nested(records, *levels, leaf=list, without=("date",)):
    """Maps by each level's values in turn. A level is a name, and how its keys are spelled."""
    if not levels:
        return leaf({k: v for k, v in each.items() if k not in without} for each in records)
    (name, spelling), *rest = levels
    return {
        spelling.format(value): nested(
            [each for each in records if each[name] == value], *rest, leaf=leaf, without=without
        )
        for value in dict.fromkeys(each[name] for each in records)
    }


def options_of(chain):
    columns = chain.years, chain.strike, chain.kind, chain.price, chain.carry.forward.round(6)
    return sorted(zip(*columns, strict=True))


def read_json(value, **options):
    return read(json.dumps(value), **options)


BY_KEYS = ("kind", "{}ExpDateMap"), ("expiry", "{}:30"), ("strike", "{}")
BARE = ("date", "expiry", "strike", "kind")
BY_EXPIRY = nested(RECORDS, ("expiry", "{}"), ("kind", "{}s"), without=("date", "expiry", "kind"))
LISTS = [{"expirationDate": expiry, **lists} for expiry, lists in BY_EXPIRY.items()]
WITH_MORE = [each | {"symbol": "XYZ", "legs": [{"price": 3, "strike": 1}]} for each in RECORDS]
SHAPES = {
    "keys that repeat the fields": {
        "interestRate": 4.3,
        "dividendYield": 0.4,
        "underlyingPrice": 1200,
        "daysToExpiration": 0,
        "underlying": UNDERLYING,
        **nested(WITH_MORE, *BY_KEYS),
    },
    "keys alone": nested(RECORDS, *BY_KEYS, without=BARE),
    "maps of records": nested(RECORDS, *BY_KEYS[::-1], leaf=next, without=BARE),
    "lists of each kind": {"chain": {"result": [{"quote": UNDERLYING, "options": LISTS}]}},
    "a list of expiries": [{"expirationDate": "2026-01-15", "calls": []}, *LISTS],
    "beside the underlying": {"spot": 1200, **UNDERLYING, "data": RECORDS},
    "a type that is no kind": [
        each | {side: [r | {"type": "option"} for r in each[side]] for side in ("calls", "puts")}
        for each in LISTS
    ],
    "symbols as keys": {
        f"XYZ{r['expiry'][2:].replace('-', '')}{r['kind'][0].upper()}0{r['strike'][:4]}000": {
            "bid": r["bid"],
            "ask": r["ask"],
        }
        for r in RECORDS
    },
}


@pytest.mark.parametrize("name", SHAPES)
def test_options_are_gathered_from_any_nesting(name):
    assert options_of(read_json(SHAPES[name], date=DATE)) == options_of(read(TIDY))


@pytest.mark.parametrize("orient", ["records", "index", "columns", "split", "table"])
def test_as_pandas_writes_them(orient):
    text = pd.DataFrame(RECORDS).to_json(orient=orient)
    assert options_of(read(text)) == options_of(read(TIDY))


def test_keys_keep_underlyings_and_days_apart():
    assert read_json({"AAA": RECORDS, "BBB": RECORDS}).market_names == [
        f"AAA {DATE}",
        f"BBB {DATE}",
    ]
    day = nested(RECORDS[:10])
    chain = read_json({DATE: day, "2026-01-15": day})
    assert set(chain.years) == {30 / 365, 29 / 365}


def test_the_spot_and_rates_around_the_records_are_a_last_resort():
    around = {"spot": SPOT, "rate": RATE, "dividend": DIVIDEND}
    for options in ({}, {"spot": SPOT}):
        chain = read_json(around | {"calls": RECORDS[::2]}, **options)
        np.testing.assert_allclose(chain.carry.forward, list(map(forward_at, chain.years)))


def test_options_overrule_one_inherited_value_but_not_several():
    records = nested(RECORDS[:10], ("kind", "{}s"), without=("date", "expiry", "kind"))
    data = {"expiry": "2026-02-13", "status": "ok", **records}
    chain = read_json(data, sheet="calls", kind="call", expiry="0.5", spot=SPOT)
    assert (chain.years.tolist(), chain.layout.sheet.header) == (
        [0.5] * 5,
        HEADER[2:3] + HEADER[4:],
    )
    with pytest.raises(ChainError, match="--kind serves"):
        read_json(data, kind="call", date=DATE)


def test_records_of_another_shape_are_left_out_aloud():
    data = {"trades": [{"strike": 1200, "kind": "c", "years": 1, "price": 90}], "quotes": RECORDS}
    chain = read_json(data)
    assert chain.price.size == len(RECORDS)
    assert noted(chain, "--sheet trades")
    assert read_json(data, sheet="trades", spot=SPOT).price.tolist() == [90]
    with pytest.raises(ChainError, match="under 'trades', 'quotes', but not 'trade'"):
        read_json(data, sheet="trade")


def test_unknown_names_are_listed_and_can_be_chosen():
    data = {"a": [{"x": 1}], "b": [{"Basis": k, "Kurs": 9, "years": 1} for k in (90, 100)]}
    with pytest.raises(ChainError, match="'Basis', 'Kurs'"):
        read_json(data)
    chain = read_json(data, column={"strike": "Basis", "price": "Kurs"}, kind="call", spot=100)
    assert chain.strike.tolist() == [90, 100]


def test_half_a_character_is_spelled_out():
    chain = read_json([each | {"\ud800": "\udc00"} for each in RECORDS])
    assert chain.layout.sheet.header[-1] == "\\ud800"
    assert list(chain.layout.texts(chain.layout.columns[-1])) == ["\\udc00"]


def test_the_records_own_fields_win_and_a_price_around_them_is_not_theirs():
    chain = read_json({"price": 1200, "expiration": "2030-01-01", "data": RECORDS})
    assert chain.layout.sheet.header == HEADER
