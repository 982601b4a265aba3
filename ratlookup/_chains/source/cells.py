"""A column's cells as a few texts, and each row's index into them.

Chains repeat themselves, so whatever is done to a cell is done once for each distinct one.
"""

from collections.abc import Sequence

import numpy as np

from ..._types import Indices
from ..numbers import Numbers
from .distinct import JOINT, Codes, Spans, distinct_numbers, distinct_values


class Cells:
    """Some rows of a column. The texts are in the order of their first rows, but may recur.

    They are `stored` as `Numbers`, or joined, which takes a fraction of a string each.
    """

    def __init__(self, stored: str | Numbers, codes: Codes) -> None:
        self.stored, self.codes = stored, codes.astype(np.min_scalar_type(codes.max()))

    @property
    def texts(self) -> Sequence[str]:
        """What the codes index."""
        return self.stored.split(JOINT) if isinstance(self.stored, str) else self.stored

    def __len__(self) -> int:
        return len(self.codes)


def text_cells(texts: Sequence[str]) -> Cells:
    """Cells from a text for each row."""
    distinct, codes = distinct_values(texts)
    return Cells(JOINT.join(distinct), codes)


def blank_cells(rows: int) -> Cells:
    """Cells that are all empty."""
    return Cells("", np.zeros(rows, np.uint8))


def merged(sides: Sequence[Sequence[Cells]]) -> tuple[Sequence[str], Indices]:
    """The distinct texts of a whole column, in the order of their first cells, and its codes.

    Each side is a list of blocks, and the sides take turns: a row has one cell of each.
    """
    parts = [part for side in sides for part in side]
    texts, places = _pooled([part.stored for part in parts])
    codes = np.concatenate([at.take(part.codes) for part, at in zip(parts, places, strict=True)])
    if len(sides) > 1:
        order, codes = distinct_numbers(codes.reshape(len(sides), -1).T.ravel())
        texts = (
            texts.at(order) if isinstance(texts, Numbers) else [texts[i] for i in order.tolist()]
        )
    return texts, codes.astype(np.int32, copy=False)


def _pooled(parts: list[str | Numbers]) -> tuple[Sequence[str], list[Codes]]:
    """The distinct texts of all parts, and where each part's are among them."""
    texts: Sequence[str]
    numbers = [part.values for part in parts if isinstance(part, Numbers)]
    if len(numbers) == len(parts) and len({each.dtype for each in numbers}) == 1:
        distinct, places = distinct_numbers(np.concatenate(numbers))
        texts, counts = Numbers(distinct), list(map(len, numbers))
    else:
        written = [part if isinstance(part, str) else JOINT.join(part) for part in parts]
        spans = Spans(JOINT.join([*written, ""]))
        ends = np.flatnonzero(spans.bytes == ord(JOINT))
        joined, places = spans.distinct(np.append(0, ends[:-1] + 1), ends)
        texts, counts = joined.split(JOINT), [part.count(JOINT) + 1 for part in written]
    return texts, np.split(places, np.cumsum(counts[:-1], dtype=np.intp))
