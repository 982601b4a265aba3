"""A rational function as partial fractions, and those as a sum of exponentials."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev
from scipy.special import roots_legendre

from ratlookup._types import Complexes, Floats

from .rational import Rational


@dataclass(frozen=True)
class PartialFractions:
    """constant + Σ residue / (v − pole), a real function of v."""

    constant: float
    poles: Complexes
    residues: Complexes

    def __call__(self, v: Floats) -> Floats:
        values: Floats = self.constant + (self.residues / (v[:, None] - self.poles)).sum(1).real
        return values

    @property
    def has_right_pole(self) -> bool:
        return bool(np.any(self.poles.real >= 0))


def partial_fractions(rational: Rational, interval: tuple[float, float]) -> PartialFractions:
    """Split a ratio of equal degrees with simple poles, mapping [−1, 1] to `interval`."""
    centre, radius = (interval[0] + interval[1]) / 2, (interval[1] - interval[0]) / 2
    poles = rational.poles()
    slopes = chebyshev.chebval(poles, chebyshev.chebder(rational.denominator))
    residues = chebyshev.chebval(poles, rational.numerator) / slopes
    constant = float(rational.numerator[-1] / rational.denominator[-1])
    return PartialFractions(constant, centre + radius * poles, radius * residues)


@dataclass(frozen=True)
class ExponentialRule:
    """Shared nodes u for sums Σ W exp(−u v): 0, 1, …, `correction_degree`, then Gauss–Legendre."""

    correction_degree: int
    nodes: Floats
    quadrature_weights: Floats

    @classmethod
    def gauss_legendre(
        cls, points: int, cutoff: float, correction_degree: int
    ) -> "ExponentialRule":
        abscissas, weights = roots_legendre(points)
        nodes = np.append(np.arange(correction_degree + 1.0), (abscissas + 1) * cutoff / 2)
        return cls(correction_degree, nodes, weights * cutoff / 2)

    def weights(self, fractions: PartialFractions, interval: tuple[float, float]) -> Floats:
        """Return the W that stand for `fractions` on `interval`.

        A pole B on the left gives 1/(v − B) = ∫ exp(By) exp(−yv) dy over y > 0. For those on the
        right that diverges, and a polynomial in exp(−v) stands for them all.
        """
        left = fractions.poles.real < 0
        abscissas = self.nodes[self.correction_degree + 1 :]
        integrand = np.exp(np.outer(abscissas, fractions.poles[left])) @ fractions.residues[left]
        powers = np.zeros(self.correction_degree + 1)
        if fractions.has_right_pole:
            rest = PartialFractions(0.0, fractions.poles[~left], fractions.residues[~left])
            powers = _polynomial_in_exponential(rest, interval, self.correction_degree)
        powers[0] += fractions.constant
        return np.append(powers, self.quadrature_weights * integrand.real)


def _polynomial_in_exponential(
    function: PartialFractions, interval: tuple[float, float], max_degree: int
) -> Floats:
    """Return c with function(v) ≈ Σ c[n] exp(−nv), from the Chebyshev series in exp(−v).

    On a short interval each further term makes c far larger, so the series stops where rounding
    would cost more than the term gains.
    """
    ends = (math.exp(-interval[1]), math.exp(-interval[0]))
    interpolant = Chebyshev.interpolate(lambda z: function(-np.log(z)), max_degree + 1, ends)
    series = np.asarray(interpolant.coef, np.float64)
    partial_sums = np.cumsum(series[:-1, None] * _monomials(ends, max_degree), axis=0)
    truncation = np.cumsum(np.abs(series[:0:-1]))[::-1]
    rounding = np.finfo(np.float64).eps * np.abs(partial_sums).sum(axis=1)
    best: Floats = partial_sums[np.argmin(truncation + rounding)]
    return best


@lru_cache(maxsize=64)
def _monomials(ends: tuple[float, float], max_degree: int) -> Floats:
    """Row n is T_n, mapped to `ends`, in rising powers."""
    rows = np.zeros((max_degree + 1, max_degree + 1))
    for n, row in enumerate(rows):
        row[: n + 1] = Chebyshev.basis(n, ends).convert(kind=Polynomial).coef
    return rows
