"""Fit a family of curves on w >= 0 by sums Re Σ W_k exp(−u_k w) that share their nodes u_k."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg

from ratlookup._types import Complexes, Floats

_NODES_PER_ROUND = 3
_MOVES_PER_ROUND = 8
# The search gives up when this many more nodes have not halved the error.
_PATIENCE = 24
# A term exp(−u w) needs resolving until Re(u) w reaches this.
_LIFETIME = 15.0
_LEAST_ANGLE = 0.01


@dataclass(frozen=True)
class Sampling:
    """w = 0, and points from `low` to `high` that are even in per_log · log w + per_root · √w."""

    low: float
    high: float
    per_log: float
    per_root: float

    def points(self, density: float = 1.0, shift: float = 0.0) -> Floats:
        fine = np.geomspace(self.low, self.high, 20_000)
        index = self.per_log * np.log(fine) + self.per_root * np.sqrt(fine)
        wanted = np.arange(index[0] + shift / density, index[-1], 1 / density)
        return np.append(0.0, np.exp(np.interp(wanted, index, np.log(fine))))

    def confine(self, nodes: Complexes) -> Complexes:
        """Move nodes to where the samples can see all that their terms do."""
        real = np.clip(nodes.real, _LIFETIME / self.high, 1 / self.low)
        imaginary = np.clip(np.abs(nodes.imag), _LEAST_ANGLE * real, self.fastest(real))
        return np.asarray(real + 1j * imaginary)

    def fastest(self, decay: Floats) -> Floats:
        """The highest frequency that the samples resolve, for a term that decays at this rate."""
        last = _LIFETIME / decay
        return np.asarray(math.pi * (self.per_log / last + self.per_root / (2 * np.sqrt(last))))


@dataclass(frozen=True)
class ExponentialBasis:
    """The real and imaginary parts of exp(−u w) at the samples, made orthonormal.

    `ridge` penalises large weights, whose cancellation would magnify rounding. The penalty is
    extra rows under the samples. Norms are root mean squares over the samples.
    """

    nodes: Complexes
    w: Floats
    ridge: float

    @cached_property
    def terms(self) -> Complexes:
        return _decay(self.w, self.nodes) / math.sqrt(len(self.w))

    @cached_property
    def factors(self) -> tuple[Floats, Floats]:
        stacked = np.vstack([self.terms.view(float), self.ridge * np.eye(2 * len(self.nodes))])
        q, r = scipy.linalg.qr(stacked, mode="economic", check_finite=False)
        return q, r

    def project(self, curves: Floats) -> tuple[Floats, Floats]:
        """Return the coordinates of curves [sample][curve], and what is left of every row."""
        q = self.factors[0]
        coordinates = q[: len(self.w)].T @ curves
        residual = -(q @ coordinates)
        residual[: len(self.w)] += curves
        return coordinates / math.sqrt(len(self.w)), residual

    def weights(self, coordinates: Floats) -> Floats:
        """Return [node and (cosine, sine)][curve], which multiply Re and Im of exp(−u w)."""
        weights: Floats = scipy.linalg.solve_triangular(self.factors[1], coordinates)
        return weights

    def fit_minimax(self, curves: Floats, steps: int = 8) -> Floats:
        """Coordinates that lower the largest error over all `curves`, by Lawson's reweighting.

        The curves share each step's sample weights, so that the fit stays linear among them.
        """
        count = len(self.w)
        q = self.factors[0]
        coordinates, residual = self.project(curves)
        best, best_error = coordinates, np.abs(residual[:count]).max()
        error, emphasis = residual, np.ones(len(q))
        for _ in range(steps if best_error else 0):
            envelope = np.abs(error[:count]).max(axis=1)
            emphasis[:count] *= envelope / envelope.max()
            emphasis[:count] = np.maximum(emphasis[:count] / emphasis[:count].mean(), 1e-3)
            weighted = q.T * emphasis
            correction = np.linalg.solve(weighted @ q, weighted @ residual)
            error = residual - q @ correction
            if (largest := np.abs(error[:count]).max()) < best_error:
                best, best_error = coordinates + correction / math.sqrt(count), largest
        return best


@dataclass(frozen=True)
class NodeSearch:
    """The best nodes found, by rising real part, and the family's largest error with them."""

    nodes: Complexes
    error: float


def find_nodes(
    curves: Floats, sampling: Sampling, tolerance: float, ridge: float, max_nodes: int
) -> NodeSearch:
    """Add and move nodes until least squares fits all `curves` [sample][curve] to `tolerance`."""
    w = sampling.points()
    left, singular, right = scipy.linalg.svd(curves, full_matrices=False)
    rank = np.count_nonzero(singular > tolerance / 100)
    shapes, mixes = left[:, :rank], singular[:rank, None] * right[:rank]
    candidates = _candidates(sampling)
    candidate_terms = _decay(w, candidates).view(float) / math.sqrt(len(w))

    basis = ExponentialBasis(sampling.confine(np.array([1 + 0.5j])), w, ridge)
    best = milestone = NodeSearch(basis.nodes, math.inf)
    emphasis = np.ones(curves.shape[1])
    while True:
        errors = np.abs(basis.project(shapes)[1][: len(w)] @ mixes).max(axis=0)
        error = float(errors.max())
        if error < best.error:
            best = NodeSearch(np.sort_complex(basis.nodes), error)
        if error < milestone.error / 2:
            milestone = best
        if error <= tolerance or len(basis.nodes) >= min(
            max_nodes, len(milestone.nodes) + _PATIENCE
        ):
            return best
        # The worst curves count for more in the next round, which leans it toward minimax.
        emphasis = np.sqrt(emphasis / emphasis.max()) * (errors / error + 0.1) ** 0.5
        target = shapes @ np.transpose(np.linalg.qr((mixes * emphasis).T, mode="r"))
        count = 1 if error < 3 * tolerance else _NODES_PER_ROUND
        for _ in range(min(count, max_nodes - len(basis.nodes))):
            basis = ExponentialBasis(basis.nodes, w, max(ridge, 1e-4 * error))
            chosen = candidates[_best_candidate(basis, target, candidate_terms)]
            basis = ExponentialBasis(np.append(basis.nodes, chosen), w, basis.ridge)
        basis = _move_nodes(basis, target, sampling)


def _decay(w: Floats, nodes: Complexes) -> Complexes:
    exponent = -w[:, None] * nodes
    # Dropping what is far below rounding also keeps slow denormal numbers out.
    terms: Complexes = np.exp(exponent, out=np.zeros_like(exponent), where=exponent.real > -60)
    return terms


def _candidates(sampling: Sampling) -> Complexes:
    decay = np.exp(np.arange(math.log(_LIFETIME / sampling.high), -math.log(sampling.low), 0.6))
    nodes = []
    for real, fastest in zip(decay, sampling.fastest(decay), strict=True):
        count = min(math.ceil(fastest / real), 16)
        nodes += [real + 1j * fastest * (step + 0.5) / count for step in range(count)]
    return np.array(nodes)


def _best_candidate(basis: ExponentialBasis, target: Floats, terms: Floats) -> int:
    """The candidate whose pair of columns would take most from the squared residual."""
    fresh = basis.project(terms)[1]
    gains = fresh.T @ basis.project(target)[1]
    cosine, sine = fresh[:, ::2], fresh[:, 1::2]
    cosine_norm = (cosine**2).sum(axis=0) + basis.ridge**2
    overlap = (cosine * sine).sum(axis=0) / cosine_norm
    sine_norm = ((sine - overlap * cosine) ** 2).sum(axis=0) + basis.ridge**2
    cosine_gain, sine_gain = gains[::2], gains[1::2] - overlap[:, None] * gains[::2]
    scores = (cosine_gain**2).sum(axis=1) / cosine_norm + (sine_gain**2).sum(axis=1) / sine_norm
    return int(np.argmax(scores))


def _move_nodes(basis: ExponentialBasis, target: Floats, sampling: Sampling) -> ExponentialBasis:
    """Levenberg–Marquardt steps in log u, with the weights projected out (Kaufman's Jacobian)."""
    damping = 1e-3
    coordinates, residual = basis.project(target)
    for _ in range(_MOVES_PER_ROUND):
        hessian, gradient = _normal_equations(basis, coordinates, residual)
        scale = np.diag(np.diag(hessian) + 1e-6 * np.median(np.diag(hessian)))
        while True:
            step = np.clip(np.linalg.solve(hessian + damping * scale, gradient), -1, 1)
            moved = sampling.confine(basis.nodes * np.exp(step.view(complex)))
            trial = ExponentialBasis(moved, basis.w, basis.ridge)
            trial_coordinates, trial_residual = trial.project(target)
            if (trial_residual**2).sum() < (residual**2).sum():
                break
            damping *= 5
            if damping > 1e4:
                return basis
        basis, coordinates, residual = trial, trial_coordinates, trial_residual
        damping /= 5
    return basis


def _normal_equations(
    basis: ExponentialBasis, coordinates: Floats, residual: Floats
) -> tuple[Floats, Floats]:
    """Gauss–Newton's matrix and right side, for (log |u|, arg u) of each node."""
    slopes = -basis.w[:, None] * basis.nodes * basis.terms * math.sqrt(len(basis.w))
    fresh = basis.project(slopes.view(float))[1]
    weights = basis.weights(coordinates)
    # Turning a node multiplies its slope by i, which is the same as turning its weights.
    turned = np.stack([weights[1::2], -weights[::2]], axis=1).reshape(weights.shape)
    gram, pull, count = fresh.T @ fresh, fresh.T @ residual, len(basis.nodes)
    hessian, gradient = np.empty((count, 2, count, 2)), np.empty((count, 2))
    for i, first in enumerate((weights, turned)):
        gradient[:, i] = (pull * first).reshape(count, -1).sum(axis=1)
        for j, second in enumerate((weights, turned)):
            products = gram * (first @ second.T)
            hessian[:, i, :, j] = products.reshape(count, 2, count, 2).sum(axis=(1, 3))
    return hessian.reshape(2 * count, 2 * count), gradient.ravel()
