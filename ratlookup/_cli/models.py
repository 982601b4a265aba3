"""Models from the words of a command line, and back."""

import dataclasses
from argparse import ArgumentTypeError
from collections.abc import Mapping
from typing import Any

from ratlookup._cli.values import number
from ratlookup._models import MODELS, Model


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
        try:
            found[name] = number(text)
        except ArgumentTypeError as error:
            raise ValueError(f"{name}: {error}") from None
    return found


def build(short: str, parameters: Mapping[str, float]) -> Model:
    """Make the model, naming any parameter that is missing."""
    missing = [f"{name}=VALUE" for name in parameter_names(short) if name not in parameters]
    if missing:
        raise ValueError(f"{short} also needs {' '.join(missing)}")
    return MODELS[short](**parameters)


def describe(short: str, model: Model, digits: str = "") -> str:
    """The model as ``ratlookup price`` takes it."""
    pairs = (f"{name}={getattr(model, name):{digits}}" for name in parameter_names(short))
    return " ".join([short, *pairs])
