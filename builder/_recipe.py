"""Read a recipe's TOML, checking each key as it is taken."""

import difflib
import math
import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from ratlookup import TableError
from ratlookup._tables.files import NAMES, read_shipped

from ._errors import BuildError

SHIPPED_RECIPES = (*NAMES, "case-iii", "case-iv", "case-v")
_MAX_RECIPE_BYTES = 60_000


class Section:
    """One TOML table of a recipe. A key whose `default` is None is required."""

    def __init__(self, values: Mapping[str, Any], path: str = "") -> None:
        self._values = values
        self._path = path
        self._known: set[str] = set()
        self._children: list[Section] = []

    def __contains__(self, key: str) -> bool:
        self._known.add(key)
        return key in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def fail(self, key: str, problem: str) -> NoReturn:
        raise BuildError(f"{self._path}{key} {problem}")

    def text(self, key: str, default: str | None = None, choices: Sequence[str] = ()) -> str:
        value = self._take(key, default)
        if not isinstance(value, str) or not value or not value.isprintable():
            self.fail(key, f"must be some text in quotes, not {value!r}")
        if choices and value not in choices:
            self.fail(key, f"must be one of {', '.join(choices)}, not {value!r}")
        return value

    def flag(self, key: str, default: bool | None = None) -> bool:
        value = self._take(key, default)
        if not isinstance(value, bool):
            self.fail(key, f"must be true or false, not {value!r}")
        return value

    def integer(self, key: str, low: int, high: int, default: int | None = None) -> int:
        value = self._take(key, default)
        if type(value) is not int or not low <= value <= high:
            self.fail(key, f"must be a whole number from {low:,} to {high:,}, not {value!r}")
        return value

    def number(self, key: str, low: float, high: float, default: float | None = None) -> float:
        value = self._take(key, default)
        if not _is_number(value, low, high):
            self.fail(key, f"must be a number from {low:g} to {high:g}, not {value!r}")
        return float(value)

    def numbers(
        self, key: str, low: float, high: float, default: Sequence[float] | None = None
    ) -> tuple[float, ...]:
        values = self._take(key, default)
        is_list = isinstance(values, list | tuple) and len(values) > 0
        if not is_list or not all(_is_number(value, low, high) for value in values):
            self.fail(key, f"must be a list of numbers from {low:g} to {high:g}, not {values!r}")
        return tuple(float(value) for value in values)

    def interval(
        self, key: str, low: float, high: float, default: Sequence[float] | None = None
    ) -> tuple[float, float]:
        ends = self.numbers(key, low, high, default)
        if len(ends) != 2 or ends[0] >= ends[1]:
            self.fail(key, f"must be [lower, upper] with lower < upper, not {list(ends)}")
        return ends[0], ends[1]

    def section(self, key: str, *, required: bool = True) -> "Section":
        values = self._take(key, None if required else {})
        if not isinstance(values, dict):
            self.fail(key, f"must be a section, written [{self._path}{key}]")
        self._children.append(Section(values, f"{self._path}{key}."))
        return self._children[-1]

    def sections(self, key: str) -> list["Section"]:
        values = self._take(key, None)
        if not (isinstance(values, list) and values and all(isinstance(v, dict) for v in values)):
            self.fail(key, f"must be one or more sections, each written [[{self._path}{key}]]")
        found = [Section(value, f"{self._path}{key}[{i}].") for i, value in enumerate(values)]
        self._children += found
        return found

    def refuse_unknown_keys(self) -> None:
        """Call when all keys have been taken."""
        for key in self._values:
            if key not in self._known:
                known = ", ".join(sorted(self._known))
                raise BuildError(f"unknown key {self._path}{key}; the keys here are {known}")
        for child in self._children:
            child.refuse_unknown_keys()

    def _take(self, key: str, default: Any) -> Any:
        if key in self:
            return self._values[key]
        if default is None:
            unread = [name for name in self._values if name not in self._known]
            near = difflib.get_close_matches(key, unread, n=1, cutoff=0.7)
            hint = f"; is the unknown key {near[0]} a misspelling of it?" if near else ""
            self.fail(key, f"is missing{hint}")
        return default


@dataclass(frozen=True)
class Recipe:
    """The keys that all recipes have, and the `settings` that the kind's method read."""

    text: str
    kind: str
    name: str
    version: str
    tolerance: float
    settings: Any


def read_recipe_text(name_or_path: str) -> str:
    """Read a recipe file or a shipped recipe, as any editor may have saved it."""
    if name_or_path in SHIPPED_RECIPES and not os.path.isfile(name_or_path):
        try:
            data = read_shipped(f"{name_or_path}.toml")[0]
        except TableError as error:
            raise BuildError(f"the shipped recipe {name_or_path} is missing") from error
    else:
        try:
            with open(name_or_path, "rb") as file:
                data = file.read(_MAX_RECIPE_BYTES + 1)
        except OSError as error:
            raise BuildError(
                f"cannot read the recipe: {error.strerror} "
                f"(the shipped recipes are {', '.join(SHIPPED_RECIPES)})"
            ) from error
    if len(data) > _MAX_RECIPE_BYTES:
        raise BuildError(f"this is too long for a recipe: the limit is {_MAX_RECIPE_BYTES:,} bytes")
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError as error:
        raise BuildError(f"a recipe is TOML text, saved as UTF-8 ({error})") from error
    return text.replace("\r\n", "\n")


def parse_toml(text: str) -> Section:
    try:
        return Section(tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        raise BuildError(f"the recipe is not valid TOML: {error}") from error


def _is_number(value: Any, low: float, high: float) -> bool:
    return type(value) in (int, float) and low <= value <= high and abs(value) < math.inf
