"""Each option's price: the mid where there are a bid and an ask."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._types import Floats
from . import headers
from .dates import find_date
from .fields import Fields
from .layout import Column
from .numbers import read_numbers
from .options import ChainError
from .sheet import count_lines

# Price columns of this rank and beyond are trades: perhaps days old, and 0 if there was none.
_TRADE_RANK = 2
# A few equal prices may be chance, or an example.
_MANY_STRIKES = 6


@dataclass(frozen=True)
class Quotes:
    """Prices, and which of them are firm enough to fit to: positive, and not half of an ask."""

    price: Floats
    firm: NDArray[np.bool_]


def read_quotes(fields: Fields, strike: Floats) -> Quotes:
    """Read the mids, or the price column if there are none or the user chose it."""
    chosen = fields.options.columns
    sides = [role for role in ("bid", "ask") if fields.candidates(role)]
    if "price" in chosen and not chosen.keys() & {"bid", "ask"}:
        sides = []
    if len(sides) == 2:
        return _mids(fields, strike)
    flat = _set_aside_flat(fields, strike)
    column = None if chosen.keys() & {"bid", "ask"} else fields.find("price")
    if column is None and sides:
        other = "ask" if sides == ["bid"] else "bid"
        raise fields.missing(
            f"{other} to go with the {sides[0]}",
            f"name it with --column {other}=HEADER, or use one column with --column price=HEADER",
        )
    if column is None:
        _explain_absence(fields, flat)
        raise fields.missing(
            "price, or bid and ask,",
            "give --column price=HEADER, or --column bid=HEADER --column ask=HEADER",
        )
    price = _prices(fields, column)
    return Quotes(price, price > 0)


def _explain_absence(fields: Fields, flat: list[Column]) -> None:
    if flat:
        raise ChainError(
            f"{_flat_cause(flat[0])}; name the options' prices with --column price=HEADER, even "
            "if they are these"
        )
    for column in fields.layout.columns:
        if date := find_date(column.name):
            raise ChainError(
                f"columns such as {column.name!r} seem to hold one expiry each; give each option "
                f"a row, or read one column with --column 'price={column.name}' --expiry '{date}'"
            )


def _set_aside_flat(fields: Fields, strike: Floats) -> list[Column]:
    """Pass over the price columns that do not vary with the strike, and return them."""
    flat: list[Column] = []
    while "price" not in fields.options.columns and (
        found := [c for c in fields.candidates("price") if _is_flat(fields, c, strike)]
    ):
        fields.set_aside.update(("price", column) for column in found)
        fields.notes += [f"{_flat_cause(column)}, and is not used" for column in found]
        flat += found
    return flat


def _flat_cause(column: Column) -> str:
    return f"{column.name!r} does not vary with the strike, so it may be the underlying's price"


def _is_flat(fields: Fields, column: Column, strike: Floats) -> bool:
    """Judged by the top of the file."""
    price = read_numbers(fields.layout.cells(0, column)).preferring(fields.options.decimal or ".")
    strike = strike[: price.size]
    usable = (price > 0) & (strike > 0)
    price, strike = price[usable], strike[usable]
    if np.unique(strike).size < _MANY_STRIKES:
        return False
    # An underlying's price may tick, or change with the symbol. An option's is level only if small.
    steps = np.abs(np.diff(strike))
    level = (np.abs(np.diff(price)) < 0.02 * steps) & (price[1:] > 0.3 * strike[1:])
    return bool((price == price[0]).all() or level.sum() > 0.5 * np.count_nonzero(steps))


def _is_trade(column: Column) -> bool:
    return (headers.rank(column.name, "price") or 0) >= _TRADE_RANK


def _prices(fields: Fields, column: Column) -> Floats:
    price = fields.numbers("price", column)
    if _is_trade(column):
        _discard(fields, price, price == 0, f"{column.name!r} is 0, which means no trade")
    return price


def _mids(fields: Fields, strike: Floats) -> Quotes:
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
    if absent.any():
        _set_aside_flat(fields, strike)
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
