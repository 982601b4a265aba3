"""From a spot and rates to forwards. Implied vols and Black's formulas share it, to round alike."""

import numpy as np

from ..._types import Floats
from ..structs import Rows
from .rows import compound, each


def forwards(rows: Rows) -> tuple[Floats, Floats]:
    """Return F and F − K. Near the money, rounding F first would cost the difference digits."""
    excess = each(rows.underlying - rows.strike, rows)
    if not rows.is_spot:
        return each(rows.underlying, rows), excess
    carry = (rows.rate - rows.dividend) * rows.expiry
    forward = each(compound(rows.underlying, carry), rows)
    small = np.abs(carry) < np.log(2) / 2
    return forward, np.where(
        small, excess + rows.underlying * np.expm1(carry), forward - rows.strike
    )
