"""Plain and hostile rows for the tests of the kernel."""

import numpy as np

from ratlookup._kernel.structs import Rows

HOSTILE = [np.nan, np.inf, -np.inf, 0.0, -0.0, 5e-324, 1e-310, 1e-300, -1.0, 0.03, 1.0, 7.0, 100.0,
           1e300, 1.7e308]  # fmt: skip


def plain_rows(count, is_spot=True):
    random = np.random.default_rng(count)
    dividend = random.uniform(0, 0.05, count) if is_spot else 0.0
    expiry = random.choice(random.uniform(0.01, 3, count // 3 + 1), count)
    strike, sign = random.uniform(50, 200, count), random.choice([1.0, -1.0], count)
    return Rows(
        random.uniform(0, 110, count), strike, expiry, 100.0, 0.02, dividend, sign, is_spot, count
    )


def hostile_rows(is_spot):
    columns = list(np.random.default_rng(0).choice(HOSTILE, (6, 60_001)))
    columns[4][::2] = columns[5][::2] = 0.0
    sign = np.random.default_rng(1).choice([1, -1, np.nan], 60_001, p=[0.49, 0.49, 0.02])
    return Rows(*columns[:5], columns[5] if is_spot else 0.0, sign, is_spot, 60_001)
