"""Fit each patch: choose its grid and nodes, then its weights, then pack them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratlookup._kernel.structs import SPAN, Knots
from ratlookup._tables.kinds.pricing import Rectangle
from ratlookup._types import Complexes, Floats

from .._errors import BuildError
from .._fitting.exponentials import ExponentialBasis, find_nodes
from .._fitting.rational import chebyshev_points
from .._method import Contents
from .._recipe import Recipe
from .._runner import Runner
from .grid import chebyshev_series, control_curves, find_knots, find_mu_terms, sizes_at
from .target import curves, mus_at, sampling_for

# Shares of the tolerance. They sum past 1, since the parts peak in different places.
_NODES_SHARE = 0.55
_SPLINE_SHARE = 0.2
_MU_SHARE = 0.3
_QUANTUM_SHARE = 0.003
_RIDGE_SHARE = 0.002

_ROWS_PER_TASK = 48
_FIT_DENSITY = 1.5


@dataclass(frozen=True)
class PatchSettings:
    """One rectangle of a recipe. The builder chooses what is 0."""

    rectangle: Rectangle
    max_nodes: int
    intervals: int
    mu_degree: int


@dataclass(frozen=True)
class _Plan:
    rectangle: Rectangle
    tolerance: float
    positive: Knots
    negative: Knots
    mu_terms: int
    nodes: Complexes

    def basis(self) -> ExponentialBasis:
        # Other samples than the nodes were chosen on, so that nothing hides between them.
        w = sampling_for(self.rectangle, self.tolerance).points(_FIT_DENSITY, shift=0.5)
        return ExponentialBasis(self.nodes, w, _RIDGE_SHARE * self.tolerance)

    def row_tasks(self) -> list[tuple["_Plan", int, int, int]]:
        return [
            (self, sign, start, min(start + _ROWS_PER_TASK, knots.intervals + SPAN - 1))
            for sign, knots in ((1, self.positive), (-1, self.negative))
            for start in range(0, knots.intervals + SPAN - 1, _ROWS_PER_TASK)
        ]


def fit(recipe: Recipe, runner: Runner) -> Contents:
    patches = [(index, patch, recipe.tolerance) for index, patch in enumerate(recipe.settings)]
    plans = runner.map("finding nodes", _plan_patch, patches)
    tasks = [task for plan in plans for task in plan.row_tasks()]
    fitted = iter(runner.map("fitting weights", _fit_rows, tasks))
    packing = [(plan, np.concatenate([next(fitted) for _ in plan.row_tasks()])) for plan in plans]
    rectangles, parameters = [], []
    arrays: dict[str, NDArray[Any]] = {}
    for index, (ranks, packed) in enumerate(runner.map("packing", _pack, packing)):
        plan = plans[index]
        rectangles.append({"x": plan.rectangle[:2], "mu": plan.rectangle[2:]})
        knots = {"positive": plan.positive._asdict(), "negative": plan.negative._asdict()}
        parameters.append({**knots, "digit_ranks": ranks})
        arrays |= {f"{name}_{index}": array for name, array in packed.items()}
    return Contents({"patches": rectangles}, {"patches": parameters}, arrays)


def _plan_patch(index: int, settings: PatchSettings, tolerance: float) -> _Plan:
    try:
        return _plan(settings, tolerance)
    except BuildError as error:
        raise BuildError(
            f"patch[{index}] cannot reach the tolerance of {tolerance:g}: {error}. "
            "Split its rectangle, or raise the tolerance"
        ) from None


def _plan(settings: PatchSettings, tolerance: float) -> _Plan:
    rectangle = settings.rectangle
    sampling = sampling_for(rectangle, tolerance)
    coarse = sampling.points(0.4)
    positive, negative = (
        find_knots(rectangle, sign, coarse, _SPLINE_SHARE * tolerance, settings.intervals)
        for sign in (1, -1)
    )
    negative = negative._replace(first_row=positive.intervals + SPAN - 1)

    def spread_x(knots_apart: int) -> Floats:
        """Both signs of x, ends included, crowded as the knots are."""
        sizes = [
            sizes_at(knots, np.linspace(0, knots.intervals, knots.intervals // knots_apart + 2))
            for knots in (positive, negative)
        ]
        return np.append(sizes[0], -sizes[1])

    mu_terms = settings.mu_degree + 1
    if not settings.mu_degree:
        mu_terms = find_mu_terms(rectangle, spread_x(4), coarse, _MU_SHARE * tolerance)
    mus = mus_at(rectangle, np.cos(np.linspace(0, np.pi, max(5, mu_terms // 2))))
    family = curves(spread_x(1), mus, sampling.points())
    search = find_nodes(
        family.reshape(-1, family.shape[-1]).T,
        sampling,
        _NODES_SHARE * tolerance,
        _RIDGE_SHARE * tolerance,
        settings.max_nodes,
    )
    # The minimax step may still close a small gap; the measurement decides.
    if search.error > 2 * tolerance:
        raise BuildError(
            f"its best fit, with {len(search.nodes)} nodes of max_nodes = {settings.max_nodes}, "
            f"errs by {search.error:.2g}"
        )
    return _Plan(rectangle, tolerance, positive, negative, mu_terms, search.nodes)


def _fit_rows(plan: _Plan, sign: int, start: int, stop: int) -> Floats:
    """Return [row][Chebyshev term][coordinate in the orthonormal basis]."""
    basis = plan.basis()
    mus = mus_at(plan.rectangle, chebyshev_points(plan.mu_terms))
    knots = plan.positive if sign > 0 else plan.negative
    rows = []
    for controls in control_curves(knots, sign, range(start, stop), mus, basis.w):
        coordinates, residual = basis.project(controls.T)
        # Rows past the ends may fit badly, but their errors cancel if their fits stay linear.
        if plan.tolerance / 10 < np.abs(residual[: len(basis.w)]).max() < 3 * plan.tolerance:
            coordinates = basis.fit_minimax(controls.T)
        rows.append(coordinates.T)
    return chebyshev_series(np.array(rows))


def _pack(plan: _Plan, coordinates: Floats) -> tuple[list[int], dict[str, NDArray[Any]]]:
    """Turn to the singular directions, where most coefficients round to few digits or to none."""
    rows, _, size = coordinates.shape
    directions = np.linalg.svd(np.linalg.qr(coordinates.reshape(-1, size), mode="r"))[2]
    quantum = 2.0 ** math.floor(math.log2(_QUANTUM_SHARE * plan.tolerance))
    whole = np.round(coordinates @ directions.T / quantum).astype(np.int64).T
    places = _signed_digits(np.pad(whole, ((0, 0), (0, 0), (0, -rows % SPAN))))
    rank = len(places[0])
    return [len(place) for place in places], {
        "nodes": plan.nodes.view(float).reshape(-1, 2),
        "basis": plan.basis().weights(quantum * directions[:rank].T).T.reshape(rank, -1, 2),
        "digits": np.concatenate(places),
    }


def _signed_digits(whole: NDArray[np.int64]) -> list[NDArray[np.int8]]:
    """Digits in base 256, lowest first. Each place stops at the last direction that reaches it."""
    places: list[NDArray[np.int8]] = []
    while not places or whole.any():
        whole = whole[: np.flatnonzero(whole.any(axis=(1, 2))).max(initial=0) + 1]
        places.append(whole.astype(np.int8))
        whole = (whole - places[-1]) // 256
    return places
