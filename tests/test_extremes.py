"""No numbers, however extreme, make a lookup raise, or change what another row gets."""

import dataclasses
import warnings
from pathlib import Path

import numpy as np
import pytest

import ratlookup as rl
from ratlookup import clocks

SMALL = Path(__file__).parent / "data" / "release-1.1" / "small.h5"
SPECIAL = [0.0, -0.0, -1.0, np.nan, np.inf, -np.inf, 5e-324, 2.3e-308, 1.79e308, -1.79e308]
USUAL = {"strike": 103.0, "expiry": 0.25, "rate": 0.03, "dividend": 0.01}
ROUNDS, ROWS = 6, 24


class OwnMerton(rl.Model):
    def log_moment(self, u, t):
        return t * (0.02 * u * u + 0.5 * np.expm1(u * (0.005 * u - 0.1)))


class TwoVols(rl.Model):
    """Its arithmetic overflows at the longest expiries, and is 0/0 at the shortest."""

    def log_moment(self, u, t):
        calm = t * u * (u - 1) / 2 * (0.02 + 0.01 * np.tanh(t / 4) / (t / 4))
        return calm + np.log(0.8 + 0.2 * np.exp(t * u * (u - 1) / 2 * 0.1))


class OwnClock:
    def log_laplace(self, u, t):
        return t * (-0.04 * u + 0.7 * np.expm1(-0.09 * u))


VG = rl.VarianceGamma(0.12, 0.17, -0.14)
MODELS = [
    (rl.BlackScholes(0.2), None),
    (VG, None),
    (VG, "pricing-moments"),
    (VG, "pricing-rational"),
    (VG, SMALL),
    (rl.NIG(12, -6, 0.3), None),
    (rl.CGMY(1, 5, 10, -0.5), None),
    (rl.GeneralizedHyperbolic(1.5, 12, -4, 0.3), None),
    (rl.Heston(1.5, 0.04, 0.6, 0.03), None),
    (rl.Heston(0.5, 0.04, 1, 0.04, 0.7), None),
    (rl.Bates(1.1, 0.041, 1.7, 0.022, -1, 0.53, -0.14, 0.1), None),
    (rl.Merton(0.2, 1, -0.1, 0.1), None),
    (rl.Kou(0.15, 2, 0.3, 25, 10), None),
    (rl.TimeChanged(clocks.IntegratedCIR(1.5, 1, 1.2, 1), 0.2, 0.3), None),
    (rl.TimeChanged(OwnClock(), 1.0, -2.0), None),
    (OwnMerton(), None),
    (TwoVols(), None),
    (rl.TimeChanged(clocks.Subordinated(OwnClock(), clocks.Gamma(0.3)), 1.0, -0.2), None),
]


def extreme(random, usual):
    """Mostly usual, so that one wild term at a time reaches the later steps. Row 0 always is."""
    decades = random.choice([2, 12, 40, 308], ROWS)
    wild = 10.0 ** (decades * random.uniform(-1, 1, ROWS)) * random.choice([1, 1, 1, -1], ROWS)
    wild = np.where(random.random(ROWS) < 0.2, random.choice(SPECIAL, ROWS), wild)
    return np.where((random.random(ROWS) < 0.3) & (np.arange(ROWS) > 0), wild, usual)


def outcome(lookup, first, terms):
    """The values and statuses, and a check that the warning about them can be worded."""
    with np.errstate(all="raise"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rl.RowWarning)
        lookup(first, **terms)
        found, status = lookup(first, return_status=True, **terms)
    assert len(caught) == np.any(status)
    if isinstance(found, dict):
        return np.array(list(found.values())), status
    return np.array(dataclasses.astuple(found) if hasattr(found, "delta") else [found]), status


def check(lookup, first_for, seed, **fixed):
    random = np.random.default_rng(seed)
    for _ in range(ROUNDS):
        terms = {name: extreme(random, usual) for name, usual in USUAL.items()}
        terms["kind"] = random.choice([1.0, -1.0], ROWS)
        terms["spot"] = extreme(random, 100.0)
        if random.random() < 0.3:
            terms["forward"] = terms.pop("spot")
            del terms["dividend"]
        first = first_for(random)
        values, status = outcome(lookup, first, terms | fixed)
        assert np.array_equal(np.isfinite(values).all(axis=0), status == rl.Status.OK)
        for row in (0, random.integers(ROWS)):
            own = {name: column[row].item() for name, column in terms.items()}
            alone, code = outcome(lookup, first[row] if np.ndim(first) else first, own | fixed)
            assert code == status[row], own
            np.testing.assert_allclose(alone, values[:, row], rtol=1e-5, atol=1e-6, err_msg=own)


@pytest.mark.parametrize("lookup", [rl.price, rl.model_vol, rl.greeks])
@pytest.mark.parametrize("case", range(len(MODELS)))
def test_a_models_lookups(lookup, case):
    model, table = MODELS[case]
    check(lookup, lambda random: model, case, table=table)


@pytest.mark.parametrize("case", [0, 1, 9, 11, 13])
def test_sensitivities(case):
    check(rl.sensitivities, lambda random: MODELS[case][0], case)


@pytest.mark.parametrize("table", [None, "implied-vol-105"])
def test_implied_vols(table):
    check(rl.implied_vol, lambda random: extreme(random, 5.0), 0, table=table)


@pytest.mark.parametrize("lookup", [rl.black_price, rl.black_greeks])
def test_blacks_formulas(lookup):
    check(lookup, lambda random: extreme(random, 0.2), 0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("lookup", "usual"), [(rl.black_price, 0.2), (rl.black_greeks, 0.2), (rl.implied_vol, 5.0)]
)
def test_american_options(lookup, usual, seed):
    check(lookup, lambda random: extreme(random, usual), seed, exercise="american")
