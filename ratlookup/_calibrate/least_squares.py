"""One descent by least squares, over a region whose walls are found only by running into them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support.extras import optional
from .._types import Floats, Mask

Residuals = Callable[[Floats], Floats]
Box = tuple[Floats, Floats]

BESIDE_WALL = 1e-4
"""A search that ends this near a point it was refused has been stopped by the wall."""

_DIFFERENCE_STEP = 1e-6
# A descent's last steps are shorter than this, and change the slopes too little to measure again.
_SAME_SLOPES = 1e-4
# A direction is idle if a unit step moves the residuals by less than this share of their size.
_IDLE = 1e-4
# A coordinate takes part in the idle directions if they hold this share of its square.
_IDLE_SHARE = 0.1
# Past this, a coordinate's slope may be only rounding error, so a whole step tests if it is idle.
_FAR_OFF = 7.0
# A descent towards a minimum at infinity never ends by itself. It has ended when this many steps
# gain less than a share of the residuals' size, or than a vol that no quote could show.
_STALL_STEPS = 10
_STALL_SHARE = 1e-5
_STALL_SIZE = 1e-7
# Sizes within this share of each other are a tie, which the better ending wins.
_TIE = 1e-4
_ROUGH_TOLERANCE = 1e-4


class Wall(Exception):
    """The residuals do not exist at this point."""

    is_ragged = False  # a numerical check finds it, so that open points lie among those refused


class _Ended(Exception):
    """Carries a position, its residuals and its slopes out of the solver."""


class Outcome(NamedTuple):
    point: Floats
    size: float  # of the residuals
    finished: bool  # rather than out of steps
    wall: Wall | None  # what stopped it
    idle: Mask  # the coordinates that can move, alone or together, with no effect
    flat: bool  # no move has any effect
    stuck: bool = False  # it ended although its slopes promise a gain
    limit: Wall | None = None  # the wall along which this is the best point

    @property
    def is_settled(self) -> bool:
        return self.finished and self.wall is None

    @property
    def is_in_the_open(self) -> bool:
        return self.is_settled and self.limit is None

    def beats(self, other: "Outcome") -> bool:
        first, second = (o.size * (1.0 if o.is_settled else 1.0 + _TIE) for o in (self, other))
        return first < second


def descend(
    residuals: Residuals,
    start: Floats,
    box: Box,
    max_steps: int,
    tolerance: float = 1e-10,
    step: float = _DIFFERENCE_STEP,
) -> Outcome:
    """Minimise the sum of squares. Raises the `Wall` at the start, if there is one."""
    # The solver sizes its first step by the distance of the start from its origin. Make that 1.
    origin = start - 1.0 / np.sqrt(len(start))
    low, high = box[0] - origin, box[1] - origin
    first = np.clip(start - origin, low, high)
    latest = first.tobytes(), residuals(start)  # the solver asks for slopes where it has just been
    nowhere = np.full_like(latest[1], np.inf)  # on seeing this, the solver shrinks its step
    refused: list[tuple[Floats, Wall]] = []
    sizes: list[float] = []  # after each step that was taken
    measured: tuple[Floats, Floats] | None = None  # a position, and the slopes there

    def guarded(position: Floats) -> Floats:
        try:
            return residuals(position + origin)
        except Wall as wall:
            refused.append((position.copy(), wall))
            return nowhere

    def remembered(position: Floats) -> Floats:
        nonlocal latest
        if position.tobytes() != latest[0]:
            latest = position.tobytes(), guarded(position)
        return latest[1]

    def differences(position: Floats, here: Floats) -> Floats:
        columns = np.zeros((len(position), len(here)))
        for axis, coordinate in enumerate(position.tolist()):
            for change in (step, -step):
                if low[axis] <= coordinate + change <= high[axis]:
                    beside = position.copy()
                    beside[axis] += change
                    if (there := guarded(beside)) is not nowhere:
                        columns[axis] = (there - here) / change
                        break
        return columns.T

    def jacobian(position: Floats) -> Floats:
        nonlocal measured
        here = remembered(position)
        sizes.append(math.sqrt(here @ here))
        if measured is None or np.abs(position - measured[0]).max() > _SAME_SLOPES:
            measured = position.copy(), differences(position, here)
        elif _removable(measured[1], here) < tolerance * sizes[-1] ** 2:
            raise _Ended(position, here, measured[1])  # the solver would take a step to see this
        if len(sizes) > _STALL_STEPS and not is_gain(sizes[-1 - _STALL_STEPS], sizes[-1]):
            raise _Ended(position, here, measured[1])
        return measured[1]

    solver = optional("scipy.optimize", "calibrate", "SciPy", "calibrate")
    try:
        with np.errstate(all="ignore"):
            fit = solver.least_squares(
                remembered,
                first,
                jacobian,
                bounds=(low, high),
                ftol=tolerance,
                xtol=tolerance,
                gtol=1e-15,
                max_nfev=max_steps,
            )
        end, errors, slopes, finished = fit.x, fit.fun, fit.jac, fit.status > 0
    except _Ended as ended:
        (end, errors, slopes), finished = ended.args, True
    size = sizes[-1]
    walls = (wall for at, wall in reversed(refused) if np.abs(at - end).max() < BESIDE_WALL)
    _, gains, directions = np.linalg.svd(slopes, full_matrices=False)
    weak = gains < _IDLE * size
    idle = (directions[weak] ** 2).sum(axis=0) > _IDLE_SHARE
    for axis in np.flatnonzero((end + origin > _FAR_OFF) & ~idle):
        back = end - np.eye(len(end))[axis]
        idle[axis] = np.linalg.norm(guarded(back)) < (1 + _IDLE) * size
    pull = -errors @ slopes
    held = np.where(pull < 0, end - low, high - end) < BESIDE_WALL
    stuck = is_gain(size, math.sqrt(max(size**2 - _removable(slopes[:, ~held], errors), 0.0)))
    return Outcome(end + origin, size, finished, next(walls, None), idle, bool(weak.all()), stuck)


def settle(residuals: Residuals, start: Floats, held: Mask, box: Box, max_steps: int) -> Floats:
    """Descend roughly, with some coordinates held at the start."""

    def others(point: Floats) -> Floats:
        return residuals(np.where(held, start, point))

    return np.where(held, start, descend(others, start, box, max_steps, _ROUGH_TOLERANCE).point)


def is_gain(before: float, after: float) -> bool:
    """Whether a fall in the residuals' size is enough to matter."""
    return before - after >= max(_STALL_SIZE, _STALL_SHARE * after)


def _removable(slopes: Floats, errors: Floats) -> float:
    """What a Gauss–Newton step, in the directions that are not idle, takes off the squares' sum."""
    squared_gains, directions = np.linalg.eigh(slopes.T @ slopes)
    pulls = errors @ slopes @ directions
    active = squared_gains > _IDLE**2 * (errors @ errors)
    return float(np.sum(pulls[active] ** 2 / squared_gains[active]))
