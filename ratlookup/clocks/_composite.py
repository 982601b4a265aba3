"""Clocks made of two independent clocks."""

from dataclasses import dataclass, fields

import numpy as np

from .._types import Complexes, Floats, Mask
from ._base import BuiltInClock, Clock, LevyClock
from ._checked import (
    evaluate,
    is_built_in,
    require_clock,
    require_continuous_exponent,
)

_ONE_YEAR = np.ones(1)


@dataclass(frozen=True)
class Sum(BuiltInClock):
    """The sum of two independent clocks.

    Parameters
    ----------
    first, second : Clock
        Built in, or your own.

    Raises
    ------
    ValueError
        If either has no method ``log_laplace``.
    """

    first: Clock
    second: Clock

    def __post_init__(self) -> None:
        require_clock(self, "first")
        require_clock(self, "second")

    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        return evaluate(self.first, u, t) + evaluate(self.second, u, t)

    def _exploded(self, u: Floats, t: Floats) -> Mask:
        return np.zeros(u.shape, np.bool_)  # the parts return +inf themselves

    def _always_infinite(self, u: float) -> bool:
        return always_infinite(self.first, u) or always_infinite(self.second, u)


@dataclass(frozen=True)
class Subordinated(BuiltInClock):
    """A Lévy clock run on another, independent clock: Z_t = levy(base(t)).

    With an integrated clock as the base, it gives a Lévy model stochastic volatility.

    Parameters
    ----------
    levy : Clock
        A clock whose `log_laplace` is proportional to t.
    base : Clock
        Any clock.

    Raises
    ------
    ValueError
        If either has no method ``log_laplace``, or `levy` is not a Lévy clock.
    """

    levy: Clock
    base: Clock

    def __post_init__(self) -> None:
        require_clock(self, "levy")
        require_clock(self, "base")
        if not (isinstance(self.levy, LevyClock) or _is_linear_in_time(self.levy)):
            raise ValueError(
                "Subordinated: levy must be a Lévy clock, whose log_laplace is proportional to t, "
                f"not {self.levy!r}"
            )

    def _formula(self, u: Complexes, t: Floats) -> Complexes:
        exponent = evaluate(self.levy, u, _ONE_YEAR)
        _check_exponent(self.levy, u)
        infinite = exponent.real == np.inf
        values = evaluate(self.base, np.where(infinite, 0.0, -exponent), t)
        return np.where(infinite, np.inf, values)

    def _exploded(self, u: Floats, t: Floats) -> Mask:
        # Off the real axis, the formula continues analytically past the explosion.
        exploded: Mask = self._formula(u.astype(np.complex128), t).real == np.inf
        return exploded

    def _always_infinite(self, u: float) -> bool:
        if u >= 0.0 or not is_built_in(self.levy):
            return False
        exponent = float(self.levy.log_laplace(u, 1.0).real)
        return exponent == np.inf or always_infinite(self.base, -exponent)


def always_infinite(clock: Clock, u: float) -> bool:
    """Tell whether E[exp(−u Z_t)] is known to be infinite for every t > 0."""
    return is_built_in(clock) and clock._always_infinite(u)


def is_wholly_built_in(clock: Clock) -> bool:
    """Tell whether every part of a clock knows where its moments are finite."""
    if isinstance(clock, Sum | Subordinated):
        parts = (getattr(clock, field.name) for field in fields(clock))
        return is_built_in(clock) and all(map(is_wholly_built_in, parts))
    return is_built_in(clock)


def _check_exponent(levy: Clock, u: Complexes) -> None:
    """Check the branch of each part of a Lévy clock that a user wrote."""
    if not is_built_in(levy):
        require_continuous_exponent(levy, u)
    elif isinstance(levy, Sum):
        _check_exponent(levy.first, u)
        _check_exponent(levy.second, u)
    elif isinstance(levy, Subordinated):  # which checks its own first part
        exponent = evaluate(levy.levy, u, _ONE_YEAR)
        _check_exponent(levy.base, -exponent[np.isfinite(exponent)])


def _is_linear_in_time(clock: Clock) -> bool:
    times = np.array([[1.0], [0.03], [7.0]])
    rates = evaluate(clock, np.array([0.1, 3.0, 40.0], np.complex128), times) / times
    return bool(np.allclose(rates, rates[0], rtol=1e-9, atol=1e-12))
