"""American prices by two methods that share nothing with the builder or the kernel."""

import functools
import math

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import ndtr


def european(vol, spot, strike, expiry, rate, dividend, sign):
    total = vol * np.sqrt(expiry)
    d = (np.log(spot / strike) + (rate - dividend) * expiry) / total + total / 2
    asset, cash = spot * np.exp(-dividend * expiry), strike * np.exp(-rate * expiry)
    return sign * (asset * ndtr(sign * d) - cash * ndtr(sign * (d - total)))


def tree(vol, spot, strike, expiry, rate, dividend, sign, steps=2000):
    """A binomial tree whose last step is Black's formula, extrapolated from half as many steps.

    It knows nothing of boundaries, or of put–call symmetry.
    """

    def roll_back(count):
        dt = expiry / count
        up = math.exp(vol * math.sqrt(dt))
        chance = (math.exp((rate - dividend) * dt) - 1 / up) / (up - 1 / up)
        weights = math.exp(-rate * dt) * np.array([1 - chance, chance])
        spots = spot * up ** np.arange(1.0 - count, count)
        payoff = sign * (spots - strike)
        value = np.maximum(european(vol, spots[::2], strike, dt, rate, dividend, sign), payoff[::2])
        for step in range(1, count):
            value = np.maximum(np.correlate(value, weights), payoff[step:-step:2])
        return value[0]

    return 2 * roll_back(steps) - roll_back(steps // 2)


_DEGREE, _NODES, _PRICE_NODES, _ROUNDS = 40, 48, 200, 30


class Exact:
    """One option's boundary by Andersen, Lake and Offengenden's fixed point for value matching.

    The builder solves another equation, smooth pasting. Times here are shares of the expiry.
    """

    def __init__(self, vol, strike, expiry, rate, dividend, sign):
        self.terms = vol, strike, expiry, rate, dividend, sign
        a, b = (rate * expiry, dividend * expiry)[:: -int(sign)]
        self.a, self.b, self.s = a, b, s = a, b, vol * math.sqrt(expiry)
        self.last = math.log(a / b) if b > a else 0.0
        tau = _points()[1:] ** 4
        share, weight, earlier = _boundary_rule()
        t = tau[:, None] * share
        self.depth = depth = s * np.sqrt(tau)
        for _ in range(_ROUNDS):
            gap = np.sqrt(np.abs(earlier @ depth**2)) - depth[:, None]
            cash, asset = (
                np.exp(-rho * tau) * ndtr(self._d(self.last - depth, tau, side))
                + rho * tau * ((np.exp(-rho * t) * ndtr(self._d(gap, t, side))) @ weight)
                for rho, side in ((a, -1), (b, 1))
            )
            self.depth = depth = self.last - np.log(cash / asset)
        self.boundary = strike * math.exp(-sign * (self.last - depth[-1]))

    def _d(self, x, t, side):
        return (x + (self.a - self.b + side * self.s**2 / 2) * t) / (self.s * np.sqrt(t))

    def premium(self, spot):
        """For spots at which the option is held."""
        _, strike, *_, sign = self.terms
        t, weight, earlier = _price_rule()
        x = -sign * np.log(spot / strike)[:, None]
        gap = x - self.last + np.sqrt(np.abs(earlier @ self.depth**2))
        income = self.a * np.exp(-self.a * t) * ndtr(-self._d(gap, t, -1))
        income -= self.b * np.exp(x - self.b * t) * ndtr(-self._d(gap, t, 1))
        return (strike if sign < 0 else spot) * (income @ weight)

    def price(self, spot):
        vol, strike, *terms, sign = self.terms
        held = european(vol, spot, strike, *terms, sign) + self.premium(spot)
        return np.where(sign * (self.boundary - spot) > 0, held, sign * (spot - strike))


def exact_greeks(vol, spot, strike, expiry, rate, dividend, sign, is_spot=True):
    """For spots at least 0.002 σ√T from the boundary.

    The premium is differenced apart from the European price, whose rounding would drown it.
    """

    def terms(by_vol=0.0, by_expiry=0.0, by_rate=0.0):
        rates = rate + by_rate, dividend + by_rate * (not is_spot)
        return vol + by_vol, strike, expiry + by_expiry, *rates, sign

    def slope(name, step):
        """One-sided, since a rate of 0 has two boundaries below it."""
        near, far = (Exact(*terms(**{name: n * step})).premium(spot) for n in (1, 2))
        moved, *rest = terms(**{name: 1e-20j})  # a complex step is exact
        return (4 * near - far - 3 * premium) / (2 * step) + european(
            moved, spot, *rest
        ).imag * 1e20

    exact = Exact(*terms())
    premium, share = exact.premium(spot), min(exact.s, 1)
    step = 1e-4 * share * spot
    down, delta, up = (
        (european(vol, at, *terms()[1:]) + exact.premium(at)).imag * 1e30
        for at in (spot + move * step + 1e-30j for move in (-1, 0, 1))
    )
    return {
        "price": exact.price(spot),
        "delta": delta,
        "gamma": (up - down) / (2 * step),
        "vega": slope("by_vol", 1e-5 * vol),
        "theta": -slope("by_expiry", 1e-5 * expiry),
        "rho": slope("by_rate", 1e-5 * share * abs(rate or dividend * exact.boundary / strike)),
    }


def _points():
    """Chebyshev's, in the fourth root of the time left."""
    return (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2


def _interpolation(left):
    """From values at the points after the first, where the value is 0."""
    at_points = chebyshev.chebvander(2 * _points() - 1, _DEGREE)
    return chebyshev.chebvander(2 * left**0.25 - 1, _DEGREE) @ np.linalg.inv(at_points)[:, 1:]


def _crowded(count):
    """A rule on [0, 1] that is dense at both ends: its nodes, 1 less them, and its weights."""
    p, weight = legendre.leggauss(count)
    rise, fall = ((1 + p) / 2) ** 4, ((1 - p) / 2) ** 4
    total = rise + fall
    return rise / total, fall / total, 2 * weight * ((1 - p * p) / 4) ** 3 / total**2


@functools.cache
def _boundary_rule():
    share, rest, weight = _crowded(_NODES)
    return share, weight, _interpolation(_points()[1:, None] ** 4 * rest)


@functools.cache
def _price_rule():
    t, rest, weight = _crowded(_PRICE_NODES)
    return t, weight, _interpolation(rest)
