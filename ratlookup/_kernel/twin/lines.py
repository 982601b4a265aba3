"""Choose the shifted contour Re u = power on which each far option is looked up.

An option's error is relative to exp(log_size + power · x), so it takes the line that makes that
least. Each side of each expiry has a ladder of real powers, which is thinned to a few lines.
"""

import numpy as np

from ..._types import Complexes, Floats, Indices

# Neighbouring lines are this many standard deviations apart, which costs at most e^8 in accuracy.
_SPREAD_PER_LINE = 8.0
# Near a pole or an edge, their distances from it differ by this much in logarithm instead.
_LOG_GAP_PER_LINE = 1.6
# A line's nodes are stretched until its moments fall within a few of them, if no pole is nearer.
_WIDTH_IN_DEVIATIONS = 2.0
_UNDERFLOW_LOG = -709.0

# Distances from the poles, before an edge bends them back. Four to an octave are 7 standard
# deviations apart where a normal tail underflows, and fewer serve the widest distributions.
_OCTAVES = np.repeat(2.0 ** np.arange(3, 30), 4)
_FOUR_STEPS = np.tile([1.0, 1.1875, 1.4140625, 1.6875], len(_OCTAVES) // 4)
_RUNGS = np.concatenate(
    [[1 / 64, 1 / 16, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5.75], _OCTAVES * _FOUR_STEPS]
)
# A ladder ends within 1/this of its edge, which is the best line for a price about to underflow.
_NEAREST_EDGE = 512.0
_FARTHEST_EDGE = 2.0**40


def ladder_powers(edges: Floats) -> Complexes:
    """Return real powers whose moments are finite: a row for each of `edges`, [side][expiry]."""
    count = _RUNGS.searchsorted(_NEAREST_EDGE * edges.max()) + 1
    edges, rungs = np.minimum(edges, _FARTHEST_EDGE)[:, :, None], _RUNGS[:count]
    below, above = np.minimum(edges * rungs / (edges + rungs), edges * (1 - 1 / _NEAREST_EDGE))
    return np.concatenate([-below, 1 + above]).astype(np.complex128)


def choose_lines(
    powers: Complexes,
    logs: Complexes,
    edges: Floats,
    times: Floats | None,
    omega: Floats,
    ladder: Indices,
    x: Floats,
) -> tuple[Floats, Floats, Floats, Indices, Indices, Floats, Floats]:
    """Return each line's power, scale, log_size and expiry; each option's line, x and amplitude.

    The ladders of puts come first, one an expiry, and then those of calls. With `times`, each side
    has one row of `powers` and `logs`, which they multiply. An option's time value is D min(F, K)
    times its amplitude and its sum. With no line, or if it would underflow, it has NaN for both.
    """
    expiries = len(omega)
    line, scaled_x, amplitude = np.zeros(len(x), np.int32), *np.full((2, len(x)), np.nan)
    lines, count = [np.empty((4, 0))], 0
    order = np.argsort(ladder, kind="stable")
    with np.errstate(all="ignore"):
        for options in np.split(order, np.flatnonzero(np.diff(ladder[order])) + 1):
            side, expiry = divmod(int(ladder[options[0]]), expiries)
            row, time = (ladder[options[0]], 1.0) if times is None else (side, times[expiry])
            kept = _thin_ladder(powers[row].real, time * logs[row].real, edges[row], side)
            if not kept.size:
                continue
            powers_kept, _, log_sizes, costs = kept
            best = (costs + powers_kept * x[options, None]).argmin(axis=1)
            log_unit = side * (x[options] + omega[expiry])
            log_amplitude = log_sizes[best] + powers_kept[best] * x[options] - log_unit
            alive = log_amplitude > _UNDERFLOW_LOG
            options, best = options[alive], best[alive]
            power, scale = kept[:2, best]
            scaled_x[options] = scale * x[options]
            size = np.exp(log_amplitude[alive])
            amplitude[options] = size * (scale / (4 * power * (power - 1)))
            used, inverse = np.unique(best, return_inverse=True)
            line[options], count = count + inverse, count + len(used)
            lines.append(np.vstack([kept[:3, used], np.full(len(used), expiry)]))
    power, scale, log_size, own = np.ascontiguousarray(np.concatenate(lines, axis=1))
    return power, scale, log_size, own.astype(np.int32), line, scaled_x, amplitude


def _thin_ladder(powers: Floats, logs: Floats, edge: float, side: int) -> Floats:
    """Return the power, scale, log_size and cost of the rungs that are a line's width apart."""
    steps = np.diff(powers)
    bend = np.diff(np.diff(logs) / steps)
    deviation = np.sqrt(np.maximum(2 * bend / (steps[:-1] + steps[1:]), 0.0))
    power, log_size = powers[1:-1], logs[1:-1]
    edge = min(edge, _FARTHEST_EDGE)
    from_pole = power - 1 if side else -power
    gap, room = np.minimum(from_pole, edge - from_pole), power * (power - 1) * (edge - from_pole)
    scale = np.minimum(2 * gap, _WIDTH_IN_DEVIATIONS / deviation)
    density = np.maximum(1 / (_LOG_GAP_PER_LINE * gap), deviation / _SPREAD_PER_LINE)
    usable = np.logical_and.accumulate(np.isfinite(density + bend) & (room > 0))
    lengths = (np.abs(steps[:-1]) * density)[usable].tolist()

    kept, since = [], 0.0
    for rung, length in enumerate(lengths):
        since += length
        if rung in (0, len(lengths) - 1) or since + lengths[rung + 1] > 1:
            kept.append(rung)
            since = 0.0
    return np.stack([power, scale, log_size, log_size - np.log(room)])[:, kept]
