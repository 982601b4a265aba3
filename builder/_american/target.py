"""Exact exercise boundaries, and the prices that follow. `boundary_layout.py` has the symbols.

With τ of the life left, t = τ − u and d = (y(τ) − y(u) + (a − b)t)/(s√t) + s√t/2, a delta of −1
at the boundary means

    e^(−bτ) N(d at u = 0 and y(u) = 0) + b ∫ e^(−bt) N(d) dt
        = ∫ (a e^(−y(u)) − b) e^(−bt) φ(d) / (s√t) dt.

Newton's method solves that for log h, as a polynomial on each of some panels in log u. One
polynomial would ring from the step that h has where b is just above a, and lose two digits.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr

from ratlookup._types import Floats

from .._errors import BuildError

_DEGREE = 8
_MOST_STEPS = 80
_LONGEST_STEP = 0.3
_LAST_STEP = 1e-6  # which leaves an error of about its square
_AT_ONCE = 32  # more would leave the cache
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class Solver:
    """`edges` are the panels', in u^(1/4). Below the first, h is taken as constant."""

    edges: tuple[float, ...]
    nodes: int

    def roots(self, a: Floats, b: Floats, s: Floats, gap: Floats, u: Floats) -> Floats:
        """h^(1/4) for each put, at each u. `gap` is −y₀/s, which stays known as a vanishes."""
        columns = np.stack([a, b, s, gap])[..., None]
        blocks = [columns[:, start : start + _AT_ONCE] for start in range(0, len(a), _AT_ONCE)]
        logs = np.concatenate([self._solve(*block) for block in blocks])
        roots: Floats = np.exp(logs @ self._interpolation(u**0.25).T / 4)
        return roots

    @cached_property
    def _points(self) -> Floats:
        low, high = np.log(self.edges[:-1])[:, None], np.log(self.edges[1:])[:, None]
        return np.append(self.edges[0], np.exp(low + (high - low) * (_lobatto()[1:] + 1) / 2))

    def _interpolation(self, at: Floats) -> Floats:
        """The matrix from values at the points to values at these."""
        edges = np.log(self.edges)
        where = np.clip(np.log(at).ravel(), edges[0], 0)
        panel = np.clip(np.searchsorted(edges, where) - 1, 0, len(edges) - 2)
        within = 2 * (where - edges[panel]) / np.diff(edges)[panel] - 1
        matrix = np.zeros((at.size, len(self._points)))
        np.put_along_axis(
            matrix,
            panel[:, None] * _DEGREE + np.arange(_DEGREE + 1),
            chebvander(within, _DEGREE) @ np.linalg.inv(chebvander(_lobatto(), _DEGREE)),
            axis=1,
        )
        return matrix.reshape(*at.shape, -1)

    @cached_property
    def _rule(self) -> tuple[Floats, Floats, Floats, Floats]:
        """√u, t and the weight at each point's nodes, which have u = τ(1 − p²)⁴; and their h."""
        p, weight = _gauss(self.nodes)
        point, rest = self._points[:, None], 1 - p * p
        t = -(point**4) * np.expm1(4 * np.log1p(-p * p))
        weights = point**4 * 8 * p * rest**3 * weight
        return (point * rest) ** 2, t, weights, self._interpolation(point * rest)

    def _solve(self, a: Floats, b: Floats, s: Floats, gap: Floats) -> Floats:
        logs = _first_guess(a, b, s, gap, self._points**2)
        left = np.arange(len(a))
        for _ in range(_MOST_STEPS):
            step = self._newton_step(a[left], b[left], s[left], gap[left], logs[left])
            length = np.abs(step).max(axis=1, keepdims=True)
            logs[left] += step * _LONGEST_STEP / np.maximum(length, _LONGEST_STEP)
            left = left[~(length[:, 0] < _LAST_STEP)]
            if not len(left):
                return logs
        where = ", ".join(
            f"{name} = {v[left[0], 0]:g}" for name, v in zip("abs", (a, b, s), strict=True)
        )
        raise BuildError(f"no exercise boundary was found at {where}; narrow the domain")

    def _newton_step(self, a: Floats, b: Floats, s: Floats, gap: Floats, logs: Floats) -> Floats:
        root_u, t, weights, interpolation = self._rule
        root_tau, root_t, drift = self._points**2, np.sqrt(t), (a - b) / s + s / 2
        depth = root_tau * np.exp(logs)
        earlier = root_u * np.exp(np.tensordot(logs, interpolation, (1, 2)))
        last_d, last_weight = (-gap - depth) / root_tau + drift * root_tau, np.exp(-b * root_tau**2)
        d = (earlier - depth[..., None]) / root_t + drift[..., None] * root_t
        weights = weights * np.exp(-b[..., None] * t)
        density = weights * np.exp(-d * d / 2) / (root_t * _ROOT_TWO_PI)
        larger, rise = np.maximum(a, b)[..., None], np.expm1(s[..., None] * earlier)
        income = (larger * rise + np.maximum(a - b, 0)[..., None]) / s[..., None]

        # The integral of N goes to the side where it is positive, so that both have logarithms.
        inside, on_left, on_right = (weights * ndtr(d)).sum(-1), np.maximum(b, 0), np.maximum(-b, 0)
        left = last_weight * ndtr(last_d) + on_left * inside
        right = (income * density).sum(-1) + on_right * inside

        share = density / right[..., None]
        by_d = density * (on_left / left - on_right / right)[..., None]
        by_d += share * income * d / root_t
        by_earlier = (by_d - share * larger * (1 + rise)) * earlier
        jacobian = (by_earlier.swapaxes(0, 1) @ interpolation).swapaxes(0, 1)
        by_last = last_weight * np.exp(-last_d * last_d / 2) / (_ROOT_TWO_PI * root_tau * left)
        diagonal = np.arange(len(root_tau))
        jacobian[:, diagonal, diagonal] -= depth * (by_d.sum(-1) + by_last)
        step: Floats = np.linalg.solve(jacobian, np.log(right / left)[..., None])[..., 0]
        return step


FOR_FITS = Solver((0.04, 0.11, 0.17, 0.25, 0.35, 0.48, 0.68, 1.0), 32)
FOR_MEASUREMENTS = Solver((0.02, 0.07, 0.12, 0.16, 0.21, 0.27, 0.35, 0.45, 0.58, 0.76, 1.0), 48)


def premium_rule(count: int) -> tuple[Floats, Floats]:
    """The times and weights of the premium's sum, after a first with t = 0 and no weight.

    1 − t = (1 − p⁴)³ crowds them at both ends. Beside the boundary the integrand is nearly singular
    at t = 0, and the boundary itself is singular at t = 1.
    """
    p, weight = _gauss(count - 1)
    t = -np.expm1(3 * np.log1p(-(p**4)))
    return np.append(0.0, t), np.append(0.0, 12 * weight * p**3 * (1 - p**4) ** 2)


def _first_guess(a: Floats, b: Floats, s: Floats, gap: Floats, root_tau: Floats) -> Floats:
    """log h, from its limits near expiry, capped by the perpetual boundary. Rough will do."""
    drift = (a - b) / s
    carry = a * root_tau**2 + 0.15 * np.abs(drift) * root_tau
    h = np.sqrt(1.3 * np.log1p(1 / (3 * carry))) + s * root_tau / 2
    h = np.minimum(h, 0.64 + h * np.exp(-((gap / root_tau / h) ** 2)) + s * root_tau / 4)
    decay = drift - s / 2 + np.sqrt((drift - s / 2) ** 2 + 2 * a) + 1e-30
    deepest = np.where(
        b > a, 1 / (2 * np.abs(drift) + np.sqrt(2 * np.abs(b))), np.log1p(s / decay) / s
    )
    return -0.5 * np.log(1 / h**2 + (root_tau / deepest) ** 2)


def _gauss(count: int) -> tuple[Floats, Floats]:
    p, weight = leggauss(count)
    return (p + 1) / 2, weight / 2


def _lobatto() -> Floats:
    return -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
