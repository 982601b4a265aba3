"""Clocks: the increasing processes Z on which `TimeChanged` runs its Brownian motion.

A clock is a subordinator, an integrated variance, or any other object with ``log_laplace(u, t)``.
That returns log E[exp(−u Z_t)] for a complex array ``u`` that broadcasts against ``t``. The
built-in clocks are immutable, hashable and picklable, and return +inf where that is infinite.
"""

from ._base import Clock
from ._cgmy import CGMY
from ._composite import Subordinated, Sum
from ._gig import GeneralizedInverseGaussian
from ._integrated import IntegratedCIR, IntegratedGammaOU, IntegratedSquaredOU
from ._levy import Deterministic, Gamma, InverseGaussian

__all__ = [
    "CGMY",
    "Clock",
    "Deterministic",
    "Gamma",
    "GeneralizedInverseGaussian",
    "IntegratedCIR",
    "IntegratedGammaOU",
    "IntegratedSquaredOU",
    "InverseGaussian",
    "Subordinated",
    "Sum",
]
