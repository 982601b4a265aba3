"""What the builder needs from each kind of table."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratlookup._types import Floats

from ._recipe import Recipe, Section, parse_toml
from ._runner import Runner

_MODULES = {
    "american": "._american.method",
    "implied-vol": "._implied_vol.method",
    "implied-vol-slices": "._paper.slices",
    "pricing": "._pricing.method",
    "pricing-moments": "._pricing_moments.method",
    "pricing-rational": "._paper.pricing",
}


@dataclass(frozen=True)
class Contents:
    """A fitted table before it is measured. `domain` and `parameters` are stored as JSON."""

    domain: Mapping[str, Any]
    parameters: Mapping[str, Any]
    arrays: Mapping[str, NDArray[Any]]
    format_version: int = 1  # the first that has this layout


@dataclass(frozen=True)
class Measurement:
    """Errors against exact values, at points off the grid.

    `points` holds one flat array for each coordinate; a report draws `errors` over the first two.
    `notes` are printed after a build. `failures` name the limits, other than the recipe's
    tolerance, that the table misses.
    """

    points: Mapping[str, Floats]
    errors: Floats
    notes: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()

    @property
    def max_error(self) -> float:
        """The largest error; NaN if the table gave no value at some point."""
        return float(np.max(self.errors))

    @property
    def worst_point(self) -> dict[str, float]:
        worst = np.argmax(self.errors)
        return {name: float(values[worst]) for name, values in self.points.items()}


@dataclass(frozen=True)
class Method:
    """The steps that make one kind of table.

    `read_settings` takes the kind's own keys from the recipe, and refuses absurd sizes.
    `measure` looks values up through the runtime; its integer seeds the sample points.
    `advice` says what to change when a table misses its tolerance.
    """

    read_settings: Callable[[Section], Any]
    fit: Callable[[Recipe, Runner], Contents]
    measure: Callable[[Any, Recipe, Runner, int], Measurement]
    advice: str


def stratified(count: int, random: np.random.Generator) -> Floats:
    """One random point in each of `count` equal parts of [0, 1]."""
    return (np.arange(count) + random.random(count)) / count


def method_for(kind: str) -> Method:
    method: Method = importlib.import_module(_MODULES[kind], __package__).METHOD
    return method


def parse_recipe(text: str) -> Recipe:
    root = parse_toml(text)
    kind = root.text("kind", choices=tuple(_MODULES))
    recipe = Recipe(
        text=text,
        kind=kind,
        name=root.text("name"),
        version=root.text("version"),
        tolerance=root.number("tolerance", 1e-16, 0.1),
        settings=method_for(kind).read_settings(root),
    )
    root.refuse_unknown_keys()
    return recipe
