"""Rough Heston as a model of your own: it has no closed form, and needs no new table.

The variance is V(t) = v0 + ∫ (t − s)^(α−1) / Γ(α) · [kappa (theta − V) ds + xi √V dB], where
α = hurst + 1/2. El Euch and Rosenbaum (2019) give its moments by a fractional Riccati equation:

    h = I^α F(h),    F(h) = u (u − 1) / 2 + (rho xi u − kappa) h + xi² h² / 2
    log E[exp(u X)] = kappa theta I¹ h + v0 I^(1−α) h

Here I^α is the fractional integral from 0. A price's status covers the sum over these moments, but
not the error of solving for them. To see that error, double `steps`.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

import ratlookup as rl


def trapezoid_weights(order, n):
    """Weights of the values at steps 0 to n in I^order at step n, for steps of length 1."""
    hinge = np.maximum(np.arange(n + 1.0, -2.0, -1.0), 0.0) ** (order + 1)
    weights = np.diff(hinge, 2)
    weights[0] = (n - 1) ** (order + 1) - (n - 1 - order) * n**order
    return weights / math.gamma(order + 2)


@dataclass(frozen=True)
class RoughHeston(rl.Model):
    kappa: float
    theta: float
    xi: float
    v0: float
    rho: float
    hurst: float  # at 1/2, this is Heston's model
    steps: int = 200  # not a float, so not a parameter

    def __post_init__(self):
        if min(self.kappa, self.theta, self.xi, self.v0) < 0 or abs(self.rho) > 1:
            raise ValueError("kappa, theta, xi and v0 must be at least 0, and |rho| at most 1")
        if not 0 < self.hurst <= 0.5:
            raise ValueError("hurst must be above 0 and at most 1/2")

    def log_moment(self, u, t):
        u, t = np.broadcast_arrays(u, t)
        alpha, n, dt = self.hurst + 0.5, self.steps, t / self.steps
        a, b, c = u * (u - 1) / 2, self.rho * self.xi * u - self.kappa, self.xi**2 / 2
        h, slope = np.zeros((2, n + 1, *u.shape), complex)
        slope[0], scale = a, dt**alpha
        for step in range(1, n + 1):
            weights = trapezoid_weights(alpha, step)
            past, own = scale * np.tensordot(weights[:-1], slope[:step], 1), scale * weights[-1]
            # Solve h = past + own F(h). An explicit step would overflow where u is large.
            known, linear = past + own * a, 1 - own * b
            h[step] = 2 * known / (linear + np.sqrt(linear**2 - 4 * own * c * known))
            slope[step] = a + (b + c * h[step]) * h[step]

        def integral(order):
            return dt**order * np.tensordot(trapezoid_weights(order, n), h, 1)

        return self.kappa * self.theta * integral(1) + self.v0 * integral(1 - alpha)


if __name__ == "__main__":
    model = RoughHeston(kappa=0.3, theta=0.04, xi=0.3, v0=0.04, rho=-0.7, hurst=0.1)
    terms = {"strike": [90, 100, 110], "expiry": 0.25, "spot": 100}
    vols = rl.model_vol(model, **terms)
    finer = rl.model_vol(replace(model, steps=2 * model.steps), **terms)
    print("vols:", vols.round(4))
    print(f"twice the steps moves them by {np.abs(finer - vols).max():.0e}")
    print("price per unit of hurst:", rl.sensitivities(model, **terms)["hurst"].round(2))
