"""Stored reference prices, and seeded random models of every kind."""

import csv
import json
import math
from pathlib import Path

from ratlookup import _models as models
from ratlookup import clocks

DATA = Path(__file__).parent.parent / "data"
HOUR = 1 / 8760


def read_rows(name):
    """Return {model: rows} for prices.csv or published.csv, with the numbers parsed."""
    groups = {}
    with open(DATA / name, newline="") as file:
        for row in csv.DictReader(file):
            model = models.MODELS[row.pop("model")](**json.loads(row.pop("params")))
            parsed = {
                key: text if key in ("kind", "source") else float(text or "nan")
                for key, text in row.items()
            }
            groups.setdefault(model, []).append(parsed)
    return groups


def contract(row):
    return {key: row[key] for key in ("spot", "strike", "expiry", "rate", "dividend")}


def log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _mu(rng):
    return rng.choice([-1, -1, 1]) * log_uniform(rng, 0.05, 120)


def _variance(rng):
    return log_uniform(rng, 0.05, 0.8) ** 2


def _variance_gamma(rng):
    mu = _mu(rng)
    variance = min(_variance(rng), 1 / abs(mu))
    nu = min(log_uniform(rng, 0.01, 2), 0.8 / abs(mu * variance))
    return models.VarianceGamma(math.sqrt(variance), nu, (mu - 0.5) * variance)


def _tails(rng):
    beta = _mu(rng) - 0.5
    alpha = max(-beta, beta + 1) + log_uniform(rng, 0.5, 40)
    return alpha, beta, _variance(rng) * (alpha**2 - beta**2) ** 1.5 / alpha**2


def _cgmy(rng):
    skew, slower = 2 * _mu(rng) - 1, log_uniform(rng, 1.5, 30)
    G, M = slower + max(skew, 0), slower + max(-skew, 0)
    Y = rng.choice([0, 1, rng.uniform(-2, -0.1), rng.uniform(0.1, 0.9), rng.uniform(1.1, 1.9)])
    C = _variance(rng) / (math.gamma(2 - Y) * (G ** (Y - 2) + M ** (Y - 2)))
    return models.CGMY(C, G, M, Y)


def _heston(rng):
    kappa, xi = log_uniform(rng, 0.05, 10), log_uniform(rng, 0.1, 3)
    return models.Heston(kappa, _variance(rng), xi, _variance(rng))


def _cir(rng):
    kappa, xi = log_uniform(rng, 0.2, 8), log_uniform(rng, 0.3, 3)
    return clocks.IntegratedCIR(kappa, 1, xi, rng.uniform(0.3, 2))


def _gamma_ou(rng):
    kappa, shape = log_uniform(rng, 0.2, 8), log_uniform(rng, 0.3, 5)
    return clocks.IntegratedGammaOU(kappa, kappa * shape, 1 / shape, rng.uniform(0.3, 2))


def _squared_ou(rng):
    kappa, xi = log_uniform(rng, 0.5, 8), log_uniform(rng, 0.2, 1.5)
    return clocks.IntegratedSquaredOU(kappa, rng.uniform(0, 1.2), xi, rng.uniform(0.5, 1.5))


def _gamma(rng):
    return clocks.Gamma(log_uniform(rng, 0.02, 1))


def _inverse_gaussian(rng):
    delta = log_uniform(rng, 0.7, 6)
    return clocks.InverseGaussian(delta, delta)


def _time_changed(make_clock):
    """Draw models with a clock of mean about t, and a drift for which no moment explodes."""

    def draw(rng):
        mu = -log_uniform(rng, 0.05, 120)
        variance = min(_variance(rng), -1 / mu)
        return models.TimeChanged(make_clock(rng), math.sqrt(variance), (mu - 0.5) * variance)

    return draw


def _cgmy_on_cir(rng):
    G, M, Y = rng.uniform(3, 8), rng.uniform(10, 30), rng.uniform(0.2, 0.9)
    clock = clocks.Subordinated(clocks.CGMY(rng.uniform(0.2, 2), G, M, Y), _cir(rng))
    return models.TimeChanged(clock, 1, (G - M) / 2)


FAMILIES = {
    "black-scholes": lambda rng: models.BlackScholes(log_uniform(rng, 0.01, 3)),
    "variance-gamma": _variance_gamma,
    "nig": lambda rng: models.NIG(*_tails(rng)),
    "hyperbolic": lambda rng: models.GeneralizedHyperbolic(rng.uniform(-6, 6), *_tails(rng)),
    "cgmy": _cgmy,
    "heston": _heston,
    "cir": _time_changed(_cir),
    "gamma-ou": _time_changed(_gamma_ou),
    "squared-ou": _time_changed(_squared_ou),
    "gamma-plus-diffusion": _time_changed(
        lambda rng: clocks.Sum(_gamma(rng), clocks.Deterministic(rng.uniform(0.05, 1)))
    ),
    "two-factor": _time_changed(lambda rng: clocks.Sum(_cir(rng), _squared_ou(rng))),
    "gamma-on-cir": _time_changed(lambda rng: clocks.Subordinated(_gamma(rng), _cir(rng))),
    "nig-on-gamma-ou": _time_changed(
        lambda rng: clocks.Subordinated(_inverse_gaussian(rng), _gamma_ou(rng))
    ),
    "cgmy-on-cir": _cgmy_on_cir,
}
