"""Finding the header among the first rows, under any titles."""

import re
from collections.abc import Iterator, Mapping
from itertools import accumulate, zip_longest
from typing import TypeVar

from .. import headers
from ..messages import ChainError, Remedy, listing
from ..numbers import is_number

MAX_TITLE_LINES = 200
MAX_COLUMNS = 1000
# Anything longer is a sentence.
_LONGEST_NAME = 100
_OTHER_ROLES = ("kind", "expiry", "years", "days")
_HAS_QUOTE = 3

_Split = TypeVar("_Split")


def find_header(
    splits: Mapping[_Split, list[list[str]]], chosen: Mapping[str, str]
) -> tuple[_Split, int]:
    """Which way of splitting the top rows, and which row, names the most roles beside strike."""
    if not any(cell.strip() for rows in splits.values() for row in rows for cell in row):
        raise ChainError("the input is empty")
    for search in (_naming_strike, _at_position, _above_symbols):
        found = [(hit, split) for split, rows in splits.items() if (hit := search(rows, chosen))]
        if found:
            (_, position), split = max(found, key=lambda each: each[0][0])
            return split, position
    widest = max((_names(row) for rows in splits.values() for row in rows), key=len)
    if len(widest) < 2:
        raise ChainError(
            f"found no header in the first {MAX_TITLE_LINES} lines; a chain needs a row of column "
            "names, strike among them, separated by commas, semicolons, tabs or bars"
        )
    wanted = f"no column {chosen['strike']!r}" if "strike" in chosen else "no strike column"
    raise ChainError(
        "found {} in the first {} lines; the likeliest header is {}. Name the column with {}",
        wanted, MAX_TITLE_LINES, listing(widest), Remedy(column={"strike": ...}),
    )  # fmt: skip


def stacked(
    upper: list[str], lower: list[str], chosen: Mapping[str, str], lower_is_enough: bool = False
) -> list[str] | None:
    """The one header that two rows make, if each leaves blank a name that the other gives.

    Where the lower row would do alone, the upper must add a role, or else it is only a title.
    """
    cells = list(zip_longest(upper, lower, fillvalue=""))
    if any(map(is_number, upper + lower)) or not any(below and not above for above, below in cells):
        return None
    header, span = [], ""
    for above, below in cells:
        # A merged cell spans the blanks to its right, as Bid does over Price and Size.
        span = above or span
        qualifies = below and any(headers.rank(span, role) is not None for role in ("bid", "ask"))
        header.append(f"{span} {below}" if qualifies else below or above)
    if lower_is_enough:
        added = (name for name, (_, below) in zip(header, cells, strict=True) if name != below)
        named = any(headers.may_be(name, role, chosen) for name in added for role in headers.ROLES)
        return header if named and len(upper) == len(lower) else None
    filled = [name for name, (_, below) in zip(header, cells, strict=True) if below]
    quoted = any(headers.is_quote(name, chosen) for name in filled)
    return header if quoted and names_options(header, chosen) else None


def pivoted(
    titles: list[list[str]], index: list[str], chosen: Mapping[str, str]
) -> list[str] | None:
    """The header of a pivot table, whose index is named below two rows of its columns' names."""
    if len(titles) < 2 or index[-1:] != [""] or {len(row) for row in titles[-2:]} != {len(index)}:
        return None
    # A merged cell spans the blanks to its right.
    outer: Iterator[str] = accumulate(titles[-2], lambda left, cell: cell or left)
    header = [name or f"{a} {b}" for name, a, b in zip(index, outer, titles[-1], strict=True)]
    if not all(name or inner for name, inner in zip(index, titles[-1], strict=True)):
        return None
    return header if names_options(header, chosen) and not names_options(index, chosen) else None


def names_options(names: list[str], chosen: Mapping[str, str]) -> bool:
    """Whether there is a strike among the names, and a price, a bid or an ask."""
    return _score(_names(names), chosen) == _HAS_QUOTE


def _naming_strike(rows: list[list[str]], chosen: Mapping[str, str]) -> tuple[int, int] | None:
    best = None
    for position, row in enumerate(rows):
        names = _names(pivoted(rows[:position], row, chosen) or row)
        score = 0 if _has_strike(row, chosen) else _score(names, chosen)
        if score > (best[0] if best else 0):
            best = score, position
        if score == _HAS_QUOTE:
            break
    return best


def _at_position(rows: list[list[str]], chosen: Mapping[str, str]) -> tuple[int, int] | None:
    """With the strike chosen by position, the fullest row of names above the numbers there."""
    index = headers.position(chosen.get("strike", ""))
    if index is None:
        return None
    numeric = [i for i, row in enumerate(rows) if _has_strike(row, chosen)]
    found = [
        (_score([*names, "strike"], chosen) * MAX_COLUMNS + len(names), -position)
        for position, row in enumerate(rows[: max(numeric, default=0)])
        if len(row) > index and (names := _names(row))
        if not any(is_number(cell.strip()) for cell in row)
    ]
    return (max(found)[0], -max(found)[1]) if found else None


def _has_strike(row: list[str], chosen: Mapping[str, str]) -> bool:
    """Whether a row has a number at the position that was chosen for the strike."""
    index = headers.position(chosen.get("strike", ""))
    return index is not None and index < len(row) and is_number(row[index].strip())


def _above_symbols(rows: list[list[str]], chosen: Mapping[str, str]) -> tuple[int, int] | None:
    """Contract symbols can stand in for a strike column."""
    quoted = None
    for position, names in enumerate(map(_names, [] if "strike" in chosen else rows)):
        if any(map(headers.read_symbol, names)):
            if quoted is not None:
                return 1, quoted
        elif len(names) > 1 and any(headers.is_quote(name, chosen) for name in names):
            quoted = position
    return None


def _names(row: list[str]) -> list[str]:
    return [
        cell.strip()
        for cell in row[:MAX_COLUMNS]
        if len(cell) < _LONGEST_NAME and re.search(r"[^\W\d_]|^\d+[-/.]\d+[-/.]\d+$", cell)
    ]


def _score(names: list[str], chosen: Mapping[str, str]) -> int:
    """0 for a row that cannot be the header, and most for one with a strike and a quote."""
    if len(names) < 2:
        return 0
    bare = [headers.split_side(name)[1] or "price" for name in names]
    if not any(headers.may_be(name, "strike", chosen) for name in names + bare):
        return 0
    if any(headers.is_quote(name, chosen) for name in names + bare):
        return _HAS_QUOTE
    return 1 + any(headers.rank(name, role) is not None for name in bare for role in _OTHER_ROLES)
