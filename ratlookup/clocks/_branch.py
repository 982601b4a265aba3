"""Find a wrong branch of a logarithm or a power, as a jump in the transform.

A Laplace transform is analytic, so it is continuous on the line from Re u to u. High differences
along that line are tiny where it is smooth, however fast its phase turns. Pieces where they are not
are halved again and again: curvature then fades, and a jump does not.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Complexes, Floats, Positions

LogLaplace = Callable[[Complexes, Floats], Complexes]

# With twice as many steps as the order, some difference holds each step exactly once. So a jump of
# half a turn, say, cannot hide as a whole number of turns.
_ORDER = 8
_GRID = np.linspace(0.0, 1.0, 2 * _ORDER + 1)
_HALVINGS = 36
# Bounds the work on a noisy formula, which is rough everywhere.
_FREE_HALVINGS, _MOST_PIECES = 4, 64
# A jump in log L counts if it is above these: absolutely, and as a share of |log L|.
_SMALLEST_JUMP, _ROUNDING = 1e-7, 1e-12
# It must also stand out from the steps beside it, as noise and a zero of L do not.
_CONTRAST = 100.0
# A change in L of this share of an expiry's largest moment moves no price.
_NEGLIGIBLE = 1e-13
# Below this log L, a formula may have passed through subnormal numbers.
_LOWEST = -600.0
# At this many expiries every node is followed. At the others, only the node farthest from the real
# axis among those whose moment is above each of these shares.
_FULL_EXPIRIES = 6
_SHARES = (1e-11, 1e-5)


class _Pieces(NamedTuple):
    """Parts of the lines from Re u to u."""

    start: Complexes
    span: Complexes
    t: Floats
    top: Floats  # log of the expiry's largest moment
    share: Floats  # |L(u)| as a share of that

    def take(self, chosen: Positions) -> "_Pieces":
        return _Pieces._make(column[chosen] for column in self)

    def halves(self) -> "_Pieces":
        half = 0.5 * self.span
        rest = (np.tile(column, 2) for column in (half, *self[2:]))
        return _Pieces._make([np.concatenate([self.start, self.start + half]), *rest])


def jump_in_transform(
    log_laplace: LogLaplace, u: Complexes, t: Floats, values: Complexes
) -> tuple[complex, float] | None:
    """Return a u and t at which L jumps on the way to one of `values`, if there is one."""
    expiry = np.broadcast_to(np.arange(t.size).reshape(t.shape), values.shape)
    by_expiry = np.argsort(expiry, axis=None, kind="stable").reshape(t.size, -1)
    nodes, times = np.broadcast_to(u, values.shape).ravel()[by_expiry], t.ravel()
    logs = np.where(values.real < np.inf, values.real, -np.inf).ravel()[by_expiry]
    top = logs.max(axis=1, initial=_LOWEST)
    shares = np.exp(logs - top[:, None])

    followed = np.zeros(nodes.shape, np.bool_)
    ranks = np.linspace(0, t.size - 1, _FULL_EXPIRIES).round().astype(np.intp)
    followed[np.argsort(times)[ranks]] = True
    for share in _SHARES:
        followed[np.arange(t.size), (np.abs(nodes.imag) * (shares > share)).argmax(axis=1)] = True
    followed &= (shares > _NEGLIGIBLE) & (nodes.imag != 0.0)
    row, ends = np.nonzero(followed)[0], nodes[followed]
    pieces = _lines_to(ends, times[row], top[row], shares[followed])
    return _find_jump(log_laplace, pieces, is_exponent=False)


def jump_in_exponent(log_laplace: LogLaplace, u: Complexes) -> tuple[complex, float] | None:
    """The same for log L itself at t = 1, where whole turns and small moments count too."""
    ends = u[u.imag != 0.0]
    ones = np.ones(len(ends))
    return _find_jump(log_laplace, _lines_to(ends, ones, ones, ones), is_exponent=True)


def _lines_to(u: Complexes, t: Floats, top: Floats, share: Floats) -> _Pieces:
    start = u.real.astype(np.complex128)
    return _Pieces(start, u - start, t, top, share)


def _find_jump(
    log_laplace: LogLaplace, pieces: _Pieces, is_exponent: bool
) -> tuple[complex, float] | None:
    for halving in range(_HALVINGS + 1):
        if not len(pieces.t):
            return None
        u = pieces.start[:, None] + pieces.span[:, None] * _GRID
        logs = log_laplace(u, pieces.t[:, None])
        with np.errstate(all="ignore"):  # an exploded moment gives NaN, which is never a jump
            if is_exponent:
                limits = _SMALLEST_JUMP + _ROUNDING * np.abs(logs)
            else:
                limits = _limits(logs, pieces)
            if halving == _HALVINGS:
                break
            roughness = _differences(logs, _ORDER, is_exponent).max(axis=1)
            excess = roughness / (limits.max(axis=1) if is_exponent else limits.min(axis=1))
        rough = np.flatnonzero(excess > 1.0)
        if halving >= _FREE_HALVINGS:
            rough = rough[np.argsort(-excess[rough])[:_MOST_PIECES]]
        pieces = pieces.take(rough).halves()

    with np.errstate(all="ignore"):
        steps = _differences(logs, 1, is_exponent)
        jumps = steps > np.maximum(limits[:, 1:], limits[:, :-1])
        jumps &= steps > _CONTRAST * np.median(steps, axis=1, keepdims=True)
    jumps &= u[:, :-1] != 0.0  # a heavy tail makes L as steep as it likes at 0
    if not jumps.any():
        return None
    piece, step = np.argwhere(jumps)[0]
    return complex(u[piece, step]), float(pieces.t[piece])


def _limits(logs: Complexes, pieces: _Pieces) -> Floats:
    """Return the smallest jump that matters at each point."""
    shares = np.minimum(np.exp(logs.real - pieces.top[:, None]), pieces.share[:, None])
    limits: Floats = np.maximum(_NEGLIGIBLE / shares, _SMALLEST_JUMP) + _ROUNDING * np.abs(logs)
    return limits


def _differences(logs: Complexes, order: int, count_turns: bool) -> Floats:
    differences = np.diff(logs, order)
    phase = differences.imag
    if not count_turns:
        phase = phase - 2.0 * np.pi * np.rint(phase / (2.0 * np.pi))
    sizes: Floats = np.abs(differences.real) + np.abs(phase)
    return sizes
