"""Sum Laplace moments against a patch's weights, and interpolate the sums in x."""

import numpy as np
from numpy.typing import NDArray

from ..._types import Complexes, Floats, Indices
from ..structs import SPAN, Patch
from .spline import blend, locate

_NEGLIGIBLE_LOG = -37.0
_LARGEST_LOG = 1e-6
_NEIGHBOURS = np.arange(SPAN)


def sum_moments(
    patch: Patch,
    mu_position: float,
    log_moments: Complexes,
    times: Floats | None,
    omega: Floats,
    group: Indices,
    x: Floats,
) -> Floats:
    """Return Re Σ W(x, μ) exp(log_moments − omega/2) for each x, which must be in the patch.

    `log_moments` has a row for each expiry, or else one row that each of `times` multiplies.
    """
    with np.errstate(all="ignore"):
        if times is not None:
            log_moments = (log_moments.view(np.float64) * times[:, None]).view(np.complex128)
        first, fraction = _locate_rows(patch, x)
        moments = _exponentiate(log_moments - omega[:, None] / 2)
        blocks = slice(first.min() // SPAN, (first.max() + SPAN - 1) // SPAN + 1)
        weights = _contract_mu(patch.weights[blocks], mu_position)
        first -= blocks.start * SPAN
        curves = (moments @ weights).ravel()
        neighbours = curves.take(first + group * weights.shape[1] + _NEIGHBOURS[:, None])
        return blend(patch.basis, fraction, neighbours)


def _locate_rows(patch: Patch, x: Floats) -> tuple[NDArray[np.intp], Floats]:
    below, size, up, down = x < 0, np.abs(x), patch.positive, patch.negative
    position = np.where(below, down.position(size), up.position(size))
    interval, fraction = locate(position, np.where(below, down.intervals, up.intervals))
    return interval + np.where(below, down.first_row, up.first_row), fraction


def _exponentiate(logs: Complexes) -> Floats:
    """A moment that no Laplace transform could have becomes NaN. Returns (re, im) pairs."""
    moments = np.zeros_like(logs)
    np.exp(logs, out=moments, where=~(logs.real < _NEGLIGIBLE_LOG))
    moments[logs.real > _LARGEST_LOG] = np.nan
    return moments.view(np.float64)


def _contract_mu(weights: Floats, mu_position: float) -> Floats:
    """Returns [node and (cosine, sine)][row]."""
    blocks, nodes, terms = weights.shape[:3]
    chebyshev = np.cos(np.arange(terms) * np.arccos(mu_position))
    at_mu: Floats = chebyshev @ weights.reshape(blocks * nodes, terms, 2 * SPAN)
    return at_mu.reshape(blocks, 2 * nodes, SPAN).transpose(1, 0, 2).reshape(2 * nodes, -1)
