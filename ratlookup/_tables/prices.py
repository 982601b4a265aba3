"""What every kind of pricing table offers."""

from typing import Any, NamedTuple

import numpy as np

from .._kernel.structs import Route
from .._messages import Message
from .._models.laws import Law
from .._types import Floats, Indices
from .base import Reader
from .hdf5 import TableFile
from .sensitivities import Sensitivities

# A time value or a vol is resolved if the table's bound is at most this share of it.
RESOLUTION = 1e-4
# What is below a table's error becomes 0 only if that error is at most this. A coarser table is far
# better than its bound in most places, so its small results have right digits.
_LARGEST_NOISE = 2e-10
# A sum is impossible if it passes a price's bounds by this many of the table's errors, which are
# measured or estimated and not proved, and by some rounding.
_SLACK_IN_ERRORS = 2.0
_ROUNDING = 1e-13


class Levels(NamedTuple):
    """Where a time value is impossible, is noise, and is far, as `time_values` takes them."""

    slack: float
    noise: float
    far: float


class PriceReader(Reader):
    """Turns a model's Laplace moments into prices."""

    purpose = "prices"
    has_complex_nodes = True
    """Otherwise a user's clock need only take real arguments."""

    bound: float
    """How wrong a price that it gives may be, in units of D√(FK)."""

    def __init__(self, file: TableFile) -> None:
        self.bound = file.header.max_error
        super().__init__(file)
        noise = self.bound if self.bound <= _LARGEST_NOISE else 0.0
        slack = _SLACK_IN_ERRORS * self.bound + _ROUNDING
        self.levels = Levels(slack, noise, self.bound / RESOLUTION)

    def mu_range(self) -> tuple[float, float] | None:
        """The least and the greatest μ in the domain; None if the table needs no clock."""
        return None

    def usual_route(self, law: Any) -> Route | None:
        """The route by which the kernel can look a named model up in one call, if there is one."""
        return None

    def scaled_minimum(
        self, law: Any, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Floats:
        """Return E[min(S, K)] / √(FK) for each x.

        It is NaN outside the domain or where x is NaN, and infinite where it cannot be resolved.
        `law` is a `ClockLaw` if the table has a range of μ. `times` are positive expiries and
        `omega` is the finite mean correction of each. Option i expires at times[group[i]], and has
        x[i] = log(F/K) − omega[group[i]].
        """
        raise NotImplementedError

    def sensitivities(
        self, law: Any, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> Sensitivities:
        """Return the derivatives of that minimum, or NaN where its curves do not give them."""
        return Sensitivities(*np.full((len(Sensitivities._fields), len(x)), np.nan))

    def why_unresolved(self, law: Law, times: Floats, omega: Floats) -> Message | None:
        """Say why one expiry has no prices, if it has none."""
        return None
