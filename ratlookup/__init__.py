"""Implied volatilities and option prices from precomputed minimax tables."""

import importlib as _importlib
import typing as _typing

from ._errors import RowError, RowWarning, Status, TableError
from ._support.first_use import FIRST_USE as _FIRST_USE
from ._tables.catalog import load_table
from ._tables.table import Table
from ._version import __version__

# The other names are imported on first use, so that a program pays only for what it calls.
# Those that are not listed here are the models.
_LAZY = {
    "._black": ("BlackGreeks", "black_greeks", "black_price"),
    "._calibrate": ("Calibration", "calibrate"),
    "._chains": ("ChainError", "OptionChain", "read_chain"),
    "._greeks": ("Greeks", "greeks", "sensitivities"),
    "._parity": ("ImpliedForward", "implied_forward"),
    "._price": ("model_vol", "price"),
}

if _typing.TYPE_CHECKING:
    from . import clocks
    from ._black import BlackGreeks
    from ._calibrate import Calibration
    from ._chains import ChainError, OptionChain, read_chain
    from ._greeks import Greeks
    from ._models import (
        CGMY,
        NIG,
        Bates,
        BlackScholes,
        GeneralizedHyperbolic,
        Heston,
        Kou,
        Merton,
        Model,
        TimeChanged,
        VarianceGamma,
    )
    from ._parity import ImpliedForward
    from ._signatures import (
        black_greeks,
        black_price,
        calibrate,
        greeks,
        implied_forward,
        implied_vol,
        model_vol,
        price,
        sensitivities,
    )
else:
    from ._implied_vol import implied_vol

    if _typing.TYPE_CHECKING:  # only mkdocstrings reads this, and needs the functions themselves
        from ._black import black_greeks, black_price
        from ._calibrate import calibrate
        from ._greeks import greeks, sensitivities
        from ._parity import implied_forward
        from ._price import model_vol, price

    def _import(module):
        with _FIRST_USE:
            return _importlib.import_module(module, __name__)

    def __getattr__(name):
        if name == "clocks":
            return _import(".clocks")
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = next((each for each in _LAZY if name in _LAZY[each]), "._models")
        globals()[name] = getattr(_import(module), name)
        return globals()[name]

    def __dir__():
        return sorted({*globals(), *__all__})


__all__ = [
    "CGMY",
    "NIG",
    "Bates",
    "BlackGreeks",
    "BlackScholes",
    "Calibration",
    "ChainError",
    "GeneralizedHyperbolic",
    "Greeks",
    "Heston",
    "ImpliedForward",
    "Kou",
    "Merton",
    "Model",
    "OptionChain",
    "RowError",
    "RowWarning",
    "Status",
    "Table",
    "TableError",
    "TimeChanged",
    "VarianceGamma",
    "__version__",
    "black_greeks",
    "black_price",
    "calibrate",
    "clocks",
    "greeks",
    "implied_forward",
    "implied_vol",
    "load_table",
    "model_vol",
    "price",
    "read_chain",
    "sensitivities",
]
