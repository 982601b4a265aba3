"""Time values far out of the money, to a relative accuracy, from moments on a shifted contour.

On Re u = p, with p > 1 for a call and p < 0 for a put, the sum's error is relative to
E[e^(pX)] (F/K)^p. Near the p that makes this least, it is not much more than the price.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._kernel import steps
from .._models.laws import Law
from .._support.ragged import split_groups
from .._tables.curves import Lines
from .._tables.kinds.pricing_moments import MomentsReader
from .._types import Complexes, Floats, Indices, Mask, Positions
from .chunk import Chunk

_EXPIRIES_AT_ONCE = 64
# Above this share of its maximum, a time value's relative accuracy no longer resolves its vol.
_MOST_OF_MAXIMUM = 0.9
_A_YEAR_EACH = np.ones(2)
_TINY = np.finfo(float).tiny


class Placed(NamedTuple):
    """Some far rows, on their lines. A time value is `amplitude` times its sum."""

    rows: Positions
    lines: Lines
    line: Indices
    x: Floats
    amplitude: Floats


def refine(reader: MomentsReader, law: Law, chunk: Chunk, far: Positions) -> Positions:
    """Replace the far rows' time values where a line passes its check, and return those rows."""
    moved = []
    for placed in place(law, chunk, far):
        sums = reader.sums(law, placed.lines, placed.line, placed.x)
        rows, values = placed.rows, placed.amplitude * sums
        if not (passed := np.isfinite(values)).all():
            rows, values = rows[passed], values[passed]
        chunk.time_value[rows] = values
        moved.append(rows)
    return moved[0] if len(moved) == 1 else np.concatenate([far[:0], *moved])


def place(law: Law, chunk: Chunk, far: Positions) -> Iterator[Placed]:
    """Choose the rows' lines, which depend on the model and the expiry, not on the other rows."""
    for rows, used, within in split_groups(far, chunk.group, len(chunk.times), _EXPIRIES_AT_ONCE):
        times, asset, cash = chunk.times[used], chunk.asset[rows], chunk.cash[rows]
        ladder = within + (asset < cash) * np.int32(len(used))
        power, scale, log_size, expiry, line, x, amplitude = steps.choose_lines(
            *_ladders(law, times),
            times if law.is_levy else None,
            chunk.omega[used],
            ladder,
            chunk.x[rows],
        )
        if len(power):
            amplitude *= np.minimum(asset, cash)
            yield Placed(rows, Lines(times[expiry], log_size, power, scale), line, x, amplitude)


def resolve_vols(chunk: Chunk, vol: Floats, resolved: Mask) -> None:
    """Mark the vols that shifted contours resolve. Subnormal time values have lost digits."""
    if (moved := chunk.moved) is not None:
        value, maximum = chunk.time_value[moved], np.minimum(chunk.asset[moved], chunk.cash[moved])
        with np.errstate(under="ignore"):
            in_range = (value < _MOST_OF_MAXIMUM * maximum) & (value >= _TINY)
        resolved[moved] |= (vol[moved] > 0) & in_range


def _ladders(law: Law, times: Floats) -> tuple[Complexes, Complexes, Floats]:
    """Return real powers whose moments are finite, their logarithms, and the edges."""
    edges = law.edges(times)
    powers = steps.ladder_powers(edges)
    own_times = _A_YEAR_EACH if law.is_levy else np.concatenate([times, times])
    return powers, law.log_moments(powers, 0.0, 1.0, own_times), edges.ravel()
