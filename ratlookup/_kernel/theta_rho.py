"""Theta and rho from the two legs of an option, which any model has.

A price is homogeneous in DF and DK, so it is an asset leg less a cash leg:
DF ∂price/∂(DF) and −DK ∂price/∂(DK).
"""

from .._types import Floats
from .structs import Rows


def theta_and_rho(
    rows: Rows, price: Floats, asset_leg: Floats, cash_leg: Floats, decay: Floats
) -> tuple[Floats, Floats]:
    """`decay` is −∂price/∂T with DF and DK fixed. A forward that was given stays fixed."""
    if rows.is_spot:
        return decay + rows.dividend * asset_leg - rows.rate * cash_leg, rows.expiry * cash_leg
    return decay + rows.rate * price, -rows.expiry * price
