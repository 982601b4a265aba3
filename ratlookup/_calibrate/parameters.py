"""A model's free parameters, as coordinates in which an optimiser can take even steps."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._models.base import Model
from .._models.parameters import Parameters
from .._support.ranges import LARGEST, Range
from .._types import Floats

Bounds = Mapping[str, tuple[float | None, float | None]]

# A parameter that must not be negative and starts at 0 starts here instead: it has no logarithm.
_NEAR_ZERO = 1e-2
# With no declared range, a large change is half of the first guess, or this if that is 0.
_STEP_FROM_ZERO = 0.1
# The solver stretches its steps towards a distant bound. So an end of a declared range is a bound
# only within this many large steps, and beyond that it just clips the value.
_FARTHEST_BOUND = 10.0
# A coordinate this near an end of its range is at that end.
_AT_END = 1e-4
# A logarithm this far below its start has taken its parameter to under a thousandth of it.
_VANISHED = -7.0


class _Axis(NamedTuple):
    """One parameter. Its coordinate is 0 at the start, and a step of 1 is a large one."""

    start: float
    low: float
    high: float
    unit: float | None  # None: the coordinate is log(value / start)
    ends: tuple[float, ...]  # of its declared range

    def value(self, coordinate: float) -> float:
        start, low, high, unit, _ = self
        if unit is None:
            value = start * math.exp(min(coordinate, 700.0))
        else:
            value = start + unit * coordinate
        return low if value < low else high if value > high else value

    def coordinate(self, value: float) -> float:
        if self.unit is None:
            return math.log(value) - math.log(self.start) if value > 0.0 else -math.inf
        return (value - self.start) / self.unit

    def bound(self, value: float) -> float:
        coordinate = self.coordinate(value)
        if value in self.ends and abs(coordinate) > _FARTHEST_BOUND:
            return math.copysign(math.inf, coordinate)
        return coordinate


class FreeParameters:
    """Maps between models and points."""

    def __init__(
        self, model: Model, fixed: Iterable[str] | Mapping[str, float], bounds: Bounds | None
    ) -> None:
        parameters = Parameters(model)
        found = parameters.found
        held = {fixed} if isinstance(fixed, str) else set(fixed)
        if not isinstance(bounds, Mapping | None):
            raise TypeError(f"bounds must map names to (low, high), not {bounds!r}")
        bounds = bounds or {}
        named = held | set(bounds)
        self.unfitted_clocks = {
            clock: [name for name in found if found[name].optional_part == clock]
            for clock in parameters.own_clocks
            if not any(found[name].optional_part == clock for name in named if name in found)
        }
        """The user's clocks of which no field is named, each with its float fields."""
        for argument, names in (("fixed", held), ("bounds", set(bounds))):
            if unknown := sorted(map(repr, names - set(found))):
                opaque = (name for name, fields in self.unfitted_clocks.items() if not fields)
                raise ValueError(
                    f"{argument} names {', '.join(unknown)}, but the parameters of this "
                    f"{type(model).__name__} are {', '.join(found) or 'none'}"
                    + "".join(f"; {name} is not a dataclass with float fields" for name in opaque)
                )

        self._held = {name: found[name].value for name in held}
        if isinstance(fixed, Mapping):
            self._held.update(fixed)
        self._axes: dict[str, _Axis] = {}
        for name, (value, allowed, own_clock) in found.items():
            low, high = _read_bounds(name, bounds.get(name, (None, None)), allowed)
            if name in held:
                if name in bounds and not low <= self._held[name] <= high:
                    raise ValueError(f"{name} is fixed at {self._held[name]}, outside its bounds")
            elif low == high:
                self._held[name] = low
            elif own_clock is None or name in bounds:
                self._axes[name] = _axis(name, value, low, high, allowed)
        self.names = list(self._axes)
        self._build = parameters.copier({*self._held, *self._axes})

    def box(self) -> tuple[Floats, Floats]:
        """The bounds, as coordinates."""
        axes = self._axes.values()
        low = [axis.bound(axis.low) for axis in axes]
        return np.array(low), np.array([axis.bound(axis.high) for axis in axes])

    def model_at(self, point: Floats) -> Model:
        """Raises ValueError where the parameters are impossible."""
        values = self._held.copy()
        for (name, axis), coordinate in zip(self._axes.items(), point.tolist(), strict=True):
            values[name] = axis.value(coordinate)
        model: Model = self._build(values)
        return model

    def point_near(self, values: Mapping[str, float]) -> Floats:
        """The nearest point within the bounds. A parameter that is not given is at its start."""
        point = [axis.coordinate(values.get(name, axis.start)) for name, axis in self._axes.items()]
        return np.clip(point, *self.box())

    def vanished(self, point: Floats) -> NDArray[np.bool_]:
        """Which parameters are fitted in logarithms, and are all but 0."""
        can_vanish = [axis.unit is None and axis.low <= 1 / LARGEST for axis in self._axes.values()]
        return np.array(can_vanish, np.bool_) & (point < _VANISHED)

    def at_ends(self, point: Floats) -> dict[str, float]:
        """The parameters that have reached an end of their declared ranges, and those ends."""
        return {
            name: end
            for (name, axis), coordinate in zip(self._axes.items(), point.tolist(), strict=True)
            for end in axis.ends
            if axis.value(coordinate) == end or abs(coordinate - axis.coordinate(end)) < _AT_END
        }


def _axis(name: str, value: float, low: float, high: float, allowed: Range | None) -> _Axis:
    if not math.isfinite(value):
        raise ValueError(f"the first guess of {name} is {value}: make it finite, or fix it")
    if allowed is not None:
        unit = allowed.step
    elif low >= 0.0:
        unit = None
    else:
        unit = 0.5 * abs(min(max(value, low), high)) or _STEP_FROM_ZERO
    start = _NEAR_ZERO if unit is None and value <= 0.0 else value
    return _Axis(min(max(start, low), high), low, high, unit, allowed[:2] if allowed else ())


def _read_bounds(name: str, pair: Any, allowed: Range | None) -> tuple[float, float]:
    try:
        low, high = pair
        low = -math.inf if low is None else float(low)
        high = math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise ValueError(f"the bounds of {name} must be (low, high), not {pair!r}") from None
    if allowed is not None:
        low, high = max(low, allowed.low), min(high, allowed.high)
    if not low <= high:
        raise ValueError(f"the bounds of {name}, {pair!r}, leave it no possible value")
    return low, high
