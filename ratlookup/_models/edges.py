"""How far a model's finite moments E[exp(pX)] reach below p = 0, and above p = 1."""

from collections.abc import Callable

import numpy as np

from .._types import Floats, Mask

_POLES = np.array([[0.0], [1.0]])
_DIRECTIONS = np.array([[-1.0], [1.0]])

# A distance is tried as a whole number of steps in the bits of a double. Twenty bits of such steps
# span 2^−24 to 2^40, to one part in 16,000.
_LEAST_EDGE = 2.0**-24
_EDGE_BITS = 20
_EDGE_STEP = 2**38
_BITS_PER_ROUND = 4
_TRIALS = np.arange(1, 2**_BITS_PER_ROUND)[:, None, None]


def search_edges(is_finite: Callable[[Floats, Floats], Mask], times: Floats) -> Floats:
    """Find the distances from just inside, given a test of real powers at expiries."""
    found = np.full((2, len(times)), _LEAST_EDGE)
    with np.errstate(all="ignore"):
        for bit in reversed(range(0, _EDGE_BITS, _BITS_PER_ROUND)):
            step = _EDGE_STEP << bit
            trials = (found.view(np.int64) + step * _TRIALS).view(np.float64)
            finite = np.logical_and.accumulate(is_finite(_POLES + _DIRECTIONS * trials, times))
            found = (found.view(np.int64) + step * finite.sum(axis=0)).view(np.float64)
    return np.where(found > _LEAST_EDGE, found, 0.0)
