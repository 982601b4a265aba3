"""The paper's normalised Black–Scholes call, and its inverse. Both are good to about 1e-15."""

import numpy as np
from scipy.special import log_ndtr

from ratlookup._types import Floats

_BISECTIONS = 60
_LARGEST_TOTAL_VOL = 32.0


def normalised_call(v: Floats, x: Floats | float, mu: float) -> Floats:
    """c(v; x, μ) = e^(μv) N(d + √v/2) − e^(−x) N(d − √v/2), with d = (x + μv)/√v, for v ≥ 0."""
    root = np.sqrt(np.maximum(v, 1e-200))
    d = x / root + mu * root
    call: Floats = np.exp(mu * v + log_ndtr(d + root / 2)) - np.exp(log_ndtr(d - root / 2) - x)
    return call


def total_vol(call: Floats, k: float) -> Floats:
    """Return the σ√T at which c(σ²T; −k, 0) equals `call`."""
    low, width = np.zeros_like(call), _LARGEST_TOTAL_VOL
    for _ in range(_BISECTIONS):
        width /= 2
        low = np.where(normalised_call((low + width) ** 2, -k, 0.0) < call, low + width, low)
    return low
