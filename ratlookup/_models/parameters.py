"""A model's parameters by name, with their limits, and copies of it with other values."""

import dataclasses
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from .._support.ranges import EVERYTHING, Range, ranges_of
from ..clocks._checked import is_built_in

Copier = Callable[[Mapping[str, float]], Any]


class Parameter(NamedTuple):
    value: float
    allowed: Range | None  # None for a user's field, which only its constructor limits
    optional_part: str | None  # the user's clock or tuple that holds it, fitted only on request
    plausible: tuple[float, float]


class _Member(NamedTuple):
    """A field of a dataclass, or an item of a tuple, list, array or dictionary."""

    name: str
    key: Any
    value: Any
    is_declared_float: bool = False  # so that a whole number counts too
    plausible: tuple[float, float] | None = None  # as the metadata of a user's field says


class Parameters:
    """The floats in a model's fields, named like ``"nu"``, ``"clock.nu"`` or ``"vols[0]"``."""

    def __init__(self, model: Any) -> None:
        if not dataclasses.is_dataclass(type(model)):
            raise TypeError(
                f"a model's parameters are the float fields of a dataclass, so "
                f"{type(model).__name__} needs @dataclass(frozen=True)"
            )
        self.model = model
        self.found: dict[str, Parameter] = {}
        self.own_clocks: list[str] = []
        self._walk(_Member("", None, model), None)

    def under(self, name: str) -> list[str]:
        """The parameter of this name, or all those in the clock or tuple of this name."""
        return [each for each in self.found if _is_under(each, name)]

    def copier(self, names: Collection[str]) -> Copier:
        """Return what copies the model, given a value for each of `names`.

        It raises whatever a constructor does, which is `ValueError` for impossible values.
        """
        return _copier(_Member("", None, self.model), names)

    def _walk(self, owner: _Member, part: str | None) -> None:
        for member in _members(owner):
            name, key, value, is_declared_float, plausible = member
            if isinstance(value, float | np.floating) or (
                is_declared_float and isinstance(value, int | np.integer)
            ):
                allowed = ranges_of(owner.value).get(key)
                plausible = plausible or (allowed.plausible if allowed else EVERYTHING)
                self.found[name] = Parameter(float(value), allowed, part, plausible)
            elif is_built_in(value):
                self._walk(member, part)
            elif hasattr(value, "log_laplace") and not isinstance(value, type):
                self.own_clocks += [] if part else [name]
                self._walk(member, part or name)
            else:
                self._walk(member, name if part in (None, *self.own_clocks) else part)


def read_interval(what: str, pair: Any) -> tuple[float, float]:
    """Read a caller's ``(low, high)``, in which None leaves an end open."""
    try:
        low, high = pair
        low = -math.inf if low is None else float(low)
        high = math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise ValueError(f"{what} must be (low, high), not {pair!r}") from None
    if not low <= high:
        raise ValueError(f"{what}, {pair!r}, leave it no possible value")
    return low, high


def _is_under(name: object, whole: object) -> bool:
    return name == whole or str(name).startswith((f"{whole}.", f"{whole}["))


def _members(owner: _Member) -> Iterator[_Member]:
    name, _, whole, holds_floats, plausible = owner
    items: Iterable[tuple[Any, Any]] = ()
    if dataclasses.is_dataclass(type(whole)):
        for field in dataclasses.fields(whole):
            value = getattr(whole, field.name, None)
            if field.init and not (value is None is field.default):  # a subclass may not take it
                yield _field(f"{name}.{field.name}".lstrip("."), field, value)
    elif type(whole) is dict:
        items = whole.items()
    elif isinstance(whole, tuple | list) or (type(whole) is np.ndarray and whole.ndim == 1):
        items = enumerate(whole)
        holds_floats = holds_floats or any(isinstance(item, float) for item in whole)
    yield from (_Member(f"{name}[{k}]", k, item, holds_floats, plausible) for k, item in items)


def _field(name: str, field: dataclasses.Field[Any], value: Any) -> _Member:
    is_number = isinstance(value, int | np.integer)
    is_float = field.type in (float, "float") if is_number else "float" in str(field.type)
    pair = field.metadata.get("plausible")
    plausible = None if pair is None else read_interval(f"the plausible values of {name}", pair)
    return _Member(name, field.name, value, is_float, plausible)


def _copier(owner: _Member, names: Collection[str]) -> Copier:
    members = list(_members(owner))
    same = {member.key: member.value for member in members}
    changed = [
        (member.key, itemgetter(member.name) if member.name in names else _copier(member, names))
        for member in members
        if any(_is_under(name, member.name) for name in names)
    ]
    kind = type(owner.value)
    # A named tuple's constructor takes its items one by one.
    from_items = np.array if kind is np.ndarray else getattr(kind, "_make", kind)
    is_sequence = issubclass(kind, tuple | list | np.ndarray)

    def copy(values: Mapping[str, float]) -> Any:
        contents = same.copy()
        for key, get in changed:
            contents[key] = get(values)
        if is_sequence:
            return from_items(list(contents.values()))
        return contents if kind is dict else kind(**contents)

    return copy
