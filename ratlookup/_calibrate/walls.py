"""Go on along a wall that has stopped a descent.

One coordinate is replaced by its depth inside the wall. The wall, whatever its shape, is then a
bound at depth 0, and the solver can slide along it or leave it.
"""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._types import Floats
from .least_squares import BESIDE_WALL, Box, Outcome, Residuals, Wall, descend, settle

Probe = Callable[[Floats], None]
"""Raises the `Wall` at a point, sooner than the residuals would."""

# Depth 0 is this far inside, since residuals may have a root's infinite slope at the wall itself.
_CLEARANCE = 1e-5
# The wall is placed far more finely than the steps that give the residuals' slopes.
_PRECISION = 1e-11
# The distances at which it is looked for, from where it last was.
_REACHES = (1e-6 * 4.0 ** np.arange(12)).tolist()
# A slide can end at another wall. Few models have more than two.
_MOST_SLIDES = 3
_STEP_ASIDE = 0.1  # from a ragged wall


def descend_along_walls(
    residuals: Residuals, probes: Sequence[Probe], start: Floats, box: Box, max_steps: int
) -> Outcome:
    """Descend, and go on along the walls that are met. The quickest probe comes first."""
    best = descend(residuals, start, box, max_steps)
    if best.wall is not None and best.wall.is_ragged and len(start) > 1:
        with contextlib.suppress(Wall):
            aside = _step_aside(residuals, probes[-1], best.point, box, max_steps)
            best = aside if aside.beats(best) else best
    for _ in range(_MOST_SLIDES):
        if best.wall is None or len(start) == 1:
            break
        further = slide(residuals, probes, best, box, max_steps)
        if further is None or not further.beats(best):
            break
        best = further
    return best


def _step_aside(
    residuals: Residuals, probe: Probe, stopped: Floats, box: Box, max_steps: int
) -> Outcome:
    """Hold one coordinate back from the wall while the others settle, and then let it go.

    A slide would be slow there, and could not tell which axis leads away.
    """
    steps = _STEP_ASIDE * np.concatenate([np.eye(len(stopped)), -np.eye(len(stopped))])

    def open_around(point: Floats) -> list[Floats]:
        return [each for each in np.clip(point + steps, *box) if not _wall_at(probe, each)]

    start = max(open_around(stopped), key=lambda point: len(open_around(point)), default=stopped)
    settled = settle(residuals, start, start != stopped, box, max_steps)
    return descend(residuals, settled, box, max_steps)


def slide(
    residuals: Residuals, probes: Sequence[Probe], stopped: Outcome, box: Box, max_steps: int
) -> Outcome | None:
    """Descend from beside a wall. Return None if no probe sees it, or it leaves no room."""
    face = next(filter(None, (_nearest_face(probe, stopped.point, box) for probe in probes)), None)
    if face is None:
        return None
    low, high, start = box[0].copy(), box[1].copy(), stopped.point.copy()
    low[face.axis], high[face.axis], start[face.axis] = 0.0, np.inf, _CLEARANCE
    try:
        found = descend(lambda depths: residuals(face.point(depths)), start, (low, high), max_steps)
        point = face.point(found.point)
    except Wall:
        return None
    return found._replace(
        point=point, limit=face.wall if found.point[face.axis] < BESIDE_WALL else None
    )


@dataclass
class _Face:
    """A wall, as it is met by going along one axis in one direction."""

    probe: Probe
    axis: int
    direction: float
    end: float  # of the box, times `direction`
    last: float  # where the wall last was, likewise
    wall: Wall | None

    def point(self, depths: Floats) -> Floats:
        """From coordinates with a depth in place of one, to the usual ones."""
        point = depths.copy()
        point[self.axis] = self.direction * (self._place(point) - _CLEARANCE - depths[self.axis])
        return point

    def _place(self, point: Floats) -> float:
        def is_open(place: float) -> bool:
            point[self.axis] = self.direction * place
            wall = _wall_at(self.probe, point)
            self.wall = wall or self.wall
            return wall is None

        near, was_open = self.last, is_open(self.last)
        for reach in _REACHES:
            far = min(self.last + reach, self.end) if was_open else self.last - reach
            if is_open(far) != was_open:
                break
            if far == self.end:  # the box comes first
                self.wall = None
                return far + _CLEARANCE
            near = far
        else:
            raise self.wall or Wall()
        inside, outside = sorted((near, far))
        while outside - inside > _PRECISION * max(1.0, abs(inside)):
            middle = 0.5 * (inside + outside)
            inside, outside = (middle, outside) if is_open(middle) else (inside, middle)
        self.last = inside
        return inside


def _nearest_face(probe: Probe, point: Floats, box: Box) -> _Face | None:
    units = np.eye(len(point))

    def faces_within(reach: float, centre: Floats) -> list[_Face]:
        return [
            _Face(probe, axis, direction, direction * ends[axis], direction * point[axis], wall)
            for direction, ends in zip((-1.0, 1.0), box, strict=True)
            for axis, unit in enumerate(units)
            if (wall := _wall_at(probe, centre + direction * reach * unit))
        ]

    reach = 2 * BESIDE_WALL
    faces = faces_within(reach, point)
    if not faces:
        return None
    # From a little way back, the axis that meets the wall most squarely is the last to reach it.
    centre = point - reach * faces[0].direction * units[faces[0].axis]
    while len(faces) > 1 and reach > _CLEARANCE:
        faces = faces_within(reach, centre) or faces[:1]
        reach /= 2
    return faces[0]


def _wall_at(probe: Probe, point: Floats) -> Wall | None:
    try:
        probe(point)
    except Wall as wall:
        return wall
    return None
