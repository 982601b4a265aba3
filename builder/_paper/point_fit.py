"""Fit c(v; x, μ) at one grid point: a rational function, its partial fractions, their weights."""

import itertools
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ratlookup._types import Floats

from .._fitting.partial_fractions import ExponentialRule, PartialFractions, partial_fractions
from .._fitting.rational import RationalFit, chebyshev_points, fit_minimax
from .._fitting.rational_chebyshev import rational_chebyshev
from .black import normalised_call
from .pricing_settings import FitSettings

_SERIES_SAMPLES = 256
_MINIMAX_SAMPLES = 160
_INSIDE_SAMPLES = 240
_TAIL_SAMPLES = 40
_MAX_EXPONENT = 200
# The refinement ignores directions weaker than this. It keeps Σ|W|, and so rounding, small.
_REGULARISATION = 1e-8


@dataclass(frozen=True)
class PointFit:
    """`error` is that of the weights, on the table's interval; `interval` is the one fitted on."""

    fractions: PartialFractions
    interval: tuple[float, float]
    weights: Floats
    error: float


@dataclass(frozen=True)
class _Samples:
    """Where the grid points at one μ are judged. `importance` is 1 on [a, b], and less outside."""

    v: Floats
    importance: Floats
    exponentials: Floats

    def residual(self, exact: Floats, weights: Floats) -> Floats:
        return self.importance * (exact - self.exponentials @ weights)

    def error(self, exact: Floats, weights: Floats) -> float:
        """The largest error on [a, b]."""
        return float(np.abs(self.residual(exact, weights))[self.importance == 1].max())

    def score(self, exact: Floats, weights: Floats) -> float:
        """The largest weighted error, in the tails too."""
        return float(np.abs(self.residual(exact, weights)).max())

    def refine(self, exact: Floats, weights: Floats) -> Floats:
        """Add a regularised least-squares fit of the remaining error, on the same nodes."""
        left, singular, right = self._decomposition
        gains = singular / (singular**2 + _REGULARISATION**2)
        return weights + (self.residual(exact, weights) @ left * gains) @ right

    @cached_property
    def _decomposition(self) -> tuple[Floats, Floats, Floats]:
        return np.linalg.svd(self.importance[:, None] * self.exponentials, full_matrices=False)


def fit_point(settings: FitSettings, x: float, mu: float) -> PointFit:
    """Search for a rational function, and turn it into weights on the shared nodes."""
    samples = _samples(settings, max(mu, 0.0))
    exact = normalised_call(samples.v, x, mu)
    found = _search(settings, samples, exact, x, mu)
    weights = found.weights
    if settings.refine_weights:
        # On a short interval the correction term has huge weights that cancel, which a regularised
        # step cannot undo. So also try leaving its poles to the refinement.
        uncorrected = weights.copy()
        uncorrected[: settings.correction_degree + 1] = 0.0
        trials = [samples.refine(exact, start) for start in (weights, uncorrected)]
        weights = trials[int(np.argmin([samples.score(exact, trial) for trial in trials]))]
    return PointFit(found.fractions, found.interval, weights, samples.error(exact, weights))


def fit_rational(
    x: float, mu: float, interval: tuple[float, float], degree: int, steps: int
) -> RationalFit | None:
    """The rational Chebyshev fit on an interval mapped to [−1, 1], refined toward minimax."""
    a, b = interval
    series_v = a + (b - a) * (1 + chebyshev_points(_SERIES_SAMPLES)) / 2
    start = rational_chebyshev(normalised_call(series_v, x, mu), degree)
    # The call is singular at v = 0, so the error's extrema are evenly spread in log v, not in v.
    v = a * (b / a) ** ((1 - np.cos(np.linspace(0, np.pi, _MINIMAX_SAMPLES))) / 2)
    position = (2 * v - a - b) / (b - a)
    with np.errstate(all="ignore"):  # a step may put a pole on a sample
        return fit_minimax(position, normalised_call(v, x, mu), degree, start=start, steps=steps)


@lru_cache(maxsize=2)
def exponential_rule(settings: FitSettings) -> ExponentialRule:
    return ExponentialRule.gauss_legendre(
        settings.points, settings.cutoff, settings.correction_degree
    )


def importance(v: Floats, interval: tuple[float, float]) -> Floats:
    """How much an error at v matters to a clock that lives in the interval."""
    a, b = interval
    tail = np.minimum(v / a, (b / np.maximum(v, b)) ** 4)
    return np.where((a <= v) & (v <= b), 1.0, np.maximum(0.1 * tail, 1e-5))


def _search(
    settings: FitSettings, samples: _Samples, exact: Floats, x: float, mu: float
) -> PointFit:
    """Try every interval at each degree, until the best fit is on target with no right pole."""
    rule = exponential_rule(settings)

    def judged(fractions: PartialFractions, interval: tuple[float, float]) -> PointFit:
        weights = rule.weights(fractions, interval)
        return PointFit(fractions, interval, weights, samples.error(exact, weights))

    def rank(fit: PointFit) -> tuple[float, float]:
        """Among fits that are good enough on [a, b], the tails count too."""
        return max(fit.error, settings.drop_above), samples.score(exact, fit.weights)

    # Far from the money the call is flat to rounding, and no higher degree is well defined.
    no_poles = np.empty(0, np.complex128)
    level = float(np.median(exact[samples.importance == 1]))
    best = judged(PartialFractions(level, no_poles, no_poles), settings.interval)
    a, b = settings.interval
    for degree in settings.degrees:
        if best.error <= settings.target and not best.fractions.has_right_pole:
            break
        for lower, upper in itertools.product(settings.lower_factors, settings.upper_factors):
            interval = (a * lower, b * upper)
            if found := fit_rational(x, mu, interval, degree, settings.steps):
                with np.errstate(all="ignore"):  # a multiple pole gives NaN, which never wins
                    trial = judged(partial_fractions(found.rational, interval), interval)
                    best = trial if rank(trial) < rank(best) else best
    return best


@lru_cache(maxsize=2)
def _samples(settings: FitSettings, growth: float) -> _Samples:
    """The call grows like exp(growth · v), which decaying terms cannot follow far beyond b."""
    a, b = settings.interval
    below = np.geomspace(a / 100, a, _TAIL_SAMPLES, endpoint=False)
    above = np.geomspace(b, 1000 * b, 2 * _TAIL_SAMPLES + 1)[1:]
    v = np.concatenate([[0.0], below, np.geomspace(a, b, _INSIDE_SAMPLES), above])
    v = v[growth * v < _MAX_EXPONENT]
    fading = np.exp(-3 * growth * np.maximum(v - b, 0.0))
    exponentials = np.exp(-np.outer(v, exponential_rule(settings).nodes))
    return _Samples(v, importance(v, settings.interval) * fading, exponentials)
