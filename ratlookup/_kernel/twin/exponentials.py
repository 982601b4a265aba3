"""From logarithms to the moments that a table's weights multiply.

`logs` has a row for each curve, or else one row that each of `times` multiplies. A curve's moments
are divided by the exponential of its `log_sizes`, which is at least as large as any of them.
"""

import numpy as np

from ..._types import Complexes, Floats
from ..structs import TAPER

_NEGLIGIBLE_LOG = -37.0
_LARGEST_LOG = 1e-6
_CENTRING_LOG = -30.0
_LOG_ROUNDING = 2e-15
_NARROW_PEAK = 4.0
_HIDDEN_WIDTH = 0.25


def exponentiate(logs: Complexes, times: Floats | None, log_sizes: Floats) -> Complexes:
    """Return the moments. One that no distribution could have becomes NaN."""
    with np.errstate(all="ignore"):
        return _exponential(_relative(logs, times, log_sizes))


def centre_moments(
    logs: Complexes,
    times: Floats | None,
    log_sizes: Floats,
    nodes: Floats,
    emphasis: float,
    power: Floats | None,
    scale: Floats | None,
) -> tuple[Complexes, Floats, Floats]:
    """Return the moments of X − shift, the shifts, and the errors that the nodes cannot show.

    `nodes` is z and log sech y. A shift takes the phase out of the last moment that, raised to
    the `emphasis` and times sech y, is above about 1e-13. On a contour, u = power + i scale z.
    """
    z, log_sech = nodes[:, : logs.shape[1]]
    largest_ratio: Floats | float
    with np.errstate(all="ignore"):
        logs = _relative(logs, times, log_sizes)
        last = ((logs.real * emphasis + log_sech > _CENTRING_LOG) * np.arange(len(z))).max(axis=1)
        shifts = np.where(last > 0, logs.imag[np.arange(len(logs)), last] / z[last], 0.0)
        logs.imag -= z * shifts[:, None]
        moments = _exponential(logs)
        if power is None or scale is None:
            weights, largest_ratio = log_sech, 1.0
        else:
            moments *= _payoff_ratio(z, power[:, None], scale[:, None])
            moments[~(logs.real[:, -1] < _NEGLIGIBLE_LOG)] *= _taper(z / TAPER)
            weights, largest_ratio = 0.0 * log_sech, 1 + np.abs(power) / scale
        height = np.fmax(_peak_log(logs.real, weights), _aliased_log(logs, weights))
        hidden = _HIDDEN_WIDTH * np.exp(height) * largest_ratio
        hidden = np.maximum(hidden, _LOG_ROUNDING * np.abs(log_sizes))
    return moments, shifts, hidden


def _relative(logs: Complexes, times: Floats | None, log_sizes: Floats) -> Complexes:
    if times is not None:
        logs = (logs.view(np.float64) * times[:, None]).view(np.complex128)
    return logs - log_sizes[:, None]


def _exponential(logs: Complexes) -> Complexes:
    moments = np.zeros_like(logs)
    np.exp(logs, out=moments, where=~(logs.real < _NEGLIGIBLE_LOG))
    moments[logs.real > _LARGEST_LOG] = np.nan
    return moments


def _peak_log(real: Floats, log_sech: Floats) -> Floats:
    """Many jumps of one size revive the moments in peaks, which may fall between two nodes.

    The logarithms still show the first and highest. A parabola, with a margin, gives its top.
    """
    if real.shape[1] < 3:
        return np.full(len(real), -np.inf)
    peaks = (real[:, 1:-1] > real[:, :-2]) & (real[:, 1:-1] > real[:, 2:])
    first = peaks.argmax(axis=1) + 1
    before, top, after = (real[np.arange(len(real)), first + step] for step in (-1, 0, 1))
    bend = 2 * top - before - after
    height = top + (after - before) ** 2 / (8 * bend) + bend / 32 + log_sech[first]
    return np.where(peaks.any(axis=1) & (bend > _NARROW_PEAK), height, -np.inf)


def _aliased_log(logs: Complexes, log_sech: Floats) -> Floats:
    """A phase that turns by over half a circle a node passes for a slower one in the moments.

    Two such turns in a row are real, whereas one may be a logarithm's change of branch.
    """
    turns = np.diff(np.where(logs.real < _NEGLIGIBLE_LOG, np.nan, logs.imag))
    before, after = turns[:, :-1], turns[:, 1:]
    aliased = (np.minimum(before, after) > np.pi) | (np.maximum(before, after) < -np.pi)
    sizes: Floats = (logs.real + log_sech)[:, 1:-1].max(axis=1, where=aliased, initial=-np.inf)
    return sizes


def _payoff_ratio(z: Floats, power: Floats, scale: Floats) -> Complexes:
    """The payoff's transform on a contour over the one in the weights, scaled to 1 at z = 0."""
    u = power + 1j * scale * z
    return np.asarray((4 * z * z + 1) * (power * (power - 1)) / (u * (u - 1)))


def _taper(r: Floats) -> Floats:
    """It is 1 − r⁴/24 + …, and falls gently enough in log r for the nodes and the knots."""
    return np.asarray(np.exp(-r) * (1 + r * (1 + r * (1 / 2 + r / 6))))
