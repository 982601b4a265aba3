"""The normal distribution and Black's time value against mpmath."""

from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

from ratlookup import _kernel
from ratlookup._kernel import twin
from ratlookup._kernel.structs import Rows
from ratlookup._kernel.twin.normal import hazards

EPS = np.finfo(float).eps


@pytest.fixture(params=["in use", "twin"])
def steps(request):
    return twin if request.param == "twin" else _kernel.steps


def call_greeks(steps, v, strike, forward=1.0):
    *columns, status = *np.empty((6, len(v))), np.empty(len(v), np.uint8)
    rows = Rows(v, strike, 1.0, forward, 0.0, 0.0, 1.0, False, len(v))
    steps.black_greeks(rows, *columns, status)
    return columns


def test_mills_ratio_is_right_to_rounding():
    z = np.concatenate([np.linspace(-0.5, 12, 400), np.geomspace(1e-20, 1e6, 100)])
    with mp.workdps(50):
        exact = [float(mp.ncdf(-mp.mpf(point)) / mp.npdf(point)) for point in z]
    np.testing.assert_allclose(1 / hazards(z, np.zeros_like(z)).near, exact, rtol=3 * EPS)


def test_distribution_keeps_its_digits_in_the_tail(steps):
    """A call's delta is N(d1)."""
    strike = np.exp(-np.linspace(-37, 9, 300) / 8)
    with mp.workdps(50):
        d1 = [1 / 16 - 8 * mp.log(point) for point in strike]
        exact, z = np.array([[mp.ncdf(point) for point in d1], d1], float)
    delta = call_greeks(steps, np.full(300, 1 / 8), strike)[1]
    # One rounding of log(strike), which is no fault of N, moves it by z² roundings.
    assert (np.abs(delta / exact - 1) < EPS * (4 + 1.5 * z * z)).all()
    assert call_greeks(steps, np.zeros(2), np.array([2.0, 0.5]))[1].tolist() == [0, 1]


def test_time_value_is_as_accurate_as_its_arguments_allow(steps):
    """One rounding of k or v moves the value by about (k/v)² roundings."""
    rng = np.random.default_rng(1)
    v = 10 ** np.concatenate([rng.uniform(-9, 1.3, 500), rng.uniform(-1.5, 0.5, 500)])
    a = np.where(rng.random(1000) < 0.5, rng.uniform(0, 35, 1000), 10 ** rng.uniform(-3, 1, 1000))
    strike = np.exp(np.where(rng.random(1000) < 0.05, 0, a * v))
    with mp.workdps(60):
        pairs = [(mp.log(strike), mp.mpf(v)) for strike, v in zip(strike, v, strict=True)]
        exact = [mp.ncdf(v / 2 - k / v) - mp.exp(k) * mp.ncdf(-v / 2 - k / v) for k, v in pairs]
    error = np.abs(call_greeks(steps, v, strike)[0] / np.array(exact, float) - 1)
    assert (error < EPS * (5 + 2 * (np.log(strike) / v) ** 2)).all()


def test_time_value_at_the_extremes(steps):
    v, low = np.array([5e-324, 1e-3, 1e100, 1e100]), np.array([1.0, 1e-304, 1.0, 1e-304])
    price = call_greeks(steps, v, np.array([np.e, 1e304, 1.0, 1e304]), low)[0]
    assert (price / low).tolist() == [0, 0, 1, 1]


def test_a_ratio_that_overflows_has_a_price(steps):
    with mp.workdps(50):
        k = mp.log(mp.mpf(1e300) / 1e-200)
        exact = 1e-200 * mp.ncdf(23 - k / 46) - 1e300 * mp.ncdf(-23 - k / 46)
    price = call_greeks(steps, np.array([46.0]), 1e300, 1e-200)[0]
    assert price[0] == pytest.approx(float(exact), rel=1e-13, abs=0)


def test_a_price_underflows_gradually(steps):
    with mp.workdps(50):
        k = mp.log(45.0)
        exact = mp.ncdf(mp.mpf(0.1) / 2 - k / 0.1) - 45 * mp.ncdf(-mp.mpf(0.1) / 2 - k / 0.1)
    assert 1e-321 < exact < 1e-310
    assert call_greeks(steps, np.array([0.1]), 45.0)[0][0] == pytest.approx(
        float(exact), abs=2e-323
    )


def test_the_hazard_rates_coefficients_are_the_builders():
    hazard = pytest.importorskip("ratlookup_builder._normal_hazard")
    for path, text in hazard.sources().items():
        assert (Path(__file__).parents[2] / path).read_text(encoding="utf-8") == text
