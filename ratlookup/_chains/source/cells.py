"""A column's cells as a few texts, and each row's index into them.

Chains repeat themselves, so whatever is done to a cell is done once for each distinct one.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._types import Indices
from ..numbers import Numbers

# No cell holds a NUL, since decoding refuses it and `cell_text` drops it.
JOINT = "\0"
Codes = NDArray[np.integer[Any]]
_Value = TypeVar("_Value", bound=Hashable)


@dataclass(frozen=True)
class Cells:
    """Some rows of a column. Until they are `merged`, a text may recur.

    Texts that are `stored` as one joined string take a fraction of the memory of a string each.
    """

    stored: str | Sequence[str]
    codes: Codes

    @property
    def texts(self) -> Sequence[str]:
        """What the codes index."""
        return self.stored.split(JOINT) if isinstance(self.stored, str) else self.stored

    def __len__(self) -> int:
        return len(self.codes)


def encoded(values: Sequence[_Value]) -> tuple[list[_Value], Codes]:
    """The distinct values in the order of their first rows, and each row's index into them."""
    index: dict[_Value, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(index.__getitem__, values), np.intp, len(values))
    return list(index), narrowed(codes, len(index))


def narrowed(codes: Codes, distinct: int) -> Codes:
    """Codes in the fewest bytes."""
    return codes.astype(np.min_scalar_type(distinct))


def text_cells(texts: Sequence[str]) -> Cells:
    """Cells from a text for each row."""
    distinct, codes = encoded(texts)
    return Cells(JOINT.join(distinct), codes)


def blank_cells(rows: int) -> Cells:
    """Cells that are all empty."""
    return Cells("", np.zeros(rows, np.uint8))


def merged(sides: Sequence[Sequence[Cells]]) -> tuple[Sequence[str], Indices]:
    """The distinct texts of a whole column, in the order of their first cells, and its codes.

    Each side is a list of blocks, and the sides take turns: a row has one cell of each.
    """
    parts = [part for side in sides for part in side]
    texts, renumberings = _pooled(parts)
    codes = np.concatenate([new[part.codes] for part, new in zip(parts, renumberings, strict=True)])
    codes = codes.reshape(len(sides), -1).T.ravel()
    first = np.full(len(texts), codes.size)
    np.minimum.at(first, codes, np.arange(codes.size))
    order = np.argsort(first)
    rank = np.empty(len(texts), np.int32)
    rank[order] = np.arange(order.size)
    return taken(texts, order), rank[codes]


def taken(texts: Sequence[str], indices: Codes) -> Sequence[str]:
    """Some of the texts. Numbers stay numbers."""
    if isinstance(texts, Numbers):
        return Numbers(texts.values[indices])
    return list(map(texts.__getitem__, indices.tolist()))


def _pooled(parts: list[Cells]) -> tuple[Sequence[str], Iterable[Codes]]:
    """The distinct texts of all parts, and where each part's are among them."""
    numbers = [part.stored.values for part in parts if isinstance(part.stored, Numbers)]
    if len(numbers) == len(parts) and len({each.dtype for each in numbers}) == 1:
        distinct, inverse = np.unique(np.concatenate(numbers), return_inverse=True)
        ends = np.cumsum(list(map(len, numbers)))
        return Numbers(distinct), np.split(inverse.astype(np.int32), ends[:-1])
    index: dict[str, int] = defaultdict(count().__next__)
    places = [np.fromiter(map(index.__getitem__, part.texts), np.int32) for part in parts]
    return list(index), places
