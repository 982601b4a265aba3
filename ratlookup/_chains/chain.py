"""The reader's three steps, and the chain that they produce."""

from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from .._support.progress import Progress
from .._support.ragged import combine, run_starts
from .._types import Floats, Indices, Mask, Positions
from . import headers
from .detect.columns import ColumnFinder
from .detect.contracts import (
    Strips,
    kind_from_prices,
    plan_exercise,
    plan_kind,
    plan_roots,
    plan_strike,
)
from .detect.expiries import plan_times
from .detect.layout import ChainColumn, Layout, find_layout
from .detect.plan import Plan
from .detect.prices import plan_quotes, refuse_column_per_expiry
from .detect.times import read_times
from .market import checks
from .market.carry import Carry, plan_carry
from .market.forwards import find_forwards
from .market.pairs import Contracts, find_pairs
from .market.quotes import read_quotes
from .messages import Message
from .options import ChainOptions
from .source.formats import Source, open_sheet

_LONG_READ_SECONDS = 0.5

_Record = TypeVar("_Record", "Chain", Carry)


@dataclass(frozen=True)
class Chain:
    """A file's options as arrays, with NaN for whatever could not be read.

    A market is one underlying on one quote date. A smile is one root and expiry in a market.
    """

    strike: Floats
    kind: Floats
    years: Floats
    price: Floats
    half_spread: Floats
    firm: Mask
    american: Mask
    carry: Carry
    market: Indices
    market_names: list[str]
    smile: Indices
    layout: Layout
    options: ChainOptions
    # The columns whose cells the arrays give in full, by role.
    absorbed: dict[str, ChainColumn]
    # The columns in use whose headers are not just their roles, as in "price=Mid (not Last)".
    choices: list[str]
    notes: list[Message]
    # Which of the source's options these are, if not all.
    rows: Positions | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 1.1 kept no spreads, and read every option as European.
        size = state["strike"].size
        added = {"half_spread": np.full(size, np.nan), "american": np.zeros(size, np.bool_)}
        self.__dict__.update(added | state)

    def take(self, rows: Positions) -> "Chain":
        """The chain of some of the options."""
        whole = replace(self, rows=np.arange(self.price.size)) if self.rows is None else self
        return replace(_take(whole, rows), carry=_take(self.carry, rows))

    @property
    def discount(self) -> Floats:
        """Each option's discount factor."""
        with np.errstate(all="ignore"):
            return np.exp(-self.carry.rate * self.years)

    def terms(self, rows: slice | Positions) -> dict[str, Any]:
        """Some options' terms, as keywords for a European lookup."""
        carry, strike, years = self.carry, self.strike[rows], self.years[rows]
        terms = {"strike": strike, "expiry": years, "kind": self.kind[rows]}
        rate = carry.rate[rows]
        if carry.spot_was_given and carry.spot is not None and carry.dividend is not None:
            return dict(terms, rate=rate, spot=carry.spot[rows], dividend=carry.dividend[rows])
        # Parity gives an expired option no forward, but its status is expired whatever that is.
        moot = (years <= 0) & np.isnan(carry.forward[rows])
        forward = np.where(moot, strike, carry.forward[rows])
        return terms | {"rate": np.where(moot, 0.0, rate), "forward": forward}


def _take(record: _Record, rows: Positions) -> _Record:
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    taken: dict[str, Any] = {n: v[rows] for n, v in values.items() if isinstance(v, np.ndarray)}
    return replace(record, **taken)


def read(source: Source, options: ChainOptions) -> Chain:
    """Read a chain, with its progress on a terminal if that takes long."""
    with Progress(delay=_LONG_READ_SECONDS) as line:
        sheet = open_sheet(source, options, lambda rows: line.show(f"reading: {rows:,} rows"))
        layout = find_layout(sheet, options.column)
        # Absurd numbers overflow to infinity or NaN, which the lookups report row by row.
        with np.errstate(all="ignore"):
            line.show(f"reading: the terms of {layout.size:,} options", always=True)
            plan = detect(ColumnFinder(layout, options))
            line.show(f"reading: the forwards of {layout.size:,} options", always=True)
            return _checked(plan, _read_contracts(plan))


def detect(columns: ColumnFinder) -> Plan:
    """Settle where each term comes from, or raise the first doubt that the file leaves."""
    layout, options = columns.layout, columns.options
    refuse_column_per_expiry(columns)
    terms, day_names = plan_times(columns)
    times = read_times(terms, options.expiry_time)
    strike, (kind, settled) = plan_strike(columns), plan_kind(columns)
    signs = kind.read()
    roots = plan_roots(columns, signs)
    strips = Strips(strike.read(), (signs, times.expiry, times.quote_day, roots.codes))
    terms = {"strike": strike} | plan_quotes(columns, strips) | terms
    plan = Plan(layout, options, terms, roots, day_names)
    if not settled:
        price = read_quotes(plan, strips).price
        kind = kind_from_prices(columns, kind, strips, price, times.years)
    rest = {"kind": kind} | plan_exercise(columns) | plan_carry(columns, times.years)
    return replace(plan, terms=terms | rest)


def _read_contracts(plan: Plan) -> Contracts:
    strike, kind = plan.terms["strike"].read(), plan.terms["kind"].read()
    times = read_times(plan.terms, plan.options.expiry_time)
    strips = Strips(strike, (kind, times.expiry, times.quote_day, plan.roots.codes))
    quotes = read_quotes(plan, strips)
    return Contracts(strike, kind, strips, quotes, times, plan.roots.codes, plan.read("exercise"))


def _checked(plan: Plan, contracts: Contracts) -> Chain:
    """Check the quotes, and then the forwards, which may rest on them."""
    # A remedy may name a column that the plan does not use.
    columns = ColumnFinder(plan.layout, plan.options)
    checks.check_labels(plan, contracts)
    pairing = find_pairs(contracts)
    notes = contracts.quotes.notes + contracts.times.notes
    notes += checks.offer_other_prices(columns, plan, contracts)
    notes += checks.check_units(columns, plan, contracts, pairing)
    found = find_forwards(columns, plan, contracts, pairing, notes)
    plan, notes = found.plan, found.notes

    market_names, market = _markets(plan, contracts.times.quote_day)
    trusted = not plan.layout.sheet.overlong
    return Chain(
        strike=contracts.strike,
        kind=contracts.kind,
        years=contracts.times.years,
        price=contracts.quotes.price,
        half_spread=contracts.quotes.half_spread,
        firm=pairing.usable & ~found.distorted,
        american=found.american,
        carry=found.carry,
        market=market,
        market_names=market_names,
        smile=combine(market, contracts.times.expiry, contracts.root),
        layout=plan.layout,
        options=plan.options,
        absorbed={r: c for r, c in plan.used.items() if trusted and not plan.terms[r].flawed},
        choices=_choices(columns, plan),
        notes=list({note.spelled(True): note for note in plan.notes + notes}.values()),
    )


def _choices(columns: ColumnFinder, plan: Plan) -> list[str]:
    choices, used = [], plan.used
    for role, column in used.items():
        rivals = [
            other.name
            for group in (columns.ranked(role) if role in headers.ROLES else [])
            for other in group
            if other not in used.values()
        ]
        if rivals:
            choices.append(f"{role}={column.name} (not {' or '.join(rivals)})")
        elif column.name.casefold() != role:
            choices.append(f"{role}={column.name}")
    return choices


def _markets(plan: Plan, quote_day: Floats) -> tuple[list[str], Indices]:
    # Weekly and afternoon-settled roots add a letter to their underlying's, as in SPXW and NDXP.
    known, root = set(plan.roots.names), plan.roots.codes
    stems = [n[:-1] if n[-1:] in ("W", "P") and n[:-1] in known else n for n in plan.roots.names]
    stem_names, stem = np.unique(stems, return_inverse=True)
    market = combine(quote_day, stem[root].astype(np.int32))
    starts = run_starts(market)
    first = starts[np.unique(market[starts], return_index=True)[1]]
    names = [f"{stem_names[stem[root[i]]]} {plan.day_names.get(quote_day[i], '')}" for i in first]
    return [name.strip() for name in names], market
