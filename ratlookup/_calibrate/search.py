"""The order of descents: one that ends cleanly is enough, and otherwise others follow."""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats
from .least_squares import Box, Outcome, Residuals, Wall, descend
from .walls import Probe, slide

# The strength of the tether at each stage of a cautious search, as a share of the residuals' size.
_TETHERS = (0.5, 0.5, 0.3, 0.3, 0.1, 0.1)
_STAGE_TOLERANCE = 1e-3
# A parameter that has vanished is tried again this far below its start, in logarithms.
_REVIVALS = (0.0, 2.0, 4.0, 6.0)
# A slide can end at another wall. Few models have more than two.
_MOST_SLIDES = 3
# Sizes within this share of each other are a tie, which the better ending wins.
_TIE = 1e-4


class Problem(NamedTuple):
    residuals: Residuals
    probes: Sequence[Probe]  # the quickest first
    vanished: Callable[[Floats], NDArray[np.bool_]]  # logarithms on their way to minus infinity
    box: Box
    max_steps: int

    def solve(self, start: Floats, second_start: Callable[[], Floats | None]) -> Outcome:
        """Minimise the sum of squares from a start at which there is no `Wall`."""
        best = self.descend(start)
        if not (best.is_clean or self._is_best_at_zero(best, start)):
            best = self._with_caution(best, start)
        # Before the quotes are blamed for a wall or a plateau, rule out the start.
        if not best.is_clean and (other := second_start()) is not None:
            with contextlib.suppress(Wall):
                best = _better(best, self.descend(other))
        return best

    def descend(self, start: Floats) -> Outcome:
        """Descend, and go on along the walls that are met."""
        best = descend(self.residuals, start, self.box, self.max_steps)
        for _ in range(_MOST_SLIDES):
            if best.wall is None or len(start) == 1:
                break
            further = slide(self.residuals, self.probes, best, self.box, self.max_steps)
            if further is None or _better(best, further) is best:
                break
            best = further
        return best

    def _with_caution(self, best: Outcome, start: Floats) -> Outcome:
        # Bold early steps can run into a wall, or onto a plateau. Try again in short stages, each
        # tethered to the end of the last, so that the coordinates that matter most settle first.
        point = start
        for tether in _TETHERS:
            tethered = _tethered(self.residuals, point, tether)
            point = descend(tethered, point, self.box, self.max_steps, _STAGE_TOLERANCE).point
        best = _better(best, self.descend(point))

        # No slope leads back from a plateau, so put the idle coordinates back by hand.
        if best.idle.any():
            with contextlib.suppress(Wall):
                best = _better(best, self.descend(np.where(best.idle, start, best.point)))
        return best

    def _is_best_at_zero(self, outcome: Outcome, start: Floats) -> bool:
        """Whether all that is idle has vanished, and would only do harm if it were brought back."""
        gone = self.vanished(outcome.point)
        if not (outcome.is_settled and outcome.limit is None and (gone == outcome.idle).all()):
            return False
        for axis, fall in itertools.product(np.flatnonzero(gone), _REVIVALS):
            point = outcome.point.copy()
            point[axis] = start[axis] - fall
            with contextlib.suppress(Wall):
                if np.linalg.norm(self.residuals(point)) < outcome.size:
                    return False
        return True


def _better(first: Outcome, second: Outcome) -> Outcome:
    def rank(outcome: Outcome) -> float:
        return outcome.size * (1.0 if outcome.is_settled else 1.0 + _TIE)

    return min(first, second, key=rank)


def _tethered(residuals: Residuals, anchor: Floats, share: float) -> Residuals:
    strength = share * np.linalg.norm(residuals(anchor))
    return lambda point: np.concatenate([residuals(point), strength * (point - anchor)])
