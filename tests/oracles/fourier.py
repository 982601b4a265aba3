"""Option prices and Greeks by Lewis's integral, sharing no formula with the package.

    E[min(S, K)] = √(FK)/π · Re ∫₀^∞ e^(izk) φ(z − i/2) / (z² + 1/4) dz,    k = log(F/K)

The path is bent into the half-plane where e^(izk) decays, so the trapezoid rule converges
geometrically even for one-hour variance-gamma options. Each value is checked against the rule with
twice the step. The transforms are the textbook ones, good to about 1e-13 away from the parameters'
limits (nu or xi near 0, Y near but not at 0 or 1).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import kve


class Values(NamedTuple):
    price: float
    delta: float
    gamma: float
    theta: float
    rho: float


def call_price(model, *, spot, strike, expiry, rate=0.0, dividend=0.0):
    """Return the price of one call."""
    forward = spot * math.exp((rate - dividend) * expiry)
    (minimum,) = _integrals(model, math.log(forward / strike), expiry, derivatives=False)
    return math.exp(-rate * expiry) * (forward - math.sqrt(forward * strike) * minimum)


def greeks(model, *, spot, strike, expiry, rate=0.0, dividend=0.0, kind="call"):
    """Return the price and Greeks of one option, by differentiating under the integral."""
    forward = spot * math.exp((rate - dividend) * expiry)
    discount = math.exp(-rate * expiry)
    integrals = _integrals(model, math.log(forward / strike), expiry, derivatives=True)
    minimum, slope, density, ageing = math.sqrt(forward * strike) * integrals
    price = discount * ((forward if kind == "call" else strike) - minimum)
    exposure = discount * ((forward if kind == "call" else 0.0) - slope)
    return Values(
        price=price,
        delta=exposure / spot,
        gamma=discount * density / spot**2,
        theta=rate * price - (rate - dividend) * exposure + discount * ageing,
        rho=expiry * (exposure - price),
    )


def drift_correction(model, t):
    """Return log E[e^X]."""
    return float(log_characteristic(model, np.array([-1j]), t)[0].real)


def log_characteristic(model, z, t):
    """Return log E[exp(izX_t)], before the drift is corrected."""
    m = model
    match type(m).__name__:
        case "BlackScholes":
            return -0.5 * m.sigma**2 * t * (z * z + 1j * z)
        case "VarianceGamma":
            return -t / m.nu * np.log(1 - 1j * z * m.theta * m.nu + m.sigma**2 * m.nu * z * z / 2)
        case "NIG":
            root = np.sqrt(m.alpha**2 - (m.beta + 1j * z) ** 2)
            return t * m.delta * (math.sqrt(m.alpha**2 - m.beta**2) - root)
        case "GeneralizedHyperbolic":
            root = np.sqrt(m.alpha**2 - (m.beta + 1j * z) ** 2)
            return t * _log_gig(m.lam, m.delta, math.sqrt(m.alpha**2 - m.beta**2), root)
        case "CGMY":
            return t * _cgmy(m, m.M - 1j * z, m.G + 1j * z)
        case "Heston":
            return _cir(m, (z * z + 1j * z) / 2, t)
        case "TimeChanged":
            return _log_laplace(m.clock, m.sigma**2 * z * z / 2 - 1j * m.theta * z, t)
    raise TypeError(model)


def _log_laplace(c, u, t):
    match type(c).__name__:
        case "Deterministic":
            return -u * c.speed * t
        case "Gamma":
            return -t / c.nu * np.log(1 + c.nu * u)
        case "InverseGaussian":
            return t * c.delta * (c.gamma - np.sqrt(c.gamma**2 + 2 * u))
        case "GeneralizedInverseGaussian":
            return t * _log_gig(c.lam, c.delta, c.gamma, np.sqrt(c.gamma**2 + 2 * u))
        case "CGMY":
            root = np.sqrt((c.G - c.M) ** 2 / 4 - 2 * u)
            return t * _cgmy(c, (c.G + c.M) / 2 + root, (c.G + c.M) / 2 - root)
        case "IntegratedCIR":
            return _cir(c, u, t)
        case "IntegratedGammaOU":
            b = (1 - math.exp(-c.kappa * t)) / c.kappa
            a = u * c.mean_jump
            return -u * c.v0 * b + c.intensity * (np.log(1 + a * b) - a * t) / (c.kappa + a)
        case "IntegratedSquaredOU":
            return _squared_ou(c, u, t)
        case "Sum":
            return _log_laplace(c.first, u, t) + _log_laplace(c.second, u, t)
        case "Subordinated":
            return _log_laplace(c.base, -_log_laplace(c.levy, u, 1.0), t)
    raise TypeError(c)


def _cgmy(p, up, down):
    if p.Y == 0:
        return -p.C * (np.log(up) + np.log(down) - math.log(p.G * p.M))
    if p.Y == 1:
        at_zero = p.M * math.log(p.M) + p.G * math.log(p.G)
        return p.C * (up * np.log(up) + down * np.log(down) - at_zero)
    return p.C * math.gamma(-p.Y) * (up**p.Y - p.M**p.Y + down**p.Y - p.G**p.Y)


def _log_gig(lam, delta, gamma, root):
    """`root` is one point, or runs along a path from the real axis, so its phase unwraps."""
    z = delta * root
    far = np.abs(z) > 1e8
    scaled = np.where(far, np.sqrt(np.pi / 2 / z), kve(lam, np.where(far, 1, z)))
    log_bessel = np.log(np.abs(scaled) / kve(lam, delta * gamma)) + 1j * np.unwrap(np.angle(scaled))
    return lam * np.log(gamma / root) + log_bessel + delta * (gamma - root)


def _cir(p, u, t):
    d = np.sqrt(p.kappa**2 + 2 * p.xi**2 * u)
    g = (p.kappa - d) / (p.kappa + d)
    decay = np.exp(-d * t)
    ratio = (1 - g * decay) / (1 - g)
    level = p.kappa * p.theta * ((p.kappa - d) * t - 2 * np.log(ratio))
    return (level + p.v0 * (p.kappa - d) * -np.expm1(-d * t) / (1 - g * decay)) / p.xi**2


def _squared_ou(p, u, t):
    d = np.sqrt(p.kappa**2 + 2 * p.xi**2 * u)
    # Each hyperbolic function of d·t is multiplied by exp(−d·t).
    sinh, cosh_less_1 = -np.expm1(-2 * d * t) / 2, np.expm1(-d * t) ** 2 / 2
    below = d * (1 - sinh) + p.kappa * sinh
    pull = p.kappa * p.theta
    square = u * sinh / below
    linear = 2 * pull * u * cosh_less_1 / (d * below)
    constant = (np.log(below / d) + (d - p.kappa) * t) / 2
    constant += pull**2 * u / d**2 * (t - (sinh + 2 * p.kappa * cosh_less_1 / d) / below)
    return -square * p.y0**2 - linear * p.y0 - constant


def _integrals(model, k, t, derivatives):
    """Return m = E[min(S, K)], and perhaps F ∂m/∂F, −F² ∂²m/∂F² and ∂m/∂t, all over √(FK)."""
    omega = drift_correction(model, t)
    x = k - omega

    def log_numerator(z):
        return log_characteristic(model, z - 0.5j, t) + 1j * z * x - omega / 2

    def exponent(z, time):
        correction = (0.5 + 1j * z) * drift_correction(model, time)
        return log_characteristic(model, z - 0.5j, time) - correction

    def path(y, angle):
        return (np.sinh(y + 1j * angle) - 1j * math.sin(angle)) / 4

    # The rule needs the integrand to stay small between the angles 0 and 2·angle.
    scan = np.arange(0.0, 40.0, 0.05)
    angle = math.copysign(0.35, x)
    while log_numerator(path(scan, 2 * angle)).real.max() > 3:
        angle /= 2
        if abs(angle) < 1e-5:
            raise ArithmeticError(f"no path for {model} at k = {k}, t = {t}")
    alive = log_numerator(path(scan, angle)).real > -60
    step = abs(angle) / 12
    y = np.arange(0.0, scan[alive].max(initial=0.0) + 0.1, step)

    z = path(y, angle)
    terms = np.exp(log_numerator(z)) * np.cosh(y + 1j * angle) / (4 * np.pi * (z * z + 0.25))
    terms[0] /= 2
    rows = [terms]
    if derivatives:
        h = 1e-3 * t
        near, far = (exponent(z, t + s) - exponent(z, t - s) for s in (h, 2 * h))
        ageing = (8 * near - far) / (12 * h)
        rows += [terms * (0.5 + 1j * z), terms * (z * z + 0.25), terms * ageing]
    rows = np.array(rows).real
    fine, coarse = step * rows.sum(axis=1), 2 * step * rows[:, ::2].sum(axis=1)
    allowed = np.array([1e-12, 1e-9, 1e-6, 1e-9 / t])[: len(rows)] * (1 + np.abs(fine))
    if not (np.abs(fine - coarse) + np.abs(rows[:, -1]) < allowed).all():
        raise ArithmeticError(f"no convergence for {model} at k = {k}, t = {t}")
    return fine
