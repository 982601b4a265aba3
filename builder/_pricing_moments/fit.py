"""Make each level's spline of weights, and the rows that estimate its error."""

import math
from dataclasses import dataclass

import numpy as np

from ratlookup._kernel.structs import SPAN, Knots
from ratlookup._tables.kinds.pricing_moments import CHECK_ROWS
from ratlookup._types import Complexes, Floats

from .._fitting.splines import LEAD, control_points, spline_between_knots
from .._method import Contents
from .._pricing.grid import sizes_at
from .._recipe import Recipe
from .._runner import Runner
from .target import exact_weights, node_positions, series_weights

_PREFILTER_REACH = 8
_ROWS_PER_TASK = 64
# Weights keep only the bits that matter at this share of the tolerance, so the file compresses.
_ROUNDING_SHARE = 1 / 256
# The series' error is judged by its terms in this top share of the band that the step allows.
_BAND_EDGE = 0.15
_BAND_WEIGHT = 2.0
# Where in each interval the spline is compared with the exact weights.
_FRACTIONS = (0.0, 0.25, 0.5, 0.75)
_MOST_MAGNIFIED = 512.0  # the ratio of the largest term on a shifted contour to its first
_CHECK_SEED = 0


@dataclass(frozen=True)
class Level:
    step: float
    max_y: float
    eighth: float
    half: float
    max_x: float

    @property
    def knots(self) -> Knots:
        last = self.eighth * self.max_x**0.125 + self.half * self.max_x**0.5
        return Knots(self.eighth, self.half, 0.0, 0, math.ceil(last))

    @property
    def y(self) -> Floats:
        return node_positions(self.step, self.max_y)


def fit(recipe: Recipe, runner: Runner) -> Contents:
    levels: tuple[Level, ...] = recipe.settings
    arrays, error = {}, _ROUNDING_SHARE * recipe.tolerance
    for index, level in enumerate(levels):
        rows = level.knots.intervals + SPAN - 1
        at_knots = np.arange(-_PREFILTER_REACH, rows + _PREFILTER_REACH) - float(LEAD)
        between = np.add.outer(_FRACTIONS, np.arange(level.knots.intervals)).ravel()
        # The spline is reflected at x = 0.
        positions = np.abs(np.concatenate([at_knots, between]))
        pieces = np.array_split(positions, math.ceil(len(positions) / _ROWS_PER_TASK))
        tasks = [(level, piece) for piece in pieces]
        exact = np.concatenate(runner.map(f"weights of level {index}", _weights_at, tasks))
        controls = control_points(_as_factors(exact[: len(at_knots)]), _PREFILTER_REACH)
        weights = _rounded(controls, level, error)
        spline = np.concatenate([spline_between_knots(weights, share) for share in _FRACTIONS])
        misses = spline - _as_factors(exact[len(at_knots) :])
        arrays[f"nodes_{index}"] = np.stack([np.sinh(level.y) / 2, -np.log(np.cosh(level.y))])
        arrays[f"weights_{index}"] = weights
        arrays[f"checks_{index}"] = _check_rows(level, misses)
    return Contents(
        domain={"max_x": [level.max_x for level in levels]},
        parameters={
            "tolerance": recipe.tolerance,
            "levels": [{"step": v.step, "eighth": v.eighth, "half": v.half} for v in levels],
        },
        arrays=arrays,
    )


def _weights_at(level: Level, positions: Floats) -> Complexes:
    return exact_weights(level.step, level.y, sizes_at(level.knots, positions))


def _as_factors(weights: Complexes) -> Floats:
    """What multiplies a moment's real and imaginary parts in Re(weight · moment)."""
    return np.stack([weights.real, -weights.imag], axis=-1)


def _rounded(weights: Floats, level: Level, error: float) -> Floats:
    """Round each node's weights to a power of two.

    Later nodes keep more places, since Greeks and shifted contours magnify their moments.
    """
    quantum = (
        2.0 ** np.floor(np.log2(error / np.minimum(np.cosh(level.y), _MOST_MAGNIFIED)))[:, None]
    )
    return np.asarray(np.round(weights / quantum) * quantum + 0.0)


def _check_rows(level: Level, misses: Floats) -> Floats:
    """Random mixes of every way to err, whose sums' norm estimates the norm of all those errors.

    The ways are the spline's misses at both signs of x, the series' terms near the edge of its
    band, and the tail past the last node.
    """
    y = level.y
    shares = 1 - _BAND_EDGE * np.linspace(0, 1, math.ceil(_BAND_EDGE * len(y)))
    waves = np.exp(1j * np.pi / level.step * np.outer(shares, y)) * series_weights(level.step, y)
    tail = np.zeros((2, len(y), 2))
    tail[0, -1, 0] = tail[1, -1, 1] = 1 / math.cosh(y[-1])  # 2/π of this, and a margin
    one_sign = np.concatenate([misses, _as_factors(waves) * (_BAND_WEIGHT / len(shares) ** 0.5)])
    ways = np.concatenate([one_sign, one_sign * (1, -1), tail])
    mix = np.random.default_rng(_CHECK_SEED).standard_normal((CHECK_ROWS, len(ways)))
    rows: Floats = np.tensordot(mix / math.sqrt(CHECK_ROWS), ways, 1)
    return rows
