"""A model that a user wrote. What it returns is checked before it reaches a price."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._support.user_formulas import SLACK, UserFormula, exceeds
from .._types import Complexes, Floats
from .laws import Law

_PROBES = np.array([0.0, 0.5, 1.0], np.complex128)
# A limit is extrapolated from four neighbouring distances. Wide ones meet the moments' explosion,
# which may be just outside the strip, and narrow ones a formula's cancellation.
_DISTANCES = 2.0 ** -np.arange(4.0, 44.0)
_RICHARDSON_RATIOS = (2.0, 4.0, 8.0)
_LIMIT_TOLERANCE = 2e-11  # a fifth of the error in a price, and relative to 1 + |logarithm|


class OwnLaw(Law):
    """It has no edges, so it is asked only for u = 0, 1 and 1/2 + iz, and for limits."""

    def __init__(self, name: str, log_moment: Callable[[Complexes, Floats], ArrayLike]) -> None:
        advice = (
            "Return log E[e^X] there yourself, by np.where(u == 1, ...): it is 0 if e^X is a "
            "martingale. Return +inf only if E[e^X] is infinite"
        )
        self._own = UserFormula(f"{name}.log_moment(u, t)", log_moment, lambda u: u == 1, advice)

    def log_moment(self, u: Complexes, t: Floats) -> Complexes:
        values = _with_limits(self._own, u, t)
        if u.imag.any():
            ceiling = _check_real_axis(self._own, t)
            fault = "is no moment: at a complex u it is larger in size than at the real part of u"
            self._own.refuse(exceeds(values, ceiling), u, t, fault)
        return values


def _with_limits(formula: UserFormula, u: Complexes, t: Floats) -> Complexes:
    """Where a formula is 0/0 at a real u, as Gatheral's is at 1, take its limit from below."""
    values = formula.unchecked(u, t)
    if (gaps := np.isnan(values) & ~np.isinf(values.real) & (u.imag == 0)).any():
        points, times = (np.broadcast_to(each, gaps.shape)[gaps][:, None] for each in (u, t))
        values[gaps] = _limits(formula.unchecked(points - _DISTANCES, times))
    return formula.require_numbers(values, u, t)


def _limits(near: Complexes) -> Complexes:
    """Each row's limit, from the widest distances at which it has settled; NaN if it never does."""
    with np.errstate(all="ignore"):
        for ratio in _RICHARDSON_RATIOS:
            near = near[:, 1:] + np.diff(near) / (ratio - 1.0)
        small = np.abs(np.diff(near)) <= _LIMIT_TOLERANCE * (1.0 + np.abs(near[:, 1:]))
    settled = small[:, 1:] & small[:, :-1]
    limits = near[np.arange(len(near)), settled.argmax(axis=1) + 2]
    return np.where(settled.any(axis=1), limits, np.nan)


def _check_real_axis(formula: UserFormula, t: Floats) -> Floats:
    """Check that the logarithm is 0 at 0, real and convex. Return it at 1/2."""
    times = t.reshape(-1, 1)
    values = _with_limits(formula, _PROBES, times)
    at_zero, at_half, at_one = values.T[:, :, None]
    fault = "must be 0 at u = 0, as the logarithm of E[1], but isn't"
    formula.refuse(np.abs(at_zero) > SLACK, _PROBES[:1], times, fault)
    complex_at = np.abs(values.imag) > SLACK * (1.0 + np.abs(values.real))
    formula.refuse(complex_at, _PROBES, times, "is not real for real u")
    fault = "is no moment: it is not convex in u"
    formula.refuse(exceeds(at_half, 0.5 * at_one.real), _PROBES[1:2], times, fault)
    return np.asarray(at_half.real.reshape(t.shape))
