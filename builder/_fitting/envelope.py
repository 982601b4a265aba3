"""Cover an error curve on v ≥ 0 by a sum of exponentials.

The mean of such a sum under any distribution of v is a sum of Laplace moments, so it bounds the
mean error without the density. The curve is expected to be low on an interval and to rise outside.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from ratlookup._types import Floats

_POWER = 12
# Expanding (1 − e^−sv)^12 cancels 12 bits. This much is added so that rounding cannot undercut it.
_ROUNDING = 2.0**_POWER * 2e-15
_FALLING_RATES = 2.0 ** np.arange(-3, 7)  # times 1 / the interval's lower end
_RISING_RATES = 2.0 ** np.arange(-4, 3)  # times 1 / its upper end


@dataclass(frozen=True)
class EnvelopeBasis:
    """Positive shapes: shape j is Σ_k expansion[j, k] exp(−nodes[k] v)."""

    nodes: Floats
    expansion: Floats

    @classmethod
    def around(cls, interval: tuple[float, float]) -> "EnvelopeBasis":
        """A constant, shapes e^−sv for below the interval, and (1 − e^−sv)^12 for above it."""
        shapes = [{0.0: 1.0}] + [{rate / interval[0]: 1.0} for rate in _FALLING_RATES]
        for rate in _RISING_RATES:
            terms = {
                n * rate / interval[1]: (-1.0) ** n * math.comb(_POWER, n)
                for n in range(_POWER + 1)
            }
            shapes.append(terms | {0.0: 1.0 + _ROUNDING})
        nodes = sorted({node for shape in shapes for node in shape})
        expansion = [[shape.get(node, 0.0) for node in nodes] for shape in shapes]
        return cls(np.array(nodes), np.array(expansion))

    def cover(self, v: Floats, heights: Floats, importance: Floats) -> Floats:
        """Return weights on the nodes whose sum is at least the positive `heights` at each v.

        Among sums of the shapes, it is the one with the least Σ importance · sum.
        """
        shapes = np.exp(-np.outer(v, self.nodes)) @ self.expansion.T
        # Heights span many decades. Scale rows and columns so that the solver sees numbers to 1.
        relative = shapes / heights[:, None]
        scale = 1 / relative.max(axis=0)
        relative *= scale
        costs = importance @ shapes * scale
        solved = linprog(costs / costs[0], A_ub=-relative, b_ub=-np.ones(len(v)), method="highs-ds")
        # The constant shape alone is always a cover, if a poor one.
        amounts = np.maximum(solved.x, 0.0) if solved.success else np.eye(len(costs))[0]
        weights: Floats = (amounts * scale / (relative @ amounts).min()) @ self.expansion
        return weights
