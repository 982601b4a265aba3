"""Compare two tables: their headers, and their values on the same options."""

from dataclasses import replace

import numpy as np

import ratlookup as rl
from ratlookup._kernel.boundary_layout import DRIFT_PER_VOL, DRIFT_PLAIN, last_boundary
from ratlookup._models.base import law_of
from ratlookup._models.laws import ONE_YEAR
from ratlookup._tables.base import describe_point
from ratlookup._tables.kinds.american import BoundaryReader
from ratlookup._tables.prices import PriceReader
from ratlookup._tables.table import reader_as, reader_of
from ratlookup._types import Floats

from ._errors import BuildError
from ._method import Measurement

_QUOTES = 200_000
_MODELS = 600
_STRIKES = 60
_ANY_MU = (-512.0, 512.0)  # for a table that has no limit

_Samples = tuple[dict[str, Floats], Floats, Floats]


def compare(first: rl.Table, second: rl.Table) -> Measurement:
    """Measure the difference of two tables of any kinds, wherever both give a value."""
    if reader_of(first).purpose != reader_of(second).purpose:
        raise BuildError(
            f"cannot compare {first.name}, which gives {reader_of(first).purpose}, "
            f"with {second.name}, which gives {reader_of(second).purpose}"
        )
    if isinstance(reader_of(first), PriceReader):
        unit, (points, ours, theirs) = "in units of D√(FK)", _sample_prices(first, second)
    elif isinstance(reader_of(first), BoundaryReader):
        unit, (points, ours, theirs) = "of a put's strike", _sample_puts(first, second)
    else:
        unit, (points, ours, theirs) = "relative to the vol", _sample_vols(first, second)
    in_first, in_second = np.isfinite(ours), np.isfinite(theirs)
    shared = in_first & in_second
    if not shared.any():
        raise BuildError(f"{first.name} and {second.name} share none of the sampled options")
    difference = Measurement(
        {name: values[shared] for name, values in points.items()},
        np.abs(ours[shared] - theirs[shared]),
    )
    notes = [
        f"{label}: {one}\n{'':{len(label)}}  {other}"
        for (label, one), (_, other) in zip(
            reader_of(first).summary(), reader_of(second).summary(), strict=True
        )
        if one != other
    ]
    where = describe_point(difference.worst_point)
    notes += [
        f"the checksums {'are the same' if first == second else 'differ'}",
        f"of {shared.size:,} options, {shared.sum():,} are in both tables, "
        f"{(in_first & ~shared).sum():,} only in the first "
        f"and {(in_second & ~shared).sum():,} only in the second",
        f"the largest difference is {difference.max_error:.3g} {unit}, at {where}",
    ]
    return replace(difference, notes=tuple(notes))


def _sample_vols(first: rl.Table, second: rl.Table) -> _Samples:
    random = np.random.default_rng(0)
    total_vol = np.exp(random.uniform(np.log(1e-4), np.log(10), _QUOTES))
    k = total_vol * random.uniform(0, 6, _QUOTES) ** 2
    strike = np.exp(k)
    price = rl.black_price(total_vol, strike=strike, expiry=1.0, forward=1.0)
    one, other = (
        rl.implied_vol(price, strike=strike, expiry=1.0, forward=1.0, table=table, errors="ignore")
        for table in (first, second)
    )
    return {"k": k, "total_vol": total_vol}, one / total_vol, other / total_vol


def _sample_puts(first: rl.Table, second: rl.Table) -> _Samples:
    """American puts with K = T = 1, half in each table's domain, and spots about the boundary."""
    random = np.random.default_rng(0)
    limits = [(t.domain["max_total_vol"], t.domain["max_carry"]) for t in (first, second)]
    s, carry = np.tile(limits, (_QUOTES // 2, 1)).T * (1 - random.random((2, _QUOTES))) ** 3
    share = random.uniform(-1, 1, _QUOTES)  # of the carry that a − b makes
    a = carry * (1 - np.abs(share))
    b = a - carry * share / (DRIFT_PER_VOL / s + DRIFT_PLAIN)
    with np.errstate(invalid="ignore"):
        x = last_boundary(a, b) + s * random.uniform(-3, 2, _QUOTES)
    one, other = (
        rl.black_price(
            s, strike=1.0, expiry=1.0, spot=np.exp(x), rate=a, dividend=b, kind="put",
            exercise="american", american_table=table, errors="ignore",
        )
        for table in (first, second)
    )  # fmt: skip
    return {"s": s, "a - b": a - b, "a": a, "x": x}, one, other


def _sample_prices(first: rl.Table, second: rl.Table) -> _Samples:
    """Price under gamma clocks, from narrow to wide, with μ spread over both domains."""
    random = np.random.default_rng(0)
    readers = [reader_as(table, PriceReader) for table in (first, second)]
    mu_ranges = [reader.mu_range() or _ANY_MU for reader in readers]
    group = np.zeros(_STRIKES, np.int32)
    samples = []
    for index in range(_MODELS):
        mu = float(np.sinh(random.uniform(*np.arcsinh(mu_ranges[index % 2]))))
        variance = float(np.exp(random.uniform(np.log(1e-4), np.log(1))))
        nu = min(random.uniform(0.01, 0.3), 0.5 / max(mu * variance, 1e-9))
        law = law_of(rl.VarianceGamma(variance**0.5, nu, (mu - 0.5) * variance))
        moneyness, omega = (
            random.normal(0, 2 * variance**0.5, _STRIKES),
            law.mean_correction(ONE_YEAR),
        )
        # The tables' own sums, before far prices are moved to other lines or set to 0.
        one, other = (
            reader.scaled_minimum(law, ONE_YEAR, omega, group, moneyness - omega)
            for reader in readers
        )
        samples.append(np.broadcast_arrays(moneyness, mu, variance, one, other))
    moneyness, mus, variances, ours, theirs = np.concatenate(samples, axis=1)
    return {"log(F/K)": moneyness, "mu": mus, "mean variance": variances}, ours, theirs
