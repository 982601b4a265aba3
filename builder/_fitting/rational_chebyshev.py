"""The rational Chebyshev fit: one linear solve that gives minimax refinement its start."""

import numpy as np
from scipy.fft import dct

from ratlookup._types import Floats

from .rational import Rational


def rational_chebyshev(values: Floats, degree: int) -> Rational:
    """Return the p/q for which the Chebyshev series of f·q − p starts at T_(2·degree + 1).

    `values` are f at `chebyshev_points(n)`, with n > 3·degree. The result may have a pole in range.
    """
    if len(values) <= 3 * degree:
        raise ValueError(f"degree {degree} needs more than {3 * degree} values, not {len(values)}")
    series = dct(values[::-1]) / len(values)  # f = series[0]/2 + Σ series[j] T_j
    # Entry (r, i) is the coefficient of T_r in f·T_i, doubled where r = 0.
    r, i = np.ogrid[: 2 * degree + 1, : degree + 1]
    product = (series[r + i] + series[np.abs(r - i)]) / 2
    vanishing = product[degree + 1 :]
    # Least squares, since the system is singular when a lower degree already fits f.
    denominator = np.append(1.0, np.linalg.lstsq(vanishing[:, 1:], -vanishing[:, 0], rcond=None)[0])
    numerator = product[: degree + 1] @ denominator
    numerator[0] /= 2
    return Rational(numerator, denominator)
