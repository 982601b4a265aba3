"""Elementary functions of a complex128 array, accurate relative to the result's modulus.

All take the principal branch and return a new array. The C kernel does ordinary arrays.
"""

import numpy as np

from .._kernel import steps
from .._types import Complexes


def log1p(z: Complexes) -> Complexes:
    """Return log(1 + z). NumPy's own forms 1 + z first, and so loses a small z."""
    result: Complexes | None = steps.complex_log1p(z)
    if result is not None:
        return result
    x, y = z.real, z.imag
    with np.errstate(all="ignore"):
        excess = x * (x + 2.0) + y * y  # |1 + z|² − 1
        # The excess cancels near z = −1, and overflows for huge z.
        moderate = np.abs(excess) < 0.5
        result = np.empty(z.shape, np.complex128)
        result.real = np.where(moderate, 0.5 * np.log1p(excess), np.log(np.abs(z + 1.0)))
        result.imag = np.arctan2(y, x + 1.0)
    return result


def expm1(z: Complexes) -> Complexes:
    """Return exp(z) − 1."""
    result: Complexes | None = steps.complex_expm1(z)
    return np.expm1(z) if result is None else result


def sqrt(z: Complexes) -> Complexes:
    """Return the square root whose real part is not negative."""
    result: Complexes | None = steps.complex_sqrt(z)
    return np.sqrt(z) if result is None else result
