"""Sum Laplace moments against a patch's weights, and interpolate the sums in x.

`moments` has a row for each curve. It may stop short of the last nodes, whose moments are then 0.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._types import Complexes, Floats, Indices
from ..structs import SPAN, Nudged, Patch
from .spline import blend, locate

_NEIGHBOURS = np.arange(SPAN)
# Moments that end above this leave a sum of them times z unfinished, as beside a kink.
_UNFALLEN = 1e-9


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
        if patch.series is None:
            curves = _fill_curves(patch.rows[blocks], moments.view(np.float64))
        else:
            weights = _contract_mu(patch.series[blocks], mu_position)
            projected = _fill_curves(patch.rows, moments.view(np.float64))
            curves = _fill_curves(weights, projected[:, : weights.shape[1]])
        first += curve * curves.shape[1] - blocks.start * SPAN
        neighbours = curves.take(first + _NEIGHBOURS[:, None])
        sums = blend(patch.basis, fraction, neighbours)
        if derivatives:
            return np.stack([sums, *_differentiate(patch, x, fraction, neighbours)])
        return sums


def check_moments(checks: Floats, moments: Complexes) -> Floats:
    """Return each curve's estimated error: the norm of its sums against the check rows."""
    with np.errstate(all="ignore"):
        return np.asarray(np.linalg.norm(_fill_curves(checks, moments.view(np.float64)), axis=1))


def sum_slopes(
    patch: Patch,
    checks: Floats,
    moments: Complexes,
    shifts: Floats,
    nudged: Nudged,
    curve: Indices,
    x: Floats,
    found: Floats,
) -> Floats:
    """Fill `found` with a row of the sums' derivatives for each nudge, and then with their errors.

    What grows in proportion to z only moves x. Where the moments have not fallen, it is left out,
    and that pace of x is returned, as [nudge][curve].
    """
    logs, base, drifts, sizes, multiples, times, power, scale, z, largest_weights = nudged
    with np.errstate(all="ignore"):
        u = np.reshape(power, (-1, 1)) + np.reshape(scale, (-1, 1)) * (1j * z)
        changes = logs[..., : len(z)] - base[:, : len(z)] - drifts[..., None] * u
        changes = changes if times is None else changes * times[:, None]
        unfallen, moments = np.abs(moments[:, -1]) > _UNFALLEN, moments[:, : len(z)]
        miss = changes[-1] - np.tensordot(multiples, changes[:-1], 1)
        doubts = np.abs(miss * moments) @ largest_weights
        paces: Floats = np.where(unfallen, changes[:-1, :, -1].imag / z[-1] / sizes[:, None], 0.0)
        for index, size in enumerate(sizes):
            terms = (changes[index] / size - paces[index, :, None] * (1j * z)) * moments
            found[index] = sum_moments(patch, 0.0, terms, shifts, curve, x)
            found[len(sizes) + index] = (check_moments(checks, terms) + doubts / abs(size))[curve]
    return paces


def pack_series(digits: NDArray[np.int8], ranks: tuple[int, ...]) -> Any:
    """Return a patch's `series` from its stored digits. Here it is [block][term][rank][SPAN]."""
    places = np.split(digits, np.cumsum(ranks)[:-1])
    whole = np.zeros(places[0].shape)
    for power, place in enumerate(places):
        whole[: len(place)] += place.astype(float) * 256.0**power
    return np.ascontiguousarray(whole.reshape(*whole.shape[:2], -1, SPAN).transpose(2, 1, 0, 3))


def _locate_rows(patch: Patch, x: Floats) -> tuple[NDArray[np.intp], Floats]:
    below, size, up, down = x < 0, np.abs(x), patch.positive, patch.negative
    position = np.where(below, down.position(size), up.position(size))
    interval, fraction = locate(position, np.where(below, down.intervals, up.intervals))
    fraction[size > patch.reach] = np.nan
    return interval + np.where(below, down.first_row, up.first_row), fraction


def _fill_curves(weights: Floats, factors: Floats) -> Floats:
    """Returns [curve][row]."""
    curves: Floats = factors @ weights[:, : factors.shape[1]]
    return curves.transpose(1, 0, 2).reshape(len(factors), -1)


def _contract_mu(series: Floats, mu_position: float) -> Floats:
    """Returns [block][rank][SPAN]."""
    blocks, terms = series.shape[:2]
    chebyshev = np.cos(np.arange(terms) * np.arccos(mu_position))
    weights: Floats = chebyshev @ series.reshape(blocks, terms, -1)
    return weights.reshape(blocks, -1, SPAN)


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
