"""Run a lookup over a batch in flat chunks, which bounds memory and feeds threads."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernel.structs import Column, Rows
from .._types import Floats, Statuses
from .arguments import CHUNK_ROWS, Batch
from .columns import Argument
from .signs import check_signs, signs_of

_RUNS_PER_WORKER = 8
_LONG_CHUNK_ROWS = 2**20  # Ctrl-C still takes effect within a tenth of a second
# From 128 KiB, malloc takes fresh pages for each array; from 4 MiB, NumPy makes them huge. Between,
# faulting in several outputs takes longer than filling them, unless they are one allocation.
_SIZES_TO_SHARE = range(2**14, 2**19)

Fill = Callable[..., int]
"""``fill(rows, *values, status)`` writes a chunk's results, and returns how many are not OK."""

_Slab = tuple[int | slice, ...]
_FLOAT = np.dtype(np.float64)
_STATUS = np.dtype(np.uint8)


def run_batch(
    batch: Batch, fill: Fill, outputs: int = 1, chunk_rows: int = CHUNK_ROWS, in_place: bool = False
) -> tuple[list[Floats], Statuses, int]:
    """Return `outputs` flat arrays of values, the flat statuses, and how many are not OK.

    A fill that works `in_place` makes no arrays, so rows that are flat already need few chunks.
    """
    rows = batch.terms
    if type(rows) is Rows:
        if in_place and batch.workers == 1:
            chunk_rows = _LONG_CHUNK_ROWS
        if (size := rows.size) <= chunk_rows:
            values = [np.empty(size)] if outputs == 1 else _new_outputs(outputs, size)
            status = np.empty(size, _STATUS)
            bad = fill(rows, *values, status)
            if bad and type(rows.sign) is not float:
                check_signs(rows.sign)
            return values, status, bad
    return _run_chunks(batch, fill, outputs, chunk_rows)


def _run_chunks(
    batch: Batch, fill: Fill, outputs: int, chunk_rows: int
) -> tuple[list[Floats], Statuses, int]:
    size = math.prod(batch.shape)
    values = _new_outputs(outputs, size)
    status = np.empty(size, _STATUS)
    if size <= chunk_rows:
        bad = _fill_chunk(fill, batch, batch.columns, batch.shape, (*values, status)) if size else 0
        return values, status, bad

    spread = [
        c if isinstance(c, float) or c.shape == batch.shape else np.broadcast_to(c, batch.shape)
        for c in batch.columns
    ]
    results: list[NDArray[Any]] = [array.reshape(batch.shape) for array in values]
    results.append(status.reshape(batch.shape))

    def fill_slab(slab: _Slab) -> int:
        columns = tuple(c if isinstance(c, float) else c[slab] for c in spread)
        flat = tuple(array[slab].reshape(-1) for array in results)
        return _fill_chunk(fill, batch, columns, results[0][slab].shape, flat)

    slabs = list(_slabs(batch.shape, chunk_rows))
    if batch.workers == 1:
        return values, status, sum(map(fill_slab, slabs))
    return values, status, _sum_in_threads(fill_slab, slabs, batch.workers)


def row_at(batch: Batch, position: int) -> Rows:
    """One row by its flat position, with a float in every column."""
    index = np.unravel_index(position, batch.shape)
    cells = [np.broadcast_to(column, batch.shape)[(*index, None)] for column in batch.columns]
    return Rows._make([*(float(np.ravel(_flatten(c, (1,)))[0]) for c in cells), batch.is_spot, 1])


def _new_outputs(count: int, size: int) -> list[Floats]:
    if size in _SIZES_TO_SHARE:
        return list(np.empty((count, size)))
    return [np.empty(size) for _ in range(count)]


def _fill_chunk(
    fill: Fill,
    batch: Batch,
    columns: tuple[Argument, ...],
    shape: tuple[int, ...],
    results: tuple[NDArray[Any], ...],
) -> int:
    flat = [c if isinstance(c, float) else _flatten(c, shape) for c in columns]
    rows = Rows._make([*flat, batch.is_spot, len(results[0])])
    bad = fill(rows, *results)
    if bad:  # an unknown kind makes its row invalid, so a clean chunk needs no check
        check_signs(rows.sign)
    return bad


def _flatten(array: NDArray[Any], shape: tuple[int, ...]) -> Column:
    if array.dtype.kind not in "fiu":
        array = signs_of(array)
    if array.shape == shape and array.dtype == _FLOAT:
        flat = array.ravel()
        if flat.flags.aligned:
            return flat
    copy = np.empty(shape)
    copy[...] = array
    return copy.ravel()


def _slabs(shape: tuple[int, ...], limit: int) -> Iterator[_Slab]:
    """Cut an array into contiguous pieces of at most `limit` elements, and of similar size."""
    axis = 0
    while math.prod(shape[axis + 1 :]) > limit:
        axis += 1
    pieces = -(-shape[axis] // (limit // math.prod(shape[axis + 1 :])))
    step = -(-shape[axis] // pieces)
    for leading in itertools.product(*map(range, shape[:axis])):
        for start in range(0, shape[axis], step):
            yield (*leading, slice(start, start + step))


def _sum_in_threads(fill_slab: Callable[[_Slab], int], slabs: list[_Slab], workers: int) -> int:
    import threading
    from concurrent.futures import ThreadPoolExecutor

    abandoned = threading.Event()

    def fill_run(run: list[_Slab]) -> int:
        return sum(fill_slab(slab) for slab in run if not abandoned.is_set())

    # Long runs of slabs mean few wake-ups, and threads that do not fault on the same pages.
    length = -(-len(slabs) // (_RUNS_PER_WORKER * workers))
    runs = [slabs[start : start + length] for start in range(0, len(slabs), length)]
    # A pool that lives for one call leaves no threads behind for a fork to lose.
    pool = ThreadPoolExecutor(min(workers, len(runs)))
    try:
        return sum(pool.map(fill_run, runs))
    finally:
        abandoned.set()  # after Ctrl-C or an error, each thread finishes only the slab that it has
        pool.shutdown(cancel_futures=True)
