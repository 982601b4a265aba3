"""Which contract a row is: its strike, call or put, and on which root."""

import re

import numpy as np

from .._types import Floats, Indices
from .fields import Field, Fields
from .layout import Column, read_kind
from .numbers import is_number
from .options import ChainError
from .sections import section_kinds
from .symbols import SYMBOL


def symbol_part(fields: Fields, part: str) -> Field | None:
    """The "root", "expiry", "kind" or "strike" in a column of contract symbols, if there is one."""
    for column in fields.layout.columns:
        sample = fields.sample(column)[:20]
        if 2 * sum(SYMBOL.fullmatch(text) is not None for text in sample) > len(sample):
            field = fields.read(column)
            parts = [match[part] if (match := SYMBOL.fullmatch(t)) else "" for t in field.texts]
            return _relabelled(field, parts)
    return None


def read_strikes(fields: Fields) -> Floats:
    """The strike column, or else the strikes in contract symbols."""
    if (column := fields.find("strike")) is not None:
        return fields.numbers("strike", column)
    field = symbol_part(fields, "strike")
    if field is None:
        raise fields.missing("strike", "give --column strike=HEADER")
    strikes: Floats = np.array([float(text or "nan") / 1000 for text in field.texts])
    fields.record("strike", field, np.isnan(strikes), "a contract symbol")
    return strikes[field.codes] * fields.options.scales.get("strike", 1.0)


def read_kinds(fields: Fields, strike: Floats, price: Floats, years: Floats) -> Floats:
    """+1 for a call, −1 for a put and NaN for anything else."""
    sides, given = fields.layout.sides, fields.options.kind
    field = None if all(sides) else _kind_field(fields)
    # A column that a call and a put share cannot give the kind of both.
    if field is not None and len(set(field.column.sources)) < len(sides):
        field = None
    if field is None and sides == (0,):
        field = section_kinds(fields)
        if field is not None and field.texts == [given]:
            field = None
    if given is not None:
        if field is not None or sides != (0,):
            raise ChainError("--kind serves files that do not tell calls from puts, but this does")
        return np.full(fields.size, float(read_kind(given)))
    if field is not None:
        kinds = np.array([read_kind(text) or np.nan for text in field.texts], dtype=np.float64)
        if {"0", "2"} & set(field.texts) and -1 not in kinds:
            raise ChainError(
                f"the numbers in {field.column.name!r} do not say which is the call; write call "
                "and put, C and P, or 1 and -1"
            )
        fields.record("kind", field, np.isnan(kinds), "call or put")
        return kinds[field.codes]
    if not all(sides):
        sides = _sides_from_prices(fields, strike, price, years)
    elif len(sides) == 2 and _trends(fields, strike, price, years, 10, fewest=3) == sides[::-1]:
        raise ChainError(
            "the labels for calls and puts look swapped, since the calls' prices rise with the "
            "strike and the puts' fall; correct the labels"
        )
    return np.tile(np.array(sides, dtype=np.float64), fields.size // len(sides))


def _kind_field(fields: Fields) -> Field | None:
    column = fields.find("kind", read_kind)
    if column is not None:
        return fields.read(column)
    for column in fields.layout.columns:
        texts = {text.casefold() for text in fields.sample(column)}
        if texts in ({"call", "put"}, {"c", "p"}) or (texts and column.name.casefold() == "kind"):
            return fields.read(column)
    return symbol_part(fields, "kind")


def _sides_from_prices(
    fields: Fields, strike: Floats, price: Floats, years: Floats
) -> tuple[int, ...]:
    """Tell unlabelled sides by their prices: a call's falls with the strike, a put's rises."""
    count = len(fields.layout.sides)
    # A lone side may mix kinds, so it must be unanimous. Two sides only need telling apart.
    sides = _trends(fields, strike, price, years, odds=fields.size if count == 1 else 2)
    repeats = len(np.unique(np.stack([strike, years]), axis=1).T) < fields.size
    if sides in ((1,), (-1,)) and not repeats:
        name, trend = ("calls", "fall") if sides == (1,) else ("puts", "rise")
        fields.notes.append(f"no kind column: read as {name}, as prices {trend} with the strike")
        return sides
    if count == 1:
        raise fields.missing(
            "kind (call or put)", "give --column kind=HEADER, or --kind call or --kind put for all"
        )
    if sides[0] == sides[1]:
        raise ChainError(
            "the price columns appear twice, but neither labels nor prices show one set to be "
            "calls and the other puts; head them call_bid, put_bid and so on, or remove one set"
            + "".join(f". Note: {note}" for note in fields.notes[:3])
        )
    first = sides[0] or -sides[1]
    return first, -first


def _trends(
    fields: Fields, strike: Floats, price: Floats, years: Floats, odds: int, fewest: int = 1
) -> tuple[int, ...]:
    """For each side, +1 if prices fall with the strike, −1 if they rise, and 0 if it is unclear.

    A trend needs the `fewest` steps its way, and more than `odds` for each step against it.
    """
    count = len(fields.layout.sides)
    steps = (_steps(strike[i::count], price[i::count], years[i::count]) for i in range(count))
    return tuple(
        (falls >= fewest and falls > odds * rises) - (rises >= fewest and rises > odds * falls)
        for falls, rises in steps
    )


def _steps(strike: Floats, price: Floats, years: Floats) -> tuple[int, int]:
    """How often the price falls, and rises, from one strike of an expiry to the next."""
    usable = np.flatnonzero(np.isfinite(strike) & np.isfinite(price) & np.isfinite(years))
    order = usable[np.lexsort((strike[usable], years[usable]))]
    strike, price, years = strike[order], price[order], years[order]
    steps = (years[1:] == years[:-1]) & (strike[1:] > strike[:-1])
    falls = int((steps & (price[1:] < price[:-1])).sum())
    rises = int((steps & (price[1:] > price[:-1])).sum())
    return falls, rises


def read_roots(fields: Fields, kind: Floats) -> tuple[list[str], Indices]:
    """Names for the underlyings and roots, and each option's index into them.

    SPX and SPXW options share expiry dates but settle hours apart, so they do not share a forward.
    """
    symbols = None if "root" in fields.options.columns else symbol_part(fields, "root")
    columns = [c for c in fields.candidates("root") if symbols is None or c != symbols.column]
    found = [*(_root_field(fields, column, kind) for column in columns), symbols]
    names, codes = [""], np.zeros(fields.size, dtype=np.int32)
    for field in filter(None, found):
        # A blank label beside only one other is no second root.
        if len(named := [text for text in field.texts if text]) == 1:
            field = _relabelled(field, named * len(field.texts))
        count = len(field.texts)
        combined, inverse = np.unique(codes * np.int64(count) + field.codes, return_inverse=True)
        names = [_joined(names[code // count], field.texts[code % count]) for code in combined]
        codes = inverse.astype(np.int32)
    return names, codes


def _joined(first: str, second: str) -> str:
    """One name for two labels: the longer alone if it says both, as SPXW does of ^SPX."""
    shorter, longer = sorted((first.lstrip("^$"), second.lstrip("^$")), key=len)
    return longer if longer.startswith(shorter) else f"{first} {second}"


def _root_field(fields: Fields, column: Column, kind: Floats) -> Field | None:
    if "root" in fields.options.columns:
        return fields.read(column)
    # Underlying may head prices, and Symbol may head one name for each contract.
    if column in fields.candidates("spot", is_number):
        return None
    field = fields.read(column)
    if re.search("root|underlying|class", column.name, re.I) or _spans_kinds(field, kind):
        return field
    field = _relabelled(field, [re.split(r"[\d\s_-]", text, maxsplit=1)[0] for text in field.texts])
    return field if _spans_kinds(field, kind) else None


def _spans_kinds(field: Field, kind: Floats) -> bool:
    """Whether the labels name more than a contract or a kind: some cover both calls and puts."""
    calls, puts = (np.bincount(field.codes[kind == k], minlength=len(field.texts)) for k in (1, -1))
    if not (calls.any() and puts.any()):
        return len(field.texts) <= max(1, len(kind) // 2)
    named = np.array([text != "" for text in field.texts])
    return bool((named & (calls > 0) & (puts > 0)).any())


def _relabelled(field: Field, labels: list[str]) -> Field:
    index = {label: i for i, label in enumerate(dict.fromkeys(labels))}
    codes = np.fromiter(map(index.__getitem__, labels), np.int32, len(labels))
    return Field(field.column, list(index), codes[field.codes])
