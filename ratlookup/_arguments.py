"""Check a lookup's arguments once, at the boundary, without copying arrays."""

import itertools
import math
import numbers
import os
import sys
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._kinds import sign_of, signs_of, unknown_kind

ErrorMode = Literal["warn", "ignore", "raise"]
ERROR_MODES = ("warn", "ignore", "raise")

Argument = float | NDArray[Any]

# Up to this many kinds are read before they are broadcast; more are read chunk by chunk.
_FEW_KINDS = 2**16


class Batch(NamedTuple):
    """Checked arguments that broadcast to `shape`, and what to do about bad rows."""

    # In the order of Rows: quote, strike, expiry, underlying, rate, dividend, kind.
    columns: tuple[Argument, ...]
    names: tuple[str, ...]
    is_spot: bool
    shape: tuple[int, ...]
    labels: Any  # the pandas index of the result, or None
    errors: ErrorMode
    return_status: bool
    workers: int


def read_batch(
    quote_name: str,
    quote: object,
    strike: object,
    expiry: object,
    spot: object,
    forward: object,
    rate: object,
    dividend: object,
    kind: object,
    errors: ErrorMode,
    return_status: bool,
    workers: int,
) -> Batch:
    """A lookup that takes no price or vol passes any number as its `quote`."""
    if not isinstance(errors, str) or errors not in ERROR_MODES:
        raise ValueError(f'errors must be "warn", "ignore" or "raise", not {errors!r}')
    is_spot = forward is None
    if (spot is None) == is_spot:
        raise ValueError("give exactly one of spot and forward")
    names = (
        quote_name,
        "strike",
        "expiry",
        "spot" if is_spot else "forward",
        "rate",
        "dividend",
        "kind",
    )
    given = (quote, strike, expiry, spot if is_spot else forward, rate, dividend, kind)

    columns: list[Argument] = []
    shape: tuple[int, ...] = ()
    converted = {}
    for name, value in zip(names, given, strict=True):
        if type(value) is float and name != "kind":
            columns.append(value)
            continue
        column = _read_kinds(value) if name == "kind" else _read_numbers(name, value)
        columns.append(column)
        if isinstance(column, float):
            continue
        if not shape:
            shape = column.shape
        elif column.shape != shape:
            shape = _broadcast(names, columns)
        if column is not value:
            converted[name] = value

    payout = columns[5]
    if not is_spot and (payout != 0 if isinstance(payout, float) else payout.any()):
        raise ValueError("dividend goes with spot only: a forward already includes it")
    labels = _common_labels(converted) if converted else None
    if labels is not None and shape != (len(labels),):
        labels = None
    threads = 1 if type(workers) is int and workers == 1 else _read_workers(workers)
    return Batch(tuple(columns), names, is_spot, shape, labels, errors, return_status, threads)


def _read_numbers(name: str, value: Any) -> Argument:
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


def _read_kinds(value: Any) -> Argument:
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


def _read_workers(workers: Any) -> int:
    """As in SciPy, −1 means all cores, −2 all but one, and so on."""
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral):
        raise TypeError(f"workers must be a whole number, not {workers!r}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = int(workers) if int(workers) >= 0 else (cores or 1) + 1 + int(workers)
    if threads < 1:
        raise ValueError(f"workers must be positive, or -1 for all cores, not {workers}")
    return threads


def _broadcast(names: tuple[str, ...], columns: list[Argument]) -> tuple[int, ...]:
    try:
        return np.broadcast(*columns).shape
    except ValueError:
        pairs = zip(names, columns, strict=False)
        shapes = ", ".join(
            f"{name} {np.shape(column)}" for name, column in pairs if np.ndim(column)
        )
        raise ValueError(f"the arguments' shapes do not broadcast: {shapes}") from None


def _is_from(module: str, class_name: str, value: object) -> bool:
    # Whoever holds such an object has imported its module already.
    return isinstance(value, getattr(sys.modules.get(module), class_name, ()))


def _mask_of(value: Any, array: NDArray[Any]) -> Any:
    """The mask that converting `value` to `array` has dropped, or None."""
    if _is_from("numpy.ma", "MaskedArray", value):
        return value.mask
    if array.ndim > 1 and isinstance(value, list | tuple) and "numpy.ma" in sys.modules:
        masks = [_mask_of(item, row) for item, row in zip(value, array, strict=True)]
        if any(mask is not None for mask in masks):
            return [np.broadcast_to(False if m is None else m, array.shape[1:]) for m in masks]
    return None


def _common_labels(given: dict[str, Any]) -> Any:
    """The index of the Series among the arguments. Rows pair by position, so labels must agree."""
    index = None
    for class_name in ("DataFrame", "Series"):
        labelled = [item for item in given.items() if _is_from("pandas", class_name, item[1])]
        for (other, first), (name, second) in itertools.pairwise(labelled):
            if not all(a.equals(b) for a, b in zip(first.axes, second.axes, strict=True)):
                raise ValueError(f"the index of {name} differs from that of {other}; align them")
        index = labelled[0][1].index if labelled else None
    return index
