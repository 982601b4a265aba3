"""How time and memory grow with a batch, and what a second thread gains."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import ratlookup as rl

from .american import random_options
from .quotes import FORWARD, random_quotes
from .race import Contender, duration, median_seconds

_SMALL, _LARGE = 1_000_000, 10_000_000


def run() -> None:
    print(f"\nFrom {_SMALL:,} to {_LARGE:,} options")
    print(f"  {'':44}{'per option':>11}{'time grows':>12}{'memory':>10}{'workers=2':>11}")
    for (name, _, small), (_, size, large) in zip(_batches(_SMALL), _batches(_LARGE), strict=True):
        runs = [small, large, partial(large, workers=2)]
        few, many, threaded = median_seconds([Contender(name, run) for run in runs], rounds=3)
        print(
            f"  {name:44}{duration(many / size):>11}{many / few:>11.1f}×"
            f"{_working_megabytes(large):>7.0f} MB{many / threaded:>10.2f}×",
            flush=True,
        )


def _batches(count: int) -> Iterator[tuple[str, int, Callable[..., Any]]]:
    quotes = random_quotes(count)
    terms = {"strike": quotes.strike, "expiry": quotes.expiry, "forward": FORWARD}
    yield "implied vols", count, partial(rl.implied_vol, quotes.price, kind=quotes.sign, **terms)
    yield "Black's prices", count, partial(rl.black_price, quotes.vol, kind=quotes.sign, **terms)

    vol, terms = random_options(count)
    yield "American prices", count, partial(rl.black_price, vol, **terms)

    random = np.random.default_rng(0)
    strike, expiries = random.uniform(0.8, 1.2, count), np.linspace(0.25, 2.5, count // 1000)
    price = partial(rl.price, rl.VarianceGamma(0.1213, 0.1686, -0.1436), spot=1.0, rate=0.03)
    yield (
        "VG grid, 1,000 strikes",
        count,
        partial(price, strike=strike[:1000], expiry=expiries[:, None]),
    )
    shuffled = random.choice(np.linspace(0.25, 2.5, 50), count)
    yield "VG, flat, 50 expiries in no order", count, partial(price, strike=strike, expiry=shuffled)
    distinct = random.uniform(0.25, 2.5, count // 10)
    scattered = partial(price, strike=strike[: len(distinct)], expiry=distinct)
    yield "VG, each its own expiry (a tenth as many)", len(distinct), scattered


def _working_megabytes(run: Callable[[], Any]) -> float:
    """The peak in arrays beyond the result. The kernel's few megabytes of scratch are not seen."""
    tracemalloc.start()
    result = run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - result.nbytes) / 1e6
