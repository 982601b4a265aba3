"""Heston's model of stochastic volatility."""

from dataclasses import dataclass
from typing import ClassVar

from .._types import Complexes, Floats
from ..clocks._integrated import CIR_RANGES, cir_log_laplace, require_cir
from .base import Declaration, Model
from .laws import ClockLaw, Law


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

    _ranges: ClassVar = CIR_RANGES
    _declaration = Declaration(
        "heston", lambda vol: {"kappa": 2.0, "theta": vol**2, "xi": 2.0 * vol, "v0": vol**2}
    )

    def __post_init__(self) -> None:
        require_cir(self)

    def _law(self) -> Law:
        def log_laplace(u: Complexes, t: Floats) -> Complexes:
            return cir_log_laplace(u, t, self.kappa, self.theta, self.xi, self.v0)

        return ClockLaw(0.0, log_laplace)
