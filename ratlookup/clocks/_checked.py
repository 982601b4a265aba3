"""Evaluation of any clock. What a user's clock returns is checked before it reaches a price."""

from typing import TypeGuard

import numpy as np

from .._support.user_formulas import SLACK, UNDERFLOW, UserFormula, exceeds
from .._types import Complexes, Floats
from ._base import BuiltInClock, Clock
from ._branch import jump_in_exponent, jump_in_transform

_POSITIVE_PROBES = 10.0 ** np.arange(-2.0, 9.0)
# Fractions of the most negative u. A pole that a formula has passed shows up between them.
_NEGATIVE_PROBES = np.linspace(1.0, 0.0, 16, endpoint=False)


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
    formula = _formula_of(clock)
    values = formula.call(u, t)
    if values.size:
        ceiling = _check_real_axis(formula, float(u.real.min()), t)
        grows = exceeds(values, ceiling)
        formula.refuse(grows, u, t, "is no Laplace transform: |L(u)| exceeds L(Re u)")
        if u.imag.any():
            _refuse_jump(formula, jump_in_transform(formula.call, u, t, values), "L")
    return values


def require_continuous_exponent(clock: Clock, u: Complexes) -> None:
    """Check a user's Lévy clock whose log L will be scaled, so that even a jump of 2πi matters."""
    formula = _formula_of(clock)
    _refuse_jump(formula, jump_in_exponent(formula.call, u), "log L")


def _formula_of(clock: Clock) -> UserFormula:
    return UserFormula(
        f"the clock's {type(clock).__name__}.log_laplace(u, t)",
        clock.log_laplace,
        lambda u: u.real < 0.0,
        "E[exp(-u Z_t)] may be infinite there; if so, return +inf",
    )


def _check_real_axis(formula: UserFormula, lowest: float, t: Floats) -> Floats:
    """Check that log L is 0 at 0, real, falling and convex. Return it at min(lowest, 0)."""
    negative = lowest * _NEGATIVE_PROBES if lowest < -1e-100 else np.empty(0)
    probes = np.concatenate([negative, [0.0], _POSITIVE_PROBES])
    u, times = probes.astype(np.complex128), t.reshape(-1, 1)
    values = formula.call(u, times)
    logs = values.real
    slack = SLACK * (1.0 + np.abs(logs))

    not_one = (probes == 0.0) & (np.abs(values) > SLACK)
    formula.refuse(not_one, u, times, "must be 0 at u = 0, as the logarithm of L(0) = 1, but isn't")
    with np.errstate(invalid="ignore"):  # an exploded moment passes every comparison
        rises = logs[:, 1:] > logs[:, :-1] + slack[:, 1:]
        share = (probes[1:-1] - probes[:-2]) / (probes[2:] - probes[:-2])
        chord = logs[:, :-2] * (1.0 - share) + logs[:, 2:] * share
        concave = (logs[:, 1:-1] > chord + slack[:, 1:-1]) & (logs[:, 2:] > UNDERFLOW)
    formula.refuse(np.abs(values.imag) > slack, u, times, "is not real for real u")
    formula.refuse(rises, u[1:], times, "is no Laplace transform of a clock: it rises with u")
    formula.refuse(concave, u[1:-1], times, "is no Laplace transform: it is not convex in u")
    return logs[:, 0].reshape(t.shape)


def _refuse_jump(formula: UserFormula, jump: tuple[complex, float] | None, what: str) -> None:
    if jump is not None:
        raise ValueError(
            f"{formula.name} takes a wrong branch of a logarithm or a power: {what} jumps at "
            f"u = {jump[0]:.6g} and t = {jump[1]:.6g}. Take logarithms factor by factor: write "
            "c * (z + log(w)), not c * log(exp(z) * w) or log((exp(z) * w)**c)"
        )
