"""Rational functions in the Chebyshev basis on [−1, 1], and their minimax refinement.

Arrays hold either doubles or `Decimal` objects. Fits near the rounding level of a double need
the second, since their linear systems lose more digits than a double has.
"""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

Numbers = NDArray[Any]

_UNWEIGHTED_STEPS = 2
_POLE_MARGIN = 1e-3


@dataclass(frozen=True)
class Rational:
    """A ratio of two Chebyshev series of one length."""

    numerator: Numbers
    denominator: Numbers

    def __call__(self, x: Numbers) -> Numbers:
        top, bottom = self.parts(x)
        ratio: Numbers = top / bottom
        return ratio

    def parts(self, x: Numbers) -> Numbers:
        """The numerator's values and the denominator's, in one pass."""
        both: Numbers = chebyshev.chebval(x, np.stack([self.numerator, self.denominator], axis=1))
        return both

    @property
    def degree(self) -> int:
        return len(self.denominator) - 1

    def poles(self) -> NDArray[np.complex128]:
        return chebyshev.chebroots(self.denominator.astype(float)).astype(complex)

    def has_pole_in_range(self) -> bool:
        """Whether a pole is on [−1, 1], or is nearly real and so spikes between samples."""
        poles = self.poles()
        distance_to_end = 1 - np.abs(poles.real)
        near_axis = np.abs(poles.imag) <= _POLE_MARGIN * distance_to_end
        return bool(np.any((distance_to_end >= 0) & near_axis))


@dataclass(frozen=True)
class RationalFit:
    """A fit, with its largest weighted error on the samples."""

    rational: Rational
    error: float


def chebyshev_points(count: int) -> NDArray[np.float64]:
    """The zeros of T_count, in ascending order."""
    return np.sin(np.pi * (np.arange(count) - (count - 1) / 2) / count)


def fit_minimax(
    x: Numbers,
    values: Numbers,
    degree: int,
    *,
    start: Rational | None = None,
    weight: Numbers | None = None,
    steps: int = 12,
) -> RationalFit | None:
    """Refine a degree/degree fit toward the least max |weight · (values − r(x))|.

    Each step solves the linearised problem, divided by the last denominator (Loeb) and
    reweighted by the last error (Lawson). Returns the best step with no pole in range, `start`
    included, or None if there is none.
    """
    basis = _chebyshev_columns(x, degree)
    system = np.hstack([basis, -values[:, None] * basis[:, 1:]])
    weight = np.ones(len(x)) if weight is None else weight
    emphasis = np.ones(len(x))
    denominator = np.ones(len(x))
    fits = []
    rational = start
    for step in range(steps + 1):
        if rational is not None:
            top, bottom = rational.parts(x)
            error = np.abs(weight * (values - top / bottom).astype(float))
            if not np.isfinite(error).all():
                break
            fits.append(RationalFit(rational, float(error.max())))
            if step == steps or not error.any():
                break
            denominator = np.abs(bottom.astype(float))
            if step > _UNWEIGHTED_STEPS:
                emphasis = np.maximum(emphasis * error / (emphasis * error).max(), 1e-8)
        solution = _least_squares(system, values, weight * np.sqrt(emphasis) / denominator)
        if solution is None:
            break
        rational = Rational(solution[: degree + 1], np.append(basis[0, :1], solution[degree + 1 :]))
    fits.sort(key=lambda fit: fit.error)
    return next((fit for fit in fits if not fit.rational.has_pole_in_range()), None)


def _chebyshev_columns(x: Numbers, degree: int) -> Numbers:
    columns = [x * 0 + 1, x]
    for _ in range(degree - 1):
        columns.append(2 * x * columns[-1] - columns[-2])
    return np.stack(columns[: degree + 1], axis=1)


def _least_squares(system: Numbers, target: Numbers, scale: Numbers) -> Numbers | None:
    if system.dtype != object:
        scaled = system * scale[:, None]
        norms = np.linalg.norm(scaled, axis=0)
        if not (np.isfinite(norms).all() and norms.all()):
            return None
        solution: Numbers = np.linalg.lstsq(scaled / norms, target * scale, rcond=1e-16)[0] / norms
        return solution
    # With digits to spare, the normal equations are safe, and need no pivoting.
    factors = np.array([Decimal(value) for value in scale], dtype=object)
    augmented = np.column_stack([system, target]) * factors[:, None]
    size = system.shape[1]
    upper = [augmented[:, row] @ augmented[:, row:] for row in range(size)]
    for pivot in range(size):
        if upper[pivot][0] <= 0:
            return None
        for row in range(pivot + 1, size):
            upper[row] -= upper[pivot][row - pivot :] * (
                upper[pivot][row - pivot] / upper[pivot][0]
            )
    solution = np.zeros(size, dtype=object)
    for row in reversed(range(size)):
        known = sum(upper[row][1:-1] * solution[row + 1 :])
        solution[row] = (upper[row][-1] - known) / upper[row][0]
    return solution
