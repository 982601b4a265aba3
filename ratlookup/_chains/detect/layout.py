"""One option to a row, or a call and a put side by side.

Either way the result is a list of columns with one cell per option, so nothing after this
module needs to know the layout.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..._types import Mask
from .. import headers
from ..messages import Message, listing
from ..numbers import MISSING
from ..source.sheet import Sheet, where

_KINDS = dict.fromkeys(headers.WORDS["calls"], 1) | dict.fromkeys(headers.WORDS["puts"], -1)


@dataclass(frozen=True)
class ChainColumn:
    """A name, and the sheet's column for each side of a row; None where a side lacks it."""

    name: str
    sources: tuple[int | None, ...]


Column = ChainColumn  # As the pickles of release 1.1 name it.


@dataclass(frozen=True)
class Layout:
    """The columns, and each side's kind: +1, −1, or 0 where the headers do not say."""

    sheet: Sheet
    columns: list[ChainColumn]
    sides: tuple[int, ...]
    notes: tuple[Message, ...] = ()

    @property
    def size(self) -> int:
        """The number of options."""
        return len(self.sheet.line_numbers) * len(self.sides)

    def where(self, options: Mask) -> str:
        """The first line of the marked options, and how many lines follow."""
        rows = options.reshape(-1, len(self.sides)).any(axis=1)
        return where(self.sheet.unit, self.sheet.line_numbers[rows])

    def note(self, options: Mask, template: str, *values: object) -> list[Message]:
        """A note on the marked options, if there are any."""
        if not options.any():
            return []
        return [Message("{}: {}", self.where(options), Message(template, *values))]

    def texts(self, column: ChainColumn) -> Iterator[str]:
        """A whole column's texts, lazily, without most repeats and those that mean missing."""
        for source in dict.fromkeys(column.sources):
            for cells in self.sheet.cells(source):
                yield from (text for text in cells.texts if text.casefold() not in MISSING)


def read_kind(text: str) -> int:
    """+1 for a call, −1 for a put, and 0 for other text."""
    return _KINDS.get(unicodedata.normalize("NFKC", text).casefold().removesuffix("."), 0)


def find_layout(sheet: Sheet, chosen: Mapping[str, str]) -> Layout:
    """Pair the columns of calls with those of puts, if the sheet has both on a row."""
    names = {
        i: name or f"column_{i + 1}"
        for i, name in enumerate(sheet.header)
        if name or not sheet.is_blank(i)
    }
    plain = Layout(sheet, [ChainColumn(name, (i,)) for i, name in names.items()], (0,))
    kind_columns = [
        column
        for column in plain.columns
        if headers.may_be(column.name, "kind", chosen) and any(map(read_kind, plain.texts(column)))
    ]
    layout = None
    if len(kind_columns) != 1:
        layout = _repeated_headers(sheet, names, chosen) or _marked_headers(sheet, names, chosen)
    return layout or plain


def _repeated_headers(
    sheet: Sheet, names: dict[int, str], chosen: Mapping[str, str]
) -> Layout | None:
    """Bid, Ask, Strike, Bid, Ask."""
    places = defaultdict(list)
    for i, name in names.items():
        # pandas saves the second Bid as Bid.1.
        places[headers.key(name.removesuffix(".1")) + "%" * ("%" in name)].append(i)
    pairs = {found[0]: found[1] for found in places.values() if len(found) == 2}
    if not any(headers.is_quote(names[i], chosen) for i in pairs):
        return None

    # Columns headed just Calls and Puts hold the contracts' symbols, and tell the order.
    labels = {i: _label(name) for i, name in names.items() if _label(name)}
    order = tuple(labels.values())
    if sorted(order) == [-1, 1]:
        first, second = labels
        pairs[first] = second
        names = {**names, first: "contract"}
    else:
        banners = (tuple(dict.fromkeys(filter(None, map(_label, row)))) for row in sheet.titles)
        order = ([(0, 0)] + [banner for banner in banners if len(banner) == 2])[-1]
    columns = [
        ChainColumn(name, (i, pairs.get(i, i)))
        for i, name in names.items()
        if i not in pairs.values()
    ]
    return Layout(sheet, columns, order)


def _label(text: str) -> int:
    match = re.fullmatch(r"\W*(call|put)s?(?: options?)?\W*", text.casefold())
    return read_kind(match[1]) if match else 0


def _marked_headers(
    sheet: Sheet, names: dict[int, str], chosen: Mapping[str, str]
) -> Layout | None:
    """Call Bid, Call Ask, Strike, Put Bid, Put Ask; or just Call, Strike, Put."""
    split = {i: headers.split_side(name) for i, name in names.items()}
    # To choose one side's column is to choose its partner too.
    bases = {
        base
        for i, (side, base) in split.items()
        if side and base and (headers.is_quote(base, chosen) or headers.is_quote(names[i], chosen))
    }
    quoted = {side for side, base in split.values() if side and base in bases}
    bare_name = "contract" if quoted else "price"
    if not quoted:
        if any(headers.is_quote(name, {}) for name in names.values()):
            return None
        quoted = {side for side, base in split.values() if side and not base}
        # Alone, P could as well stand for price.
        if len(quoted) == 1 and not any(map(_label, names.values())):
            return None
    if not quoted:
        return None

    sides = tuple(sorted(quoted, reverse=True))
    found: list[tuple[str, dict[int, int]]] = []
    for i, (side, base) in split.items():
        if side not in sides:
            found.append((names[i], dict.fromkeys(sides, i)))
            continue
        base = base or bare_name
        partner = next((at for name, at in found if name == base and side not in at), None)
        if partner is None:
            found.append((base, {side: i}))
        else:
            partner[side] = i
    columns = [ChainColumn(name, tuple(map(at.get, sides))) for name, at in found]
    unread = [names[i] for i, (side, _) in split.items() if side and side not in sides]
    if not unread:
        return Layout(sheet, columns, sides)
    others = "puts" if sides == (1,) else "calls"
    note = f"any {others} are left out, since none of {listing(unread)} is known as their price"
    return Layout(sheet, columns, sides, (Message(note),))
