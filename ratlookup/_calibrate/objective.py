"""What is minimised: the weighted vol errors of the model at each point."""

import contextlib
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
from .search import Problem
from .surface import Surface

_Result = TypeVar("_Result")


class Impossible(Wall):
    """A constructor refuses the parameters, or the checks on a user's formula do."""


@dataclass(frozen=True)
class Objective:
    surface: Surface
    free: FreeParameters
    scales: Floats  # the square roots of weights that sum to 1
    max_steps: int

    def minimise(self) -> Outcome:
        start = np.zeros(len(self.free.names))
        if not len(start):
            return Outcome(start, np.nan, True, None, np.zeros(0, np.bool_), False)
        outcome = self._problem().solve(start, self._usual_start)
        return outcome._replace(point=self._without_drift(outcome))

    def _without_drift(self, outcome: Outcome) -> Floats:
        """Put back the parameters that have no effect at all, such as a subclass's labels."""
        point = outcome.point
        for axis in outcome.idle.nonzero()[0]:
            trial = np.where(np.arange(len(point)) == axis, 0.0, point)
            with contextlib.suppress(Wall):
                if np.array_equal(self._residuals(trial), self._residuals(point)):
                    point = trial
        return point

    def size_reached_with(self, table: str, start: Floats) -> float:
        """The size of the errors after one more descent, in another table."""
        surface = Surface(
            self.surface.quotes, self.free.model_at(start), table, self.surface.workers
        )
        return replace(self, surface=surface)._problem().descend(start).size

    def _problem(self) -> Problem:
        probes = (
            partial(self._try, lambda model: None),
            partial(self._try, self.surface.require_inside),
        )
        return Problem(self._residuals, probes, self.free.vanished, self.free.box(), self.max_steps)

    def _residuals(self, point: Floats) -> Floats:
        return self._try(self.surface.errors, point) * self.scales

    def _try(self, use: Callable[[Model], _Result], point: Floats) -> _Result:
        try:
            return use(self.free.model_at(point))
        except TableError:
            raise
        except (ValueError, ArithmeticError) as error:
            raise Impossible(str(error)) from None

    def _usual_start(self) -> Floats | None:
        """The model's declared first guess, unless the search began there."""
        model = self.free.model_at(np.zeros(len(self.free.names)))
        point = self.free.point_near(usual_guess(model, float(np.median(self.surface.quotes.vol))))
        return point if point.any() else None
