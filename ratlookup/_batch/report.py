"""Shape a lookup's results for the caller, and report its bad rows."""

import math
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import RowError, RowWarning, Status
from .._kernel.structs import Rows
from .._messages import Message, Option, TableOption
from .._tables.base import Reader
from .._types import Floats, Statuses
from .arguments import Batch
from .chunks import row_at

Explain = Callable[[Status, Rows], Message | str | None]
"""Says why one row has its status, or returns None if the usual words will do."""

_MUST_BE_POSITIVE = ("strike", "spot", "forward")


def shape_values(batch: Batch, values: Floats) -> Any:
    """A float, an array or a Series, as the arguments were."""
    shape = batch.shape
    if not shape:
        return values.item()
    if batch.labels is not None:
        return sys.modules["pandas"].Series(values, index=batch.labels, copy=False)
    return values if len(shape) == 1 else values.reshape(shape)


def report(batch: Batch, result: Any, status: Statuses, bad: int, *explain: Explain) -> Any:
    """Return `result`, with statuses if asked. Call it straight from the public function.

    A second `explain` is for American rows.
    """
    if bad and batch.errors == "raise":
        raise RowError(_describe(batch, status, explain), _shape_statuses(batch, status))
    if batch.return_status:
        return result, _shape_statuses(batch, status)
    if bad and batch.errors == "warn":
        warnings.warn(_describe(batch, status, explain), RowWarning, stacklevel=3)
    return result


def outside(table: Reader, option: Option | None = None) -> Message:
    """The words for `Status.OUT_OF_TABLE`."""
    return Message(
        "outside the table {!r}, which covers {}. For a wider table, edit a copy of a recipe "
        "(`ratlookup-build --show NAME`), build it with `ratlookup-build RECIPE.toml -o OUT.h5`, "
        "and pass it as {}",
        table.header.name,
        table.describe_domain(),
        option or TableOption(),
    )


def _shape_statuses(batch: Batch, status: Statuses) -> Any:
    return shape_values(batch, status) if batch.shape else Status(status[0])  # type: ignore[arg-type]


def _describe(batch: Batch, status: Statuses, explain: tuple[Explain, ...]) -> str:
    if not batch.shape:
        code = Status(status[0])
        return f"{code.name}: {_reason(batch, code, 0, explain)}"
    counts = {code: np.count_nonzero(status == code.value) for code in Status if code}
    firsts = sorted((int(np.argmax(status == code.value)), code) for code in counts if counts[code])
    lines = [f"{sum(counts.values()):,} of {len(status):,} rows are not OK:"]
    lines += [
        f"  {counts[code]:,} {code.name}, first in row {_row_name(batch, position)}: "
        f"{_reason(batch, code, position, explain)}"
        for position, code in firsts
    ]
    return "\n".join(lines)


def _row_name(batch: Batch, position: int) -> str:
    if batch.labels is not None:
        return f"{position} (label {batch.labels[position]})"
    index = tuple(int(i) for i in np.unravel_index(position, batch.shape))
    return str(index if len(index) > 1 else index[0])


def _reason(batch: Batch, code: Status, position: int, explain: tuple[Explain, ...]) -> str:
    row = row_at(batch, position)
    style = int(np.broadcast_to(batch.american, batch.shape).flat[position])
    if style < 0:
        return "exercise is missing"
    if code == Status.EXPIRED:
        return f"the expiry is {row.expiry:g}"
    if code == Status.INVALID_INPUT:
        values: tuple[Any, ...] = row
        for name, value in zip(batch.names, values, strict=False):
            if not math.isfinite(value):
                return f"{name} is missing" if name == "kind" else f"{name} is {value}"
            if name in _MUST_BE_POSITIVE and value <= 0:
                return f"{name} is {value:g}, but must be positive"
    with np.errstate(all="ignore"):
        why = explain[style](code, row)
    return str(why or "the forward or the discount factor overflows or underflows")
