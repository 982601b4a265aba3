"""Which columns hold the options' prices. A header alone does not show it."""

from dataclasses import replace

import numpy as np

from ..._types import Floats, Mask
from .. import headers
from ..dates import find_date
from ..messages import ChainError, Message, Remedy
from ..numbers import read_numbers
from .columns import ColumnFinder
from .contracts import Strips
from .fields import Term
from .layout import ChainColumn

# A few equal prices may be chance, or an example.
_MANY_STRIKES = 6
# An option's price moves this little for each unit of strike only far from the money, where it is
# well under this share of the strike.
_LEVEL_SLOPE, _LARGE_PRICE = 0.02, 0.3
# Staleness seldom parts two columns by this factor, and a contract is seldom for fewer units.
_OTHER_UNIT = 3
# Ratios within this factor of each other count as the same.
_SAME = 1.5
# No price moves faster than its strike, but a stale one may seem to at fewer steps than this share.
_STALE_STEPS = 0.25
# Numbers such as 20260619.
_DATES = (19e6, 21e6)


def plan_quotes(columns: ColumnFinder, strips: Strips) -> dict[str, Term]:
    """The bid and ask with any stand-in, or the price if there are none or the user chose it."""
    chosen = columns.chosen.keys()
    # Bids may also head an order book's lists.
    sides = {r: columns.optional_numbers(r) or columns.candidates(r) for r in ("bid", "ask")}
    if "price" in chosen and not chosen & sides.keys():
        sides = {"bid": [], "ask": []}
    if all(sides.values()):
        columns.refuse_rivals(sides)
        terms = {role: columns.numbers(role, found[0]) for role, found in sides.items()}
        if not all((term.table > 0).all() for term in terms.values()):
            terms |= _stand_in(columns, strips, terms["bid"])
    else:
        terms = {"price": _lone_price(columns, strips, [role for role in sides if sides[role]])}
    if "price" in terms and _is_trade(terms["price"].name):
        for column in columns.optional_numbers("volume")[:1]:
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


def _stand_in(columns: ColumnFinder, strips: Strips, bid: Term) -> dict[str, Term]:
    """The price column to use where a side is missing. A last trade does so only if chosen."""
    found, notes = price_columns(columns, strips)
    terms = {"bid": bid.noting(*notes)}
    found = [column for column in found if (columns.rough_numbers(column) > 0).any()]
    if len(found) == 1 and ("price" in columns.chosen or not _is_trade(found[0].name)):
        # Most of the column is not in the output's price.
        terms["price"] = replace(columns.numbers("price", found[0]), flawed=True)
    return terms


def _lone_price(columns: ColumnFinder, strips: Strips, sides: list[str]) -> Term:
    found, notes = price_columns(columns, strips, ask_in_doubt=True)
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


def price_columns(
    columns: ColumnFinder, strips: Strips, ask_in_doubt: bool = False
) -> tuple[list[ChainColumn], list[Message]]:
    """The most preferred columns that hold options' prices, and notes on those that do not."""
    if "price" in columns.chosen:
        return columns.candidates("price"), []
    groups, prices, faults = columns.ranked("price"), {}, {}
    for column in (column for group in groups for column in group):
        price = columns.rough_numbers(column)
        # Before the close, settlements are blank or 0. The word may also head dates.
        settles = headers.group(column.name, "price") == "settlement"
        settled = (price > 0) & ((price < _DATES[0]) | (price > _DATES[1]))
        if _is_flat(price, strips):
            faults[column] = "does not vary with the strike, so it may be the underlying's price"
        elif (settled if settles else np.isfinite(price)).any():
            prices[column] = price
    mid = _mids(columns) if prices else np.empty(0)
    notes = []
    for group in groups:
        for column in filter(prices.__contains__, group):
            if fault := _other_unit(columns, strips, column, prices, mid, ask_in_doubt):
                faults[column] = f"is {fault}, so it seems to be in another unit"
        notes += [Message(f"{c.name!r} {faults[c]}, and is not used") for c in group if c in faults]
        if found := [column for column in group if column in prices and column not in faults]:
            return found, notes
    return [] if notes else columns.candidates("price"), notes


def _mids(columns: ColumnFinder) -> Floats:
    bids, asks = map(columns.optional_numbers, ("bid", "ask"))
    if not (bids and asks):
        return np.zeros(columns.layout.size)
    bid, ask = columns.rough_numbers(bids[0]), columns.rough_numbers(asks[0])
    return np.where((bid > 0) & (ask >= bid), (bid + ask) / 2, 0)


def _other_unit(
    columns: ColumnFinder,
    strips: Strips,
    column: ChainColumn,
    prices: dict[ChainColumn, Floats],
    mid: Floats,
    ask_in_doubt: bool,
) -> str | None:
    """How far a column is from the mids, or else from other prices, if that is too far."""
    price = prices[column]
    if (ratios := _ratios(price, mid)).size:
        factor = np.median(ratios)
        far = not 1 / _OTHER_UNIT < factor < _OTHER_UNIT
        return f"{factor:.4g} times the mid of the bid and ask" if far else None
    for other, others in prices.items():
        ratios = _ratios(price, others)
        factor = np.median(ratios) if ratios.size else np.float64(1)
        # Of two units, a contract's is the larger.
        if factor < _OTHER_UNIT or np.mean(_is_about(ratios, factor)) <= 0.5:
            continue
        fault = f"{factor:.4g} times {other.name!r}"
        if _is_impossible(price, strips):
            return fault
        if _is_about(strips.strike, factor).any():
            continue  # The other is in units of the underlying, as a coin's options are.
        if not ask_in_doubt:
            return fault
        raise ChainError(
            "{!r} is {}, so one is in another unit; give {} if the larger is per contract, or "
            "else {}",
            column.name, fault,
            *(Remedy(column={"price": columns.reference(each)}) for each in (other, column)),
        )  # fmt: skip
    return None


def _ratios(price: Floats, other: Floats) -> Floats:
    """For the dearer half of the options that have both, since a tick is much of a small price."""
    both = (price > 0) & (other > 0)
    price, other = price[both], other[both]
    return (price / other)[other >= np.median(other)] if both.any() else price


def _is_about(values: Floats, level: float) -> Mask:
    return (values < level * _SAME) & (level < values * _SAME)


def _is_impossible(price: Floats, strips: Strips) -> bool:
    """Whether the prices are too large or too steep to be in the strike's units."""
    strike = strips.strike
    low, high = strips.steps(price > 0)
    steep = np.abs(price[high] - price[low]) > _SAME * (strike[high] - strike[low])
    return bool(steep.sum() > _STALE_STEPS * low.size or np.mean(price > strike) > 0.5)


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
