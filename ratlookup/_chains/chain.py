"""The reader's steps in order, and the chain that they produce."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Indices
from . import headers
from .carry import Carry, read_carry
from .contracts import read_kinds, read_roots, read_strikes
from .decoding import read_lines
from .expiries import Times, read_times
from .fields import Fields, scaled_as
from .layout import Column, Layout, find_layout
from .options import ChainError, ChainOptions
from .pairs import Contracts, combine
from .quotes import Quotes, read_quotes
from .sections import headings, refuse_merged_sections
from .sheet import read_sheet


@dataclass(frozen=True)
class Chain:
    """A file's options as arrays, with NaN for whatever could not be read.

    A market is one underlying on one quote date. A smile is one root and expiry in a market.
    """

    strike: Floats
    kind: Floats
    years: Floats
    price: Floats
    firm: NDArray[np.bool_]
    carry: Carry
    market: Indices
    market_names: list[str]
    smile: Indices
    layout: Layout
    # The column behind each role, and those whose numbers do not tell all that they hold.
    used: dict[str, Column]
    flawed: set[Column]
    # For each of those roles, the other columns that could have played it.
    passed_over: dict[str, list[str]]
    notes: list[str]

    def terms(self, rows: slice | NDArray[np.intp]) -> dict[str, Any]:
        """Some options' contract terms, as keywords for a lookup."""
        carry, strike, years = self.carry, self.strike[rows], self.years[rows]
        terms = {"strike": strike, "expiry": years, "kind": self.kind[rows]}
        rate = carry.rate[rows]
        if carry.spot is not None and carry.dividend is not None:
            return terms | {
                "rate": rate,
                "spot": carry.spot[rows],
                "dividend": carry.dividend[rows],
            }
        # Parity gives an expired option no forward, but its status is expired whatever that is.
        moot = (years <= 0) & np.isnan(carry.forward[rows])
        forward = np.where(moot, strike, carry.forward[rows])
        return terms | {"rate": np.where(moot, 0.0, rate), "forward": forward}


def read_chain(
    stream: BinaryIO, options: ChainOptions, advance: Callable[[int], None] = lambda size: None
) -> Chain:
    """Read a chain, calling `advance` with the number of bytes read so far."""
    headers.check_roles(options.columns)
    notes: list[str] = []
    sheet = read_sheet(read_lines(stream, options.encoding, notes, advance), options.columns, notes)
    if sheet.overlong.all():
        raise ChainError(
            f"every row has more cells than the header's {len(sheet.header)}; numbers or text that "
            f"contain {sheet.delimiter!r} need quotation marks, and every column needs a header"
        )
    layout = find_layout(sheet, options.columns)
    fields = Fields(layout, options, notes)
    # Absurd numbers overflow to infinity or NaN, which the lookups report row by row.
    with np.errstate(all="ignore"):
        return _assemble(fields)


def _assemble(fields: Fields) -> Chain:
    strike = read_strikes(fields)
    quotes = read_quotes(fields, strike)
    times = read_times(fields)

    misaligned = np.repeat(fields.layout.sheet.overlong, len(fields.layout.sides))
    if misaligned.any():
        quotes = Quotes(np.where(misaligned, np.nan, quotes.price), quotes.firm & ~misaligned)
        fields.flawed.update(fields.used.values())
    kind = read_kinds(fields, strike, quotes.price, times.years)
    root_names, root = read_roots(fields, kind)
    if _headings_may_matter(fields):
        terms = (strike, kind, times.expiry, times.quote_day, times.quote_clock, root)
        refuse_merged_sections(fields, np.where(np.isnan(strike + kind), -1, combine(*terms)))
    carry = read_carry(fields, Contracts(strike, kind, quotes, times, root))
    if idle := sorted(fields.options.scales.keys() - set(map(scaled_as, fields.used))):
        raise ChainError(f"--scale {idle[0]}=... has no effect: no such column is in use")

    market_names, market = _markets(root_names, root, times)
    return Chain(
        strike=strike,
        kind=kind,
        years=times.years,
        price=quotes.price,
        firm=quotes.firm,
        carry=carry,
        market=market,
        market_names=market_names,
        smile=combine(market, times.expiry, root),
        layout=fields.layout,
        used=fields.used,
        flawed=fields.flawed,
        passed_over={role: fields.passed_over(role) for role in fields.used},
        notes=fields.notes,
    )


def _headings_may_matter(fields: Fields) -> bool:
    """Whether an option gives every section a term that its heading may be there to change."""
    options = fields.options
    given = (options.expiry, options.date, options.spot, options.forward)
    return any(headings(fields)) and any(value is not None for value in given)


def _markets(root_names: list[str], root: Indices, times: Times) -> tuple[list[str], Indices]:
    # Weekly and afternoon-settled roots add a letter to their underlying's, as in SPXW and NDXP.
    known = set(root_names)
    stems = [n[:-1] if n[-1:] in ("W", "P") and n[:-1] in known else n for n in root_names]
    stem_names, stem = np.unique(stems, return_inverse=True)
    market = combine(times.quote_day, stem[root].astype(np.int32))
    first = np.unique(market, return_index=True)[1]
    names = [
        f"{stem_names[stem[root[i]]]} {times.day_names.get(times.quote_day[i], '')}".strip()
        for i in first
    ]
    return names, market
