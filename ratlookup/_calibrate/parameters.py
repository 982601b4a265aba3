"""A model's free parameters, as coordinates in which an optimiser can take even steps."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._models.base import Model
from .._models.parameters import Parameters
from .._support.ranges import LARGEST, Range
from .._types import Floats

Fixed = Iterable[str] | Mapping[str, float | Sequence[float]]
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

    def __init__(self, model: Model, fixed: Fixed, bounds: Bounds | None) -> None:
        parameters = Parameters(model)
        if not isinstance(bounds, Mapping | None):
            raise TypeError(f"bounds must map names to (low, high), not {bounds!r}")
        self._held = _read_fixed(parameters, fixed)
        # The longer name is the narrower, so it comes later and prevails.
        pairs = {
            name: pair
            for whole, pair in sorted((bounds or {}).items(), key=lambda item: len(str(item[0])))
            for name in _named(parameters, "bounds", whole)
        }
        self.unfitted = list(_unfitted(parameters, {*self._held, *pairs}))
        """A note on each clock or tuple of the user's that neither argument names."""
        self._axes: dict[str, _Axis] = {}
        for name, (value, allowed, optional_part) in parameters.found.items():
            low, high = _read_bounds(name, pairs.get(name, (None, None)), allowed)
            if name in self._held:
                if name in pairs and not low <= self._held[name] <= high:
                    raise ValueError(f"{name} is fixed at {self._held[name]}, outside its bounds")
            elif low == high:
                self._held[name] = low
            elif optional_part is None or name in pairs:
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


def _named(parameters: Parameters, argument: str, name: str) -> list[str]:
    if names := parameters.under(name):
        return names
    known = dict.fromkeys(each.partition("[")[0] for each in parameters.found)
    opaque = (clock for clock in parameters.own_clocks if not parameters.under(clock))
    raise ValueError(
        f"{argument} names {name!r}, but the parameters of this "
        f"{type(parameters.model).__name__} are {', '.join(known) or 'none'}"
        + "".join(f"; {clock} is not a dataclass with float fields" for clock in opaque)
    )


def _read_fixed(parameters: Parameters, fixed: Fixed) -> dict[str, float]:
    held: dict[str, Any] = {}
    for whole in [fixed] if isinstance(fixed, str) else fixed:
        names = _named(parameters, "fixed", whole)
        if not isinstance(fixed, Mapping):
            held |= {name: parameters.found[name].value for name in names}
        elif names == [whole]:
            held[whole] = fixed[whole]
        elif len(values := np.ravel(fixed[whole]).tolist()) == len(names):
            held |= zip(names, values, strict=True)
        else:
            raise ValueError(f"fixed must give {whole} {len(names)} values, not {fixed[whole]!r}")
    return held


def _unfitted(parameters: Parameters, named: set[str]) -> Iterator[str]:
    parts = (each.optional_part for each in parameters.found.values())
    for part in dict.fromkeys([*parameters.own_clocks, *filter(None, parts)]):
        names = parameters.under(part)
        if named.intersection(names):
            continue
        if part not in parameters.own_clocks:
            yield f'{part} was not fitted: name it in bounds, as in {{"{part}": (None, None)}}'
            continue
        remedy = "make it a dataclass, and name its float fields in bounds"
        if names:
            remedy = f'name its fields in bounds, as in {{"{names[0]}": (0, None)}}'
        yield f"{part} is your own and was not fitted: {remedy}"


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
