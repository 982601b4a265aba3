"""The made-up quotes that the benchmarks of implied vols and Black's formula share."""

from dataclasses import dataclass

import numpy as np

import ratlookup as rl
from ratlookup._types import Floats

FORWARD = 100.0


@dataclass(frozen=True)
class Quotes:
    """Out-of-the-money options on `FORWARD`, calls and puts in no order, undiscounted."""

    price: Floats
    strike: Floats
    expiry: Floats
    sign: Floats
    vol: Floats


def random_quotes(count: int) -> Quotes:
    random = np.random.default_rng(0)
    expiry = np.exp(random.uniform(np.log(1 / 365), np.log(5), count))
    vol = np.exp(random.uniform(np.log(0.05), np.log(1.5), count))
    strike = FORWARD * np.exp(random.uniform(-4, 4, count) * vol * np.sqrt(expiry))
    sign = np.where(strike >= FORWARD, 1.0, -1.0)
    price = rl.black_price(vol, strike=strike, expiry=expiry, forward=FORWARD, kind=sign)
    return Quotes(price, strike, expiry, sign, vol)
