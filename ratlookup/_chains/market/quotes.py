"""Each option's price: the mid where there are a bid and an ask."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._types import Floats
from .. import headers
from ..dates import find_date
from ..detect.columns import ColumnFinder
from ..detect.contracts import Strips
from ..detect.fields import Term
from ..detect.layout import ChainColumn
from ..detect.plan import Plan
from ..messages import ChainError, Message, Remedy
from ..numbers import is_number, read_numbers

# A few equal prices may be chance, or an example.
_MANY_STRIKES = 6
# An option's price moves this little for each unit of strike only far from the money, where it is
# well under this share of the strike.
_LEVEL_SLOPE, _LARGE_PRICE = 0.02, 0.3
# Up to this share of the strike an ask is a few ticks, and no one bids because the option is worth
# about nothing. Above it, a bid of 0 is a missing bid.
_FEW_TICKS = 0.0025
# No price has more decimals than a satoshi.
_PRICE_DECIMALS = 8


@dataclass(frozen=True)
class Prices:
    """Prices, with half their spreads where known.

    A `firm` price is positive, and not from one side of a quote. A `stale` one is the last trade of
    a contract that had none that day.
    """

    price: Floats
    half_spread: Floats
    firm: NDArray[np.bool_]
    stale: NDArray[np.bool_]
    notes: list[Message]


def plan_quotes(columns: ColumnFinder, strips: Strips) -> dict[str, Term]:
    """The bid and ask with any stand-in, or the price if there are none or the user chose it."""
    chosen = columns.chosen.keys()
    # Bids may also head an order book's lists.
    sides = {r: columns.candidates(r, is_number) or columns.candidates(r) for r in ("bid", "ask")}
    if "price" in chosen and not chosen & sides.keys():
        sides = {"bid": [], "ask": []}
    if all(sides.values()):
        columns.refuse_rivals(sides)
        terms = {role: columns.numbers(role, found[0]) for role, found in sides.items()}
        if not all((term.table > 0).all() for term in terms.values()):
            terms |= _stand_in(columns, strips, terms)
    else:
        terms = {"price": _lone_price(columns, strips, [role for role in sides if sides[role]])}
    if "price" in terms and _is_trade(terms["price"].name):
        for column in columns.candidates("volume", is_number)[:1]:
            field = columns.field(column)
            # Only a 0 matters, which reads the same under either decimal mark.
            terms["volume"] = Term(read_numbers(field.texts).preferring("."), field.codes, column)
    if isinstance(unit := columns.options.scale.get("price"), str):
        terms["scale"] = columns.numbers("scale", columns.named(unit, "price", "scale"))
    return terms


def refuse_column_per_expiry(columns: ColumnFinder) -> None:
    """Stop if the only prices are under headers that are dates."""
    for column in [] if any(map(columns.ranked, headers.QUOTE_ROLES)) else columns.available:
        if date := find_date(column.name):
            raise ChainError(
                "columns such as {!r} seem to hold one expiry each; give each option a row, or "
                "read one column with {}",
                column.name, Remedy(column={"price": column.name}, expiry=date),
            )  # fmt: skip


def _stand_in(columns: ColumnFinder, strips: Strips, sides: dict[str, Term]) -> dict[str, Term]:
    """The price column to use where a side is missing. A last trade does so only if chosen."""
    found, notes = _price_columns(columns, strips)
    bid = sides["bid"].noting(*notes)
    found = [column for column in found if columns.holds(column, _is_positive)]
    if len(found) != 1 or (_is_trade(found[0].name) and "price" not in columns.chosen):
        return {"bid": bid}
    # Most of the column is not in the output's price.
    return {"bid": bid, "price": replace(columns.numbers("price", found[0]), flawed=True)}


def _lone_price(columns: ColumnFinder, strips: Strips, sides: list[str]) -> Term:
    found, notes = _price_columns(columns, strips)
    if not columns.chosen.keys() & {"bid", "ask"} and (column := columns.one("price", found)):
        return columns.numbers("price", column).noting(*notes)
    by_price = Remedy(column={"price": ...})
    if sides:
        other = "ask" if sides == ["bid"] else "bid"
        raise columns.missing(
            f"{other} to go with the {sides[0]}", "name it with {}, or use one column with {}",
            Remedy(column={other: ...}), by_price,
        )  # fmt: skip
    if notes:
        raise ChainError(
            "{}; name the options' prices with {}, even if they are these", notes[0], by_price
        )
    by_sides = Remedy(column={"bid": ..., "ask": ...})
    raise columns.missing("price, or bid and ask,", "give {}, or {}", by_price, by_sides)


def _price_columns(
    columns: ColumnFinder, strips: Strips
) -> tuple[list[ChainColumn], list[Message]]:
    """The most preferred columns that hold options' prices, and notes on those that do not."""
    if "price" in columns.chosen:
        return columns.candidates("price"), []
    notes = []
    for group in columns.ranked("price"):
        found = []
        for column in group:
            # Before the close, settlements are blank or 0. The word may also head dates.
            settles = headers.group(column.name, "price") == "settlement"
            if not columns.holds(column, _is_settlement if settles else is_number):
                continue
            if _is_flat(columns.rough_numbers(column), strips):
                cause = "does not vary with the strike, so it may be the underlying's price"
                notes.append(Message(f"{column.name!r} {cause}, and is not used"))
            else:
                found.append(column)
        if found:
            return found, notes
    return [] if notes else columns.candidates("price"), notes


def _is_positive(text: str) -> bool:
    return bool(read_numbers([text]).preferring(".")[0] > 0)


def _is_settlement(text: str) -> bool:
    return _is_positive(text) and not re.fullmatch(r"(?:19|20)[0-9]{6}", text)


def _is_flat(price: Floats, strips: Strips) -> bool:
    strike = strips.strike
    usable = (price > 0) & (strike > 0)
    if np.unique(strike[usable]).size < _MANY_STRIKES:
        return False
    if np.ptp(price[usable]) == 0:
        return True
    # An underlying's price may tick, or change with the symbol and the day.
    low, high = strips.steps(usable)
    level = np.abs(price[high] - price[low]) < _LEVEL_SLOPE * (strike[high] - strike[low])
    return bool(
        2 * np.count_nonzero(level & (price[high] > _LARGE_PRICE * strike[high])) > low.size
    )


def _is_trade(name: str) -> bool:
    return headers.group(name, "price") == "trade"


def read_quotes(plan: Plan, strike: Floats) -> Prices:
    """Read the prices, in the strike's units."""
    layout, unit = plan.layout, plan.read("scale")
    bid, ask, price = (
        None if values is None else values if unit is None else values * unit
        for values in map(plan.read, ("bid", "ask", "price"))
    )
    name = plan.terms["price"].name if "price" in plan.terms else ""
    if bid is not None and ask is not None:
        quotes, listed = _mids(plan, strike, bid, ask, price)
    else:
        assert price is not None
        notes = layout.note(np.isnan(price), f"no price, since {name!r} has no number")
        if headers.group(name, "price") in ("trade", "settlement"):
            notes += layout.note(price == 0, f"no price, since {name!r} is 0, which means no trade")
            price[price == 0] = np.nan
        listed = price > 0
        unknown = np.broadcast_to(np.nan, price.size)
        quotes = Prices(price, unknown, price > 0, np.zeros_like(listed), notes)
    if (volume := plan.read("volume")) is not None:
        stale = listed & (volume == 0)
        cause = f"{plan.terms['volume'].name!r} shows no trades, so {name!r} and its vol are stale"
        quotes = replace(quotes, stale=stale, notes=quotes.notes + layout.note(stale, cause))
    if layout.sheet.overlong:
        misaligned = np.isin(layout.sheet.line_numbers, layout.sheet.overlong)
        misaligned = misaligned.repeat(len(layout.sides))
        price = np.where(misaligned, np.nan, quotes.price)
        quotes = replace(quotes, price=price, firm=quotes.firm & ~misaligned)
    return quotes


def _mids(
    plan: Plan, strike: Floats, bid: Floats, ask: Floats, spare: Floats | None
) -> tuple[Prices, NDArray[np.bool_]]:
    """The quotes, and which of them the `spare` prices stand in for."""
    note = plan.layout.note
    mid = (bid + ask) / 2
    # The mid of 4.1 and 4.3 is 4.2, not the double below it.
    decimal = np.round(mid, _PRICE_DECIMALS)
    mid = np.where(np.abs(decimal - mid) <= np.spacing(mid), decimal, mid)
    crossed = ((bid > ask) & (ask != 0)) | (bid < 0)
    firm = (bid > 0) & (ask >= bid)
    absent = ~firm & ~crossed
    half_spread = np.where(firm, (ask - bid) / 2, np.nan)
    worthless = (bid == 0) & (ask > 0) & (ask <= _FEW_TICKS * strike)
    price = np.where(firm | worthless, mid, np.nan)
    notes = note(crossed, "no price, since the bid is negative or above the ask")
    filled = np.zeros_like(absent)
    if spare is not None:
        filled = absent & (spare > 0)
        price[filled] = spare[filled]
        # Beside a lone bid or ask, a mark is often no more than a guess from it.
        firm |= filled & ~(bid + ask > 0)
        notes += note(
            filled, f"the bid or ask is missing or 0, so {plan.terms['price'].name!r} was used"
        )
    notes += note(
        worthless & ~filled, "the bid is 0 and the ask is small, so the price is half of it"
    )
    notes += note(absent & np.isnan(price), "no price, since the bid or ask is missing or 0")
    return Prices(price, half_spread, firm, np.zeros_like(firm), notes), filled
