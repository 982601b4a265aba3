"""Any container as a NumPy array, without losing track of its missing values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Mask
from .labels import is_from


def array_and_mask(value: Any, dtype: type | None = None) -> tuple[NDArray[Any], Mask | None]:
    """The values, and a mask of the missing ones that do not show as NaN, NaT, NA or None."""
    if type(value).__module__.startswith("pyarrow"):
        return _from_arrow(value)
    array = np.asarray(value, dtype)
    if is_from("numpy.ma", "MaskedArray", value):
        return array, value.mask
    if array.ndim > 1 and isinstance(value, list | tuple) and _may_hide_gaps(value, array.ndim):
        rows = [array_and_mask(row, dtype) for row in value]
        return _join(np.stack, rows)
    return array, None


def _may_hide_gaps(rows: Any, ndim: int) -> bool:
    """Whether nested lists hold anything but lists and plain arrays above their last level."""
    return any(
        ndim > 2 and _may_hide_gaps(row, ndim - 1)
        if isinstance(row, list | tuple)
        else type(row) is not np.ndarray
        for row in rows
    )


def _from_arrow(value: Any) -> tuple[NDArray[Any], Mask | None]:
    """Arrow's own conversion gives a null another row's value, in chunks of a dictionary."""
    if is_from("pyarrow", "Scalar", value):  # whose text NumPy would read as an array of bytes
        return np.asarray(value.as_py()), None
    if is_from("pyarrow", "DictionaryArray", value):
        if value.indices.null_count == len(value):  # the dictionary may then be empty
            return np.full(len(value), None), None
        entries, _ = _from_arrow(value.dictionary)
        indices = value.indices
        if not indices.null_count:
            return entries[np.asarray(indices)], None
        return entries[np.asarray(indices.fill_null(0))], np.asarray(indices.is_null())
    if is_from("pyarrow", "ChunkedArray", value) and value.num_chunks:
        if value.num_chunks == 1:
            return _from_arrow(value.chunk(0))
        return _join(np.concatenate, [_from_arrow(chunk) for chunk in value.chunks])
    if getattr(value, "num_columns", 0):  # a table, or a batch of records
        return _join(np.column_stack, [_from_arrow(column) for column in value.columns])
    return np.asarray(value), None


def _join(
    join: Any, parts: list[tuple[NDArray[Any], Mask | None]]
) -> tuple[NDArray[Any], Mask | None]:
    joined = join([array for array, _ in parts])
    if all(mask is None for _, mask in parts):
        return joined, None
    masks = [np.broadcast_to(False if mask is None else mask, a.shape) for a, mask in parts]
    return joined, join(masks)
