"""What is minimised: the weighted vol errors of the model at each point."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from .._errors import TableError
from .._models.base import Model, usual_guess
from .._types import Floats
from .least_squares import Outcome, Wall
from .parameters import FreeParameters
from .surface import Surface
from .walls import descend_along_walls

_Result = TypeVar("_Result")


class NoDistribution(Wall):
    """The constructor takes the parameters, but the checks on a user's formula do not."""

    is_ragged = True


@dataclass(frozen=True)
class Objective:
    surface: Surface
    free: FreeParameters
    scales: Floats  # the square roots of weights that sum to 1
    max_steps: int

    def residuals(self, point: Floats) -> Floats:
        return self._try(self.surface.errors, point) * self.scales

    def size_at(self, point: Floats) -> float:
        """That of the residuals, or infinity at a wall."""
        try:
            residuals = self.residuals(point)
        except Wall:
            return math.inf
        return math.sqrt(residuals @ residuals)

    def descend(self, start: Floats) -> Outcome:
        probes = (
            partial(self._try, lambda model: None),
            partial(self._try, self.surface.require_inside),
        )
        return descend_along_walls(self.residuals, probes, start, self.free.box, self.max_steps)

    def size_reached_with(self, table: str, start: Floats) -> float:
        """The size of the errors after one more descent, in another table."""
        surface = Surface(
            self.surface.quotes, self.free.model_at(start), table, self.surface.workers
        )
        return replace(self, surface=surface).descend(start).size

    def usual_start(self) -> Floats:
        """The model's declared first guess, or if it has none, the caller's made sensible."""
        model = self.free.model_at(np.zeros(len(self.free.names)))
        return self.free.point_near(usual_guess(model, float(np.median(self.surface.quotes.vol))))

    def _try(self, use: Callable[[Model], _Result], point: Floats) -> _Result:
        model = None
        try:
            return use(model := self.free.model_at(point))
        except TableError:
            raise
        except (ValueError, ArithmeticError) as error:
            raise (Wall if model is None else NoDistribution)(str(error)) from None
