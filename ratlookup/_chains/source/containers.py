"""What all formats share: the size limit, the choice of a table, and the optional libraries."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass
from typing import Any, TypeVar

from ..._support.extras import optional
from ..messages import ChainError, Option, Remedy, listing

MAX_BYTES = 2**31

_Piece = TypeVar("_Piece", bound=Sized)


def check_size(unpacked_bytes: int) -> None:
    """Refuse what is over the limit."""
    if unpacked_bytes > MAX_BYTES:
        raise ChainError(
            f"the input, once unpacked, is larger than the limit of {MAX_BYTES:,} bytes; split it"
        )


def sizes_checked(pieces: Iterable[_Piece], size: int = 0) -> Iterator[_Piece]:
    """Yield pieces until, added to `size`, they pass the limit."""
    for piece in pieces:
        size += len(piece)
        check_size(size)
        yield piece


@dataclass(frozen=True)
class Choice:
    """What is left of the user's choice of table. A nested one is like book.xlsx/Sheet1."""

    wanted: str | None
    prefix: str = ""

    def among(self, sizes: Mapping[str, int], holder: str) -> tuple[str, "Choice"]:
        """The name to open, and the choice within that. The largest table is the likeliest."""
        names = list(sizes)
        for name in sorted(names, key=len, reverse=True):
            if self.wanted is not None and (self.wanted + "/").startswith(name + "/"):
                return name, Choice(self.wanted[len(name) + 1 :] or None, f"{self.prefix}{name}/")
        if len(names) == 1:
            return names[0], self
        if not names:
            raise ChainError(f"the {holder} holds no table")
        absent = "" if self.wanted is None else f", but not {self.wanted!r}"
        raise ChainError(
            "the {} holds {} tables ({}){}; choose one, for example with {}",
            holder, len(names), listing(names), absent,
            Remedy(sheet=self.prefix + max(names, key=sizes.__getitem__)),
        )  # fmt: skip

    def finish(self) -> None:
        """Stop if the choice names something within a single table."""
        if self.wanted is not None:
            raise ChainError(
                "there is one table, and it is not {!r}; leave {} out", self.wanted, Option("sheet")
            )


def files_extra(module: str, purpose: str) -> Any:
    """Import a library of the ``files`` extra, or say how to install it."""
    try:
        return optional(module, purpose, module.partition(".")[0].replace("_", "-"), "files")
    except ImportError as error:
        raise ChainError(str(error)) from None
