"""The twin in place of a compiled kernel that cannot be used: why, and one warning of it."""

import functools
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType, SimpleNamespace
from typing import Any

from . import sources, twin

_PACKAGE = __name__.partition(".")[0]
_REINSTALL = "install ratlookup again with pip's --force-reinstall --no-cache-dir"


def explain(error: Exception) -> str:
    """Why the compiled kernel is not in use, and the remedy."""
    folder = os.path.dirname(__file__)
    if isinstance(error, FloatingPointError):
        return f"{error}. Remove flags such as -ffast-math from the compiler, and {_REINSTALL}"
    checkout = os.path.isdir(sources.FOLDER) and os.path.dirname(os.path.dirname(folder))
    if isinstance(error, AttributeError | LookupError):
        remedy = f"run `pip install -e .` in {checkout}" if checkout else _REINSTALL
        return f"its C kernel was compiled from other sources. To rebuild it, {remedy}"
    if not isinstance(error, ModuleNotFoundError):
        return f"its C kernel does not load ({error}). On this machine, {_REINSTALL}"
    if not os.path.isdir(folder):
        return "Python cannot load its C kernel from an archive. Unpack the package"
    if checkout:
        return (
            f"its C kernel is not compiled in the source folder {checkout}. "
            "Run `pip install -e .` there, with GCC or Clang, or start Python in another folder"
        )
    return (
        "its C kernel was not compiled. Get GCC or Clang (on Windows, Clang) and Python's headers, "
        f"and {_REINSTALL}; -v shows the compiler's errors"
    )


def twin_that_warns(message: str) -> SimpleNamespace:
    """The twin's steps, of which the first to be called warns. Importing alone stays quiet."""
    unsaid = [message]

    def announced(step: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(step)
        def call(*arguments: Any, **keywords: Any) -> Any:
            if unsaid:
                with suppress(IndexError):  # another thread took it first
                    warnings.warn(unsaid.pop(), RuntimeWarning, stacklevel=_level_of_caller())
            return step(*arguments, **keywords)

        return call

    steps = SimpleNamespace(**vars(twin))
    for name, step in vars(twin).items():
        if isinstance(step, FunctionType):
            setattr(steps, name, announced(step))
    return steps


def _level_of_caller() -> int:
    """The stack level of the nearest code outside the package."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
        level, frame = level + 1, frame.f_back
    return level
