"""One argument as a float or an array, without copying where that can be helped."""

import math
import numbers
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .labels import is_from
from .signs import sign_of, signs_of, unknown_kind

Argument = float | NDArray[Any]

# Up to this many kinds are read before they are broadcast; more are read chunk by chunk.
_FEW_KINDS = 2**16


def read_numbers(name: str, value: Any) -> Argument:
    if type(value) is np.ndarray and value.dtype.kind in "fiu" and value.ndim:
        return value
    if type(value) is int:
        return _to_float(name, value)
    if value is None:
        raise TypeError(f"{name} must be a number or an array of numbers, not None")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array of numbers: {error}") from None
    if array.dtype.kind == "O":
        floats = np.fromiter((_to_float(name, item) for item in array.flat), float, array.size)
        array = floats.reshape(array.shape)
    elif array.dtype.kind not in "fiu":
        unit = " of years" if name == "expiry" else ""
        raise TypeError(f"{name} must be a real number{unit}, but it has dtype {array.dtype}")
    if (mask := _mask_of(value, array)) is not None:
        array = np.where(mask, np.nan, array)
    return array if array.ndim else float(array)


def _to_float(name: str, item: Any) -> float:
    if item is None or item is getattr(sys.modules.get("pandas"), "NA", None):
        return math.nan
    if isinstance(item, bool | complex | np.timedelta64) or not isinstance(item, numbers.Number):
        unit = " of years" if name == "expiry" else ""
        raise TypeError(f"{name} must be a real number{unit}, not {item!r}")
    try:
        return float(item)  # type: ignore[arg-type]
    except OverflowError:
        return math.inf


def read_kinds(value: Any) -> Argument:
    if type(value) is not str:
        # Left to itself, NumPy would turn ["call", -1] into strings, and slowly.
        array = np.asarray(value, dtype=object if isinstance(value, list | tuple) else None)
        if array.dtype.kind not in "fiuOSTU":
            raise unknown_kind(array.flat[0].item() if array.size else array)
        are_numbers = array.dtype.kind in "fiu"
        if (mask := _mask_of(value, array)) is not None:
            array = np.where(mask, np.nan if are_numbers else np.array("", array.dtype), array)
        if array.ndim:
            return array if are_numbers or array.size > _FEW_KINDS else signs_of(array)
        value = array.item()
    sign = sign_of(value)
    if sign != sign and not isinstance(value, float):
        raise unknown_kind(value)  # None for every row is a mistake, not a gap in the data
    return sign


def _mask_of(value: Any, array: NDArray[Any]) -> Any:
    """The mask that converting `value` to `array` has dropped, or None."""
    if is_from("numpy.ma", "MaskedArray", value):
        return value.mask
    if array.ndim > 1 and isinstance(value, list | tuple) and "numpy.ma" in sys.modules:
        masks = [_mask_of(item, row) for item, row in zip(value, array, strict=True)]
        if any(mask is not None for mask in masks):
            return [np.broadcast_to(False if m is None else m, array.shape[1:]) for m in masks]
    return None
