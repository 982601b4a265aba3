"""Heston's model of stochastic volatility, and Bates's, which adds jumps."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._kernel import steps
from .._kernel.structs import Family, Formula
from .._support.ranges import NON_NEGATIVE, REVERSION, Range
from .._types import Complexes, Floats, Mask
from ..clocks._base import TINY
from ..clocks._integrated import cir_log_laplace, require_cir, solve_riccati
from .base import Declaration, Model, OptionalParameter
from .edges import search_edges
from .jumps import NORMAL_JUMP_RANGES, guess_normal_jumps, normal_jumps, require_finite_jump
from .laws import ClockLaw, Law

_CORRELATION = Range(-1.0, 1.0, "from -1 to 1", step=0.5)
_VARIANCE = NON_NEGATIVE.believing(high=100.0)
_VARIANCE_RANGES = {
    "kappa": REVERSION,
    "theta": _VARIANCE,
    "xi": NON_NEGATIVE.believing(high=300.0),
    "v0": _VARIANCE,
}
_GUESSED_RHO = -0.7


def _guess_variance(vol: float) -> dict[str, float]:
    return {"kappa": 2.0, "theta": vol**2, "xi": 2.0 * vol, "v0": vol**2}


@dataclass(frozen=True, init=False, repr=False)
class Heston(Model):
    """Heston's model: the variance follows dV = kappa (theta − V) dt + xi √V dB.

    The Feller condition is not required.

    Parameters
    ----------
    kappa, theta, xi, v0 : float
        Speed of mean reversion, long-run variance, volatility of variance, and first variance.
        Zero or positive; `v0` or `kappa * theta` must be positive.
    rho : float, optional
        The correlation of B with the price, from −1 to 1. Without it the model is a time-changed
        Brownian motion, whose prices have an error bound, and `calibrate` fits no correlation.

    Raises
    ------
    ValueError
        If a parameter is out of its range.
    """

    kappa: float
    theta: float
    xi: float
    v0: float
    # A subclass's own fields then follow v0, as they could before there was a rho.
    rho: float | None = field(default=None, kw_only=True)

    _ranges: ClassVar = _VARIANCE_RANGES | {"rho": _CORRELATION._replace(optional=True)}
    _declaration = Declaration(
        "heston", _guess_variance, (OptionalParameter("rho", "a correlation", _GUESSED_RHO),)
    )

    def __init__(
        self, kappa: float, theta: float, xi: float, v0: float, rho: float | None = None
    ) -> None:
        vars(self).update(kappa=kappa, theta=theta, xi=xi, v0=v0, rho=rho)
        self.__post_init__()

    def __post_init__(self) -> None:
        require_cir(self)

    def __repr__(self) -> str:
        given = (name for name in self._ranges if getattr(self, name) is not None)
        pairs = ", ".join(f"{name}={getattr(self, name)!r}" for name in given)
        return f"{type(self).__qualname__}({pairs})"

    def _law(self) -> Law:
        if self.rho is None:
            return _UncorrelatedLaw(self.kappa, self.theta, self.xi, self.v0)
        return _CorrelatedLaw(self, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Bates(Model):
    """Heston's model with lognormal jumps in the price.

    Parameters
    ----------
    kappa, theta, xi, v0, rho : float
        As for `Heston`.
    intensity, jump_mean, jump_vol : float
        As for `Merton`.

    Raises
    ------
    ValueError
        If a parameter is out of its range.
    """

    kappa: float
    theta: float
    xi: float
    v0: float
    rho: float
    intensity: float
    jump_mean: float
    jump_vol: float

    _ranges: ClassVar = {**_VARIANCE_RANGES, "rho": _CORRELATION, **NORMAL_JUMP_RANGES}
    _declaration = Declaration(
        "bates",
        lambda vol: {**_guess_variance(0.9 * vol), "rho": _GUESSED_RHO, **guess_normal_jumps(vol)},
    )

    def __post_init__(self) -> None:
        require_cir(self)
        require_finite_jump(self, self.jump_mean, self.jump_vol)

    def _law(self) -> Law:
        return _CorrelatedLaw(self, self.intensity, self.jump_mean, self.jump_vol)


class _UncorrelatedLaw(ClockLaw):
    mu = growth = 0.0
    has_edges = True
    formula: Formula

    def __init__(self, kappa: float, theta: float, xi: float, v0: float) -> None:
        self.formula = Family.CIR, kappa, theta, xi, v0

    def log_laplace(self, u: Complexes, t: Floats) -> Complexes:
        return cir_log_laplace(u, t, *self.formula[1:])

    def edges(self, times: Floats) -> Floats:
        return _heston_edges((Family.HESTON, *self.formula[1:], 0.0), times)


class _CorrelatedLaw(Law):
    has_edges = True
    formula: Formula

    def __init__(self, of: Any, intensity: float, mean: float, vol: float) -> None:
        self.formula = Family.HESTON, of.kappa, of.theta, of.xi, of.v0, of.rho, intensity, mean, vol
        self.growth = intensity * math.expm1(mean + 0.5 * vol * vol)

    def log_moment(self, u: Complexes, t: Floats) -> Complexes:
        _, kappa, theta, xi, v0, rho, intensity, jump_mean, jump_vol = self.formula
        xi = max(xi, TINY**0.5)
        a, b = u * (u * -0.5 + 0.5), kappa - rho * xi * u
        logs = solve_riccati(a, b, _eta_squared(u, kappa, xi, rho), t, kappa * theta, xi, v0)
        return logs + normal_jumps(u, intensity, jump_mean, jump_vol) * t if intensity else logs

    def edges(self, times: Floats) -> Floats:
        return _heston_edges(self.formula, times)


def _eta_squared(u: NDArray[Any], kappa: float, xi: float, rho: float) -> NDArray[Any]:
    """(kappa − rho xi u)² + xi² u (1 − u), expanded so that it does not cancel at rho = ±1."""
    slope = xi * (xi - 2 * kappa * rho) - xi * xi * ((1 - rho) * (1 + rho)) * u
    return np.asarray(kappa * kappa + u * slope)


def _heston_edges(formula: Formula, times: Floats) -> Floats:
    edges: Floats | None = steps.heston_edges(formula, times)
    return search_edges(partial(_heston_is_finite, formula), times) if edges is None else edges


def _heston_is_finite(formula: Formula, power: Floats, t: Floats) -> Mask:
    """Whether eta cosh(eta s/2) + b sinh(eta s/2) has yet to meet a zero by s = t."""
    _, kappa, _, xi, _, rho = formula[:6]
    b, square = kappa - rho * xi * power, _eta_squared(power, kappa, xi, rho)
    eta = np.sqrt(np.abs(square) + TINY)
    before_turn = 0.5 * eta * t + np.arctan2(eta, b) < np.pi
    before_zero = 2 * eta + (eta - b) * np.expm1(-eta * t) > 0
    return np.asarray(np.where(square < 0, before_turn, before_zero))
