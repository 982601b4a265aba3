"""Models as the pricer sees them: a `Law` gives moments, and a `ClockLaw` a clock's too."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from .._types import Complexes, Floats

LogTransform = Callable[[Complexes, Floats], Complexes]


class Law(ABC):
    """The distribution of a model's X at every expiry, before its drift is corrected.

    In every method, `u` and `t` broadcast and have at least one axis each, and t > 0.
    """

    default_table: ClassVar[str]
    is_levy = False
    """Whether logarithms of moments are proportional to t, so that one serves every expiry."""

    @abstractmethod
    def mean_correction(self, times: Floats) -> Floats:
        """Ω = log E[exp(X)] at each expiry; infinite where that moment has exploded."""


class ClockLaw(Law):
    """X = theta Z + sigma W(Z), known by the Laplace transform of its variance v = sigma² Z.

    `mu` is theta / sigma² + 1/2, so that E[e^X] = E[exp(mu v)]. `log_laplace(u, t)` is
    log E[exp(−u v_t)], or +inf where that has exploded, for Re u >= min(−mu, 0).
    """

    default_table = "pricing"

    def __init__(self, mu: float, log_laplace: LogTransform, *, is_levy: bool = False) -> None:
        self.mu, self.log_laplace, self.is_levy = mu, log_laplace, is_levy

    def mean_correction(self, times: Floats) -> Floats:
        if self.mu == 0:
            return np.zeros(len(times))
        return self.log_laplace(np.array([-self.mu], complex), times).real.copy()
