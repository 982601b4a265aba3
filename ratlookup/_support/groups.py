"""Take some rows of a grouped set, a few groups at a time."""

import numpy as np

from .._types import Indices
from .._types import Positions as Positions


def split_groups(
    rows: Positions, group: Indices, count: int, most: int
) -> list[tuple[Positions, Positions, Indices]]:
    """Split `rows` into sets that span at most `most` of the `count` groups.

    Each set is its rows, the groups that they are in, and each row's index among those.
    """
    groups = group[rows].astype(np.intp)  # NumPy indexes fastest by its own type
    present = np.zeros(count, np.bool_)
    present[groups] = True
    used, rank = present.nonzero()[0], (present.cumsum(dtype=np.int32) - 1)[groups]
    if len(used) <= most:
        return [(rows, used, rank)] if len(used) else []
    sets = (rank // most).astype(np.uint16 if len(used) < most << 16 else np.int32)
    # NumPy sorts short integers in linear time.
    pieces = np.split(np.argsort(sets, kind="stable"), np.cumsum(np.bincount(sets))[:-1])
    return [
        (rows[piece], used[start : start + most], rank[piece] - np.int32(start))
        for start, piece in zip(range(0, len(used), most), pieces, strict=True)
    ]
