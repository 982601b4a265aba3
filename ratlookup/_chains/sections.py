"""Headings between the rows, which give the expiry or the kind of the options below them."""

import re

import numpy as np
from numpy.typing import NDArray

from .dates import MONTH_NAME, find_date
from .fields import Field, Fields
from .layout import Column
from .options import ChainError
from .sheet import joined

_KIND = re.compile(r"\b(call|put)s?\b", re.IGNORECASE)
_QUOTE_DATE = re.compile(r"\b(?:as of|quoted?|trade|updated?|valuation|snapshot)\b|^date\b", re.I)


def headings(fields: Fields) -> dict[int, list[str]]:
    """The remarks that have options below them, by the index of the first such row."""
    sheet = fields.layout.sheet
    found: dict[int, list[str]] = {}
    rows = np.searchsorted(sheet.line_numbers, list(sheet.remarks)).tolist()
    for row, text in zip(rows, sheet.remarks.values(), strict=True):
        if row < sheet.line_numbers.size:
            found.setdefault(row, []).append(text)
    return found


def section_kinds(fields: Fields) -> Field | None:
    """Each option's kind, if headings such as Calls and Puts give it."""
    kinds = {
        row: kind for row, texts in headings(fields).items() for kind in map(_kind, texts) if kind
    }
    if not kinds:
        return None
    if 0 not in kinds:
        above = next(filter(None, map(_kind, _nearest_titles(fields))), None)
        if above is None:
            raise _unheaded(fields, min(kinds), "kind")
        kinds[0] = above
    return _field(fields, kinds)


def section_expiries(fields: Fields) -> Field | None:
    """Each option's expiry, if headings such as 20 Mar 26 give it."""
    found = headings(fields)
    dated = {row: text for row, texts in found.items() for text in texts if _expiry(text)}
    if not dated:
        return None
    for row, texts in found.items():
        # Its rows would otherwise take the expiry of the section above.
        doubtful = [text for text in texts if re.search(r"\d", text) or MONTH_NAME.search(text)]
        if doubtful and row not in dated and row > 0:
            raise ChainError(
                f"headings give the expiries, but {_named(fields, row, doubtful[0])} is not one "
                "full date; write it as 2026-06-19, or remove it"
            )
    if 0 not in dated:
        # A title may hold the quote date, so it counts only if it is worded like the headings.
        wordings = set(map(_wording, dated.values()))
        titles = (t for t in _nearest_titles(fields) if _expiry(t) and _wording(t) in wordings)
        if (title := next(titles, None)) is None:
            raise _unheaded(fields, min(dated), "expiry")
        dated[0] = title
    return _field(fields, {row: _expiry(text) or "" for row, text in dated.items()})


def refuse_dated_sections(fields: Fields) -> None:
    """Stop ``--expiry`` from merging sections that are headed by different dates."""
    found = headings(fields)
    dated = [(row, text) for row, texts in found.items() for text in texts if _expiry(text)]
    later = [(row, text) for row, text in dated if row > 0]
    top = [*(text for row, text in dated if row == 0), *_nearest_titles(fields)]
    first = next(filter(None, map(_expiry, top)), None)
    for row, text in later:
        if _expiry(text) != first:
            raise ChainError(
                f"--expiry would merge sections, as {_named(fields, row, text)} starts another "
                "date; leave the option out if the headings are expiries, or else split the file"
            )


def refuse_merged_sections(fields: Fields, contract: NDArray[np.int32]) -> None:
    """Stop if only a heading tells two options apart. An unknown `contract` is −1."""
    found = {row: texts for row, texts in headings(fields).items() if row > 0}
    starts = np.array(sorted(found))
    rows = np.arange(fields.size) // len(fields.layout.sides)
    section = np.searchsorted(starts, rows, side="right")
    _, first, inverse = np.unique(contract, return_index=True, return_inverse=True)
    again = np.flatnonzero((contract >= 0) & (section != section[first[inverse]]))
    # One or two may be an example tried again below a comment.
    if again.size > 2:
        row = int(starts[section[again[0]] - 1])
        raise ChainError(
            f"{_named(fields, row, found[row][0])} starts a section that repeats earlier "
            "contracts; put its expiry, quote date or underlying in a column, or split the file"
        )


def _kind(text: str) -> str | None:
    kinds = {kind.lower() for kind in _KIND.findall(text)}
    return kinds.pop() if len(kinds) == 1 and len(text.split()) <= 10 else None


def _expiry(text: str) -> str | None:
    return None if _QUOTE_DATE.search(text) else find_date(text)


def _wording(text: str) -> str:
    before = _KIND.sub("", text.partition(_expiry(text) or text)[0]).casefold()
    return re.sub(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|\W", "", before)


def _nearest_titles(fields: Fields) -> list[str]:
    """The titles that may head the first section, nearest first: an expiry's and a kind's."""
    return list(filter(None, map(joined, reversed(fields.layout.sheet.titles))))[:2]


def _named(fields: Fields, row: int, text: str) -> str:
    return f"the heading {text[:60]!r} above line {fields.layout.sheet.line_numbers[row]}"


def _unheaded(fields: Fields, row: int, what: str) -> ChainError:
    return ChainError(
        f"{_named(fields, row, headings(fields)[row][0])} starts a section, but no such heading "
        f"gives the {what} of the rows above it; add one, or a column named {what}"
    )


def _field(fields: Fields, labels: dict[int, str]) -> Field:
    sides = len(fields.layout.sides)
    starts = sorted(labels)
    index = {text: i for i, text in enumerate(dict.fromkeys(labels.values()))}
    codes = np.array([index[labels[row]] for row in starts], dtype=np.int32)
    lengths = np.diff([*starts, fields.size // sides]) * sides
    return Field(Column("section headings", (None,) * sides), list(index), codes.repeat(lengths))
