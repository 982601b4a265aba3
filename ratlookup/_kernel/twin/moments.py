"""Sum Laplace moments against a patch's weights, and interpolate the sums in x.

`moments` has a row for each curve. It may stop short of the last nodes, whose moments are then 0.
"""

import numpy as np
from numpy.typing import NDArray

from ..._types import Complexes, Floats, Indices
from ..structs import SPAN, Patch
from .spline import blend, locate

_NEIGHBOURS = np.arange(SPAN)


def sum_moments(
    patch: Patch,
    mu_position: float,
    moments: Complexes,
    shifts: Floats | None,
    curve: Indices,
    x: Floats,
    derivatives: bool = False,
) -> Floats:
    """Return Re Σ W(x + shift, μ) · moment for each x, with the shift and moments of its curve.

    With `derivatives` there are four rows: the sums, their first and second derivatives in x, and
    the knots per unit of x.
    """
    with np.errstate(all="ignore"):
        if shifts is not None:
            x = x + shifts[curve]
        first, fraction = _locate_rows(patch, x)
        blocks = slice(first.min() // SPAN, (first.max() + SPAN - 1) // SPAN + 1)
        curves = _fill_curves(patch.weights[blocks], mu_position, moments)
        first += curve * curves.shape[1] - blocks.start * SPAN
        neighbours = curves.take(first + _NEIGHBOURS[:, None])
        sums = blend(patch.basis, fraction, neighbours)
        if derivatives:
            return np.stack([sums, *_differentiate(patch, x, fraction, neighbours)])
        return sums


def check_moments(checks: Floats, moments: Complexes) -> Floats:
    """Return each curve's estimated error: the norm of its sums against the check rows."""
    with np.errstate(all="ignore"):
        return np.asarray(np.linalg.norm(_fill_curves(checks, 0.0, moments), axis=1))


def expand_digits(
    basis: Floats, digits: NDArray[np.int8], ranks: tuple[int, ...], weights: Floats
) -> None:
    """Fill a patch's `weights`, from the digits and the basis in which they are stored."""
    places = np.split(digits, np.cumsum(ranks)[:-1])
    rank, terms, rows = places[0].shape
    for term in range(terms):
        whole = np.zeros((rank, rows))
        for power, place in enumerate(places):
            whole[: len(place)] += place[:, term].astype(float) * 256.0**power
        product = basis.reshape(rank, -1).T @ whole
        weights[:, :, term] = product.reshape(-1, 2, rows // SPAN, SPAN).transpose(2, 0, 1, 3)


def _locate_rows(patch: Patch, x: Floats) -> tuple[NDArray[np.intp], Floats]:
    below, size, up, down = x < 0, np.abs(x), patch.positive, patch.negative
    position = np.where(below, down.position(size), up.position(size))
    interval, fraction = locate(position, np.where(below, down.intervals, up.intervals))
    fraction[size > patch.reach] = np.nan
    return interval + np.where(below, down.first_row, up.first_row), fraction


def _fill_curves(weights: Floats, mu_position: float, moments: Complexes) -> Floats:
    """Returns [curve][row]."""
    at_mu = _contract_mu(weights[:, : moments.shape[1]], mu_position)
    curves: Floats = moments.view(np.float64) @ at_mu
    return curves.transpose(1, 0, 2).reshape(len(moments), -1)


def _contract_mu(weights: Floats, mu_position: float) -> Floats:
    """Returns [block][node and (cosine, sine)][SPAN]."""
    blocks, nodes, terms = weights.shape[:3]
    if terms > 1:
        chebyshev = np.cos(np.arange(terms) * np.arccos(mu_position))
        weights = chebyshev @ weights.reshape(blocks * nodes, terms, 2 * SPAN)
    return weights.reshape(blocks, 2 * nodes, SPAN)


def _differentiate(
    patch: Patch, x: Floats, fraction: Floats, neighbours: Floats
) -> tuple[Floats, Floats, Floats]:
    once = patch.basis[1:] * np.arange(1, SPAN)[:, None]
    twice = once[1:] * np.arange(1, SPAN - 1)[:, None]
    slope, bend = (blend(basis, fraction, neighbours) for basis in (once, twice))
    eighth = np.where(x < 0, patch.negative.eighth, patch.positive.eighth) * np.abs(x) ** (1 / 8)
    half = np.where(x < 0, patch.negative.half, patch.positive.half) * np.sqrt(np.abs(x))
    pace, turn = (eighth / 8 + half / 2) / x, (eighth * (-7 / 64) - half / 4) / x / x
    return slope * pace, bend * pace * pace + slope * turn, np.abs(pace)
