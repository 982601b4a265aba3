"""Each option's price: the mid where there are a bid and an ask."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ratlookup._chains import headers
from ratlookup._chains.fields import Fields
from ratlookup._chains.layout import Column
from ratlookup._chains.sheet import count_lines
from ratlookup._types import Floats

# Price columns of this rank and beyond are trades: perhaps days old, and 0 if there was none.
_TRADE_RANK = 2


@dataclass(frozen=True)
class Quotes:
    """Prices, and which of them are firm enough to fit to: positive, and not half of an ask."""

    price: Floats
    firm: NDArray[np.bool_]


def read_quotes(fields: Fields) -> Quotes:
    """Read the mids, or the price column if there are none or the user chose it."""
    chosen = fields.options.columns
    sides = [role for role in ("bid", "ask") if fields.candidates(role)]
    if "price" in chosen and not chosen.keys() & {"bid", "ask"}:
        sides = []
    if len(sides) == 2:
        return _mids(fields)
    column = None if chosen.keys() & {"bid", "ask"} else fields.find("price")
    if column is None and sides:
        other = "ask" if sides == ["bid"] else "bid"
        raise fields.missing(
            f"{other} to go with the {sides[0]}",
            f"name it with --column {other}=HEADER, or use one column with --column price=HEADER",
        )
    if column is None:
        raise fields.missing(
            "price, or bid and ask,",
            "give --column price=HEADER, or --column bid=HEADER --column ask=HEADER",
        )
    price = _prices(fields, column)
    return Quotes(price, price > 0)


def _is_trade(column: Column) -> bool:
    return (headers.rank(column.name, "price") or 0) >= _TRADE_RANK


def _prices(fields: Fields, column: Column) -> Floats:
    price = fields.numbers("price", column)
    if _is_trade(column):
        _discard(fields, price, price == 0, f"{column.name!r} is 0, which means no trade")
    return price


def _mids(fields: Fields) -> Quotes:
    fields.refuse_rivals("bid", "ask")
    bid, ask = (fields.numbers(role, fields.candidates(role)[0]) for role in ("bid", "ask"))
    with np.errstate(all="ignore"):
        mid = (bid + ask) / 2
        # The mid of 4.1 and 4.3 is 4.2, not the double below it.
        decimal = np.round(mid, 8)
        mid = np.where(np.abs(decimal - mid) <= np.spacing(mid), decimal, mid)
    unquoted = (bid == 0) & (ask == 0)
    _discard(fields, mid, (bid > ask) | (bid < 0), "the bid is negative or above the ask")
    firm = (bid > 0) & (mid > 0)

    absent = np.isnan(bid) | np.isnan(ask) | unquoted
    mid[absent] = np.nan
    spare = fields.candidates("price")
    if absent.any() and len(spare) == 1:
        column = spare[0]
        if "price" in fields.options.columns or not _is_trade(column):
            mid[absent] = _prices(fields, column)[absent]
            mid[unquoted & (mid == 0)] = np.nan
            fields.flawed.add(column)  # Most of it is not in the output's price.
            if (filled := absent & ~np.isnan(mid)).any():
                where = count_lines(fields.lines(filled))
                fields.notes.append(f"{where}: no bid and ask, so {column.name!r} was used")
                firm |= filled & (mid > 0)
    _discard(fields, mid, absent & np.isnan(mid), "the bid or ask is missing, or both are 0")
    return Quotes(mid, firm)


def _discard(fields: Fields, price: Floats, bad: NDArray[np.bool_], reason: str) -> None:
    if bad.any():
        price[bad] = np.nan
        fields.notes.append(f"{count_lines(fields.lines(bad))}: no price, since {reason}")
