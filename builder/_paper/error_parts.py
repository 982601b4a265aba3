"""The paper's three parts of a price's error: from v in [0, a], in [a, b] and in [b, ∞)."""

from collections.abc import Callable

import numpy as np

from ratlookup._types import Floats

from .._fitting.laplace_inversion import LogLaplace, cumulative, quantile

_CELLS_PER_PART = 300
_NEGLIGIBLE_MASS = 1e-7


class ErrorParts:
    """Integrates an error curve against one distribution of v, over each of the three parts."""

    def __init__(self, law: LogLaplace, interval: tuple[float, float]) -> None:
        a, b = interval
        far = max(quantile(law, 1 - _NEGLIGIBLE_MASS), 2 * b)
        spans = ((1e-4 * a, a), (a, b), (b, far))
        edges = np.array([np.geomspace(*span, _CELLS_PER_PART + 1) for span in spans])
        below = cumulative(law, edges.ravel()).reshape(edges.shape)
        below[0, 0] = 0.0
        # Masses of cells rather than a density, which a clock need not have.
        self._masses = np.diff(below)
        self._v = np.sqrt(edges[:, 1:] * edges[:, :-1])

    def __call__(self, error: Callable[[Floats], Floats]) -> Floats:
        """Return the signed parts, shaped (curves, 3), of `error`: v ↦ an array (curves, v)."""
        curves = error(self._v.ravel()).reshape(-1, *self._v.shape)
        parts: Floats = (curves * self._masses).sum(axis=-1)
        return parts
