"""Evaluation of any clock. What a user's clock returns is checked before it reaches a price."""

from functools import partial
from typing import TypeGuard

import numpy as np
from numpy.typing import NDArray

from .._types import Complexes, Floats
from ._base import BuiltInClock, Clock
from ._branch import jump_in_exponent, jump_in_transform

# Allows for rounding in a formula written without much care, relative to 1 + |log L|.
_SLACK = 1e-8
_POSITIVE_PROBES = 10.0 ** np.arange(-2.0, 9.0)
# Fractions of the most negative u. A pole that a formula has passed shows up between them.
_NEGATIVE_PROBES = np.linspace(1.0, 0.0, 16, endpoint=False)
# Stands in for a transform that has underflowed, so that later arithmetic gives no NaN.
_UNDERFLOW = -1e200


def is_built_in(clock: Clock) -> TypeGuard[BuiltInClock]:
    """Tell whether the clock's `log_laplace` is this package's own."""
    return getattr(type(clock), "log_laplace", None) is BuiltInClock.log_laplace


def require_clock(owner: object, name: str) -> None:
    """Check that a field holds a clock."""
    clock = getattr(owner, name)
    if isinstance(clock, type) or not callable(getattr(clock, "log_laplace", None)):
        raise ValueError(
            f"{type(owner).__name__}: {name} must be an object with a method log_laplace(u, t), "
            f"not {clock!r}"
        )


def evaluate(clock: Clock, u: Complexes, t: Floats) -> Complexes:
    """Return log E[exp(−u Z_t)], with +inf where the moment has exploded.

    Raises
    ------
    ValueError
        If a user's clock returns what no Laplace transform of a clock could.
    """
    if is_built_in(clock):
        return clock._evaluate(u, t)
    values = _call(clock, u, t)
    if values.size:
        ceiling = _check_real_axis(clock, float(u.real.min()), t)
        grows = values.real > ceiling + _SLACK * (1.0 + np.abs(ceiling) + np.abs(values.imag))
        _refuse(clock, grows, u, t, "is no Laplace transform: |L(u)| exceeds L(Re u)")
        if u.imag.any():
            _refuse_jump(clock, jump_in_transform(partial(_call, clock), u, t, values), "L")
    return values


def require_continuous_exponent(clock: Clock, u: Complexes) -> None:
    """Check a user's Lévy clock whose log L will be scaled, so that even a jump of 2πi matters."""
    _refuse_jump(clock, jump_in_exponent(partial(_call, clock), u), "log L")


def _call(clock: Clock, u: Complexes, t: Floats) -> Complexes:
    """Call the clock on copies, and check that it returns a number for each u and t."""
    with np.errstate(all="ignore"):
        returned = np.asarray(clock.log_laplace(u.copy(), t.copy()))
    shape = np.broadcast_shapes(u.shape, t.shape)
    if returned.shape != shape or returned.dtype.kind not in "fc":
        raise ValueError(
            f"{_name(clock)} must return complex numbers of shape {shape}, that of u and t "
            f"broadcast, but returned {returned.dtype} of shape {returned.shape}"
        )
    if returned.dtype.kind == "f" and u.imag.any() and returned.any():
        raise ValueError(f"{_name(clock)} returned real numbers for complex u")
    if np.finfo(returned.dtype).eps > 1e-15:
        raise ValueError(f"{_name(clock)} must work in double precision, not {returned.dtype}")

    values = returned.astype(np.complex128)
    exploded = (values.real == np.inf) & (u.real < 0.0)
    underflowed = (values.real == -np.inf) & (u.real > 0.0)
    unusable = ~(np.isfinite(values) | exploded | underflowed)
    _refuse(clock, unusable, u, t, "returned NaN or infinity")
    values[exploded] = np.inf
    values[underflowed] = _UNDERFLOW
    return values


def _check_real_axis(clock: Clock, lowest: float, t: Floats) -> Floats:
    """Check that log L is 0 at 0, real, falling and convex. Return it at min(lowest, 0)."""
    negative = lowest * _NEGATIVE_PROBES if lowest < -1e-100 else np.empty(0)
    probes = np.concatenate([negative, [0.0], _POSITIVE_PROBES])
    u, times = probes.astype(np.complex128), t.reshape(-1, 1)
    values = _call(clock, u, times)
    logs = values.real
    slack = _SLACK * (1.0 + np.abs(logs))

    not_one = (probes == 0.0) & (np.abs(values) > _SLACK)
    _refuse(clock, not_one, u, times, "must be 0 at u = 0, as the logarithm of L(0) = 1, but isn't")
    with np.errstate(invalid="ignore"):  # an exploded moment passes every comparison
        rises = logs[:, 1:] > logs[:, :-1] + slack[:, 1:]
        share = (probes[1:-1] - probes[:-2]) / (probes[2:] - probes[:-2])
        chord = logs[:, :-2] * (1.0 - share) + logs[:, 2:] * share
        concave = (logs[:, 1:-1] > chord + slack[:, 1:-1]) & (logs[:, 2:] > _UNDERFLOW)
    _refuse(clock, np.abs(values.imag) > slack, u, times, "is not real for real u")
    _refuse(clock, rises, u[1:], times, "is no Laplace transform of a clock: it rises with u")
    _refuse(clock, concave, u[1:-1], times, "is no Laplace transform: it is not convex in u")
    return logs[:, 0].reshape(t.shape)


def _refuse(clock: Clock, bad: NDArray[np.bool_], u: Complexes, t: Floats, fault: str) -> None:
    if not bad.any():
        return
    first = np.unravel_index(bad.argmax(), bad.shape)
    point = complex(np.broadcast_to(u, bad.shape)[first])
    time = float(np.broadcast_to(t, bad.shape)[first])
    message = f"{_name(clock)} {fault}, at u = {point:.6g} and t = {time:.6g}"
    if point.real < 0.0:
        message += ". E[exp(-u Z_t)] may be infinite there; if so, return +inf"
    raise ValueError(message)


def _refuse_jump(clock: Clock, jump: tuple[complex, float] | None, what: str) -> None:
    if jump is not None:
        raise ValueError(
            f"{_name(clock)} takes a wrong branch of a logarithm or a power: {what} jumps at "
            f"u = {jump[0]:.6g} and t = {jump[1]:.6g}. Take logarithms factor by factor: write "
            "c * (z + log(w)), not c * log(exp(z) * w) or log((exp(z) * w)**c)"
        )


def _name(clock: Clock) -> str:
    return f"the clock's {type(clock).__name__}.log_laplace(u, t)"
