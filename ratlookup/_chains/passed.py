"""The input's other columns, which go out beside the results."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .chain import Chain
from .detect.columns import ColumnFinder
from .detect.fields import read_field
from .detect.layout import ChainColumn
from .messages import ChainError
from .numbers import MISSING, is_number

# Doubles hold every whole number below this.
_EXACT = 2.0**53


def passed_columns(chain: Chain, result_names: Collection[str]) -> dict[str, ChainColumn]:
    """The input's columns under names of their own, less those that the results repeat."""
    taken = set(result_names)
    own_names = {column.name.casefold() for column in chain.layout.columns}
    passed = {}
    for column in chain.layout.columns:
        name = column.name
        role = name.casefold()
        # An expiry goes out in years, which do not tell its date.
        if role in result_names and role != "expiry" and chain.absorbed.get(role) == column:
            continue
        while name.casefold() in taken or (name != column.name and name.casefold() in own_names):
            name = f"input_{name}"
        taken.add(name.casefold())
        passed[name] = column
    return passed


def typed_cells(chain: Chain, column: ChainColumn) -> NDArray[Any]:
    """A column as numbers if that loses nothing, and else as text with None for a blank."""
    field = read_field(chain.layout, column)
    texts = [text for text in field.texts if text.casefold() not in MISSING]
    # A code may start with 0.
    if texts and all(is_number(t) and not (t[0] == "0" and t[1:2].isdigit()) for t in texts):
        try:
            values = ColumnFinder(chain.layout, chain.options).values(field)
        except ChainError:
            values = np.full(len(field.texts), np.nan)
        whole = all(text.removeprefix("-").isdigit() for text in texts)
        if np.count_nonzero(np.abs(values) < (_EXACT if whole else np.inf)) == len(texts):
            complete = whole and len(texts) == len(field.texts)
            return (values.astype(np.int64) if complete else values)[field.codes]
    return np.array([text or None for text in field.texts], dtype=object)[field.codes]


def kind_names(kind: NDArray[Any]) -> NDArray[Any]:
    """The word for each sign, and None where there is none."""
    words: NDArray[Any] = np.array([None, "call", "put"])[(kind == 1) + 2 * (kind == -1)]
    return words
