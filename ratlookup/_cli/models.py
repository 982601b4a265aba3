"""Models from the words of a command line, and back."""

import dataclasses
from argparse import ArgumentTypeError
from collections.abc import Mapping
from typing import Any

from .._models import MODELS, Model
from .._support.ranges import ranges_of
from .common_arguments import number


def short_name(name: str) -> str:
    """The key in `MODELS` for a short name or a class name, in any letter case."""
    wanted = name.lower().replace("-", "").replace("_", "")
    for short, model in MODELS.items():
        if wanted in (short, model.__name__.lower()):
            return short
    known = ", ".join(f"{short} ({model.__name__})" for short, model in MODELS.items())
    raise ValueError(f"unknown model {name!r}; the models are {known}")


def parameter_names(short: str) -> list[str]:
    """A model's parameters, in order."""
    model: Any = MODELS[short]
    return [field.name for field in dataclasses.fields(model)]


def read_parameters(short: str, words: list[str]) -> dict[str, float]:
    """Read name=value words, each of which must be one of the model's parameters."""
    names = {name.lower(): name for name in parameter_names(short)}
    found = {}
    for word in words:
        written, is_pair, text = word.partition("=")
        name = names.get(written.lower())
        if name is None or not is_pair:
            takes = " ".join(f"{name}=VALUE" for name in names.values())
            raise ValueError(f"{word!r} is not a parameter of {short}, which takes {takes}")
        if name in found:
            raise ValueError(f"{name} is given twice")
        found[name] = _value(name, text)
    return found


def read_bounds(short: str, words: list[str]) -> dict[str, tuple[float | None, float | None]]:
    """Read the name=low:high words of ``--bound``, in which either end may be left out."""
    found = {}
    for word in words:
        name = named_by(short, "--bound", word)
        ends = word.partition("=")[2].split(":")
        if len(ends) != 2 or not any(ends):
            raise ValueError(f"--bound {word}: write {name}=LOW:HIGH, {name}=LOW: or {name}=:HIGH")
        if name in found:
            raise ValueError(f"--bound {name}=... is given twice")
        low, high = (_value(name, end) if end else None for end in ends)
        if low is not None and high is not None and low > high:
            raise ValueError(f"--bound {word}: the low end is above the high end")
        found[name] = low, high
    return found


def named_by(short: str, option: str, word: str) -> str:
    """The parameter that an option's word names, with or without a value."""
    names = parameter_names(short)
    for name in names:
        if name.lower() == word.partition("=")[0].lower():
            return name
    raise ValueError(f"{option} {word}: the parameters of {short} are {', '.join(names)}")


def _value(name: str, text: str) -> float:
    try:
        return number(text)
    except ArgumentTypeError as error:
        raise ValueError(f"{name}: {error}") from None


def build(short: str, parameters: Mapping[str, float]) -> Model:
    """Make the model, naming any parameter that is missing."""
    needed = (name for name, allowed in ranges_of(MODELS[short]).items() if not allowed.optional)
    missing = [f"{name}=VALUE" for name in needed if name not in parameters]
    if missing:
        raise ValueError(f"{short} also needs {' '.join(missing)}")
    return MODELS[short](**parameters)


def describe(short: str, model: Model, digits: str = "") -> str:
    """The model as ``ratlookup price`` takes it."""
    values = ((name, getattr(model, name)) for name in parameter_names(short))
    pairs = (f"{name}={value:{digits}}" for name, value in values if value is not None)
    return " ".join([short, *pairs])
