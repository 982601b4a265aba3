"""Leads editors from `_signatures.pyi` to the docstrings. Never run."""

from ._black.formulas import black_greeks, black_price
from ._calibrate.fit import calibrate
from ._greeks.model import greeks
from ._greeks.parameters import sensitivities
from ._implied_vol import implied_vol
from ._parity import implied_forward
from ._price import model_vol, price

__all__ = [
    "black_greeks",
    "black_price",
    "calibrate",
    "greeks",
    "implied_forward",
    "implied_vol",
    "model_vol",
    "price",
    "sensitivities",
]
