"""Options as scaled puts, and their exercise boundaries. `boundary_layout.py` has the symbols."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._types import Floats, Mask, Positions
from ..boundary_layout import NEIGHBOURS, RANKS, Boundaries, carry_of, coordinates, last_boundary
from ..structs import Rows
from .rows import each

_BLOCK = 512  # each row gathers 1,728 numbers


class Puts(NamedTuple):
    """A call is the put with spot and strike swapped, and rate and dividend swapped."""

    row: Positions
    spot: Floats
    strike: Floats
    a: Floats
    b: Floats
    root_expiry: Floats

    @property
    def x(self) -> Floats:
        return np.clip(np.log(self.spot / self.strike), -700, 700)

    def some(self, which: Any) -> "Puts":
        return Puts._make(column[which] for column in self)


def puts_of(rows: Rows, chosen: Mask) -> Puts:
    """Those of the chosen rows that it may pay to exercise early."""
    expiry, is_put = each(rows.expiry, rows), each(rows.sign, rows) < 0
    rate, dividend = rows.rate, rows.dividend if rows.is_spot else rows.rate
    earned, forgone = np.where(is_put, rate, dividend), np.where(is_put, dividend, rate)
    spot = np.where(is_put, rows.underlying, rows.strike)
    strike = np.where(is_put, rows.strike, rows.underlying)
    puts = Puts(
        np.arange(rows.size), spot, strike, earned * expiry, forgone * expiry, np.sqrt(expiry)
    )
    return puts.some(chosen & ((earned > 0) | (forgone < earned)))


def has_one_boundary(a: Floats, b: Floats) -> Mask:
    return np.where(a == 0, b < 0, a > 0)


def in_blocks(puts: Puts) -> Iterator[Puts]:
    return (puts.some(slice(start, start + _BLOCK)) for start in range(0, len(puts.row), _BLOCK))


def is_covered(table: Boundaries, a: Floats, b: Floats, s: Floats) -> Mask:
    within = (s > 0) & (s <= table.max_total_vol) & (carry_of(a, b, s) <= table.max_carry)
    return has_one_boundary(a, b) & within


def find_depths(table: Boundaries, a: Floats, b: Floats, s: Floats) -> tuple[Floats, Floats]:
    """(y₀ − y)/s at each node, and ∂y/∂s."""
    (angle, size, width), slopes = coordinates(a, b, s)
    patch = np.searchsorted(table.patches[1:, 0], angle, side="right")
    least, per_angle, intervals, first_row = table.patches[patch].T
    _, sizes, widths, _ = table.controls.shape
    axes = (
        _weights(table, angle - least, slopes[0], per_angle, intervals),
        _weights(table, size - table.least_size, slopes[1], table.per_size, sizes - NEIGHBOURS + 1),
        _weights(table, width, slopes[2], table.per_width, widths - NEIGHBOURS + 1),
    )
    windows = np.lib.stride_tricks.sliding_window_view(table.controls, (NEIGHBOURS,) * 3, (0, 1, 2))
    value = windows[axes[0][0] + first_row.astype(np.intp), axes[1][0], axes[2][0]].astype(float)
    slope = np.zeros((1,) * value.ndim)
    for _, weight, change in reversed(axes):
        slope = _combine(slope, weight) + _combine(value, change)
        value = _combine(value, weight)
    shapes = table.shapes[patch]
    root, rise = shapes[:, 0], 0.0
    for rank in range(RANKS):
        root = root + value[:, rank, None] * shapes[:, rank + 1]
        rise = rise + slope[:, rank, None] * shapes[:, rank + 1]
    cube = table.nodes[3] * root**3
    return cube * root, -cube * (root + 4 * rise)


def find_boundaries(table: Boundaries, a: Floats, b: Floats, s: Floats) -> Floats:
    """y at each node."""
    return last_boundary(a, b)[:, None] - s[:, None] * find_depths(table, a, b, s)[0]


def _weights(
    table: Boundaries, offset: Floats, slope: Floats, per_unit: Any, intervals: Any
) -> tuple[Positions, Floats, Floats]:
    """The first neighbour along one axis, the weights, and their derivatives."""
    position = offset * per_unit
    interval = np.clip(np.nan_to_num(np.floor(position)), 0, intervals - 1)
    fraction, weight, change = (position - interval)[:, None], table.basis[-1], 0.0
    for row in table.basis[-2::-1]:
        weight, change = weight * fraction + row, change * fraction + weight
    return interval.astype(np.intp), weight, change * (slope * per_unit)[:, None]


def _combine(values: Floats, weights: Floats) -> Floats:
    """Sum out the last axis, with each row's own weights."""
    combined: Floats = np.einsum("n...j,nj->n...", values, weights)
    return combined
