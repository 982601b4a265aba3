"""What a clock is, and what the built-in ones share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._support.ranges import require_ranges
from .._types import Complexes, Floats, Mask

# Stands in for a parameter of 0 where a formula divides by it. The formulas do not cancel, so they
# then give their limit to the last digit and need no second branch.
TINY = 1e-100
# Added to a quantity that may be exactly 0 at a removable singularity, for the same reason.
NUDGE = 1e-140j


class Clock(Protocol):
    """An increasing process Z, known by its Laplace transform. No subclassing is needed.

    One with independent, stationary increments is a subordinator.
    """

    def log_laplace(self, u: Complexes, t: Floats, /) -> ArrayLike:
        """Return log E[exp(−u Z_t)].

        Parameters
        ----------
        u : array of complex
            Its size reaches 1e18 and more, so avoid overflow.
        t : array of float
            Years, above zero. Broadcasts against `u`.

        Returns
        -------
        array of complex
            In the broadcast shape, on one continuous branch, and +inf where the expectation is
            infinite.

        Raises
        ------
        Exception
            Yours need raise nothing. Whatever it does raise ends the lookup that called it.
        """


def at_any_points(
    logarithm: Callable[[Complexes, Floats], Complexes], u: ArrayLike, t: ArrayLike
) -> Complexes:
    """Check a caller's u and t, for a transform that takes arrays with at least one axis."""
    points = np.asarray(u, np.complex128)
    times = np.asarray(t, np.float64)
    if not np.isfinite(points).all():
        raise ValueError("u must be finite")
    if not ((times >= 0.0) & (times < np.inf)).all():
        raise ValueError("t must be finite and not negative")
    values = logarithm(np.atleast_1d(points), np.atleast_1d(times))
    values = np.where(times == 0.0, 0.0, values)
    return values.reshape(np.broadcast_shapes(points.shape, times.shape))


class BuiltInClock(ABC):
    """A clock that knows where its moments are infinite, and whose values need no checking."""

    def __post_init__(self) -> None:
        require_ranges(self)

    def log_laplace(self, u: ArrayLike, t: ArrayLike) -> Complexes:
        """Return log E[exp(−u Z_t)].

        Parameters
        ----------
        u : array_like of complex
            Any finite values.
        t : array_like of float
            Years, zero or more. Broadcasts against `u`.

        Returns
        -------
        ndarray of complex
            The logarithm that is continuous in `u` and `t`, with real part +inf where
            E[exp(−Re(u) Z_t)] is infinite.

        Raises
        ------
        ValueError
            If `u` is not finite, or `t` is negative or not finite.
        """
        return at_any_points(self._evaluate, u, t)

    def _evaluate(self, u: Complexes, t: Floats) -> Complexes:
        """Return `log_laplace` for arrays that have the right types and at least one axis."""
        if u.real.min(initial=0.0) < 0.0:
            exploded = self._exploded(u.real, t)
            if exploded.any():
                values = self._formula(np.where(exploded, 0.0, u), t)
                return np.where(exploded, np.inf, values)
        return self._formula(u, t)

    @abstractmethod
    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        """Return log E[exp(−u Z_t)], given that it is finite."""

    @abstractmethod
    def _exploded(self, u: Floats, t: Floats) -> Mask:
        """Tell where E[exp(−u Z_t)] is infinite, for real u."""

    def _always_infinite(self, u: float) -> bool:
        """Tell whether E[exp(−u Z_t)] is known to be infinite for every t > 0."""
        return False


class LevyClock(BuiltInClock):
    """A clock with independent, stationary increments: log E[exp(−u Z_t)] is linear in t."""

    @property
    @abstractmethod
    def _abscissa(self) -> float:
        """The transform exists for Re u above this."""

    def _exploded(self, u: Floats, t: Floats) -> Mask:
        return u <= self._abscissa

    def _always_infinite(self, u: float) -> bool:
        return u <= self._abscissa
