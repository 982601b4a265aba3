"""Solve for the boundary on a grid, keep the shapes of it that move prices, and join them."""

import math
from dataclasses import dataclass

import numpy as np

from ratlookup._kernel.boundary_layout import (
    DRIFT_PER_VOL,
    DRIFT_PLAIN,
    LEAST_CARRY,
    MIDDLE_GAP,
    NEIGHBOURS,
    QUINTIC_BASIS,
    RANKS,
    carry_of,
)
from ratlookup._types import Floats

from .._method import Contents
from .._recipe import Recipe
from .._runner import Runner
from .target import FOR_FITS, premium_rule

_LEAST_TOTAL_VOL = 1e-9  # stands for 0
_DISTANCES = (0.01, 0.2, 0.5, 1.0, 1.5, 2.5, 4.0)  # in s, of the spots that choose the shapes
_SPOTS_EVERY = 7  # grid point
# Beside its effect on those prices, each node's own error counts a little, and today's more.
_OWN_SHARE, _TODAY_SHARE = 1e-4, 1e-2
_ROUNDING_SHARE = 0.005  # of the tolerance, which rounding the control points may take


@dataclass(frozen=True)
class Settings:
    max_carry: float
    max_total_vol: float
    relative_tolerance: float
    nodes: int
    size_intervals: int
    width_intervals: int
    angles: tuple[float, ...]  # the patches' edges
    angle_intervals: tuple[int, ...]

    @property
    def points(self) -> int:
        more = NEIGHBOURS - 1
        angles = sum(count + more for count in self.angle_intervals)
        return angles * (self.size_intervals + more) * (self.width_intervals + more)

    def at(self, angle: Floats, size: Floats, width: Floats) -> tuple[Floats, ...]:
        """a, b, s and −y₀/s, where the size and the width are shares of their ranges."""
        least = LEAST_CARRY**0.2
        carry = (least + size * (self.max_carry**0.2 - least)) ** 5
        width = width * (math.sqrt(1 + 2 * self.max_total_vol) - 1)
        s = np.maximum(width + width**2 / 2, _LEAST_TOTAL_VOL)
        weight, rest = DRIFT_PER_VOL / s + DRIFT_PLAIN, 1 - angle**2
        gap = np.where(angle < 0, MIDDLE_GAP * angle**2 / np.maximum(rest, 1e-15), 0.0)
        larger = carry / (np.exp(-gap * s) - weight * np.expm1(-gap * s))
        a = np.where(angle < 0, larger * np.exp(-gap * s), carry * rest**4)
        return a, np.where(angle < 0, larger, a - (carry - a) / weight), s, gap


def fit(recipe: Recipe, runner: Runner) -> Contents:
    settings: Settings = recipe.settings
    edges, intervals = settings.angles, settings.angle_intervals
    axes = [
        low + (high - low) * _sample_points(count)
        for low, high, count in zip(edges, edges[1:], intervals, strict=False)
    ]
    tasks = [(settings, float(angle)) for axis in axes for angle in axis]
    roots = np.array(runner.map("boundaries", _solve_at_angle, tasks))
    patches = np.split(roots, np.cumsum([len(axis) for axis in axes])[:-1])
    controls, shapes = zip(
        *(_fit_patch(settings, *patch) for patch in zip(axes, patches, strict=True)), strict=True
    )
    return Contents(
        domain={"max_carry": settings.max_carry, "max_total_vol": settings.max_total_vol},
        parameters={
            "angles": list(edges),
            "angle_intervals": list(intervals),
            "relative_tolerance": settings.relative_tolerance,
        },
        arrays={
            "controls": _rounded(np.concatenate(controls), settings, recipe.tolerance),
            "shapes": np.array(shapes),
            "nodes": np.array(premium_rule(settings.nodes)),
        },
    )


def _sample_points(intervals: int) -> Floats:
    """Greville's points on [0, 1], one for each control point. They crowd at the ends."""
    knots = np.clip(np.arange(2 - NEIGHBOURS, intervals + NEIGHBOURS - 1), 0, intervals)
    return np.convolve(knots, np.ones(NEIGHBOURS - 1), "valid") / ((NEIGHBOURS - 1) * intervals)


def _grid(settings: Settings, angles: Floats) -> tuple[Floats, ...]:
    axes = _sample_points(settings.size_intervals), _sample_points(settings.width_intervals)
    return settings.at(*(axis.ravel() for axis in np.meshgrid(angles, *axes, indexing="ij")))


def _solve_at_angle(settings: Settings, angle: float) -> Floats:
    a, b, s, gap = _grid(settings, np.array([angle]))
    roots = FOR_FITS.roots(a, b, s, gap, 1 - premium_rule(settings.nodes)[0])
    return roots.reshape(settings.size_intervals + NEIGHBOURS - 1, -1, settings.nodes)


def _fit_patch(settings: Settings, angles: Floats, roots: Floats) -> tuple[Floats, Floats]:
    """A price is a smooth sum over the nodes, so a few shapes serve even where h has a step."""
    a, b, s, _ = _grid(settings, angles)
    flat = roots.reshape(len(a), -1)
    carry = carry_of(a, b, s)
    # An error in h moves a price by about ρ s; small ones count a little more, for their vols.
    importance = (carry**0.8 * (np.minimum(s, 1) + 0.05))[:, None]
    mean = (importance**2 * flat).sum(axis=0) / (importance**2).sum()

    some = slice(None, None, _SPOTS_EVERY)
    effects = _effects_on_prices(settings, a[some], b[some], s[some], flat[some])
    effects = (effects / (carry * np.minimum(s, 1))[some, None]).reshape(-1, settings.nodes)
    metric = effects.T @ effects / len(effects)
    metric[0, 0] = _TODAY_SHARE * metric.max()
    metric += np.diag(_OWN_SHARE * np.diag(metric) + 1e-14 * metric.max())
    felt = (flat - mean) @ np.linalg.cholesky(metric)
    directions = np.linalg.svd(importance * felt, full_matrices=False)[2][:RANKS]
    ranks = felt @ directions.T
    ranks *= np.sign(np.sum(importance * ranks**3, axis=0))  # an SVD leaves the signs open
    shapes = np.linalg.lstsq(importance * ranks, importance * (flat - mean), rcond=1e-13)[0]

    # A unit of any rank then moves prices about as much as a unit of the root at every node.
    unit = math.sqrt(metric.sum())
    controls = ranks.reshape(*roots.shape[:3], RANKS) / unit
    for axis in range(3):
        inverse = np.linalg.inv(_collocation(roots.shape[axis] - (NEIGHBOURS - 1)))
        controls = np.moveaxis(np.tensordot(inverse, controls, (1, axis)), 0, axis)
    return controls, np.vstack([mean, shapes * unit])


def _effects_on_prices(
    settings: Settings, a: Floats, b: Floats, s: Floats, roots: Floats
) -> Floats:
    """∂premium/∂root, for each of some spots, each put and each node."""
    t, weight = premium_rule(settings.nodes)
    root_t = np.sqrt(np.where(t > 0, t, 1.0))
    a, b, s, depth = a[:, None], b[:, None], s[:, None], np.sqrt(1 - t) * roots**4
    income = np.maximum(a - b, 0) - np.minimum(a, b) * np.expm1(-s * depth)
    distance = np.array(_DISTANCES)[:, None, None]
    d = (distance - depth[:, :1] + depth) / root_t + ((a - b) / s - s / 2) * root_t
    effects: Floats = weight * income * np.exp(-a * t - d * d / 2) * depth / (roots * root_t)
    return effects


def _collocation(intervals: int) -> Floats:
    """The matrix from one axis's control points to its samples."""
    position = _sample_points(intervals) * intervals
    interval = np.minimum(position.astype(int), intervals - 1)
    weights = (position - interval)[:, None] ** np.arange(NEIGHBOURS) @ QUINTIC_BASIS
    matrix = np.zeros((len(position), len(position)))
    np.put_along_axis(matrix, interval[:, None] + np.arange(NEIGHBOURS), weights, axis=1)
    return matrix


def _rounded(controls: Floats, settings: Settings, tolerance: float) -> Floats:
    """Drop the digits that no price shows, so that the file compresses."""
    reach = np.arange(1, controls.shape[1] + 1) / settings.size_intervals
    step = _ROUNDING_SHARE * tolerance / (settings.max_carry * np.minimum(reach, 1) ** 3)
    step = np.exp2(np.floor(np.log2(step)))[:, None, None]
    rounded: Floats = np.round(controls / step) * step + 0.0
    return rounded.astype(np.float32).astype(np.float64)
