"""The example of a model with no closed form."""

import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ratlookup as rl

EXAMPLE = Path(__file__).parents[2] / "examples" / "rough_heston.py"
RoughHeston = runpy.run_path(str(EXAMPLE))["RoughHeston"]
ROUGH = RoughHeston(kappa=0.3, theta=0.04, xi=0.3, v0=0.04, rho=-0.7, hurst=0.1)


def by_power_series(m, u, t, terms=150):
    """h is a series in t^alpha, which converges while u and t are small."""
    alpha, a = m.hurst + 0.5, [0.0]
    for k in range(terms):
        square = sum(a[j] * a[k - j] for j in range(k + 1))
        slope = (k == 0) * u * (u - 1) / 2 + (m.rho * m.xi * u - m.kappa) * a[k]
        ratio = math.exp(math.lgamma(k * alpha + 1) - math.lgamma((k + 1) * alpha + 1))
        a.append((slope + m.xi**2 * square / 2) * ratio)

    def integral(order):
        return sum(
            c
            * t ** (k * alpha + order)
            * math.gamma(k * alpha + 1)
            / math.gamma(k * alpha + 1 + order)
            for k, c in enumerate(a)
        )

    return m.kappa * m.theta * integral(1) + m.v0 * integral(1 - alpha)


def test_its_moments_tend_to_the_power_series():
    u = 0.5 + 1j * np.array([0.0, 2.0, 6.0])
    exact = by_power_series(ROUGH, u, 0.25)
    coarse, fine = (
        np.abs(replace(ROUGH, steps=steps).log_moment(u, np.array(0.25)) / exact - 1).max()
        for steps in (200, 400)
    )
    assert fine < coarse / 2.5 < 2e-5


def test_it_is_heston_when_it_is_not_rough():
    terms = {"strike": [80, 100, 120], "expiry": [[0.1], [1.0]], "spot": 100}
    smooth, heston = RoughHeston(2, 0.04, 0.5, 0.04, -0.7, 0.5), rl.Heston(2, 0.04, 0.5, 0.04, -0.7)
    np.testing.assert_allclose(rl.price(smooth, **terms), rl.price(heston, **terms), atol=2e-5)


def test_its_skew_explodes_at_short_expiries():
    expiry = np.array([1e-4, 1e-3])
    k = 0.01 * np.sqrt(expiry)
    below, above = rl.model_vol(ROUGH, strike=np.exp([-k, k]), expiry=expiry, forward=1)
    power = np.diff(np.log((below - above) / k)) / np.diff(np.log(expiry))
    assert power == pytest.approx(ROUGH.hurst - 0.5, abs=0.02)


def test_the_example_runs(capsys):
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    printed = capsys.readouterr().out
    assert "[0.2321 0.1776 0.1393]" in printed
    assert "by 2e-06" in printed
    assert "nan" not in printed
