"""Range checks for the parameters of models and clocks.

Models are often made once per price, so these use no NumPy and return early.
"""

import math
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

# Products of a few parameters and a table's nodes then stay far from overflow.
LARGEST = 1e30
EVERYTHING = (-math.inf, math.inf)


class Range(NamedTuple):
    """A closed interval, and the words for it in a message.

    A parameter with a `step`, the size of a large change in it, is fitted on a linear scale. The
    others are never negative, and are fitted in logarithms.
    """

    low: float
    high: float
    words: str
    step: float | None = None
    optional: bool = False  # None is allowed, and is then no parameter
    plausible: tuple[float, float] = EVERYTHING  # a fit that ends outside these has run away

    def believing(self, low: float = -math.inf, high: float = math.inf) -> "Range":
        """The same range, with plausible values. Be generous: no market should need more."""
        return self._replace(plausible=(low, high))


def above(bound: float) -> float:
    """Return the closed lower end that stands for an open one."""
    return math.nextafter(bound, math.inf)


def below(bound: float) -> float:
    """Return the closed upper end that stands for an open one."""
    return math.nextafter(bound, -math.inf)


def signed(step: float) -> Range:
    """Any finite number."""
    return Range(-LARGEST, LARGEST, "finite (at most 1e30 in size)", step)


POSITIVE = Range(above(0.0), LARGEST, "positive (0 < {name} <= 1e30)")
NON_NEGATIVE = Range(0.0, LARGEST, "zero or positive (0 <= {name} <= 1e30)")
# Per year. It is plausible that a variance reverts within an hour, and that jumps come each minute.
REVERSION = NON_NEGATIVE.believing(high=1e4)
INTENSITY = NON_NEGATIVE.believing(high=1e6)


def ranges_of(owner: object) -> Mapping[str, Range]:
    """The ranges that a built-in model or clock declares for its parameters."""
    return getattr(owner, "_ranges", {})


def require_ranges(owner: object) -> None:
    """Check every parameter that has a declared range, and store it as a Python float."""
    for name, allowed in ranges_of(owner).items():
        value = getattr(owner, name)
        if type(value) is not float:
            if value is None and allowed.optional:
                continue
            # A float32 left in place would drag later arithmetic down to its precision.
            value = _as_float(owner, name, value)
            object.__setattr__(owner, name, value)
        if not allowed[0] <= value <= allowed[1]:
            words = allowed.words.format(name=name)
            raise ValueError(f"{type(owner).__name__}: {name} must be {words}, not {value!r}")


def _as_float(owner: object, name: str, value: object) -> float:
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, bool) or not isinstance(value, (int, float, Real)):
        raise ValueError(f"{type(owner).__name__}: {name} must be one real number, not {value!r}")
    try:
        return float(value)
    except OverflowError:
        return math.inf
