"""The function that the pricing table fits, and where it has to be sampled."""

import math
from typing import Any

import numpy as np
from scipy.special import erfcx, ndtr

from ratlookup._tables.kinds.pricing import Rectangle, mu_coordinate, node_scale
from ratlookup._types import Floats

from .._fitting.exponentials import Sampling

# This many deviations from the money, the tails are below 1e-18 of g, and change none of its bits.
_CERTAIN = 9.0


def scaled_minimum(v: Any, x: Any, mu: Any) -> Floats:
    """g(v; x, μ): E[min(S, K)] / √(FK) under Black–Scholes, at log(F/K) = x + μv and variance v."""
    y = np.abs(x + mu * v)
    root = np.sqrt(np.maximum(v, 1e-200))
    ratio = y / root
    values: Floats = np.asarray(np.exp(-y / 2))
    near = ~(ratio - root / 2 > _CERTAIN)
    ratio, root, v = (np.broadcast_to(each, values.shape)[near] for each in (ratio, root, v))
    far_tail = np.exp(-(ratio * ratio) / 2 - v / 8) * erfcx((ratio + root / 2) / math.sqrt(2)) / 2
    values[near] = values[near] * ndtr(ratio - root / 2) + far_tail
    return values


def curves(x: Floats, mus: Floats, w: Floats) -> Floats:
    """g as [x][μ][w], in the variable w = λv that the nodes multiply."""
    return np.stack([scaled_minimum(w / node_scale(mu), x[:, None], mu) for mu in mus], axis=1)


def mus_at(rectangle: Rectangle, positions: Floats) -> Floats:
    """The inverse of `Rectangle.mu_position`."""
    low, high = mu_coordinate(rectangle.mu_low), mu_coordinate(rectangle.mu_high)
    return np.sinh(low + (positions + 1) / 2 * (high - low)) / 4


def sampling_for(rectangle: Rectangle, tolerance: float) -> Sampling:
    """Samples from where g has not yet moved to well past where it has died away."""
    # Near x = 0, g falls as √v. Elsewhere it is flat until v nears x², or the kink at |x/μ|.
    flat_until = min(rectangle.x_low**2 / 400, rectangle.x_low / max(rectangle.mu_high, 1) / 400)
    low = max((tolerance / 10) ** 2, flat_until) * node_scale(rectangle.mu_low)
    high = 2.5 * rectangle.x_high - 5 * math.log(tolerance)
    # Where xμ < 0 the kink is at w = |x|, and has width √|x/μ|.
    return Sampling(low, high, per_log=10.0, per_root=8 * math.sqrt(rectangle.mu_high + 1))
