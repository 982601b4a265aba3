"""The normal distribution and Black's time value against mpmath."""

import mpmath as mp
import numpy as np

from ratlookup._black import normal

EPS = np.finfo(float).eps


def test_mills_ratio_is_right_to_rounding():
    z = np.concatenate([np.linspace(0, 12, 400), np.geomspace(1e-20, 1e6, 100)])
    with mp.workdps(50):
        exact = [float(mp.ncdf(-mp.mpf(point)) / mp.npdf(point)) for point in z]
    np.testing.assert_allclose(normal.mills_ratio(z), exact, rtol=3 * EPS)


def test_distribution_keeps_its_digits_in_the_tail():
    z = np.linspace(-37, 9, 300)
    with mp.workdps(50):
        exact = np.array([float(mp.ncdf(point)) for point in z])
    assert (np.abs(normal.distribution(z) / exact - 1) < EPS * (4 + z * z / 2)).all()
    assert normal.distribution(np.array([-np.inf, np.inf])).tolist() == [0, 1]


def test_time_value_is_as_accurate_as_its_arguments_allow():
    """One rounding of k or v moves the value by about (k/v)² roundings."""
    rng = np.random.default_rng(1)
    v = 10 ** np.concatenate([rng.uniform(-9, 1.3, 500), rng.uniform(-1.5, 0.5, 500)])
    a = np.where(rng.random(1000) < 0.5, rng.uniform(0, 35, 1000), 10 ** rng.uniform(-3, 1, 1000))
    k = np.where(rng.random(1000) < 0.05, 0, a * v)
    with mp.workdps(60):
        pairs = [(mp.mpf(k), mp.mpf(v)) for k, v in zip(k, v, strict=True)]
        exact = [mp.ncdf(v / 2 - k / v) - mp.exp(k) * mp.ncdf(-v / 2 - k / v) for k, v in pairs]
    error = np.abs(normal.time_value(k, v) / np.array(exact, float) - 1)
    assert (error < EPS * (10 + 4 * (k / v) ** 2)).all()


def test_time_value_at_the_extremes():
    k, v = np.array([1.0, 1400, 0, 1400]), np.array([5e-324, 1e-3, 1e100, 1e100])
    assert normal.time_value(k, v).tolist() == [0, 0, 1, 1]
