"""A column as its distinct texts, and a term as their values.

Chains repeat themselves, so each distinct text is parsed once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._types import Floats, Indices
from ..messages import ChainError, Message, Remedy
from ..numbers import MISSING
from ..source.cells import merged
from ..source.distinct import distinct_values
from .layout import ChainColumn, Layout

# Enough distinct texts to tell what a column holds.
_SAMPLE = 200
# Fewer blanks under a value are more likely missing than a merged cell.
_FEWEST_MERGED = 3


@dataclass(frozen=True)
class Field:
    """A column's distinct texts, each option's index into them, and what was assumed."""

    column: ChainColumn
    texts: Sequence[str]
    codes: Indices
    notes: tuple[Message, ...] = ()

    @property
    def name(self) -> str:
        """The column's name."""
        return self.column.name

    def sample(self) -> list[str]:
        """Some texts that are not missing, and the same ones in any order of the rows."""
        texts = sorted(text for text in self.texts if text.casefold() not in MISSING)
        return texts[:: 1 + len(texts) // _SAMPLE]

    def relabelled(self, labels: list[str]) -> "Field":
        """The field with another text for each, of which some may be equal."""
        texts, codes = distinct_values(labels)
        return replace(self, texts=texts, codes=codes.astype(np.int32).take(self.codes))


@dataclass(frozen=True)
class Term:
    """One entry of a plan: a table of values, and each option's index into it.

    The `column` is None for a term that was given or inferred. A column is `flawed` if the values
    do not tell all that it holds.
    """

    table: Floats
    codes: Indices
    column: ChainColumn | None = None
    notes: tuple[Message, ...] = ()
    flawed: bool = False

    @property
    def name(self) -> str:
        """The column's name, if there is one."""
        return self.column.name if self.column else ""

    def read(self) -> Floats:
        """Each option's value."""
        return self.table.take(self.codes, axis=0)

    def noting(self, *notes: Message) -> "Term":
        """The term with more notes."""
        return replace(self, notes=self.notes + notes)


def constant(value: float | Floats, size: int) -> Term:
    """A term that all options share."""
    return Term(np.array([value], dtype=np.float64), np.broadcast_to(np.int32(0), size))


def read_field(layout: Layout, column: ChainColumn) -> Field:
    """A column's cells."""
    return Field(column, *merged(list(map(layout.sheet.cells, column.sources))))


def unmerged(field: Field, sides: int) -> Field:
    """Fill a column down, if it plainly has a value on the first row of each block only."""
    if "" not in field.texts:
        return field
    codes = field.codes.reshape(-1, sides)
    given = codes != field.texts.index("")
    restated = given[1:] & (codes[1:] == codes[:-1])
    gaps = np.count_nonzero(~given[:, 0])
    if not given[0].all() or restated.any() or gaps < _FEWEST_MERGED or 2 * gaps <= len(codes):
        return field
    note = f"{field.name!r} is given only on the first row of each block, and holds for the rest"
    above = np.maximum.accumulate(np.where(given, np.arange(len(codes))[:, None], 0))
    kept, inverse = np.unique(np.take_along_axis(codes, above, 0).ravel(), return_inverse=True)
    texts = [field.texts[i] for i in kept]
    return Field(field.column, texts, inverse.astype(np.int32), (Message(note),))


def parsed(layout: Layout, role: str, field: Field, table: Floats, expected: str) -> Term:
    """The term that a field's values give, with notes on the texts whose value is NaN."""
    unread = np.isnan(table if table.ndim == 1 else table[:, 0])
    bad = np.zeros_like(unread)
    bad[unread] = [
        field.texts[i].casefold() not in MISSING for i in np.flatnonzero(unread).tolist()
    ]
    notes = list(field.notes)
    # A missing quote may have a stand-in, so `quotes` speaks of those.
    if role not in ("price", "bid", "ask") and unread.any():
        notes += layout.note((unread & ~bad)[field.codes], f"{field.name!r} is missing")
    if bad.any():
        text = field.texts[int(bad.argmax())][:60]
        notes += layout.note(bad[field.codes], f"{text!r} in {field.name!r} is not {expected}")
        if unread.all() and bad.sum() > 1:
            raise ChainError(
                "{}, nor is anything else there; correct the column, or name another with {}",
                notes[-1], Remedy(column={role: ...}),
            )  # fmt: skip
    return Term(table, field.codes, field.column, tuple(notes), bool(bad.any()))
