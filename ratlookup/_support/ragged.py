"""Groups of unequal sizes, worked on all at once or a few at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Indices, Mask, Positions

# Small enough for the cache, and large enough to hide NumPy's cost per call.
_BLOCK_CELLS = 1 << 15
_NARROWEST_BLOCK = 16
# Up to this many possible codes per row, counting is cheaper than sorting.
_DENSE = 4


def combine(*keys: NDArray[Any]) -> Indices:
    """Number the distinct combinations of some keys from 0, in sorted order."""
    # Keys mostly come in runs, and only the first row of a run needs sorting.
    first = run_starts(*keys)
    codes, count = np.zeros(first.size, np.int64), 1
    for key in keys:
        distinct, inverse = np.unique(key[first], return_inverse=True)
        codes, count = codes * distinct.size + inverse, count * distinct.size
        if count > _DENSE * first.size:
            distinct, codes = np.unique(codes, return_inverse=True)
            count = distinct.size
    rank = np.cumsum(np.bincount(codes) > 0, dtype=np.int32) - np.int32(1)
    return rank[codes].repeat(np.diff(first, append=keys[0].size))


def run_starts(*keys: NDArray[Any]) -> Positions:
    """The first row, and those at which some key changes."""
    changes = np.zeros(keys[0].size, np.bool_)
    changes[:1] = True
    for key in keys:
        changes[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(changes)


def padded_blocks(counts: Positions) -> Iterator[tuple[Positions, Positions, Mask]]:
    """Lay out consecutive groups as the rows of tables, leaving out the empty ones.

    Each block is its groups, a table of their members' positions, and which cells are not padding.
    A row's width depends on its own count alone, so that its sums round alike in any company.
    """
    starts = np.cumsum(counts) - counts
    widths = 2 ** np.ceil(np.log2(np.maximum(counts, _NARROWEST_BLOCK))).astype(np.intp)
    for width in sorted(set(widths[counts > 0].tolist())):
        alike, step = np.flatnonzero((widths == width) & (counts > 0)), -(-_BLOCK_CELLS // width)
        for start in range(0, alike.size, step):
            groups = alike[start : start + step]
            real = np.arange(width) < counts[groups, None]
            yield groups, starts[groups, None] + np.arange(width) * real, real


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


def row_medians(table: Floats) -> Floats:
    """The medians along the last axis, without the NaNs. `np.nanmedian` is far slower."""
    ordered = np.sort(table).ravel()
    count = np.count_nonzero(table == table, axis=-1)
    start = np.arange(0, table.size, table.shape[-1]).reshape(count.shape)
    medians: Floats = (ordered[start + (count - 1).clip(0) // 2] + ordered[start + count // 2]) / 2
    return medians


def group_medians(values: Floats, group: NDArray[Any], count: int) -> Floats:
    """The median in each of `count` groups, without the NaNs."""
    medians = np.full(count, np.nan)
    medians[group] = values
    if (medians[group] != values).any():
        order = np.argsort(values)[: np.count_nonzero(values == values)]
        ordered = values[order[np.argsort(group[order], kind="stable")]]
        counts = np.bincount(group[order], minlength=count)
        known = counts > 0
        starts, counts = (np.cumsum(counts) - counts)[known], counts[known]
        medians[known] = (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
    return medians
