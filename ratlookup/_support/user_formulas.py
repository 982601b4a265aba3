"""Call a logarithm of a transform that a user wrote, and refuse what none could return."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._types import Complexes, Floats, Mask

SLACK = 1e-8
"""Allows for rounding in a formula written without much care, relative to 1 + |logarithm|."""
UNDERFLOW = -1e200
"""Stands in for a transform that has underflowed, so that later arithmetic gives no NaN."""
# A sound formula may overflow at such an expiry. That spoils its rows, and not the call.
_ABSURD_YEARS = 1e100
_OVERFLOW_ADVICE = (
    "If a numerical scheme overflows this far out, where the transform is negligible, return -inf "
    "there"
)


class UserFormula(NamedTuple):
    name: str
    function: Callable[[Complexes, Floats], ArrayLike]
    may_explode: Callable[[Complexes], Mask]
    advice: str  # for a fault where the transform may be infinite

    def call(self, u: Complexes, t: Floats) -> Complexes:
        """Call it on copies, and check that it returns a number for each u and t."""
        return self.require_numbers(self.unchecked(u, t), u, t)

    def unchecked(self, u: Complexes, t: Floats) -> Complexes:
        """Its values, which have the right shape and precision, but may be NaN."""
        with np.errstate(all="ignore"):
            returned = np.asarray(self.function(u.copy(), t.copy()))
        shape = np.broadcast_shapes(u.shape, t.shape)
        if returned.shape != shape or returned.dtype.kind not in "fc":
            raise ValueError(
                f"{self.name} must return complex numbers of shape {shape}, that of u and t "
                f"broadcast, but returned {returned.dtype} of shape {returned.shape}"
            )
        if returned.dtype.kind == "f" and u.imag.any() and returned.any():
            raise ValueError(f"{self.name} returned real numbers for complex u")
        if np.finfo(returned.dtype).eps > np.finfo(np.float64).eps:
            raise ValueError(f"{self.name} must work in double precision, not {returned.dtype}")

        values = returned.astype(np.complex128, order="C")
        values[np.isnan(values) & (u == 0)] = 0.0  # many formulas are 0/0 there, and E[1] = 1
        return values

    def require_numbers(self, values: Complexes, u: Complexes, t: Floats) -> Complexes:
        """Refuse NaN, and any infinity that is neither an explosion nor an underflow."""
        exploded = (values.real == np.inf) & self.may_explode(u)
        underflowed = (values.real < UNDERFLOW) & (u.real > 0.0)
        if (bad := ~(np.isfinite(values) | exploded | underflowed)).any():
            in_range = (t > 1 / _ABSURD_YEARS) & (t < _ABSURD_YEARS)
            self.refuse(bad & in_range, u, t, "returned NaN or infinity")
            values[bad] = np.nan
        values[exploded] = np.inf
        values[underflowed] = UNDERFLOW
        return values

    def refuse(self, bad: Mask, u: Complexes, t: Floats, fault: str) -> None:
        """Raise a ValueError that names the first bad point, if there is one."""
        if not bad.any():
            return
        first = np.unravel_index(bad.argmax(), bad.shape)
        point = complex(np.broadcast_to(u, bad.shape)[first])
        time = float(np.broadcast_to(t, bad.shape)[first])
        advice = f". {self.advice}" if self.may_explode(np.array(point)) else ""
        if point.real > 0 and abs(point) > 1:
            advice = f". {_OVERFLOW_ADVICE}"
        raise ValueError(f"{self.name} {fault}, at u = {point:.6g} and t = {time:.6g}{advice}")


def exceeds(values: Complexes, ceiling: Floats) -> Mask:
    """Where logarithms have real parts above a ceiling, by more than their rounding."""
    return values.real > ceiling + SLACK * (1.0 + np.abs(ceiling) + np.abs(values.imag))
