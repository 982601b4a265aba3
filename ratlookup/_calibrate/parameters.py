"""A model's free parameters, as coordinates in which an optimiser can take even steps."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._models.base import Model, steepening_parameters
from .._support.ranges import ranges_of
from .._types import Floats
from ..clocks._checked import is_built_in

Bounds = Mapping[str, tuple[float | None, float | None]]

# A parameter that must not be negative and starts at 0 starts here instead: it has no logarithm.
_NEAR_ZERO = 1e-2


class _Axis(NamedTuple):
    """One parameter. Its coordinate is 0 at the start, and a step of 1 is a large one."""

    start: float
    low: float
    high: float
    unit: float | None  # None: the coordinate is log(value / start)

    def value(self, coordinate: float) -> float:
        if self.unit is None:
            value = self.start * math.exp(min(coordinate, 700.0))
        else:
            value = self.start + self.unit * coordinate
        return min(max(value, self.low), self.high)

    def coordinate(self, value: float) -> float:
        if self.unit is None:
            return math.log(value / self.start) if value > 0.0 else -math.inf
        return (value - self.start) / self.unit


class FreeParameters:
    """Maps between models and points. A clock's parameters are named like ``"clock.nu"``."""

    def __init__(
        self, model: Model, fixed: Iterable[str] | Mapping[str, float], bounds: Bounds | None
    ) -> None:
        found = {name: (value, unit) for name, value, unit in _parameters(model, "")}
        held = {fixed} if isinstance(fixed, str) else set(fixed)
        if not isinstance(bounds, Mapping | None):
            raise TypeError(f"bounds must map names to (low, high), not {bounds!r}")
        bounds = bounds or {}
        for argument, names in (("fixed", held), ("bounds", set(bounds))):
            if unknown := sorted(map(repr, names - set(found))):
                raise ValueError(
                    f"{argument} names {', '.join(unknown)}, but the parameters of this "
                    f"{type(model).__name__} are {', '.join(found)}"
                )

        self._model = model
        self._held = {name: found[name][0] for name in held}
        if isinstance(fixed, Mapping):
            self._held.update(fixed)
        self._axes: dict[str, _Axis] = {}
        for name, (value, unit) in found.items():
            low, high = _read_bounds(name, bounds.get(name, (None, None)), unit is not None)
            if name in held:
                if name in bounds and not low <= self._held[name] <= high:
                    raise ValueError(f"{name} is fixed at {self._held[name]}, outside its bounds")
            elif low == high:
                self._held[name] = low
            else:
                start = _NEAR_ZERO if unit is None and value == 0.0 else value
                self._axes[name] = _Axis(min(max(start, low), high), low, high, unit)

    @property
    def names(self) -> list[str]:
        return list(self._axes)

    def moving_mu(self, model: Model) -> str | None:
        """Name the free parameter that does most to make the model's |μ| large, if any does."""
        return next((name for name in steepening_parameters(model) if name in self._axes), None)

    def box(self) -> tuple[Floats, Floats]:
        """The bounds, as coordinates."""
        axes = self._axes.values()
        low = [axis.coordinate(axis.low) for axis in axes]
        return np.array(low), np.array([axis.coordinate(axis.high) for axis in axes])

    def model_at(self, point: Floats) -> Model:
        """Raises ValueError where the parameters are impossible."""
        pairs = zip(self._axes.items(), point.tolist(), strict=True)
        values = self._held | {name: axis.value(coordinate) for (name, axis), coordinate in pairs}
        model: Model = _rebuild(self._model, "", values)
        return model


def _parameters(owner: Any, prefix: str) -> Iterator[tuple[str, float, float | None]]:
    """Yield each parameter's name, value and unit. A user's own clock is left as it is."""
    for field in dataclasses.fields(owner):
        value = getattr(owner, field.name)
        if is_built_in(value):
            yield from _parameters(value, f"{prefix}{field.name}.")
        elif isinstance(value, float):
            allowed = ranges_of(owner).get(field.name)
            yield prefix + field.name, value, allowed.step if allowed else None


def _rebuild(owner: Any, prefix: str, values: Mapping[str, float]) -> Any:
    changes = {}
    for field in dataclasses.fields(owner):
        name, value = prefix + field.name, getattr(owner, field.name)
        if is_built_in(value):
            changes[field.name] = _rebuild(value, f"{name}.", values)
        elif name in values:
            changes[field.name] = values[name]
    return dataclasses.replace(owner, **changes)


def _read_bounds(name: str, pair: Any, signed: bool) -> tuple[float, float]:
    try:
        low, high = pair
        low = -math.inf if low is None else float(low)
        high = math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise ValueError(f"the bounds of {name} must be (low, high), not {pair!r}") from None
    if not signed:
        low = max(low, 0.0)
    if not low <= high:
        raise ValueError(f"the bounds of {name}, {pair!r}, leave it no possible value")
    return low, high
