"""The one way in which a missing optional library is reported."""

import importlib
from typing import Any

from .first_use import FIRST_USE


def how_to_install(purpose: str, packages: str, extra: str) -> str:
    """The package is on no index, so its extras can be named only from a clone."""
    return f"{purpose} needs {packages}. In a clone of ratlookup, run: pip install '.[{extra}]'"


def optional(module: str, purpose: str, package: str, extra: str) -> Any:
    """Import an optional library, or raise an ImportError that says how to install it."""
    try:
        with FIRST_USE:
            return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(how_to_install(purpose, package, extra)) from error
