"""DataFrames, whose numbers stay numbers. Every row of them is kept."""

import datetime
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.first_use import FIRST_USE
from ..._support.words import by_value
from ..numbers import Numbers
from .cells import Cells
from .distinct import JOINT, Codes, distinct_numbers, distinct_values
from .records import cell_text
from .sheet import Sheet, check_width, named_sheet

# Equal values of these types have one text. That is not so of 1 and True, or of times in two zones.
_PLAIN_TYPES = {str, bytes, datetime.date, type(None)}


def read_frame(frame: Any) -> Sheet:
    """A pandas DataFrame, in which a named index counts as a column. Rows count from 0."""
    levels = [i for i, name in enumerate(frame.index.names) if name not in (None, *frame.columns)]
    columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
    columns += [frame.index.get_level_values(i).to_series() for i in levels]
    names = (c.name if isinstance(c.name, tuple) else (c.name,) for c in columns)
    header = [" ".join(str(by_value(part)) for part in name) for name in names]
    check_width(len(header))
    # pandas and pyarrow import what a column's type needs when they meet it.
    with FIRST_USE:
        blocks = [list(map(_frame_cells, columns))] if len(frame) else []
    return named_sheet(header, blocks, lambda rows: None, first=0)


def _frame_cells(column: Any) -> Cells:
    dtype = column.dtype
    if dtype == "category" and dtype.categories.dtype.kind == "f":
        return number_cells(np.asarray(column))
    # NumPy has no NaN for a whole number, and a double may not hold one exactly.
    if dtype.kind == "f" or (dtype.kind in "iu" and not column.hasnans):
        gaps = {"na_value": np.nan} if dtype.kind == "f" else {}
        return number_cells(column.to_numpy(getattr(dtype, "numpy_dtype", dtype.type), **gaps))
    if dtype != np.dtype(object):
        with suppress(TypeError, NotImplementedError):  # As by Arrow's lists.
            codes, distinct = column.array.factorize(use_na_sentinel=False)
            return repeated_cells(distinct.tolist(), codes)
    return object_cells(column.tolist())


def number_cells(values: NDArray[Any]) -> Cells:
    """Cells from a number for each row."""
    distinct, codes = distinct_numbers(values)
    if distinct.dtype.kind == "f" and distinct.dtype != np.float64:
        # Widened, a single-precision 4.1 would be 4.0999999.
        distinct = distinct.astype(str).astype(np.float64)
    return Cells(Numbers(distinct), codes)


def repeated_cells(distinct: list[Any], codes: Codes) -> Cells:
    """Cells from values in the order of their first rows, and each row's index into them."""
    if set(map(type, distinct)) == {str} and JOINT not in "".join(distinct):
        return Cells(JOINT.join(map(str.strip, distinct)), codes)
    return Cells(JOINT.join(map(cell_text, distinct)), codes)


def object_cells(values: list[Any]) -> Cells:
    """Cells from any value for each row."""
    plain = set(map(type, values)) <= _PLAIN_TYPES
    return repeated_cells(*distinct_values(values if plain else list(map(cell_text, values))))
