"""How fast the pricing table's error varies: ``python -m benchmarks.ripple [TABLE]``.

`greeks` takes the errors of a table's derivatives from its bound and two constants, RIPPLE_PER_KNOT
and TIME_RIPPLE. This finds the least values that cover a table. It uses clocks that tick evenly,
whose derivatives are Black's, and of which every other clock's error is an average.
"""

import sys

import numpy as np
from scipy.special import ndtr

import ratlookup as rl
from ratlookup._models.laws import LevyClockLaw
from ratlookup._tables.kinds.pricing import RIPPLE_PER_KNOT, TIME_RIPPLE
from ratlookup._tables.table import reader_of

_MUS = 100
_SIZES = (1e-4, 64)
_VARIANCES = np.geomspace(1e-9, 100, 300)
_STRIKES = 60


def main() -> None:
    reader = reader_of(rl.load_table(sys.argv[1] if sys.argv[1:] else "pricing"))
    random, found = np.random.default_rng(0), np.zeros(3)
    group = np.repeat(np.arange(len(_VARIANCES), dtype=np.int32), _STRIKES)
    v = _VARIANCES[group]
    for mu in np.sinh(random.uniform(*np.arcsinh(reader.mu_range()), _MUS)):
        x = np.exp(random.uniform(*np.log(_SIZES), len(v))) * random.choice([-1, 1], len(v))
        law = LevyClockLaw(mu, np.negative, -np.inf)
        with np.errstate(all="ignore"):
            table = reader.sensitivities(law, _VARIANCES, mu * _VARIANCES, group, x)
            k = x + mu * v
            d = k / np.sqrt(v) + np.sqrt(v) / 2
            exposure = np.exp(k / 2) * ndtr(-d)
            convexity = -np.exp(k / 2 - d * d / 2) / np.sqrt(2 * np.pi * v)
        bound = reader.bound
        pace = (table.exposure_error / bound - 0.5) / RIPPLE_PER_KNOT  # knots per unit of x
        # The estimate has a term of its own for the slope's error, which the drift multiplies.
        in_time = np.abs(table.ageing - convexity * v / 2) - np.abs(mu * v) * table.exposure_error
        ratios = (
            np.abs(table.exposure - exposure) / bound / pace,
            np.sqrt(np.abs(table.convexity - convexity) / bound) / pace,
            in_time / bound,
        )
        found = np.fmax(found, [np.nanmax(ratio, initial=0.0) for ratio in ratios])
    print(f"per knot: {found[0]:.2f} in slopes, {found[1]:.2f} in bends; {RIPPLE_PER_KNOT} is used")
    print(f"in time: {found[2]:.2f}; {TIME_RIPPLE} is used")


if __name__ == "__main__":
    main()
