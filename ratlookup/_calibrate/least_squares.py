"""Least squares over a region whose walls are found only by running into them."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.first_use import FIRST_USE
from .._types import Floats

Residuals = Callable[[Floats], Floats]
Box = tuple[Floats, Floats]

_DIFFERENCE_STEP = 1e-6
# A search that ends this near a point it was refused has been stopped by the wall.
_BESIDE_WALL = 1e-4
# A direction is idle if a unit step moves the residuals by less than this share of their size.
_IDLE = 1e-4
# The strength of the tether at each stage of a cautious search, as a share of the residuals' size.
_TETHERS = (0.5, 0.5, 0.3, 0.3, 0.1, 0.1)


class Wall(Exception):
    """The residuals do not exist at this point."""


class Outcome(NamedTuple):
    point: Floats
    size: float  # of the residuals
    finished: bool  # rather than out of steps
    wall: Wall | None  # what stopped it
    idle: NDArray[np.bool_]  # the coordinates that can move, alone or together, with no effect
    flat: bool  # no move has any effect

    @property
    def is_clean(self) -> bool:
        return self.finished and self.wall is None and not self.idle.any()


def minimise(residuals: Residuals, start: Floats, box: Box, max_steps: int) -> Outcome:
    """Minimise the sum of squares from a start at which `residuals` raises no `Wall`."""
    best = _descend(residuals, start, box, max_steps)
    if best.is_clean:
        return best

    # Bold early steps can run into a wall, or onto a plateau. Try again in short stages, each
    # tethered to the end of the last, so that the coordinates that matter most settle first.
    point = start
    for tether in _TETHERS:
        point = _descend(_tethered(residuals, point, tether), point, box, max_steps, 1e-3).point
    best = min(best, _descend(residuals, point, box, max_steps), key=_size)

    # No slope leads back from a plateau, so put the idle coordinates back by hand.
    if best.idle.any():
        with contextlib.suppress(Wall):
            point = np.where(best.idle, start, best.point)
            best = min(best, _descend(residuals, point, box, max_steps), key=_size)
    return best


def _size(outcome: Outcome) -> float:
    return outcome.size


def _tethered(residuals: Residuals, anchor: Floats, share: float) -> Residuals:
    strength = share * np.linalg.norm(residuals(anchor))
    return lambda point: np.concatenate([residuals(point), strength * (point - anchor)])


def _descend(
    residuals: Residuals, start: Floats, box: Box, max_steps: int, tolerance: float = 1e-10
) -> Outcome:
    # The solver sizes its first step by the distance of the start from its origin. Make that 1.
    origin = start - 1.0 / np.sqrt(len(start))
    low, high = box[0] - origin, box[1] - origin
    nowhere = np.full_like(residuals(start), np.inf)  # on seeing this, the solver shrinks its step
    refused: list[tuple[Floats, Wall]] = []

    def guarded(position: Floats) -> Floats:
        try:
            return residuals(position + origin)
        except Wall as wall:
            refused.append((position.copy(), wall))
            return nowhere

    def jacobian(position: Floats) -> Floats:
        here = guarded(position)
        columns = np.zeros((len(position), len(here)))
        for axis, unit in enumerate(np.eye(len(position))):
            for step in (_DIFFERENCE_STEP, -_DIFFERENCE_STEP):
                if low[axis] <= position[axis] + step <= high[axis]:
                    there = guarded(position + step * unit)
                    if there is not nowhere:
                        columns[axis] = (there - here) / step
                        break
        return columns.T

    with np.errstate(all="ignore"):
        fit = _least_squares()(
            guarded,
            np.clip(start - origin, low, high),
            jacobian,
            bounds=(low, high),
            ftol=tolerance,
            xtol=tolerance,
            gtol=1e-15,
            max_nfev=max_steps,
        )
    size = float(np.linalg.norm(fit.fun))
    walls = (wall for at, wall in reversed(refused) if np.abs(at - fit.x).max() < _BESIDE_WALL)
    _, gains, directions = np.linalg.svd(fit.jac, full_matrices=False)
    weak = gains < _IDLE * size
    idle = (directions[weak] ** 2).sum(axis=0) > 0.1
    return Outcome(fit.x + origin, size, fit.status > 0, next(walls, None), idle, bool(weak.all()))


def _least_squares() -> Any:
    try:
        with FIRST_USE:
            from scipy.optimize import least_squares
    except ImportError as error:
        raise ImportError(
            "calibrate needs SciPy: pip install scipy, or pip install '.[calibrate]' in a checkout"
        ) from error
    return least_squares
