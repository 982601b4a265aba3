"""Each option's price: the mid where there are a bid and an ask."""

from dataclasses import dataclass, replace

import numpy as np

from ..._types import Floats, Mask
from .. import headers
from ..detect.contracts import Strips
from ..detect.plan import Plan
from ..messages import Message

# Beside a bid of 0, an ask within the first share of the strike is always that of an option worth
# about nothing. So it may be within the second, or within ten nickels on a cheap underlying.
_TINY_ASK, _SMALL_ASK, _NICKELS, _LARGE_ASK = 0.0025, 0.05, 0.5, 0.25
# But the bid is missing if a cheaper option is bid more than this share of the ask.
_OUTBID = 1 / 3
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
    firm: Mask
    stale: Mask
    notes: list[Message]


def read_quotes(plan: Plan, strips: Strips) -> Prices:
    """Read the prices, in the strike's units."""
    layout, unit = plan.layout, plan.read("scale")
    bid, ask, price = (
        None if values is None else values if unit is None else values * unit
        for values in map(plan.read, ("bid", "ask", "price"))
    )
    name = plan.terms["price"].name if "price" in plan.terms else ""
    if bid is not None and ask is not None:
        quotes, listed = _mids(plan, strips, bid, ask, price)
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
    plan: Plan, strips: Strips, bid: Floats, ask: Floats, spare: Floats | None
) -> tuple[Prices, Mask]:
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
    worthless = _worthless(strips, bid, ask)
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


def _worthless(strips: Strips, bid: Floats, ask: Floats) -> Mask:
    """Where a bid of 0 means that no one wants the option, and not that the bid is missing."""
    strike = strips.strike
    most = np.clip(_NICKELS, _SMALL_ASK * strike, _LARGE_ASK * strike)
    small: Mask = (bid == 0) & (ask > 0) & (ask <= most)
    if (doubtful := small & (ask > _TINY_ASK * strike)).any():
        small &= ~(doubtful & (strips.cheaper(bid) > _OUTBID * ask))
    return small
