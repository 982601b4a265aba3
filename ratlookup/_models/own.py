"""A model that a user wrote. What it returns is checked before it reaches a price."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._support.user_formulas import SLACK, UserFormula, exceeds
from .._types import Complexes, Floats
from .laws import Law

_PROBES = np.array([0.0, 0.5, 1.0], np.complex128)


class OwnLaw(Law):
    """It has no edges, so it is asked only for u = 0, 1 and 1/2 + iz."""

    def __init__(self, name: str, log_moment: Callable[[Complexes, Floats], ArrayLike]) -> None:
        advice = "E[e^X] may be infinite there; if so, return +inf"
        self._own = UserFormula(
            f"{name}.log_moment(u, t)", log_moment, lambda u: u.real > 0.5, advice
        )

    def log_moment(self, u: Complexes, t: Floats) -> Complexes:
        values = self._own.call(u, t)
        if u.imag.any():
            ceiling = _check_real_axis(self._own, t)
            fault = "is no moment: at a complex u it is larger in size than at the real part of u"
            self._own.refuse(exceeds(values, ceiling), u, t, fault)
        return values


def _check_real_axis(formula: UserFormula, t: Floats) -> Floats:
    """Check that the logarithm is 0 at 0, real and convex. Return it at 1/2."""
    times = t.reshape(-1, 1)
    values = formula.call(_PROBES, times)
    at_zero, at_half, at_one = values.T[:, :, None]
    fault = "must be 0 at u = 0, as the logarithm of E[1], but isn't"
    formula.refuse(np.abs(at_zero) > SLACK, _PROBES[:1], times, fault)
    complex_at = np.abs(values.imag) > SLACK * (1.0 + np.abs(values.real))
    formula.refuse(complex_at, _PROBES, times, "is not real for real u")
    fault = "is no moment: it is not convex in u"
    formula.refuse(exceeds(at_half, 0.5 * at_one.real), _PROBES[1:2], times, fault)
    return np.asarray(at_half.real.reshape(t.shape))
