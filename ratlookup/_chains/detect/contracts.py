"""Which contract a row is: its strike, call or put, root and style of exercise."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._types import Floats, Indices, Mask, Positions
from .. import headers
from ..messages import ChainError, Message, Option, Remedy
from .columns import ColumnFinder
from .fields import Field, Term, constant, parsed
from .layout import ChainColumn, read_kind
from .plan import Roots
from .sections import section_kinds

# Two unlabelled sides need only be told apart, so two steps in three will do.
_SIDE_ODDS = 2
_STYLES = dict.fromkeys(headers.WORDS["american"], 1.0) | dict.fromkeys(
    headers.WORDS["european"], 0.0
)
# All that comes before a date and C or P; or else the leading letters, with the digit that marks a
# mini or adjusted contract.
_ROOT = re.compile(r"\S+?(?=[\s_-]*\d{6}[\s_]*[CP]\s*\d)|[^\d\s_-]*(?:\d(?=[\s_-]))?")

_KIND_FLAG = re.compile(r".*\d ?([CP])")


@dataclass(frozen=True)
class Strips:
    """The options in order of strike. A strip is those that share all `keys`, the kind first."""

    strike: Floats
    keys: Sequence[Floats | Indices]

    @cached_property
    def _order(self) -> Positions:
        return np.lexsort((self.strike, *self.keys))

    def steps(self, usable: Mask) -> tuple[Positions, Positions]:
        """The usable options that have a next one up their strip, and those next ones."""
        order = self._order[usable[self._order]]
        low, high = order[:-1], order[1:]
        alike = np.logical_and.reduce([key[low] == key[high] for key in self.keys])
        step = alike & (self.strike[high] > self.strike[low])
        return low[step], high[step]

    def cheaper(self, bid: Floats) -> Floats:
        """The bid of the nearest option further out of the money that has one, or else 0."""
        found = np.zeros(bid.size)
        for sign in (1, -1):
            order = self._order[self.keys[0][self._order] == sign][::-sign]
            last = order[np.maximum.accumulate(np.where(bid[order] > 0, np.arange(order.size), 0))]
            alike = np.logical_and.reduce([key[last] == key[order] for key in self.keys])
            found[order] = np.where(alike, bid[last], 0)
        return found

    def trends(self, price: Floats, odds: int, fewest: int = 1) -> tuple[int, ...]:
        """For calls and for puts: +1 if prices fall with the strike, −1 if they rise, 0 if unclear.

        A trend needs the `fewest` steps its way, and more than `odds` for each step against it.
        """
        low, high = self.steps(np.isfinite(price))
        falls, rises = (
            np.bincount(self.keys[0][low[moved]] < 0, minlength=2).tolist()
            for moved in (price[high] < price[low], price[high] > price[low])
        )
        return tuple(
            (down >= fewest and down > odds * up) - (up >= fewest and up > odds * down)
            for down, up in zip(falls, rises, strict=True)
        )


def plan_strike(columns: ColumnFinder) -> Term:
    """The strike column, or else the strikes in contract symbols."""
    if (column := columns.find("strike")) is not None:
        return columns.numbers("strike", column)
    field = columns.symbol_part("strike")
    if field is None:
        raise columns.missing("strike", "give {}", Remedy(column={"strike": ...}))
    strikes = np.array([float(text or "nan") for text in field.texts])
    strikes *= columns.options.factor("strike")
    return parsed(columns.layout, "strike", field, strikes, "a contract symbol")


def plan_kind(columns: ColumnFinder) -> tuple[Term, bool]:
    """+1 for a call, −1 for a put and NaN for other text; and whether the signs are settled.

    If not, they only tell the kinds apart, and the prices must show which is which.
    """
    layout, given = columns.layout, columns.options.kind
    field = None if all(layout.sides) else _kind_field(columns)
    # A column that a call and a put share cannot give the kind of both.
    if field is not None and len(set(field.column.sources)) < len(layout.sides):
        field = None
    if field is None and layout.sides == (0,):
        field = section_kinds(layout)
        if field is not None and field.texts == [given]:
            field = None
    if given is not None:
        if field is not None or layout.sides != (0,):
            raise ChainError(
                "{} serves files that do not tell calls from puts, but this does", Option("kind")
            )
        return constant(read_kind(given), layout.size), True
    if field is None:
        sides, settled = len(layout.sides), all(layout.sides)
        signs = np.array(layout.sides if settled else (1, -1)[:sides], dtype=np.float64)
        return Term(signs, np.arange(layout.size, dtype=np.int32) % sides), settled
    kinds = np.array([read_kind(text) or np.nan for text in field.texts], dtype=np.float64)
    # Some vendors' 1 is a call, and others' a put.
    coded = [i for i, text in enumerate(field.texts) if re.fullmatch(r"[02](?:[.,]0)?", text)]
    if not coded or -1 in kinds:
        return parsed(layout, "kind", field, kinds, "call or put"), True
    if len(coded) > 1:
        raise _unclear_codes(field.name)
    kinds[coded] = -1
    return parsed(layout, "kind", field, kinds, "call or put"), False


def _unclear_codes(name: str) -> ChainError:
    return ChainError(
        f"the numbers in {name!r} do not say which is the call, nor do the prices; write call and "
        "put, C and P, or 1 and -1"
    )


def _kind_field(columns: ColumnFinder) -> Field | None:
    column = columns.find("kind", read_kind)
    if column is not None:
        return columns.field(column)
    for column in columns.available:
        if column.name.casefold() == "kind" and columns.holds(column, bool):
            return columns.field(column)
        if any(columns.holds_only(column, words) for words in ({"call", "put"}, {"c", "p"})):
            field = columns.field(column)
            if {1, -1} <= set(map(read_kind, field.texts)):
                return field
    if (symbols := columns.symbol_part("kind")) is not None:
        return symbols
    for field in map(columns.field, columns.candidates("strike")):
        if any(map(_KIND_FLAG.fullmatch, field.texts)):
            return field.relabelled([_KIND_FLAG.sub(r"\1", text) for text in field.texts])
    return None


def kind_from_prices(
    columns: ColumnFinder, signs: Term, strips: Strips, price: Floats, years: Floats
) -> Term:
    """Settle the signs by the prices: a call's falls with the strike, and a put's rises."""
    size = columns.layout.size
    if signs.column is not None:
        first, second = strips.trends(price, _SIDE_ODDS)
        if first * second != -1:
            raise _unclear_codes(signs.name)
        word = "call" if first == 1 else "put"
        note = Message(f"1 in {signs.name!r} is read as a {word}, since the prices show it")
        return replace(signs, table=first * signs.table, flawed=True).noting(note)
    if len(columns.layout.sides) == 2:
        left, right = strips.trends(price, _SIDE_ODDS)
        if left == right:
            raise ChainError(
                "the price columns appear twice, but neither labels nor prices show one set to be "
                "calls and the other puts; head them call_bid, put_bid and so on, or remove one set"
            )
        return replace(signs, table=(left or -right) * signs.table)
    # A lone side may mix kinds, so it must be unanimous and have each strike once.
    kind, _ = strips.trends(price, odds=size)
    if kind == 0 or len(np.unique(np.stack([strips.strike, years]), axis=1).T) < size:
        raise columns.missing(
            "kind (call or put)", "give {}, or {} or {} for all",
            Remedy(column={"kind": ...}), Remedy(kind="call"), Remedy(kind="put"),
        )  # fmt: skip
    name, trend = ("calls", "fall") if kind == 1 else ("puts", "rise")
    note = Message(f"no kind column: read as {name}, as prices {trend} with the strike")
    return constant(kind, size).noting(note)


def plan_exercise(columns: ColumnFinder) -> dict[str, Term]:
    """1 for American, 0 for European and NaN for unknown, if an option or a column says."""
    if (given := columns.options.exercise) is not None:
        return {"exercise": constant(_STYLES[given], columns.layout.size)}
    found = columns.candidates("exercise", lambda text: text.casefold() in _STYLES) or [
        column
        for column in columns.available
        if columns.holds_only(column, {"american", "european"})
    ]
    if not found:
        return {}
    field = columns.field(found[0])
    styles = np.array([_STYLES.get(text.casefold(), np.nan) for text in field.texts])
    return {"exercise": Term(styles, field.codes, field.column)}


def plan_roots(columns: ColumnFinder, kind: Floats) -> Roots:
    """Tell the roots apart, by every column that names them.

    SPX and SPXW options share expiry dates but settle hours apart, so they do not share a forward.
    """
    symbols = None if "root" in columns.chosen else columns.symbol_part("root")
    named = [c for c in columns.candidates("root") if symbols is None or c != symbols.column]
    roots = Roots([""], np.zeros(kind.size, dtype=np.int32))
    for field in filter(None, [*(_root_field(columns, c, kind) for c in named), symbols]):
        # A blank label beside only one other is no second root.
        if len(labels := [text for text in field.texts if text]) == 1:
            field = field.relabelled(labels * len(field.texts))
        count = len(field.texts)
        both, codes = np.unique(roots.codes * np.int64(count) + field.codes, return_inverse=True)
        names = [_joined(roots.names[code // count], field.texts[code % count]) for code in both]
        roots = Roots(names, codes.astype(np.int32), roots.notes + field.notes)
    return roots


def _joined(first: str, second: str) -> str:
    """One name for two labels: the longer alone if it says both, as SPXW does of ^SPX."""
    shorter, longer = sorted((first.lstrip("^$"), second.lstrip("^$")), key=len)
    return longer if longer.startswith(shorter) else f"{first} {second}"


def _root_field(columns: ColumnFinder, column: ChainColumn, kind: Floats) -> Field | None:
    if "root" in columns.chosen:
        return columns.field(column)
    # Underlying may head prices, and Symbol may head one name for each contract.
    if column in columns.optional_numbers("spot"):
        return None
    field = columns.field(column)
    if re.search("root|underlying|class", column.name, re.I) or _spans_kinds(field, kind):
        return field
    field = field.relabelled([m[0] if (m := _ROOT.match(text)) else "" for text in field.texts])
    return field if _spans_kinds(field, kind) else None


def _spans_kinds(field: Field, kind: Floats) -> bool:
    """Whether the labels name more than a contract or a kind: some cover both calls and puts."""
    calls, puts = (np.bincount(field.codes[kind == k], minlength=len(field.texts)) for k in (1, -1))
    if not (calls.any() and puts.any()):
        return len(field.texts) <= max(1, len(kind) // 2)
    named = np.array([text != "" for text in field.texts])
    return bool((named & (calls > 0) & (puts > 0)).any())
