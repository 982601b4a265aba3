"""Check a lookup's arguments once, at the boundary."""

import numbers
import os
from typing import Any, Literal, NamedTuple

import numpy as np

from .._kernel import steps
from .._kernel.structs import Rows, make
from .._support.words import by_value
from .columns import Argument, read_kinds, read_numbers, read_styles
from .labels import common_labels

ErrorMode = Literal["warn", "ignore", "raise"]
_ERROR_MODES = ("warn", "ignore", "raise")

EUROPEAN = "european"

CHUNK_ROWS = 2**16
"""The most rows that a lookup works on at once."""

_plain_rows = steps.plain_rows


class Arguments(NamedTuple):
    """A batch's terms, in the order of `Rows`."""

    quote: Argument  # a price or a vol, where the lookup takes one
    strike: Argument
    expiry: Argument
    underlying: Argument
    rate: Argument
    dividend: Argument
    kind: Argument


class Batch(NamedTuple):
    """Checked arguments, and what to do about bad rows."""

    terms: Arguments | Rows  # to be broadcast to `shape`, or flat already
    quote_name: str
    is_spot: bool
    shape: tuple[int, ...]
    labels: Any  # the pandas index of the result, or None
    errors: ErrorMode
    return_status: bool
    workers: int
    american: Any  # from `read_styles`: a bool, or an array that broadcasts to `shape`

    @property
    def columns(self) -> Arguments:
        """The terms, each a float or an array that broadcasts to `shape`."""
        if isinstance(self.terms, Arguments):
            return self.terms
        flat: tuple[Any, ...] = self.terms[: len(Arguments._fields)]
        return Arguments._make(c if isinstance(c, float) else c.reshape(self.shape) for c in flat)

    @property
    def names(self) -> tuple[str, ...]:
        """The caller's name for each column."""
        return _column_names(self.quote_name, self.is_spot)


def read_batch(
    *,
    quote: object = 0.0,
    quote_name: str = "quote",
    strike: object,
    expiry: object,
    spot: object = None,
    forward: object = None,
    rate: object = 0.0,
    dividend: object = 0.0,
    kind: object = 1.0,
    exercise: object = EUROPEAN,
    errors: ErrorMode = "ignore",
    return_status: bool = False,
    workers: int = 1,
) -> Batch:
    if type(errors) is not str:
        errors = by_value(errors)
    if not isinstance(errors, str) or errors not in _ERROR_MODES:
        raise ValueError(f'errors must be "warn", "ignore" or "raise", not {errors!r}')
    is_spot = forward is None
    threads = 1 if type(workers) is int and workers == 1 else _read_workers(workers)
    american = exercise is not EUROPEAN and read_styles(exercise)
    plain = _plain_rows(quote, strike, expiry, spot, forward, rate, dividend, kind, CHUNK_ROWS)
    terms: Arguments | Rows
    if plain is not None and type(american) is bool:
        terms, shape, labels = make(Rows, plain[0]), plain[1], None
    elif (spot is None) == is_spot:
        raise ValueError("give exactly one of spot and forward")
    else:
        values = (quote, strike, expiry, spot if is_spot else forward, rate, dividend, kind)
        given = dict(zip(_column_names(quote_name, is_spot), values, strict=True))
        terms, shape, labels = _read_columns(given, is_spot, exercise, american)
    fields = terms, quote_name, is_spot, shape, labels, errors, return_status, threads, american
    return make(Batch, fields)


def _column_names(quote_name: str, is_spot: bool) -> tuple[str, ...]:
    underlying = "spot" if is_spot else "forward"
    return quote_name, "strike", "expiry", underlying, "rate", "dividend", "kind"


def _read_columns(
    given: dict[str, object], is_spot: bool, exercise: object, american: Any
) -> tuple[Arguments, tuple[int, ...], Any]:
    """The general path: arguments of any form, their common shape, and their labels."""
    read: dict[str, Argument] = {}
    shape: tuple[int, ...] = ()
    converted = {}
    for name, value in given.items():
        if type(value) is float and name != "kind":
            read[name] = value
            continue
        column = read[name] = read_kinds(value) if name == "kind" else read_numbers(name, value)
        if isinstance(column, float):
            continue
        if not shape:
            shape = column.shape
        elif column.shape != shape:
            shape = _broadcast_shape(read)
        if column is not value:
            converted[name] = value

    columns = Arguments._make(read.values())
    if type(american) is not bool:
        shape, converted["exercise"] = _broadcast_shape(read | {"exercise": american}), exercise
    payout = columns.dividend
    if not is_spot and (payout != 0 if isinstance(payout, float) else payout.any()):
        raise ValueError("dividend goes with spot only: a forward already includes it")
    return columns, shape, common_labels(converted, shape) if converted else None


def _read_workers(workers: Any) -> int:
    """As in SciPy, −1 means all cores, −2 all but one, and so on."""
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral):
        raise TypeError(f"workers must be a whole number, not {workers!r}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = int(workers) if int(workers) >= 0 else (cores or 1) + 1 + int(workers)
    if threads < 1:
        raise ValueError(f"workers must be positive, or -1 for all cores, not {workers}")
    return threads


def _broadcast_shape(columns: dict[str, Argument]) -> tuple[int, ...]:
    try:
        return np.broadcast(*columns.values()).shape
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(c)}" for name, c in columns.items() if np.ndim(c))
        raise ValueError(f"the arguments' shapes do not broadcast: {shapes}") from None
