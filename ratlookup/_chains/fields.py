"""Finding the column that plays a role, and reading its cells as numbers."""

import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Indices
from . import headers
from .layout import Column, Layout
from .numbers import MISSING, Readings, is_number, read_numbers
from .options import ChainError, ChainOptions
from .sheet import count_lines

_NUMBER_ROLES = (
    *("strike", "price", "bid", "ask", "expiry", "years", "days"),
    *("spot", "forward", "discount", "rate", "dividend"),
)
# What a spreadsheet gives once, in a merged cell, for a block of rows.
_BLOCK_ROLES = ("expiry", "years", "days", "date", "kind", "root")


@dataclass(frozen=True)
class Field:
    """A column's distinct texts, and each option's index into them."""

    column: Column
    texts: list[str]
    codes: Indices


def scaled_as(role: str) -> str:
    """The name under which ``--scale`` multiplies a role."""
    return "price" if role in headers.QUOTE_ROLES else role


class Fields:
    """The columns of a chain by role, with a record of what was read and what was wrong."""

    def __init__(self, layout: Layout, options: ChainOptions, notes: list[str]) -> None:
        self.layout = layout
        self.options = options
        self.notes = notes
        self.size = len(layout.sheet.line_numbers) * len(layout.sides)
        self.used: dict[str, Column] = {}
        self.flawed: set[Column] = set()
        self.set_aside: set[tuple[str, Column]] = set()
        self._chosen = {role: self._named(role, name) for role, name in options.columns.items()}

    def candidates(self, role: str, fits: Callable[[str], object] | None = None) -> list[Column]:
        """The user's choice for a role, or else the columns with the most preferred names.

        `fits` tests a cell, for roles whose names are also used for other things.
        """
        if role in self._chosen:
            return [self._chosen[role]]
        ranked = [
            (rank, column)
            for column in self.layout.columns
            if (rank := headers.rank(column.name, role)) is not None
            and column not in self._chosen.values()
            and (role, column) not in self.set_aside
            and (fits is None or any(map(fits, self.sample(column))))
        ]
        best = min((rank for rank, _ in ranked), default=0)
        return [column for rank, column in ranked if rank == best]

    def find(self, role: str, fits: Callable[[str], object] | None = None) -> Column | None:
        """The one column for a role, if any."""
        self.refuse_rivals(role, fits=fits)
        return next(iter(self.candidates(role, fits)), None)

    def find_numbers(self, role: str) -> Column | None:
        """The one column for an optional role, unless it is empty.

        The less usual names, such as Underlying or R, count only if they head numbers.
        """
        if any(headers.rank(column.name, role) == 0 for column in self.candidates(role)):
            column = self.find(role)
            sources = [i for i in column.sources if i is not None] if column else []
            if not all(map(self.layout.sheet.is_blank, sources)):
                return column
        return self.find(role, is_number)

    def passed_over(self, role: str) -> list[str]:
        """The unused columns whose names fit a role too, unless the user made the choice."""
        return [
            column.name
            for column in ([] if role in self._chosen else self.layout.columns)
            if headers.rank(column.name, role) is not None and column not in self.used.values()
        ]

    def refuse_rivals(self, *roles: str, fits: Callable[[str], object] | None = None) -> None:
        """Stop, with one message, if any of the roles has two columns."""
        causes, fixes = [], []
        for role in roles:
            rivals = self.candidates(role, fits)
            if len(rivals) > 1:
                names = [self._reference(column) for column in rivals]
                causes.append(f"{len(rivals)} {role} columns ({', '.join(names)})")
                fixes.append(f"--column {shlex.quote(f'{role}={names[0]}')}")
        if causes:
            raise ChainError(
                f"there are {' and '.join(causes)}; choose, for example with {' '.join(fixes)}"
            )

    def missing(self, what: str, fix: str) -> ChainError:
        """The error for a role that no column plays."""
        names = headers.listing([column.name for column in self.layout.columns])
        return ChainError(f"there is no {what} among the columns {names}; {fix}")

    def sample(self, column: Column) -> list[str]:
        """The distinct texts near the top of a column, without those that mean missing."""
        texts = dict.fromkeys(self.layout.cells(0, column))
        return [text for text in texts if text.casefold() not in MISSING]

    def read(self, column: Column) -> Field:
        """A column's cells. Chains repeat themselves, so each distinct text is parsed once."""
        index: dict[str, int] = {}
        codes = []
        for block in range(len(self.layout.sheet.blocks)):
            cells = self.layout.cells(block, column)
            for text in dict.fromkeys(cells):
                index.setdefault(text, len(index))
            codes.append(np.fromiter(map(index.__getitem__, cells), np.int32, len(cells)))
        field = Field(column, list(index), np.concatenate(codes))
        return self._unmerged(field, index[""]) if "" in index else field

    def numbers(self, role: str, column: Column) -> Floats:
        """A column as numbers, times its ``--scale``; NaN where a cell is missing or no number."""
        field = self.read(column)
        readings = read_numbers(field.texts)
        if self.options.decimal is None:
            values = readings.preferring(self._decimal_mark(field, readings))
        else:
            values = readings.point if self.options.decimal == "." else readings.comma
        if role not in ("rate", "dividend"):
            values[["%" in text for text in field.texts]] = np.nan
        self.record(role, field, np.isnan(values), "a number")
        scale = self.options.scales.get(scaled_as(role), 1.0)
        # Dividing by 1000 is exact where multiplying by 0.001 is not.
        with np.errstate(over="ignore"):
            values = values / (1 / scale) if scale < 1 else values * scale
        return values[field.codes]

    def record(self, role: str, field: Field, unread: NDArray[np.bool_], expected: str) -> None:
        """Note that a field was used, and which of its texts could not be read."""
        self.used[role] = field.column
        bad = [i for i in np.flatnonzero(unread) if field.texts[i].casefold() not in MISSING]
        absent = unread.copy()
        absent[bad] = False
        # A missing quote may have a stand-in, so `quotes` speaks of those.
        if absent.any() and role not in headers.QUOTE_ROLES:
            where = count_lines(self.lines(absent[field.codes]))
            self.notes.append(f"{where}: {field.column.name!r} is missing")
        if not bad:
            return
        self.flawed.add(field.column)
        where = count_lines(self.lines(np.isin(field.codes, bad)))
        message = (
            f"{where}: {field.texts[bad[0]][:60]!r} in {field.column.name!r} is not {expected}"
        )
        if unread.all() and len(bad) > 1:
            raise ChainError(
                f"{message}, nor is anything else there; correct the column, or name another "
                f"with --column {role}=HEADER"
            )
        self.notes.append(message)

    def lines(self, options: NDArray[np.bool_]) -> list[int]:
        """The line numbers of the marked options."""
        rows = options.reshape(-1, len(self.layout.sides)).any(axis=1)
        return [int(number) for number in self.layout.sheet.line_numbers[rows]]

    def _unmerged(self, field: Field, blank: int) -> Field:
        """Fill a column down, if it plainly has a value on the first row of each block only."""
        name = field.column.name
        if not any(headers.may_be(name, role, self.options.columns) for role in _BLOCK_ROLES):
            return field
        codes = field.codes.reshape(-1, len(self.layout.sides))
        given = codes != blank
        restated = given[1:] & (codes[1:] == codes[:-1])
        gaps = np.count_nonzero(~given[:, 0])
        if not given[0].all() or restated.any() or gaps < 3 or 2 * gaps <= len(codes):
            return field
        note = f"{name!r} is given only on the first row of each block, and holds for the rest"
        if note not in self.notes:
            self.notes.append(note)
        above = np.maximum.accumulate(np.where(given, np.arange(len(codes))[:, None], 0))
        kept, inverse = np.unique(np.take_along_axis(codes, above, 0).ravel(), return_inverse=True)
        return Field(field.column, [field.texts[i] for i in kept], inverse.astype(np.int32))

    def _decimal_mark(self, field: Field, readings: Readings) -> str:
        """The mark that settles texts such as 1,234: the column's own, or else its neighbours'."""
        ambiguous = np.flatnonzero(readings.ambiguous)
        if ambiguous.size == 0:
            return "."
        marks = readings.marks or {
            mark
            for column in self.layout.columns
            if any(
                headers.may_be(column.name, role, self.options.columns) for role in _NUMBER_ROLES
            )
            for mark in read_numbers(self.sample(column)).marks
        }
        if len(marks) == 1:
            return marks.pop()
        has_commas = any("," in field.texts[i] for i in ambiguous)
        if not marks and not has_commas and self.layout.sheet.delimiter == ",":
            return "."
        first = ambiguous[0]
        raise ChainError(
            f"line {self.lines(field.codes == first)[0]}: {field.texts[first]!r} in "
            f"{field.column.name!r} has two readings; give --decimal . for "
            f"{readings.point[first]:g} or --decimal , for {readings.comma[first]:g}"
        )

    def _named(self, role: str, name: str) -> Column:
        """The column that ``--column role=name`` means."""
        columns, header = self.layout.columns, self.layout.sheet.header

        def spellings(column: Column) -> list[str]:
            return [column.name, *(header[i] for i in column.sources if i is not None)]

        found = [column for column in columns if name in spellings(column)]
        if not found and re.fullmatch(r"#[0-9]{1,9}", name):
            found = [column for column in columns if int(name[1:]) - 1 in column.sources]
        if not found:
            key = headers.key(name)
            found = [column for column in columns if key in map(headers.key, spellings(column))]
        if not found:
            raise self.missing(repr(name), f"check --column {role}={name}")
        if len(found) > 1:
            choices = " or ".join(f"--column '{role}={self._reference(c)}'" for c in found)
            raise ChainError(f"{len(found)} columns are named {name!r}; choose with {choices}")
        return found[0]

    def _reference(self, column: Column) -> str:
        """How ``--column`` can name a column: by header, or by position if that is shared."""
        if sum(other.name == column.name for other in self.layout.columns) == 1:
            return column.name
        return f"#{next(i for i in column.sources if i is not None) + 1}"
