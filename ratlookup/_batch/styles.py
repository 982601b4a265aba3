"""Look up the rows of each exercise style as a batch of their own."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import Status
from .._types import Floats, Statuses
from .arguments import Arguments, Batch
from .chunks import Fill, run_batch

_ROWS_AT_ONCE = 2**19  # of a mixed batch; its American rows are copied


def run_styles(
    batch: Batch,
    european: Fill,
    american: Callable[[], Fill],
    outputs: int = 1,
    in_place: bool = True,
) -> tuple[list[Floats], Statuses, int]:
    """As `run_batch`, where `american` makes the other fill if some row needs it."""
    if batch.american is True:
        return run_batch(batch, american(), outputs)
    values, status, bad = run_batch(batch, european, outputs, in_place=in_place)
    if batch.american is False:
        return values, status, bad
    styles = np.broadcast_to(batch.american, batch.shape)
    for start in range(0, len(status), _ROWS_AT_ONCE):
        some = styles.flat[start : start + _ROWS_AT_ONCE]
        if len(rows := start + np.flatnonzero(some > 0)):
            found, status[rows], _ = run_batch(_part(batch, rows), american(), outputs)
            for column, part in zip(values, found, strict=True):
                column[rows] = part
        missing = start + np.flatnonzero(some < 0)
        status[missing] = Status.INVALID_INPUT
        for column in values:
            column[missing] = math.nan
    return values, status, int(np.count_nonzero(status))


def _part(batch: Batch, rows: Any) -> Batch:
    index = np.unravel_index(rows, batch.shape)
    terms = Arguments._make(
        c if isinstance(c, float) else np.broadcast_to(c, batch.shape)[index] for c in batch.columns
    )
    return batch._replace(terms=terms, shape=rows.shape)
