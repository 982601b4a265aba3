"""Gamma beside the edge of a built-in model's support, from an integral of its moments.

A spike there is too faint and narrow for a table. Between close nodes the moments' logarithm is
nearly linear, and its exponential then integrates exactly, however fast it turns.
"""

import numpy as np

from .._models.laws import Law
from .._types import Floats

_Z = np.sinh(np.linspace(0.0, 25.0, 8001))
_WIDTHS = np.diff(_Z)
# The integral ends where z times a moment stays below this.
_NEGLIGIBLE = 1e-9
# A parabola's mean height above its chord is its bend over this, and less where the phase turns.
_PARABOLA = 12.0
_WAVE = 3.4  # the mean third difference of a wave of height 1, at nodes too far apart for it
_SAFETY = 2.0


def integrate_density(law: Law, expiry: float, omega: float, x: Floats) -> Floats:
    """Return m/4 − m″ at each x, where m = E[min(S, K)] / √(FK), and then a row of its errors."""
    found = np.full((2, len(x)), np.nan)
    logs = law.log_moments(np.asarray(1j * _Z, np.complex128), 0.5, 1.0, np.array([expiry]))[0]
    sizes = np.exp(logs.real - 0.5 * omega)
    count = np.flatnonzero(~(sizes * _Z < _NEGLIGIBLE)).max(initial=1) + 2
    if count > len(_Z):  # the moments do not fall, as at a kink
        return found
    logs, z, widths = logs[:count] - 0.5 * omega, _Z[:count], _WIDTHS[: count - 1]
    bends = np.diff(np.diff(logs) / widths) * widths[1:]
    bends = np.append(bends[0], bends)
    areas = np.maximum(sizes[: count - 1], sizes[1:count]) * widths
    doubts = areas * np.abs(bends)
    # Bends that differ from node to node may hide a wave, which turning would not cancel.
    unseen = areas[1:] @ np.abs(np.diff(bends)) / _WAVE
    for index, each in enumerate(x):
        exponents = logs + z * (1j * each)
        changes = np.diff(exponents)
        integral = (np.diff(np.exp(exponents)) / changes).real @ widths
        shares = 1 / np.maximum(_PARABOLA, np.abs(changes) ** 2)
        found[:, index] = integral, _SAFETY * (doubts @ shares + unseen)
    found /= np.pi
    return found
