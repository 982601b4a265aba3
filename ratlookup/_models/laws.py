"""Models as the pricer sees them: a `Law` gives moments, and a `ClockLaw` a clock's too."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._kernel import steps
from .._kernel.structs import Column, Formula
from .._types import Complexes, Floats
from .edges import Edges, fixed_edges

LogTransform = Callable[[Complexes, Floats], Complexes]
"""Takes u and t > 0, which broadcast and have at least one axis each."""

ONE_YEAR = np.ones(1)
_ONE = np.ones(1, np.complex128)


class Law:
    """The distribution of a model's X at every expiry, before its drift is corrected.

    `log_moment(u, t)` is log E[exp(u X_t)]. Outside 0 <= Re u <= 1 it holds only within the
    `edges`, so a law that has none promises nothing there. The kernel has the same `formula`.
    """

    default_table = "pricing-moments"
    mu: float | None = None
    is_levy = False
    """Whether logarithms of moments are proportional to t, so that one serves every expiry."""
    growth: float | None = None
    """log E[e^X] per year, if that is constant and known."""

    def __init__(
        self, log_moment: LogTransform, edges: Edges | None = None, formula: Formula | None = None
    ) -> None:
        self.log_moment, self.edges, self.formula = log_moment, edges, formula

    def log_moments(
        self, nodes: Complexes, origin: Column, scale: Column, times: Floats, falling: bool = False
    ) -> Complexes:
        """Return a row for each of `times`, at u = origin + scale · nodes.

        If the nodes go up a line, say `falling`, and the rows may end where all have vanished.
        """
        return self._along(self.log_moment, self.mu, nodes, origin, scale, times, falling)

    def mean_correction(self, times: Floats) -> Floats:
        """Ω = log E[exp(X)] at each expiry; infinite where that moment has exploded."""
        growth = self.growth
        if growth is None and self.is_levy:
            growth = self.log_moments(_ONE, 0.0, 1.0, ONE_YEAR).item().real
        if growth is not None:
            if abs(growth) <= 1.0:  # the product cannot overflow, which saves silencing NumPy
                return times * growth
            with np.errstate(all="ignore"):
                return times * growth
        return self.log_moments(_ONE, 0.0, 1.0, times).real.flatten()

    def checked_log_moment(self, u: Complexes, t: Floats) -> Complexes:
        """`log_moment` for any u, with +inf past the edges, where a formula gives nonsense."""
        exploded = np.zeros((), np.bool_)
        if self.edges is not None:
            edges = np.broadcast_to(self.edges(t.ravel()), (2, t.size))
            below, above = edges.reshape(2, *t.shape)
            exploded = (u.real < -below) | (u.real > 1 + above)
        with np.errstate(all="ignore"):
            values = self.log_moment(np.where(exploded, 0.5, u), t)
        if self.growth is not None:  # Heston's formula is 0/0 there when kappa < rho xi
            values = np.where(u == 1, self.growth * t, values)
        return np.where(exploded, np.inf, values)

    def _along(
        self,
        transform: LogTransform,
        mu: float | None,
        nodes: Complexes,
        origin: Column,
        scale: Column,
        times: Floats,
        falling: bool,
    ) -> Complexes:
        if self.formula is not None:
            logs: Complexes | None = steps.log_transform(
                self.formula, mu, nodes, origin, scale, times, falling
            )
            if logs is not None:
                return logs
        with np.errstate(all="ignore"):
            u = _as_rows(origin) + _as_rows(scale) * nodes
            return np.ascontiguousarray(transform(u, times[:, None]))


class ClockLaw(Law):
    """X = theta Z + sigma W(Z), known by the Laplace transform of its variance v = sigma² Z.

    `mu` is theta / sigma² + 1/2, so that E[e^X] = E[exp(mu v)]. `log_laplace(u, t)` is
    log E[exp(−u v_t)], or +inf where that has exploded, for Re u >= min(−mu, 0).
    """

    default_table = "pricing"
    mu: float

    def __init__(
        self, mu: float, log_laplace: LogTransform, formula: Formula | None = None
    ) -> None:
        self.mu, self.log_laplace, self.formula = mu, log_laplace, formula
        self.growth, self.edges = None if mu else 0.0, None
        self.log_moment = lambda u, t: log_laplace(u * (u * -0.5 + (0.5 - mu)), t)

    def log_laplaces(
        self, nodes: Complexes, origin: float, scale: float, times: Floats
    ) -> Complexes:
        """Return a row of `log_laplace` for each of `times`, at u = origin + scale · nodes."""
        return self._along(self.log_laplace, None, nodes, origin, scale, times, False)

    def is_finite(self, power: Floats, t: Floats) -> NDArray[np.bool_]:
        """Test real powers, if the clock returns +inf wherever its transform is infinite."""
        return np.isfinite(self.log_moment(power.astype(np.complex128), t))


class LevyClockLaw(ClockLaw):
    """`exponent(u)` is log E[exp(−u v_1)], for Re u above `abscissa`, which is negative."""

    is_levy = True

    def __init__(
        self,
        mu: float,
        exponent: Callable[[Complexes], Complexes],
        abscissa: float,
        formula: Formula | None = None,
    ) -> None:
        super().__init__(mu, lambda u, t: exponent(u) * t, formula)
        self.edges = lambda times: _levy_edges(mu - 0.5, -2.0 * abscissa)


def _levy_edges(drift: float, room: float) -> Floats:
    """Solve p² + 2 drift p = room, without cancellation."""
    if room == math.inf:
        return fixed_edges(room, room)
    far = math.hypot(drift, math.sqrt(room)) + abs(drift)
    near = room / far if far else 0.0
    below, above = (far, near) if drift > 0 else (near, far)
    return fixed_edges(below, max(above - 1.0, 0.0))


def _as_rows(column: Column) -> Column:
    return column if isinstance(column, float) else column[:, None]
