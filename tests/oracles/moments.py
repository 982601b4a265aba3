"""Prices under correlation and jumps, and far prices, by methods that the package does not use."""

import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import spherical_jn

from .fourier import log_characteristic

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_MOST_PANELS = 20_000


def log_moment(model, u, t):
    """log E[exp(uX)] from the textbooks, with E[e^X] = 1."""
    return _uncorrected(model, u, t) - u * _uncorrected(model, np.array([1.0 + 0j]), t).real


def _uncorrected(m, u, t):
    name = type(m).__name__
    if name == "Kou":
        up, down = m.p_up * m.eta_up / (m.eta_up - u), (1 - m.p_up) * m.eta_down / (m.eta_down + u)
        return t * (m.sigma**2 * u * u / 2 + m.intensity * (up + down - 1))
    jumps = 0.0
    if name in ("Merton", "Bates"):
        jumps = t * m.intensity * np.expm1(u * m.jump_mean + (u * m.jump_vol) ** 2 / 2)
    if name == "Merton":
        return t * m.sigma**2 * u * u / 2 + jumps
    if name == "Bates" or getattr(m, "rho", None) is not None:
        return jumps + (0.0 if (u == 1).all() else _heston(m, u, t))
    return log_characteristic(m, -1j * u, t)


def _heston(m, u, t):
    """Gatheral's form, with its differences taken as products so that a small xi is safe."""
    b = m.kappa - m.rho * m.xi * u
    d = np.sqrt(b * b + m.xi**2 * u * (1 - u))
    lower = u * (u - 1) / (b + d)
    g = m.xi**2 * lower / (b + d)
    rest = -np.expm1(-d * t)
    excess = g * rest / (1 - g)
    level = lower * t - 4 * np.arctanh(excess / (2 + excess)) / m.xi**2
    return m.kappa * m.theta * level + m.v0 * lower * rest / (1 - g * (1 - rest))


def gammas_near(model, log_strikes, t, edge):
    """Gammas for a spot of 1, by Filon's rule. Far out, the moments' phase turns as z × `edge`."""
    z = np.append(0, np.geomspace(1e-2, 1e9, 20_000))
    moments = np.exp(log_moment(model, 0.5 + 1j * z, t) - 1j * z * edge)
    assert abs(moments[-1]) < 1e-18
    x, width = edge - np.reshape(log_strikes, (-1, 1)), np.diff(z)
    level, tilt = (spherical_jn(order, np.abs(x) * width / 2) for order in (0, 1))
    panels = (moments[1:] + moments[:-1]) * level + 1j * np.sign(x) * np.diff(moments) * tilt
    panels *= width / 2 * np.exp(1j * x * (z[:-1] + width / 2))
    return panels.real.sum(axis=1) / np.pi * np.exp(np.asarray(log_strikes) / 2)


def heston_by_ode(m, u, t):
    """Integrate the Riccati equations, which have no branch to get wrong."""

    def slopes(_, y):
        b = y[: len(u)]
        slope = u * (u - 1) / 2 - (m.kappa - m.rho * m.xi * u) * b + m.xi**2 * b * b / 2
        return np.concatenate([slope, m.kappa * m.theta * b])

    end = solve_ivp(slopes, (0, t), np.zeros(2 * len(u), complex), "DOP853", rtol=1e-12, atol=1e-14)
    return m.v0 * end.y[: len(u), -1] + end.y[len(u) :, -1]


def scaled_minimum(model, k, t):
    """E[min(S, K)] / √(FK) at each k = log(F/K), by Gauss's rule; None if that fails."""
    scan = np.geomspace(0.1, 1e9, 600)
    logs = log_moment(model, 0.5 + 1j * scan, t)
    envelope = logs.real
    if hasattr(model, "jump_vol"):  # as if every jump were in phase
        jump = np.exp(
            (0.5 + 1j * scan) * model.jump_mean + ((0.5 + 1j * scan) * model.jump_vol) ** 2 / 2
        )
        envelope = envelope + t * model.intensity * (np.abs(jump) - jump.real)
    alive = np.flatnonzero(envelope - np.log(scan) > -33)
    last = min(alive.max(initial=0) + 1, len(scan) - 1)
    pace = np.abs(k).max() + np.abs(np.diff(logs) / np.diff(scan))[:last].max()
    pace += abs(getattr(model, "jump_mean", 0.0))
    panels = scan[last] * pace / 8
    if panels > _MOST_PANELS:
        return None
    coarse, fine = (_gauss(model, k, t, scan[last], int(n * panels) + 8) for n in (1, 1.5))
    return fine if np.abs(coarse - fine).max() < 1e-12 else None


def _gauss(model, k, t, end, panels):
    near_pole = np.geomspace(0.05, end, 50)
    edges = np.unique(np.concatenate([np.linspace(0, end, panels + 1), near_pole]))
    half = np.diff(edges)[:, None] / 2
    z, weights = (edges[:-1, None] + half * (1 + _POINTS)).ravel(), (half * _WEIGHTS).ravel()
    terms = np.exp(log_moment(model, 0.5 + 1j * z, t)) * weights / (z * z + 0.25) / np.pi
    return (np.exp(1j * np.outer(k, z)) @ terms).real


def far_price(model, strike, t, edge):
    """A time-changed model's out-of-the-money price on a forward of 1; None if two paths disagree.

    Each path crosses the real axis near the saddle point, and bends to where the integrand decays.
    `edge` is how far past its pole the moments are finite.
    """
    k, side = -math.log(strike), 1 if strike > 1 else -1
    gaps = min(edge, 1e7) / (1 + np.geomspace(1e7, 2e-3, 400))
    powers = (side > 0) + side * gaps
    with np.errstate(all="ignore"):
        cost = (
            log_moment(model, powers + 1e-30j, t).real + powers * k - np.log(powers * (powers - 1))
        )
        best = np.nanargmin(cost)
        beside = max(np.flatnonzero(cost[: best + 1] > cost[best] + 0.5).max(initial=0), best - 40)
        one, other = (
            _along_path(
                model, k, t, powers[j], min(gaps[j], edge - gaps[j]), -side * angle, cost[best]
            )
            for j, angle in ((best, 0.3), (beside, 0.2))
        )
    return strike * one * math.exp(cost[best]) if abs(one - other) < 1e-8 * one else None


def _along_path(model, k, t, power, gap, angle, log_size):
    step, scale = 0.01, gap / 30
    y = np.arange(0.0, 30.0, step) + 1j * angle
    u = power + 1j * scale * (np.sinh(y) - 1j * math.sin(angle))
    terms = np.exp(log_moment(model, u, t) + u * k - log_size) * np.cosh(y) / (u * (u - 1))
    terms = np.where(np.logical_or.accumulate(np.abs(terms) < 1e-25), 0, terms).real
    return (terms.sum() - terms[0] / 2) * step * scale / math.pi
