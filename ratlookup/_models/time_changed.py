"""Brownian motions with drift, run on an independent clock: X = theta Z + sigma W(Z).

The named models call their clocks' formulas directly: their constructors have already shown that
the moments exist.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

from .._kernel.structs import Family
from .._support.ranges import LARGEST, POSITIVE, Range, above, require_ranges, signed
from ..clocks._base import TINY, Clock
from ..clocks._cgmy import CGMY_RANGES, cgmy_exponent, cgmy_terms, require_jump_rate
from ..clocks._checked import evaluate, require_clock
from ..clocks._composite import always_infinite, is_wholly_built_in
from ..clocks._gig import ORDER, SCALE, gig_exponent
from ..clocks._levy import VARIANCE_RATE, gamma_exponent, inverse_gaussian_exponent
from .base import Declaration, Model
from .laws import ClockLaw, Law, LevyClockLaw

_ABOVE_ONE = Range(above(1.0), LARGEST, "above 1 (1 < M <= 1e30), or E[e^X] may be infinite")
_DRIFT = signed(step=0.2)
_TAILS = {"alpha": POSITIVE.believing(high=1e6), "beta": signed(step=3.0)}


def _guess_tails(vol: float) -> dict[str, float]:
    return {"alpha": 10.0, "beta": -3.0, "delta": 10.0 * vol**2}


@dataclass(frozen=True)
class BlackScholes(Model):
    """Constant volatility.

    Parameters
    ----------
    sigma : float
        Volatility per √year. Positive.

    Raises
    ------
    ValueError
        If `sigma` is not a positive number.
    """

    sigma: float

    _ranges: ClassVar = {"sigma": POSITIVE}
    _declaration = Declaration("bs", lambda vol: {"sigma": vol})

    def __post_init__(self) -> None:
        require_ranges(self)

    def _law(self) -> Law:
        variance = self.sigma * self.sigma
        formula = Family.DETERMINISTIC, variance
        return LevyClockLaw(0.0, lambda u: u * -variance, -math.inf, formula)


@dataclass(frozen=True)
class VarianceGamma(Model):
    """The variance-gamma model: a Brownian motion on a gamma clock.

    Parameters
    ----------
    sigma : float
        Volatility of the Brownian motion. Positive.
    nu : float
        Variance of the clock per year. Positive.
    theta : float
        Drift of the Brownian motion, with nu (theta + sigma²/2) < 1.

    Raises
    ------
    ValueError
        If a parameter is out of its range, as where E[e^X] would be infinite.
    """

    sigma: float
    nu: float
    theta: float

    _ranges: ClassVar = {
        "sigma": POSITIVE,
        "nu": VARIANCE_RATE,
        "theta": _DRIFT.believing(-1e3, 1e3),
    }
    _declaration = Declaration("vg", lambda vol: {"sigma": vol, "nu": 0.2, "theta": -0.5 * vol})
    _steepening = ("sigma", "theta")

    def __post_init__(self) -> None:
        require_ranges(self)
        sigma, nu, theta = self.sigma, self.nu, self.theta
        if nu * (theta + 0.5 * sigma * sigma) >= 1.0:
            raise ValueError(
                "VarianceGamma: E[e^X] is infinite unless nu * (theta + sigma**2 / 2) < 1, so "
                f"theta must be below {1.0 / nu - 0.5 * sigma * sigma:.6g}, not {theta!r}"
            )

    def _law(self) -> Law:
        mu, variance = self.theta / self.sigma / self.sigma + 0.5, self.sigma * self.sigma
        nu, abscissa = self.nu, -1.0 / max(self.nu * variance, TINY)
        formula = Family.GAMMA, nu, variance
        return LevyClockLaw(mu, lambda u: gamma_exponent(u, nu, variance), abscissa, formula)


@dataclass(frozen=True)
class NIG(Model):
    """The normal inverse Gaussian model.

    Parameters
    ----------
    alpha : float
        Steepness of the tails. Above 1/2.
    beta : float
        Skew, with −alpha < beta < alpha − 1.
    delta : float
        Scale per year. Positive.

    Raises
    ------
    ValueError
        If a parameter is out of its range, as where E[e^X] would be infinite.
    """

    alpha: float
    beta: float
    delta: float

    _ranges: ClassVar = _TAILS | {"delta": POSITIVE}
    _declaration = Declaration("nig", _guess_tails)
    _steepening = ("beta",)

    def __post_init__(self) -> None:
        _require_tails(self)

    def _law(self) -> Law:
        delta, gamma = self.delta, _gamma(self.alpha, self.beta)
        return LevyClockLaw(
            self.beta + 0.5,
            lambda u: inverse_gaussian_exponent(u, delta, gamma),
            -0.5 * gamma * gamma,
            (Family.INVERSE_GAUSSIAN, delta, gamma),
        )


@dataclass(frozen=True)
class GeneralizedHyperbolic(Model):
    """The Lévy model whose one-year return is generalised hyperbolic. Pricing it needs SciPy.

    Parameters
    ----------
    lam : float
        From −500 to 500. At −1/2 this is `NIG`; at 1 it is the hyperbolic model.
    alpha, beta, delta : float
        As for `NIG`.

    Raises
    ------
    ValueError
        If a parameter is out of its range, as where E[e^X] would be infinite.
    """

    lam: float
    alpha: float
    beta: float
    delta: float

    _ranges: ClassVar = {"lam": ORDER, **_TAILS, "delta": SCALE}
    _declaration = Declaration("gh", lambda vol: {"lam": -0.5, **_guess_tails(vol)})
    _steepening = ("beta",)

    def __post_init__(self) -> None:
        _require_tails(self)

    def _law(self) -> Law:
        lam, delta, gamma = self.lam, self.delta, _gamma(self.alpha, self.beta)
        return LevyClockLaw(
            self.beta + 0.5, lambda u: gig_exponent(u, lam, delta, gamma), -0.5 * gamma * gamma
        )


@dataclass(frozen=True)
class CGMY(Model):
    """The tempered stable model of Carr, Geman, Madan and Yor.

    Parameters
    ----------
    C : float
        Activity. Positive.
    G : float
        Rate of decay of the downward jumps. Positive.
    M : float
        Rate of decay of the upward jumps. Above 1.
    Y : float
        Fine structure, below 2. It may be 0 (variance gamma), 1 or negative (finitely many jumps).

    Raises
    ------
    ValueError
        If a parameter is out of its range, as where E[e^X] would be infinite.
    """

    C: float
    G: float
    M: float
    Y: float

    _ranges: ClassVar = CGMY_RANGES | {"M": _ABOVE_ONE}
    _declaration = Declaration(
        "cgmy", lambda vol: {"C": 10.0 * vol**2, "G": 5.0, "M": 12.0, "Y": 0.5}
    )

    def __post_init__(self) -> None:
        require_ranges(self)
        require_jump_rate(self.C, self.G, self.M, self.Y)

    def _law(self) -> Law:
        mu, terms = 0.5 * (self.G - self.M) + 0.5, cgmy_terms(self.C, self.G, self.M, self.Y)
        abscissa = -0.5 * self.G * self.M
        return LevyClockLaw(mu, lambda u: cgmy_exponent(u, terms), abscissa, (Family.CGMY, *terms))

    @property
    def _steepening(self) -> tuple[str, ...]:
        return ("M", "G") if self.M > self.G else ("G", "M")


@dataclass(frozen=True)
class TimeChanged(Model):
    """The model X = theta Z + sigma W(Z), for any clock Z independent of W.

    The drift is mean-corrected for each expiry, so that the expected price is the forward.

    Parameters
    ----------
    clock : Clock
        One of `ratlookup.clocks`, or any object with ``log_laplace(u, t)``. The model is hashable
        and picklable if the clock is.
    sigma : float
        Volatility of the Brownian motion. Positive.
    theta : float
        Drift of the Brownian motion.

    Raises
    ------
    ValueError
        If `clock` is no clock, a parameter is out of its range, or E[e^X] is infinite at every
        expiry.
    """

    clock: Clock
    sigma: float
    theta: float

    _ranges: ClassVar = {"sigma": POSITIVE, "theta": _DRIFT}
    _steepening = ("sigma", "theta")

    def __post_init__(self) -> None:
        require_clock(self, "clock")
        require_ranges(self)
        growth = self.theta + 0.5 * self.sigma * self.sigma
        if always_infinite(self.clock, -growth):
            raise ValueError(
                f"TimeChanged: theta + sigma**2 / 2 = {growth:.6g} is too large for "
                f"{self.clock!r}: E[e^X] is infinite"
            )

    def _law(self) -> Law:
        mu, variance = self.theta / self.sigma / self.sigma + 0.5, self.sigma * self.sigma
        has_edges = is_wholly_built_in(self.clock)
        return ClockLaw(mu, lambda u, t: evaluate(self.clock, u * variance, t), has_edges)


def _require_tails(model: NIG | GeneralizedHyperbolic) -> None:
    require_ranges(model)
    alpha, beta = model.alpha, model.beta
    if not -alpha < beta < alpha - 1.0:
        reason = ", or E[e^X] may be infinite" if abs(beta) < alpha else ""
        raise ValueError(
            f"{type(model).__name__}: beta must be in -alpha < beta < alpha - 1{reason}; "
            f"alpha is {alpha!r} and beta is {beta!r}"
        )


def _gamma(alpha: float, beta: float) -> float:
    return math.sqrt((alpha - beta) * (alpha + beta))
