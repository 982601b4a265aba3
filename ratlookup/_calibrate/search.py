"""The order of descents: one that ends cleanly is enough, and otherwise others follow."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from .._types import Floats, Mask
from .least_squares import Outcome, Residuals, Wall, descend, is_gain, settle
from .objective import Objective

# The strength of the tether at each stage of a cautious search, as a share of the residuals' size.
_TETHERS = (0.5, 0.5, 0.3, 0.3, 0.1, 0.1)
_STAGE_TOLERANCE = 1e-3
# A parameter that has vanished is tried again this far below its start, in logarithms.
_REVIVALS = (0.0, 2.0, 4.0, 6.0)
# The moves that test a minimum, in coordinates: 2% of a positive parameter. Where the errors are
# not smooth, one size may land on a bump, so there are more.
_SMALL_MOVE = 0.02
_MOVES_ON_ROUGH_GROUND = (0.2, 0.02, 2e-3, 2e-4)
# Beside 0 no share of a parameter has any effect, so one that is idle there is moved by these.
_MOVES_FROM_ZERO = (1e-1, 1e-2, 1e-3, 1e-4)
# Slopes over this step see past the noise in the vols of far quotes.
_COARSE_STEP = 1e-3
# Two parameters are in a valley if they have gone opposite ways by this factor.
_VALLEY = 100.0
# A plausible fit in such a valley is as good if its rmse is larger by at most this share.
_AS_GOOD = 1e-4
_JUST_INSIDE = 1 - 1e-9  # of the coordinate of a plausible limit, against rounding
# So that raising `max_steps` also allows more restarts.
_STEPS_PER_RESTART = 30


def minimise(objective: Objective) -> Outcome:
    """Search from the first guess, at which there is no `Wall`."""
    start = np.zeros(len(objective.free.names))
    if not len(start):
        return Outcome(start, np.nan, True, None, np.zeros(0, np.bool_), False)
    best = first = _or_up_the_valley(objective, objective.descend(start))
    if not (is_minimum := _is_plain_minimum(objective, first)):
        best = _or_up_the_valley(objective, _with_caution(objective, best, start))
    # Before the quotes are blamed for a wall or a plateau, rule out the start.
    is_doubtful = best.stuck or not best.is_in_the_open or _lost(objective, best).any()
    if is_doubtful and (usual := objective.usual_start()).any():
        best = _or_from(objective, best, usual)
    if not (is_minimum and best is first):
        best = _until_no_move_helps(objective, best)
    best = _or_back_along_the_valley(objective, best)
    return best._replace(point=_without_drift(objective, best))


def _lost(objective: Objective, outcome: Outcome) -> Mask:
    return outcome.idle | objective.free.ran_away(outcome.point)


def _or_up_the_valley(objective: Objective, outcome: Outcome) -> Outcome:
    """One of a user's parameters can shrink and another grow, keeping their product.

    In linear coordinates that valley is too curved to follow, and with both signs wrong it leads
    back only through infinity. So put both back, and hold the first while the others settle.
    """
    free, point = objective.free, outcome.point
    if not (outcome.stuck or outcome.idle.any()):
        return outcome
    pairs = zip(free.axes.values(), point.tolist(), strict=True)
    ratios = np.abs([a.value(at) / a.start if a.start and not a.ends else 1 for a, at in pairs])
    shrunk, grown = ratios < 1 / _VALLEY, ratios > _VALLEY
    if not (shrunk.any() and grown.any()):
        return outcome
    start = np.where(shrunk | grown, free.point_near({}), point)
    try:
        start = settle(objective.residuals, start, shrunk, free.box, objective.max_steps)
    except Wall:
        return outcome
    return _or_from(objective, outcome, start)


def _or_back_along_the_valley(objective: Objective, outcome: Outcome) -> Outcome:
    """As one parameter vanishes another may grow without end, as Heston's theta does with kappa.

    The quotes then set only their product, and a plausible pair fits them as well.
    """
    free, point = objective.free, outcome.point
    ran, gone = free.ran_away(point), free.vanished(point)
    if not ((ran & ~gone).any() and gone.any()):
        return outcome
    pairs = zip(free.axes.items(), point.tolist(), strict=True)
    edge = free.point_near({name: a.nearest_plausible(a.value(at)) for (name, a), at in pairs})
    start = np.select([ran, gone], [_JUST_INSIDE * edge, free.point_near({})], point)
    with contextlib.suppress(Wall):
        tame = settle(objective.residuals, start, ran, free.box, objective.max_steps)
        size = objective.size_at(tame)
        if size <= (1 + _AS_GOOD) * outcome.size and not free.ran_away(tame).any():
            return outcome._replace(point=tame, size=size)
    return outcome


def _is_plain_minimum(objective: Objective, outcome: Outcome) -> bool:
    """Whether all that is lost has only vanished, and no small move does better."""
    astray = _lost(objective, outcome) & ~objective.free.vanished(outcome.point)
    if astray.any() or not outcome.is_in_the_open:
        return False
    return _better_nearby(objective, outcome) is None


def _with_caution(objective: Objective, best: Outcome, start: Floats) -> Outcome:
    # Bold early steps can run into a wall, or onto a plateau. Try again in short stages, each
    # tethered to the end of the last, so that the coordinates that matter most settle first.
    point, box = start, objective.free.box
    for tether in _TETHERS:
        tethered = _tethered(objective.residuals, point, tether)
        point = descend(tethered, point, box, objective.max_steps, _STAGE_TOLERANCE).point
    best = _or_from(objective, best, point)

    # No slope leads back from a plateau, so put the idle coordinates back by hand.
    if (lost := _lost(objective, best)).any():
        best = _or_from(objective, best, np.where(lost, start, best.point))
    return best


def _tethered(residuals: Residuals, anchor: Floats, share: float) -> Residuals:
    strength = share * np.linalg.norm(residuals(anchor))
    return lambda point: np.concatenate([residuals(point), strength * (point - anchor)])


def _or_from(objective: Objective, best: Outcome, start: Floats) -> Outcome:
    """The better of `best` and a descent from `start`. Plausible values win a tie."""
    try:
        other = objective.descend(start)
    except Wall:
        return best
    ran, other_ran = (objective.free.ran_away(each.point).any() for each in (best, other))
    if ran != other_ran:
        wild, tame = (best, other) if ran else (other, best)
        return wild if is_gain(tame.size, wild.size) else tame
    return other if other.beats(best) else best


def _until_no_move_helps(objective: Objective, best: Outcome) -> Outcome:
    """A descent also ends where its slopes mislead it, so test the end by moves, and go on."""
    box, steps = objective.free.box, objective.max_steps
    restarts = math.ceil(steps / _STEPS_PER_RESTART)
    while best.finished and not best.flat:
        if (point := _better_nearby(objective, best)) is None:
            break
        if not restarts:
            return best._replace(finished=False)
        restarts -= 1
        point = descend(objective.residuals, point, box, steps, step=_COARSE_STEP).point
        best = objective.descend(point)
    return best


def _better_nearby(objective: Objective, outcome: Outcome) -> Floats | None:
    tried = ((objective.size_at(point), point) for point in _nearby(objective, outcome))
    size, point = min(tried, key=lambda pair: pair[0], default=(np.inf, None))
    return point if is_gain(outcome.size, size) else None


def _nearby(objective: Objective, outcome: Outcome) -> Iterator[Floats]:
    """The points within the bounds that differ from the outcome's in one parameter."""
    free, point = objective.free, outcome.point
    is_smooth = outcome.is_in_the_open and not outcome.stuck
    moves = (_SMALL_MOVE,) if is_smooth else _MOVES_ON_ROUGH_GROUND
    gone = free.vanished(point)
    for index, (axis, at) in enumerate(zip(free.axes.values(), point.tolist(), strict=True)):
        here = axis.value(at)
        values = [axis.value(at + sign * move) for move in moves for sign in (1, -1)]
        if outcome.idle[index] or gone[index] or axis.low in values or axis.high in values:
            large = [move for move in _MOVES_FROM_ZERO if move > _SMALL_MOVE * abs(here)]
            values += [here + sign * move for move in large for sign in (1, -1)]
            values += [axis.value(-fall) for fall in _REVIVALS if gone[index]]
        elif is_smooth:
            del values[1:]  # the slope is level, and the curvature is the same on both sides
        for value in values:
            coordinate = axis.coordinate(value)  # infinite for the logarithm of 0
            if value != here and axis.low <= value <= axis.high and math.isfinite(coordinate):
                yield _moved(point, index, coordinate)


def _without_drift(objective: Objective, outcome: Outcome) -> Floats:
    """Put back the parameters that have no effect at all, such as a subclass's labels."""
    point = outcome.point
    for axis in np.flatnonzero(outcome.idle & ~objective.free.ran_away(0 * point)).tolist():
        trial = _moved(point, axis, 0.0)
        with contextlib.suppress(Wall):
            if np.array_equal(objective.residuals(trial), objective.residuals(point)):
                point = trial
    return point


def _moved(point: Floats, axis: int, coordinate: float) -> Floats:
    point = point.copy()
    point[axis] = coordinate
    return point
