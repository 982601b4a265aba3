"""One argument as a float or an array, without copying where that can be helped."""

import math
import numbers
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.words import by_value
from .._types import Floats, Mask
from .nulls import array_and_mask
from .signs import sign_of, signs_of, unknown_kind

Argument = float | NDArray[Any]

# Up to this many kinds are read before they are broadcast; more are read chunk by chunk.
_FEW_KINDS = 2**16
_EXACT_INTEGERS = 2**53  # above this, doubles run whole numbers together


def read_numbers(name: str, value: Any) -> Argument:
    if type(value) is np.ndarray and value.dtype.kind in "fiu" and value.ndim:
        return value
    if type(value) is int:
        return _to_float(name, value)
    if value is None:
        raise TypeError(f"{name} must be a number or an array of numbers, not None")
    try:
        array, mask = array_and_mask(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array of numbers: {error}") from None
    if array.dtype.kind == "O":
        if mask is not None:  # what a mask hides need not be a number
            array = np.where(mask, np.nan, array)
        floats = np.fromiter((_to_float(name, item) for item in array.flat), float, array.size)
        array = floats.reshape(array.shape)
    elif array.dtype.kind not in "fiu":
        unit = " of years" if name == "expiry" else ""
        raise TypeError(f"{name} must be a real number{unit}, but it has dtype {array.dtype}")
    if mask is not None:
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
        array, mask = _labels_and_mask(value)
        if array.dtype.kind not in "fiuOSTU":
            raise unknown_kind(array.flat[0].item() if array.size else array)
        are_numbers = array.dtype.kind in "fiu"
        if mask is not None:
            array = np.where(mask, np.nan if are_numbers else np.array("", array.dtype), array)
        if array.ndim:
            return array if are_numbers or array.size > _FEW_KINDS else signs_of(array)
        value = array.item()
    sign = sign_of(value)
    if sign != sign and not isinstance(value, float):
        raise unknown_kind(value)  # None for every row is a mistake, not a gap in the data
    return sign


def read_styles(value: Any) -> bool | NDArray[np.int8]:
    """Whether all options are American; or for each, 1 if it is, 0 if not and −1 if not known."""
    if type(value) is not str:
        words, mask = _labels_and_mask(value)
        if words.ndim:
            styles, flat = np.empty(words.size, np.int8), words.flat
            hidden = np.broadcast_to(False if mask is None else mask, words.shape).flat
            for start in range(0, words.size, _FEW_KINDS):
                some = slice(start, start + _FEW_KINDS)
                items = np.where(hidden[some], np.array(None), flat[some]).tolist()
                try:
                    known = {word: _style_of(word) for word in set(items)}
                    styles[some] = list(map(known.__getitem__, items))
                except TypeError:  # an item that cannot be hashed; this way names it
                    styles[some] = list(map(_style_of, items))
            return styles.reshape(words.shape)
        value = words.item()
    return _is_american(value)


def _style_of(word: Any) -> int:
    return -1 if _is_missing(word) or word in ("", b"") else _is_american(word)


def _is_american(word: Any) -> bool:
    text = word.decode(errors="replace") if isinstance(word, bytes) else by_value(word)
    if not isinstance(text, str) or text.lower() not in ("european", "american"):
        raise ValueError(
            f'exercise must be "european" or "american" in any letter case, not {word!r}'
        )
    return text.lower() == "american"


def read_groups(value: Any) -> Floats:
    """Number the distinct labels in `value`, in its shape. A missing label gives NaN."""
    labels, mask = _labels_and_mask(value)
    if labels.dtype.kind == "f" and (np.abs(labels) >= _EXACT_INTEGERS).any():
        # A null turns a column of integers into doubles.
        for method in ("to_pylist", "to_list"):
            if hasattr(value, method):
                labels = np.array(getattr(value, method)(), dtype=object).reshape(labels.shape)
    if labels.dtype.kind in "OT":
        items = labels.ravel().tolist()
        seen: dict[Any, int] = {}
        numbered = {
            label: math.nan if _is_missing(label) else seen.setdefault(by_value(label), len(seen))
            for label in dict.fromkeys(items)
        }
        codes = np.array([numbered[item] for item in items], np.float64).reshape(labels.shape)
    else:
        inverse = np.unique(labels, return_inverse=True)[1].reshape(labels.shape)
        codes = np.where(labels != labels, np.nan, inverse)
    return codes if mask is None else np.where(mask, np.nan, codes)


def _labels_and_mask(value: Any) -> tuple[NDArray[Any], Mask | None]:
    """Left to itself, NumPy would turn ["call", -1] into strings, and cut an Enum to its name."""
    return array_and_mask(value, None if hasattr(value, "__array__") else object)


def _is_missing(item: Any) -> bool:
    return item is None or item is getattr(sys.modules.get("pandas"), "NA", None) or item != item
