"""The models. Each is a Brownian motion with drift run on a clock: X = theta Z + sigma W(Z).

The pricer sees a model only through the total variance v = sigma² Z. The named models call their
clocks' formulas directly: their constructors have already shown that the moments exist.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from ratlookup._parameters import LARGEST, POSITIVE, REAL, Range, above, require
from ratlookup._types import Complexes, Floats
from ratlookup.clocks._base import Clock
from ratlookup.clocks._cgmy import cgmy_exponent, require_cgmy
from ratlookup.clocks._checked import evaluate, require_clock
from ratlookup.clocks._composite import always_infinite
from ratlookup.clocks._gig import ORDER, SCALE, gig_exponent
from ratlookup.clocks._integrated import cir_log_laplace, require_cir
from ratlookup.clocks._levy import gamma_exponent, inverse_gaussian_exponent

ABOVE_ONE = Range(above(1.0), LARGEST, "above 1 (1 < M <= 1e30), or E[e^X] may be infinite")


class Model(ABC):
    """What the pricer needs of a model."""

    _is_levy: ClassVar[bool] = False
    """Whether log L is proportional to t, so that one evaluation serves every expiry."""

    @property
    @abstractmethod
    def _mu(self) -> float:
        """theta / sigma² + 1/2, so that E[e^X] = E[exp(mu v)]."""

    @abstractmethod
    def _log_laplace(self, u: Complexes, t: Floats) -> Complexes:
        """Return log E[exp(−u v_t)], or +inf where that has exploded by time t.

        `u` and `t` broadcast and have at least one axis each; t > 0 and Re u >= min(−mu, 0).
        """


class _LevyModel(Model):
    _is_levy = True


@dataclass(frozen=True)
class BlackScholes(_LevyModel):
    """Constant volatility.

    Parameters
    ----------
    sigma : float
        Volatility per √year. Positive.
    """

    sigma: float

    def __post_init__(self) -> None:
        require(self, "sigma", POSITIVE)

    @property
    def _mu(self) -> float:
        return 0.0

    def _log_laplace(self, u: Complexes, t: Floats) -> Complexes:
        return (u * -(self.sigma * self.sigma)) * t


@dataclass(frozen=True)
class VarianceGamma(_LevyModel):
    """The variance-gamma model: a Brownian motion on a gamma clock.

    Parameters
    ----------
    sigma : float
        Volatility of the Brownian motion. Positive.
    nu : float
        Variance of the clock per year. Positive.
    theta : float
        Drift of the Brownian motion, with nu (theta + sigma²/2) < 1.
    """

    sigma: float
    nu: float
    theta: float

    def __post_init__(self) -> None:
        sigma = require(self, "sigma", POSITIVE)
        nu = require(self, "nu", POSITIVE)
        theta = require(self, "theta", REAL)
        if nu * (theta + 0.5 * sigma * sigma) >= 1.0:
            raise ValueError(
                "VarianceGamma: E[e^X] is infinite unless nu * (theta + sigma**2 / 2) < 1, so "
                f"theta must be below {1.0 / nu - 0.5 * sigma * sigma:.6g}, not {theta!r}"
            )

    @property
    def _mu(self) -> float:
        return self.theta / self.sigma / self.sigma + 0.5

    def _log_laplace(self, u: Complexes, t: Floats) -> Complexes:
        return gamma_exponent(u, self.nu, self.sigma * self.sigma) * t


@dataclass(frozen=True)
class NIG(_LevyModel):
    """The normal inverse Gaussian model.

    Parameters
    ----------
    alpha : float
        Steepness of the tails. Above 1/2.
    beta : float
        Skew, with −alpha < beta < alpha − 1.
    delta : float
        Scale per year. Positive.
    """

    alpha: float
    beta: float
    delta: float

    def __post_init__(self) -> None:
        _require_tails(self)
        require(self, "delta", POSITIVE)

    @property
    def _mu(self) -> float:
        return self.beta + 0.5

    def _log_laplace(self, u: Complexes, t: Floats) -> Complexes:
        return inverse_gaussian_exponent(u, self.delta, _gamma(self.alpha, self.beta)) * t


@dataclass(frozen=True)
class GeneralizedHyperbolic(_LevyModel):
    """The Lévy model whose one-year return is generalised hyperbolic. Pricing it needs SciPy.

    Parameters
    ----------
    lam : float
        From −500 to 500. At −1/2 this is `NIG`; at 1 it is the hyperbolic model.
    alpha, beta, delta : float
        As for `NIG`.
    """

    lam: float
    alpha: float
    beta: float
    delta: float

    def __post_init__(self) -> None:
        require(self, "lam", ORDER)
        _require_tails(self)
        require(self, "delta", SCALE)

    @property
    def _mu(self) -> float:
        return self.beta + 0.5

    def _log_laplace(self, u: Complexes, t: Floats) -> Complexes:
        return gig_exponent(u, self.lam, self.delta, _gamma(self.alpha, self.beta)) * t


@dataclass(frozen=True)
class CGMY(_LevyModel):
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
    """

    C: float
    G: float
    M: float
    Y: float

    def __post_init__(self) -> None:
        require_cgmy(self, ABOVE_ONE)

    @property
    def _mu(self) -> float:
        return 0.5 * (self.G - self.M) + 0.5

    def _log_laplace(self, u: Complexes, t: Floats) -> Complexes:
        return cgmy_exponent(u, self.C, self.G, self.M, self.Y) * t


@dataclass(frozen=True)
class Heston(Model):
    """Heston's model with zero correlation: dV = kappa (theta − V) dt + xi √V dB.

    The Feller condition is not required.

    Parameters
    ----------
    kappa, theta, xi, v0 : float
        Speed of mean reversion, long-run variance, volatility of variance, and first variance.
        Zero or positive; `v0` or `kappa * theta` must be positive.
    """

    kappa: float
    theta: float
    xi: float
    v0: float

    def __post_init__(self) -> None:
        require_cir(self)

    @property
    def _mu(self) -> float:
        return 0.0

    def _log_laplace(self, u: Complexes, t: Floats) -> Complexes:
        return cir_log_laplace(u, t, self.kappa, self.theta, self.xi, self.v0)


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
    """

    clock: Clock
    sigma: float
    theta: float

    def __post_init__(self) -> None:
        require_clock(self, "clock")
        sigma = require(self, "sigma", POSITIVE)
        growth = require(self, "theta", REAL) + 0.5 * sigma * sigma
        if always_infinite(self.clock, -growth):
            raise ValueError(
                f"TimeChanged: theta + sigma**2 / 2 = {growth:.6g} is too large for "
                f"{self.clock!r}: E[e^X] is infinite"
            )

    @property
    def _mu(self) -> float:
        return self.theta / self.sigma / self.sigma + 0.5

    def _log_laplace(self, u: Complexes, t: Floats) -> Complexes:
        return evaluate(self.clock, u * (self.sigma * self.sigma), t)


MODELS: dict[str, type[Model]] = {
    "bs": BlackScholes,
    "vg": VarianceGamma,
    "nig": NIG,
    "cgmy": CGMY,
    "heston": Heston,
    "gh": GeneralizedHyperbolic,
}


def _require_tails(model: Model) -> None:
    alpha = require(model, "alpha", POSITIVE)
    beta = require(model, "beta", REAL)
    if not -alpha < beta < alpha - 1.0:
        reason = ", or E[e^X] may be infinite" if abs(beta) < alpha else ""
        raise ValueError(
            f"{type(model).__name__}: beta must be in -alpha < beta < alpha - 1{reason}; "
            f"alpha is {alpha!r} and beta is {beta!r}"
        )


def _gamma(alpha: float, beta: float) -> float:
    return math.sqrt((alpha - beta) * (alpha + beta))
