"""Fit the normal distribution's hazard rate, and write it into the kernel and its twin.

Run ``python -m ratlookup_builder._normal_hazard`` from a checkout's root. The hazard rate is
H(z) = density(z) / N(−z). The kernel takes it as H(0) + z (1 + P(u) / Q(u)), for u = z − LEAST_Z
of 0 or more. In that form the rounding of P and Q hardly touches a price near the money.

An American premium sums many tails, and needs fewer digits of each. It takes N(−z) as exp(−z²/2)
times a short rational function of z >= 0.
"""

import decimal
import math
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import NDArray

from ._fitting.rational import chebyshev_points, fit_minimax

# Below this, N(−z) is near enough to 1 to be found from its complement.
LEAST_Z = -0.5
_DEGREE = 11  # the least that leaves the hazard rate's slope within a rounding
_MILLS_DEGREE = 5
_MILLS_REACH = 12  # past this z, digits count for less
_SAMPLES = 200
_MIDDLE = 4  # of u: the fit's variable is (u − _MIDDLE) / (u + _MIDDLE), in [−1, 1]
_DIGITS = 90

_C = """/* From builder/_normal_hazard.py. Weighted errors: {error:.0e}, {mills_error:.0e}. */
#pragma once

#define LEAST_Z {least}
#define HAZARD_AT_ZERO {at_zero!r}
#define HAZARD_DEGREE {degree}
/* clang-format off */
static const double HAZARD_TOP[] = {{
{top}}};
static const double HAZARD_BOTTOM[] = {{
{bottom}}};
static const double MILLS_TOP[] = {{
{mills_top}}};
static const double MILLS_BOTTOM[] = {{
{mills_bottom}}};
/* clang-format on */
"""
_PYTHON = '''"""From builder/_normal_hazard.py. Weighted errors: {error:.0e}, {mills_error:.0e}."""

LEAST_Z = {least}
HAZARD_AT_ZERO = {at_zero!r}
HAZARD_TOP = (
{top})
HAZARD_BOTTOM = (
{bottom})
MILLS_TOP = (
{mills_top})
MILLS_BOTTOM = (
{mills_bottom})
'''


def sources() -> dict[Path, str]:
    """The text of each file, by its path in a checkout."""
    fields: dict[str, Any] = {}
    for prefix, (top, bottom, error) in {
        "": _fit(_hazard, _DEGREE),
        "mills_": _fit(_mills, _MILLS_DEGREE),
    }.items():
        fields[f"{prefix}error"] = error
        for name, part in {"top": top, "bottom": bottom}.items():
            fields[prefix + name] = "".join(f"    {float(value)!r},\n" for value in part)
    templates = {"c/vols/hazard_data.h": _C, "twin/hazard_data.py": _PYTHON}
    return {
        Path("ratlookup/_kernel", name): text.format(
            least=LEAST_Z, at_zero=math.sqrt(2 / math.pi), degree=_DEGREE, **fields
        )
        for name, text in templates.items()
    }


def _hazard(mp: Any, u: Any) -> tuple[Any, float]:
    z = u + LEAST_Z
    # The error in the slope of H counts too, and is larger where the error ripples fast.
    near = float(u)
    ripple = 4 * _DEGREE / ((near + _MIDDLE) * math.sqrt(near + 0.01))
    return (mp.npdf(z) / mp.ncdf(-z) - 2 * mp.npdf(0)) / z - 1, 1 + abs(near + LEAST_Z) * ripple


def _mills(mp: Any, z: Any) -> tuple[Any, float]:
    value = mp.ncdf(-z) * mp.exp(z * z / 2)
    return value, float(1 / (value * (1 + (z / _MILLS_REACH) ** 4)))


def _fit(
    target: Callable[[Any, Any], tuple[Any, float]], degree: int
) -> tuple[NDArray[Any], NDArray[Any], float]:
    """P and Q in rising powers of u, and the largest error. `target` gives a value and a weight."""
    mp = mpmath.mp.clone()
    mp.dps = _DIGITS
    with decimal.localcontext(prec=_DIGITS):
        # Rounded, so that no platform's sine changes the fit.
        x = np.array([Decimal(f"{point:.8f}") for point in chebyshev_points(_SAMPLES)])
        u = _MIDDLE * (1 + x) / (1 - x)
        exact, weights = zip(*(target(mp, mp.mpf(str(point))) for point in u), strict=True)
        values = np.array([Decimal(str(value)) for value in exact])
        found = fit_minimax(x, values, degree, weight=np.array(weights), steps=25)
        if found is None:
            raise ArithmeticError("every fit of the normal distribution has a pole in range")
        top, bottom = _in_powers(found.rational.numerator), _in_powers(found.rational.denominator)
        return top / bottom[0], bottom / bottom[0], found.error


def _in_powers(series: NDArray[Any]) -> NDArray[Any]:
    """A Chebyshev series in the fit's variable, times (u + _MIDDLE)^degree, in powers of u."""
    total = np.zeros(len(series), dtype=object)
    for power, coefficient in enumerate(chebyshev.cheb2poly(series)):
        roots = [_MIDDLE] * power + [-_MIDDLE] * (len(series) - 1 - power)
        total += [coefficient * int(whole) for whole in polynomial.polyfromroots(roots)]
    return total


if __name__ == "__main__":
    for path, text in sources().items():
        path.write_text(text, encoding="utf-8")
