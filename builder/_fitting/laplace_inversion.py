"""The distribution of a non-negative random variable, from its Laplace transform.

The transform is needed only where Re u > 0, so any such variable will do. The Bromwich integral
is summed by the trapezoid rule, and its alternating tail by Euler's binomial averaging (Abate and
Whitt's method).
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.stats import binom

from ratlookup._types import Complexes, Floats

LogLaplace = Callable[[Complexes], Complexes]

# Aliasing adds e^−A to a probability and rounding is multiplied by e^(A/2): about 1e-10 each.
_DAMPING = 23.0
_AVERAGED_TERMS = 30
# With n terms, the sum at v resolves features about v/n wide.
_FEWEST_TERMS = 32
_MOST_TERMS = 4096
_SETTLED = 1e-8
_SEARCH_DECADES = 40


def cumulative(log_laplace: LogLaplace, points: Floats) -> Floats:
    """Return P(V ≤ v) at positive points, given log E[exp(−uV)].

    It is good to about 1e-8 where V has a smooth density. An atom is smeared over about a
    thousandth of its position.
    """
    terms = _FEWEST_TERMS
    result = _euler_sum(log_laplace, points, terms)
    unsettled = np.arange(points.size)
    while unsettled.size and terms < _MOST_TERMS:
        terms *= 2
        finer = _euler_sum(log_laplace, points[unsettled], terms)
        moved = np.abs(finer - result[unsettled]) > _SETTLED
        result[unsettled] = finer
        unsettled = unsettled[moved]
    return np.clip(result, 0.0, 1.0)


def quantile(log_laplace: LogLaplace, probability: float) -> float:
    """Return the v at which P(V ≤ v) reaches `probability`."""

    def excess(exponent: float) -> float:
        return float(cumulative(log_laplace, np.array([10.0**exponent]))[0]) - probability

    step = -1 if excess(0.0) > 0 else 1
    for exponent in range(0, step * _SEARCH_DECADES, step):
        if step * excess(exponent + step) >= 0:
            return float(10.0 ** brentq(excess, exponent, exponent + step, xtol=1e-10))
    side = f"below 1e-{_SEARCH_DECADES}" if step < 0 else f"above 1e{_SEARCH_DECADES}"
    raise ValueError(f"the {probability:g} quantile lies {side}")


def _euler_sum(log_laplace: LogLaplace, points: Floats, terms: int) -> Floats:
    k = np.arange(terms + _AVERAGED_TERMS + 1)
    # Averaging the last partial sums binomially is the same as tapering the last terms.
    weights = (-1.0) ** k * binom.sf(k - terms - 1, _AVERAGED_TERMS, 0.5)
    weights[0] /= 2
    contour = _DAMPING / 2 + 1j * math.pi * k.astype(np.complex128)
    transform = np.exp(log_laplace(contour / points[:, None]) + _DAMPING / 2) / contour
    return np.asarray((transform.real * weights).sum(axis=1), dtype=np.float64)
