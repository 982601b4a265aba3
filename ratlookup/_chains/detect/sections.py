"""Headings between the rows, which give the expiry or the kind of the options below them."""

import re

import numpy as np
from numpy.typing import NDArray

from ..dates import MONTH_NAME, find_date
from ..messages import ChainError, Option
from ..source.sheet import joined
from .fields import Field
from .layout import ChainColumn, Layout

# A longer remark that mentions calls is a sentence, not a heading.
_MOST_HEADING_WORDS = 10
# One or two repeated contracts may be an example tried again below a comment.
_MOST_RETRIES = 2
_KIND = re.compile(r"\b(call|put)s?\b", re.IGNORECASE)
_QUOTE_DATE = re.compile(r"\b(?:as of|quoted?|trade|updated?|valuation|snapshot)\b|^date\b", re.I)


def headings(layout: Layout) -> dict[int, list[str]]:
    """The remarks that have options below them, by the index of the first such row."""
    sheet = layout.sheet
    found: dict[int, list[str]] = {}
    rows = np.searchsorted(sheet.line_numbers, list(sheet.remarks)).tolist()
    for row, text in zip(rows, sheet.remarks.values(), strict=True):
        if row < sheet.line_numbers.size:
            found.setdefault(row, []).append(text)
    return found


def section_kinds(layout: Layout) -> Field | None:
    """Each option's kind, if headings such as Calls and Puts give it."""
    kinds = {
        row: kind for row, texts in headings(layout).items() for kind in map(_kind, texts) if kind
    }
    if not kinds:
        return None
    if 0 not in kinds:
        above = next(filter(None, map(_kind, _nearest_titles(layout))), None)
        if above is None:
            raise _unheaded(layout, min(kinds), "kind")
        kinds[0] = above
    return _field(layout, kinds)


def section_expiries(layout: Layout) -> Field | None:
    """Each option's expiry, if headings such as 20 Mar 26 give it."""
    found = headings(layout)
    dated = {row: text for row, texts in found.items() for text in texts if _expiry(text)}
    if not dated:
        return None
    for row, texts in found.items():
        # Its rows would otherwise take the expiry of the section above.
        doubtful = [text for text in texts if re.search(r"\d", text) or MONTH_NAME.search(text)]
        if doubtful and row not in dated and row > 0:
            raise ChainError(
                f"headings give the expiries, but {_named(layout, row, doubtful[0])} is not one "
                "full date; write it as 2026-06-19, or remove it"
            )
    if 0 not in dated:
        # A title may hold the quote date, so it counts only if it is worded like the headings.
        wordings = set(map(_wording, dated.values()))
        titles = (t for t in _nearest_titles(layout) if _expiry(t) and _wording(t) in wordings)
        if (title := next(titles, None)) is None:
            raise _unheaded(layout, min(dated), "expiry")
        dated[0] = title
    return _field(layout, {row: _expiry(text) or "" for row, text in dated.items()})


def refuse_dated_sections(layout: Layout) -> None:
    """Stop a given expiry from merging sections that are headed by different dates."""
    found = headings(layout)
    dated = [(row, text) for row, texts in found.items() for text in texts if _expiry(text)]
    later = [(row, text) for row, text in dated if row > 0]
    top = [*(text for row, text in dated if row == 0), *_nearest_titles(layout)]
    first = next(filter(None, map(_expiry, top)), None)
    for row, text in later:
        if _expiry(text) != first:
            raise ChainError(
                "{} would merge sections, as {} starts another date; leave the option out if the "
                "headings are expiries, or else split the file",
                Option("expiry"),
                _named(layout, row, text),
            )


def refuse_merged_sections(layout: Layout, contract: NDArray[np.int32]) -> None:
    """Stop if only a heading tells two options apart. An unknown `contract` is −1."""
    found = {row: texts for row, texts in headings(layout).items() if row > 0}
    starts = np.array(sorted(found))
    rows = np.arange(layout.size) // len(layout.sides)
    section = np.searchsorted(starts, rows, side="right")
    _, first, inverse = np.unique(contract, return_index=True, return_inverse=True)
    again = np.flatnonzero((contract >= 0) & (section != section[first[inverse]]))
    if again.size > _MOST_RETRIES:
        row = int(starts[section[again[0]] - 1])
        raise ChainError(
            f"{_named(layout, row, found[row][0])} starts a section that repeats earlier "
            "contracts; put its expiry, quote date or underlying in a column, or split the file"
        )


def _kind(text: str) -> str | None:
    kinds = {kind.lower() for kind in _KIND.findall(text)}
    return kinds.pop() if len(kinds) == 1 and len(text.split()) <= _MOST_HEADING_WORDS else None


def _expiry(text: str) -> str | None:
    return None if _QUOTE_DATE.search(text) else find_date(text)


def _wording(text: str) -> str:
    before = _KIND.sub("", text.partition(_expiry(text) or text)[0]).casefold()
    return re.sub(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|\W", "", before)


def _nearest_titles(layout: Layout) -> list[str]:
    """The titles that may head the first section, nearest first: an expiry's and a kind's."""
    return list(filter(None, map(joined, reversed(layout.sheet.titles))))[:2]


def _named(layout: Layout, row: int, text: str) -> str:
    sheet = layout.sheet
    return f"the heading {text[:60]!r} above {sheet.unit} {sheet.line_numbers[row]}"


def _unheaded(layout: Layout, row: int, what: str) -> ChainError:
    return ChainError(
        f"{_named(layout, row, headings(layout)[row][0])} starts a section, but no such heading "
        f"gives the {what} of the rows above it; add one, or a column named {what}"
    )


def _field(layout: Layout, labels: dict[int, str]) -> Field:
    sides = len(layout.sides)
    starts = sorted(labels)
    index = {text: i for i, text in enumerate(dict.fromkeys(labels.values()))}
    codes = np.array([index[labels[row]] for row in starts], dtype=np.int32)
    lengths = np.diff([*starts, layout.size // sides]) * sides
    return Field(
        ChainColumn("section headings", (None,) * sides), list(index), codes.repeat(lengths)
    )
