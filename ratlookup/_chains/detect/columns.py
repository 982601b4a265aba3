"""Finding the column that plays a role. Every test looks at all rows, so their order is moot."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._types import Floats
from .. import headers
from ..messages import ChainError, Message, Option, Remedy, listing, series
from ..numbers import Numbers, Readings, is_number, percentages, read_numbers
from ..options import ChainOptions
from ..source.distinct import JOINT
from .fields import Field, Term, parsed, read_field, unmerged
from .layout import ChainColumn, Layout

_CARRY_ROLES = ("spot", "forward", "discount", "rate", "dividend")
_NUMBER_ROLES = ("strike", "price", "bid", "ask", "expiry", "years", "days", *_CARRY_ROLES)
# What a spreadsheet gives once, in a merged cell, for a block of rows.
_BLOCK_ROLES = ("expiry", "years", "days", "date", "kind", "root")
# A letter may follow a number: the kind after a strike, and s after a price that is a settlement.
_FLAGS = {"strike": re.compile(r"(?<=\d) ?[CP]$"), "price": re.compile(r"(?<=\d) ?s$")}
_DIGITS_AS_0 = str.maketrans("123456789", "0" * 9)

CellTest = Callable[[str], object]


@dataclass(frozen=True)
class ColumnFinder:
    """The questions that detection asks of a layout, answered with the user's choices in mind."""

    layout: Layout
    options: ChainOptions
    # Whether parity has failed, so that any spot and rates will do.
    last_resort: bool = False

    @cached_property
    def chosen(self) -> Mapping[str, ChainColumn]:
        """The columns that the user named, by role."""
        return {role: self.named(name, role) for role, name in self.options.column.items()}

    @cached_property
    def available(self) -> list[ChainColumn]:
        """The columns that are not to be ignored."""
        ignored = {c for name in self.options.ignore for c in self._matching(name, "ignore")}
        for role, column in self.chosen.items():
            if column in ignored:
                raise ChainError(f"{column.name!r} is both chosen as the {role} and ignored")
        return [column for column in self.layout.columns if column not in ignored]

    def ranked(self, role: str) -> list[list[ChainColumn]]:
        """The user's choice for a role, or else the columns that fit it, grouped by rank."""
        if role in self.chosen:
            return [[self.chosen[role]]]
        groups: dict[int, list[ChainColumn]] = {}
        for column in self.available:
            rank = headers.rank(column.name, role)
            if rank is not None and column not in self.chosen.values():
                if column.name in self.layout.sheet.inherited and not self._inherits(role):
                    continue
                groups.setdefault(rank, []).append(column)
        return [groups[rank] for rank in sorted(groups)]

    def candidates(self, role: str, fits: CellTest | None = None) -> list[ChainColumn]:
        """The most preferred columns for a role.

        `fits` tests a cell, for roles whose names are also used for other things.
        """
        for group in self.ranked(role):
            if fits is None or role in self.chosen:
                return group
            if found := [column for column in group if self.holds(column, fits)]:
                return found
        return []

    def optional_numbers(self, role: str) -> list[ChainColumn]:
        """The candidates for an optional role, less those that have no number."""
        return self.candidates(role, is_number)

    def unusable(self, role: str) -> dict[str, Term]:
        """A column with cells but no number, as NaN: lest a role that has one be taken as 0."""
        for column in (column for group in self.ranked(role) for column in group):
            # A letter such as R may head anything, but not a workbook's errors and formulas.
            if len(column.name) == 1 and self.holds(column, lambda text: text[0] not in "#="):
                continue
            if any(self.field(column).texts):
                return {role: self.numbers(role, column)}
        return {}

    def blank(self, role: str) -> list[ChainColumn]:
        """The columns that are headed for a role and hold nothing."""
        named = (column for group in self.ranked(role) for column in group)
        return [column for column in named if not any(self.field(column).texts)]

    def find(self, role: str, fits: CellTest | None = None) -> ChainColumn | None:
        """The one column for a role, if any."""
        return self.one(role, self.candidates(role, fits))

    def one(self, role: str, candidates: list[ChainColumn]) -> ChainColumn | None:
        """The only candidate, if there is any."""
        self.refuse_rivals({role: candidates})
        return next(iter(candidates), None)

    def refuse_rivals(self, candidates: Mapping[str, list[ChainColumn]]) -> None:
        """Stop, with one message, if any of the roles has two columns."""
        rivals = {r: list(map(self.reference, c)) for r, c in candidates.items() if len(c) > 1}
        if rivals:
            causes = (f"{len(n)} {role} columns ({', '.join(n)})" for role, n in rivals.items())
            # Beside a yield, a dividend is a cash amount.
            likely = {r: max(n, key=lambda h: "yield" in h.lower()) for r, n in rivals.items()}
            raise ChainError(
                "there are {}; choose, for example with {}",
                " and ".join(causes), Remedy(column=likely),
            )  # fmt: skip

    def missing(self, what: str, template: str, *values: object) -> ChainError:
        """The error for a role that no column plays, with its remedy."""
        names = listing(column.name for column in self.layout.columns)
        fix = Message(template, *values)
        return ChainError("there is no {} among the columns {}; {}", what, names, fix)

    def holds(self, column: ChainColumn, fits: CellTest) -> bool:
        """Whether any cell passes a test."""
        return any(map(fits, self.layout.texts(column)))

    def holds_only(self, column: ChainColumn, words: set[str]) -> bool:
        """Whether some cells have these words, in any letter case, and none has another."""
        return self.holds(column, bool) and not self.holds(column, lambda t: t.lower() not in words)

    def field(self, column: ChainColumn) -> Field:
        """A column's cells, with merged ones filled in."""
        field = read_field(self.layout, column)
        if any(headers.may_be(column.name, role, self.options.column) for role in _BLOCK_ROLES):
            return unmerged(field, len(self.layout.sides))
        return field

    def symbol_part(self, part: str) -> Field | None:
        """The "root", "expiry", "kind" or "strike" in a column of contract symbols, if any."""
        if (field := self._symbols) is None:
            return None
        if part == "root":
            # Without their digits few symbols differ, and those few tell any root that has none.
            shapes = field.relabelled(JOINT.join(field.texts).translate(_DIGITS_AS_0).split(JOINT))
            if not any("0" in headers.read_symbol(shape) for shape in shapes.texts):
                field = shapes
        return field.relabelled([headers.read_symbol(text, part) for text in field.texts])

    def numbers(self, role: str, source: ChainColumn | Field) -> Term:
        """A column as numbers, scaled as the options say; NaN where a cell is no number."""
        field = source if isinstance(source, Field) else self.field(source)
        values = self.values(_unflagged(field, role))
        if role not in ("rate", "dividend"):
            values[percentages(field.texts)] = np.nan
        factor = self.options.factor(role)
        # Dividing by 1000 is exact where multiplying by 0.001 is not.
        values = values / (1 / factor) if factor < 1 else values * factor
        return parsed(self.layout, role, field, values, "a number")

    def values(self, field: Field) -> Floats:
        """The number that each text means, once the decimal mark is settled."""
        readings, mark = read_numbers(field.texts), self.options.decimal
        # A workbook's own numbers have points, whatever its text has.
        if mark is None or self.layout.sheet.delimiter is None:
            return readings.preferring(mark or self._decimal_mark(field, readings))
        return readings.point if mark == "." else readings.comma

    def rough_numbers(self, column: ChainColumn) -> Floats:
        """Each option's number in a column that is only looked at, so asks and notes nothing."""
        field = _unflagged(self.field(column), "price")
        return read_numbers(field.texts).preferring(self.options.decimal or ".")[field.codes]

    def named(self, name: str, role: str, option: str = "column") -> ChainColumn:
        """The one column that a header or a position means."""
        found = self._matching(name, option)
        if len(found) > 1:
            choices = series(" or ", (Remedy(**{option: {role: self.reference(c)}}) for c in found))
            raise ChainError("{} columns are named {!r}; choose with {}", len(found), name, choices)
        return found[0]

    def reference(self, column: ChainColumn) -> str:
        """How an option can name a column: by header, or by position if that is shared."""
        if sum(other.name == column.name for other in self.layout.columns) == 1:
            return column.name
        return f"#{next(i for i in column.sources if i is not None) + 1}"

    def _inherits(self, role: str) -> bool:
        """A spot or a rate from around JSON's records is the vendor's, and parity's are better."""
        if self.last_resort or role not in _CARRY_ROLES:
            return True
        levels = ("spot", "forward")
        return role not in levels and any(
            getattr(self.options, level) is not None
            or level in self.chosen
            or any(headers.rank(column.name, level) == 0 for column in self.candidates(level))
            for level in levels
        )

    @cached_property
    def _symbols(self) -> Field | None:
        for column in self.available:
            parts = (part.stored for i in column.sources for part in self.layout.sheet.cells(i))
            if any(isinstance(part, str) and headers.SYMBOL_END.search(part) for part in parts):
                field = self.field(column)
                sample = field.sample()
                if 2 * sum(map(bool, map(headers.read_symbol, sample))) > len(sample):
                    return field
        return None

    def _matching(self, name: str, option: str) -> list[ChainColumn]:
        header, index = self.layout.sheet.header, headers.position(name)
        spellings = {
            column: [column.name, *(header[i] for i in column.sources if i is not None)]
            for column in self.layout.columns
        }
        found = (
            [column for column, names in spellings.items() if name in names]
            or [column for column in spellings if index is not None and index in column.sources]
            or [c for c, names in spellings.items() if headers.key(name) in map(headers.key, names)]
        )
        if not found:
            raise self.missing(repr(name), "check {}", Option(option))
        return found

    def _decimal_mark(self, field: Field, readings: Readings) -> str:
        """The mark that settles texts such as 1,234: the column's own, or else its neighbours'."""
        ambiguous = np.flatnonzero(readings.ambiguous).tolist()
        if not ambiguous:
            return "."
        marks = readings.marks or self._file_marks
        if len(marks) == 1:
            return min(marks)
        has_commas = any("," in field.texts[i] for i in ambiguous)
        if not marks and not has_commas and self.layout.sheet.delimiter in (",", None):
            return "."
        first = ambiguous[0]
        raise ChainError(
            "{}: {!r} in {!r} has two readings; give {} for {:g} or {} for {:g}",
            self.layout.where(field.codes == first), field.texts[first], field.name,
            Remedy(decimal="."), readings.point[first], Remedy(decimal=","), readings.comma[first],
        )  # fmt: skip

    @cached_property
    def _file_marks(self) -> set[str]:
        marks = {
            mark
            for column in self.available
            if any(headers.may_be(column.name, role, self.options.column) for role in _NUMBER_ROLES)
            for mark in read_numbers(read_field(self.layout, column).texts).marks
        }
        # Among cells that were numbers already, a point says nothing of how text is written.
        return marks - {"."} if self.layout.sheet.delimiter is None else marks


def _unflagged(field: Field, role: str) -> Field:
    flag, texts = _FLAGS.get(role), field.texts
    if flag is None or isinstance(texts, Numbers) or not any(t[-1:].isalpha() for t in texts):
        return field
    return replace(field, texts=[flag.sub("", text) for text in texts])
