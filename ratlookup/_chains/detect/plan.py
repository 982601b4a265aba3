"""The plan: all that detection settles about a chain. Nothing alters it afterwards."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..._types import Floats, Indices
from ..messages import Message
from ..options import ChainOptions
from .fields import Term
from .layout import ChainColumn, Layout


@dataclass(frozen=True)
class Roots:
    """Names for the underlyings and roots, and each option's index into them."""

    names: list[str]
    codes: Indices
    notes: tuple[Message, ...] = ()


@dataclass(frozen=True)
class Plan:
    """A term for each role that is in use. Which roles are there says how to read them.

    With "bid" and "ask", "price" only stands in. With "years", the "date" and "time" only keep rows
    apart. With neither "spot" nor "forward", the forwards come from parity.
    """

    layout: Layout
    options: ChainOptions
    terms: Mapping[str, Term]
    roots: Roots
    day_names: Mapping[float, str]

    @property
    def by_parity(self) -> bool:
        """Whether the forwards are left to the quotes."""
        return not self.terms.keys() & {"spot", "forward"}

    @property
    def used(self) -> dict[str, ChainColumn]:
        """The column behind each role."""
        return {role: term.column for role, term in self.terms.items() if term.column}

    @property
    def notes(self) -> list[Message]:
        """What was skipped, assumed or unreadable."""
        of_terms = (note for term in self.terms.values() for note in term.notes)
        return [*self.layout.sheet.notes, *self.layout.notes, *of_terms, *self.roots.notes]

    def read(self, role: str) -> Floats | None:
        """Each option's value for a role, if that is in use."""
        return self.terms[role].read() if role in self.terms else None
