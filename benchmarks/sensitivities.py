"""The time of all a model's sensitivities, in prices of the same options."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import ratlookup as rl

from .race import Contender, duration, median_seconds


@dataclass(frozen=True)
class TwoVols(rl.Model):
    low: float
    high: float
    share: float

    def log_moment(self, u, t):
        calm, wild = (t * u * (u - 1) / 2 * vol**2 for vol in (self.low, self.high))
        return calm + np.log(1 - self.share + self.share * np.exp(wild - calm))


_MODELS = (
    rl.BlackScholes(0.2),
    rl.VarianceGamma(0.12, 0.17, -0.14),
    rl.NIG(10.0, -3.0, 0.4),
    rl.GeneralizedHyperbolic(1.0, 10.0, -3.0, 0.4),
    rl.CGMY(1.0, 5.0, 10.0, 0.5),
    rl.Merton(0.2, 1.0, -0.1, 0.1),
    rl.Kou(0.16, 1.0, 0.4, 10.0, 5.0),
    rl.Heston(2.0, 0.04, 0.5, 0.04, -0.7),
    rl.Bates(2.0, 0.04, 0.5, 0.04, -0.7, 0.5, -0.1, 0.1),
    TwoVols(0.15, 0.4, 0.2),
)
_GRIDS = ((1, 1), (10, 20), (7, 41), (100, 100), (100, 10_000))


def run() -> None:
    print("\nSensitivities: their time, and its ratio to the prices', by expiries × strikes")
    grids = "".join(f"{f'{expiries} × {strikes:,}':>18}" for expiries, strikes in _GRIDS)
    print(f"  {'':22}{'parameters':>10}{grids}")
    for model in _MODELS:
        count = len(rl.sensitivities(model, strike=1, expiry=1, spot=1))
        print(f"  {type(model).__name__:22}{count:>10}", end="")
        for expiries, strikes in _GRIDS:
            expiry = np.linspace(2.0, 0.1, expiries)[:, None]
            strike = 100 * np.exp(np.linspace(-0.4, 0.4, strikes) * np.sqrt(expiry))
            terms = {"strike": strike, "expiry": expiry, "spot": 100.0, "rate": 0.03}
            lookups = (partial(each, model, **terms) for each in (rl.price, rl.sensitivities))
            prices, all_of_them = median_seconds([Contender("", each) for each in lookups], 7)
            print(f"{duration(all_of_them):>12}{all_of_them / prices:>6.1f}", end="", flush=True)
        print()
