"""A model's parameters by name, with their limits, and copies of it with other values."""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from .._support.ranges import Range, ranges_of
from ..clocks._checked import is_built_in

Copier = Callable[[Mapping[str, float]], Any]


class Parameter(NamedTuple):
    value: float
    allowed: Range | None  # None for a user's field, which only its constructor limits
    optional_part: str | None  # the user's clock that holds it, whose fields are fitted if asked


class Parameters:
    """The floats in a model's fields. A clock's are named like ``"clock.nu"``."""

    def __init__(self, model: Any) -> None:
        if not dataclasses.is_dataclass(type(model)):
            raise TypeError(
                f"a model's parameters are the float fields of a dataclass, so "
                f"{type(model).__name__} needs @dataclass(frozen=True)"
            )
        self._model = model
        self.found: dict[str, Parameter] = {}
        self.own_clocks: list[str] = []
        self._walk(model, "", None)

    def copier(self, names: Collection[str]) -> Copier:
        """Return what copies the model, given a value for each of `names`.

        It raises whatever a constructor does, which is `ValueError` for impossible values.
        """
        return _copier(self._model, "", names)

    def _walk(self, owner: Any, prefix: str, part: str | None) -> None:
        for field, value in _fields(owner):
            name = prefix + field.name
            if hasattr(value, "log_laplace") and not isinstance(value, type):
                is_own = part is None and not is_built_in(value)
                if is_own:
                    self.own_clocks.append(name)
                self._walk(value, f"{name}.", name if is_own else part)
            elif _is_float(field, value):
                self.found[name] = Parameter(float(value), ranges_of(owner).get(field.name), part)


def _fields(owner: Any) -> Iterator[tuple[dataclasses.Field[Any], Any]]:
    if dataclasses.is_dataclass(owner):
        yield from ((f, getattr(owner, f.name)) for f in dataclasses.fields(owner) if f.init)


def _is_float(field: dataclasses.Field[Any], value: Any) -> bool:
    """A whole number counts in a field that is declared a float."""
    if isinstance(value, float | np.floating):
        return True
    return field.type in (float, "float") and isinstance(value, int | np.integer)


def _copier(owner: Any, prefix: str, names: Collection[str]) -> Copier:
    same: dict[str, Any] = {}
    changed: dict[str, Copier] = {}
    for field, value in _fields(owner):
        name = prefix + field.name
        if name in names:
            changed[field.name] = itemgetter(name)
        elif any(other.startswith(f"{name}.") for other in names):
            changed[field.name] = _copier(value, f"{name}.", names)
        elif not (value is None is field.default):  # a subclass may not take it
            same[field.name] = value
    return lambda values: type(owner)(**same, **{key: get(values) for key, get in changed.items()})
