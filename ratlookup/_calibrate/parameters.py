"""A model's free parameters, as coordinates in which an optimiser can take even steps."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._models.base import Model
from .._models.parameters import Parameters, read_interval
from .._support.ranges import LARGEST, Range
from .._support.words import by_value
from .._types import Floats, Mask
from .axes import Axis, make_axis

Fixed = Iterable[str] | Mapping[str, float | Sequence[float]]
Bounds = Mapping[str, tuple[float | None, float | None]]

# A coordinate this near an end of its range is at that end.
_AT_END = 1e-4
# A logarithm this far below its start has taken its parameter to under a thousandth of it.
_VANISHED = -7.0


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
            for whole, pair in sorted(
                (bounds or {}).items(), key=lambda item: len(str(by_value(item[0])))
            )
            for name in _named(parameters, "bounds", whole)
        }
        self.unfitted = list(_unfitted(parameters, {*self._held, *pairs}))
        """A note on each clock or tuple of the user's that neither argument names."""
        self.axes: dict[str, Axis] = {}
        for name, parameter in parameters.found.items():
            low, high = _read_bounds(name, pairs.get(name, (None, None)), parameter.allowed)
            if name in self._held:
                if name in pairs and not low <= self._held[name] <= high:
                    raise ValueError(f"{name} is fixed at {self._held[name]}, outside its bounds")
            elif low == high:
                self._held[name] = low
            elif parameter.optional_part is None or name in pairs:
                self.axes[name] = make_axis(name, parameter, low, high)
        self.names = list(self.axes)
        lows = [axis.bound(axis.low) for axis in self.axes.values()]
        self.box = np.array(lows), np.array([axis.bound(axis.high) for axis in self.axes.values()])
        """The bounds, as coordinates."""
        self._build = parameters.copier({*self._held, *self.axes})

    def model_at(self, point: Floats) -> Model:
        """Raises ValueError where the parameters are impossible."""
        values = self._held.copy()
        for (name, axis), coordinate in zip(self.axes.items(), point.tolist(), strict=True):
            values[name] = axis.value(coordinate)
        model: Model = self._build(values)
        return model

    def point_near(self, values: Mapping[str, float]) -> Floats:
        """The nearest point within the bounds. Parameters not given are at their second starts."""
        point = [a.coordinate(values.get(name, a.second_start)) for name, a in self.axes.items()]
        return np.clip(point, *self.box)

    def vanished(self, point: Floats) -> Mask:
        """Which parameters are fitted in logarithms, and are all but 0."""
        can_vanish = [axis.unit is None and axis.low <= 1 / LARGEST for axis in self.axes.values()]
        return np.array(can_vanish, np.bool_) & (point < _VANISHED)

    def ran_away(self, point: Floats) -> Mask:
        """Which parameters are outside their plausible values."""
        pairs = zip(self.axes.values(), point.tolist(), strict=True)
        return np.array([not a.plausible[0] <= a.value(at) <= a.plausible[1] for a, at in pairs])

    def at_ends(self, point: Floats) -> dict[str, float]:
        """The parameters that have reached an end of their declared ranges, and those ends."""
        return {
            name: end
            for (name, axis), coordinate in zip(self.axes.items(), point.tolist(), strict=True)
            for end in axis.ends
            if axis.value(coordinate) == end or abs(coordinate - axis.coordinate(end)) < _AT_END
        }


def _named(parameters: Parameters, argument: str, name: str) -> list[str]:
    if names := parameters.under(name := by_value(name)):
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
    fixed = by_value(fixed)
    for whole in [fixed] if isinstance(fixed, str) else fixed:
        names = _named(parameters, "fixed", whole)
        if not isinstance(fixed, Mapping):
            held |= {name: parameters.found[name].value for name in names}
        elif names == [by_value(whole)]:
            held[names[0]] = fixed[whole]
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
    low, high = read_interval(f"the bounds of {name}", pair)
    if allowed is not None:
        low, high = max(low, allowed.low), min(high, allowed.high)
    if not low <= high:
        raise ValueError(f"the bounds of {name}, {pair!r}, leave it no possible value")
    return low, high
