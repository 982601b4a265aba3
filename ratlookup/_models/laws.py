"""Models as the pricer sees them: a `Law` gives moments, and a `ClockLaw` a clock's too."""

import math
from collections.abc import Callable

import numpy as np

from .._kernel import steps
from .._kernel.structs import Column, Formula
from .._types import Complexes, Floats
from .edges import search_edges

LogTransform = Callable[[Complexes, Floats], Complexes]
"""Takes u and t > 0, which broadcast and have at least one axis each."""
Exponent = Callable[[Complexes], Complexes]

ONE_YEAR = np.ones(1)
_ONE = np.ones(1, np.complex128)


class Law:
    """The distribution of a model's X at every expiry, before its drift is corrected.

    Models are often made once per price, so making a law does as little as it can.
    """

    default_table = "pricing-moments"
    mu: float | None = None
    formula: Formula | None = None
    """The same transform, for the kernel."""
    has_edges = False
    """Whether it knows where its moments are finite outside 0 <= Re u <= 1."""
    is_levy = False
    """Whether logarithms of moments are proportional to t, so that one serves every expiry."""
    growth: float | None = None
    """log E[e^X] per year, if that is constant and known."""

    def log_moment(self, u: Complexes, t: Floats) -> Complexes:
        """Return log E[exp(u X_t)]. Outside 0 <= Re u <= 1 it holds only within the `edges`."""
        raise NotImplementedError

    def edges(self, times: Floats) -> Floats:
        """How far its finite moments reach below 0 and above 1, as [side][one or each expiry]."""
        raise NotImplementedError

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
            with np.errstate(all="ignore"):
                return times * growth
        return self.log_moments(_ONE, 0.0, 1.0, times).real.flatten()

    def checked_log_moment(self, u: Complexes, t: Floats) -> Complexes:
        """`log_moment` for any u, with +inf past the edges, where a formula gives nonsense."""
        exploded = np.zeros((), np.bool_)
        if self.has_edges:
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


class LevyLaw(Law):
    """`exponent(u)` is log E[exp(u X_1)], within `reach` below 0 and above 1."""

    is_levy = has_edges = True

    def __init__(
        self, exponent: Exponent, reach: tuple[float, float], formula: Formula | None = None
    ) -> None:
        self._exponent, self._reach, self.formula = exponent, reach, formula

    def log_moment(self, u: Complexes, t: Floats) -> Complexes:
        return self._exponent(u) * t

    def edges(self, times: Floats) -> Floats:
        return np.array(self._reach)[:, None]


class ClockLaw(Law):
    """X = theta Z + sigma W(Z), known by the Laplace transform of its variance v = sigma² Z.

    `mu` is theta / sigma² + 1/2, so that E[e^X] = E[exp(mu v)]. If it `has_edges`, the transform
    returns +inf wherever it is infinite.
    """

    default_table = "pricing"
    mu: float

    def __init__(self, mu: float, transform: LogTransform, has_edges: bool = False) -> None:
        self.mu, self._transform, self.has_edges = mu, transform, has_edges
        self.growth = None if mu else 0.0

    def log_laplace(self, u: Complexes, t: Floats) -> Complexes:
        """Return log E[exp(−u v_t)], or +inf where that has exploded, for Re u >= min(−mu, 0)."""
        return self._transform(u, t)

    def log_laplaces(
        self, nodes: Complexes, origin: float, scale: float, times: Floats
    ) -> Complexes:
        """Return a row of `log_laplace` for each of `times`, at u = origin + scale · nodes."""
        return self._along(self.log_laplace, None, nodes, origin, scale, times, False)

    def log_moment(self, u: Complexes, t: Floats) -> Complexes:
        return self.log_laplace(u * (u * -0.5 + (0.5 - self.mu)), t)

    def edges(self, times: Floats) -> Floats:
        return search_edges(lambda p, t: np.isfinite(self.log_moment(p.astype(complex), t)), times)


class LevyClockLaw(ClockLaw):
    """`exponent(u)` is log E[exp(−u v_1)], for Re u above `abscissa`, which is negative."""

    is_levy = has_edges = True

    def __init__(
        self, mu: float, exponent: Exponent, abscissa: float, formula: Formula | None = None
    ) -> None:
        self.mu, self._exponent, self._abscissa, self.formula = mu, exponent, abscissa, formula
        self.growth = None if mu else 0.0

    def log_laplace(self, u: Complexes, t: Floats) -> Complexes:
        return self._exponent(u) * t

    def edges(self, times: Floats) -> Floats:
        """Solve p² + 2 drift p = room, without cancellation."""
        drift, room = self.mu - 0.5, -2.0 * self._abscissa
        far = math.sqrt(drift * drift + room) + abs(drift)
        near = room / far if far and room < math.inf else far
        below, above = (far, near) if drift > 0 else (near, far)
        return np.array([[below], [max(above - 1.0, 0.0)]])


def _as_rows(column: Column) -> Column:
    return column if isinstance(column, float) else column[:, None]
