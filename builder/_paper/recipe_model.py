"""The model that a recipe may name, and the distribution of its total variance."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratlookup import clocks
from ratlookup._models import MODELS, Model, TimeChanged
from ratlookup._models.base import clock_law_of

from .._fitting.laplace_inversion import LogLaplace, quantile
from .._recipe import Section

_MAX_EXPIRIES = 24
# The paper's method needs a clock, so Heston has no correlation here.
_MODELS = {name: MODELS[name] for name in ("bs", "vg", "nig", "cgmy", "heston", "gh")} | {
    "time-changed": TimeChanged
}
_CLOCKS = {name: getattr(clocks, name) for name in clocks.__all__ if name != "Clock"}


@dataclass(frozen=True)
class ModelExpiries:
    """A model, and the expiries that a table is meant for."""

    model: Model
    expiries: tuple[float, ...]

    def variance_range(self, low: float, high: float) -> tuple[float, float]:
        """The least `low` quantile and the greatest `high` quantile over the expiries."""
        laws = [variance_law(self.model, expiry) for expiry in self.expiries]
        return min(quantile(law, low) for law in laws), max(quantile(law, high) for law in laws)


def variance_law(model: Model, expiry: float) -> LogLaplace:
    """log E[exp(−uv)] as a function of u, for the total variance v at one expiry."""
    return lambda u: clock_law_of(model).log_laplace(u, np.array([expiry]))


def read_model(section: Section) -> ModelExpiries:
    expiries = section.numbers("expiries", 1e-6, 100)
    if len(expiries) > _MAX_EXPIRIES:
        section.fail("expiries", f"has {len(expiries)} values; the limit is {_MAX_EXPIRIES}")
    return ModelExpiries(_construct(section, _MODELS), expiries)


def _construct(section: Section, classes: Mapping[str, Any]) -> Any:
    """Make the class that `name` picks. Its numbers are keys, and its clocks are sections."""
    name = section.text("name", choices=tuple(classes))
    arguments = {
        field.name: _construct(section.section(field.name), _CLOCKS)
        if field.type in (clocks.Clock, "Clock")
        else section.number(field.name, -1e30, 1e30)
        for field in dataclasses.fields(classes[name])
        if field.default is not None
    }
    try:
        return classes[name](**arguments)
    except (TypeError, ValueError) as error:
        section.fail("name", f"is {name!r}, which refuses its parameters: {error}")
