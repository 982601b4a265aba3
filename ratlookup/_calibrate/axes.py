"""One parameter as a coordinate, which is 0 at the start, and in which a step of 1 is large."""

import math
from typing import NamedTuple

from .._models.parameters import Parameter
from .._support.ranges import LARGEST

# A parameter that is fitted in logarithms and is 0, or all but, starts here instead.
_NEAR_ZERO = 1e-2
# So does a second search, for any parameter that began below this.
_FAINT = 1e-6
# With no declared range, a large change is half of the first guess, or this if that is 0.
_STEP_FROM_ZERO = 0.1
# That guess may be far too small. So past this many such changes, they grow with the value.
_EVEN_STEPS = 5.0
# The solver stretches its steps towards a distant bound. So an end of a declared range is a bound
# only within this many large steps, and beyond that it just clips the value.
_FARTHEST_BOUND = 10.0
_LARGEST_EXPONENT = 700.0


class Axis(NamedTuple):
    start: float
    low: float
    high: float
    unit: float | None  # None: the coordinate is log(value / start)
    ends: tuple[float, ...]  # of its declared range, if it has one
    plausible: tuple[float, float]

    def value(self, coordinate: float) -> float:
        start, low, high, unit, ends, _ = self
        if unit is None:
            value = start * math.exp(min(coordinate, _LARGEST_EXPONENT))
        elif ends:
            value = start + unit * coordinate
        else:
            size = math.sinh(min(abs(coordinate) / _EVEN_STEPS, _LARGEST_EXPONENT))
            value = start + math.copysign(unit * _EVEN_STEPS * size, coordinate)
        return low if value < low else high if value > high else value

    def coordinate(self, value: float) -> float:
        if self.unit is None:
            return math.log(value) - math.log(self.start) if value > 0.0 else -math.inf
        steps = (value - self.start) / self.unit
        return steps if self.ends else _EVEN_STEPS * math.asinh(steps / _EVEN_STEPS)

    def bound(self, value: float) -> float:
        coordinate = self.coordinate(value)
        if value in self.ends and abs(coordinate) > _FARTHEST_BOUND:
            return math.copysign(math.inf, coordinate)
        return coordinate

    @property
    def second_start(self) -> float:
        """The start, made plausible and moved to where it has some effect."""
        return self.nearest_plausible(_NEAR_ZERO if 0 < abs(self.start) < _FAINT else self.start)

    def nearest_plausible(self, value: float) -> float:
        return min(max(value, self.plausible[0]), self.plausible[1])


def make_axis(name: str, parameter: Parameter, low: float, high: float) -> Axis:
    """`low` and `high` are the caller's bounds, within the parameter's range."""
    value, allowed, _, (least, most) = parameter
    if not math.isfinite(value):
        raise ValueError(f"the first guess of {name} is {value}: make it finite, or fix it")
    if allowed is not None:
        unit = allowed.step
    elif low >= 0.0:
        unit = None
    else:
        unit = 0.5 * abs(min(max(value, low), high)) or _STEP_FROM_ZERO
    start = _NEAR_ZERO if unit is None and value < 1 / LARGEST else value
    ends = allowed[:2] if allowed else ()
    # Whatever a bound of the caller's own allows is meant.
    open_ends = ends or (-math.inf, math.inf)
    least = least if low == open_ends[0] and least < high else low
    most = most if high == open_ends[1] and most > low else high
    return Axis(min(max(start, low), high), low, high, unit, ends, (least, most))
