"""What the steps share in reading rows."""

from typing import Any

import numpy as np

from ..._types import Floats
from ..structs import Column, Rows

TINY = np.finfo(float).tiny


def each(column: Any, rows: Rows) -> Floats:
    return np.full(rows.size, column) if np.ndim(column) == 0 else np.asarray(column)


def compound(amount: Column, exponent: Column) -> Floats:
    """amount · exp(exponent); NaN if underflow takes digits from it or from the factor."""
    factor = np.exp(exponent)
    product = amount * factor
    whole = (factor >= TINY) & (np.abs(product) >= np.minimum(np.abs(amount) / 2, TINY))
    return np.where(whole, product, np.nan)


def declined(*arguments: Any) -> Any:
    """The C kernel's shortcuts return None to decline, and their callers then use NumPy."""


def forwards(rows: Rows) -> tuple[Floats, Floats]:
    """Return F and F − K. Near the money, rounding F first would cost the difference digits.

    Implied vols and Black's formulas share this, to round alike.
    """
    excess = each(rows.underlying - rows.strike, rows)
    if not rows.is_spot:
        return each(rows.underlying, rows), excess
    carry = (rows.rate - rows.dividend) * rows.expiry
    forward = each(compound(rows.underlying, carry), rows)
    small = np.abs(carry) < np.log(2) / 2
    return forward, np.where(
        small, excess + rows.underlying * np.expm1(carry), forward - rows.strike
    )
