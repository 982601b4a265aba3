"""A reader written from docs/paper-tables.md alone gives the library's values."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval
from numpy.polynomial.polynomial import polyval
from scipy.interpolate import BSpline

import ratlookup as rl

FORMAT_1 = Path(__file__).parents[1] / "data" / "format-1"


def read(path):
    with h5py.File(path) as file:
        settings = json.loads(file.attrs["domain"]) | json.loads(file.attrs["parameters"])
        return settings | {name: file[name][:] for name in file}


def test_slices():
    path, k, c = FORMAT_1 / "implied-vol-slices.h5", 0.137, 0.05
    table = read(path)
    low, high = (
        np.sqrt(polyval(-k, table[key]["numerator"]) / polyval(-k, table[key]["denominator"]))
        for key in ("min_price", "max_price")
    )
    t = (2 * np.sqrt(c) - low - high) / (high - low)
    slices = chebval(t, table["numerators"].T) / chebval(t, table["denominators"].T)
    spline = BSpline(table["knots"], table["prefilter"] @ slices, table["spline_degree"])
    found = rl.implied_vol(c, strike=np.exp(k), expiry=1, forward=1, table=path)
    assert found == pytest.approx(spline(np.sqrt(k)), abs=1e-12)


@pytest.mark.parametrize("mu", [-0.2, 0.1])
def test_prices_and_refusals(mu):
    path, x = FORMAT_1 / "pricing-rational.h5", np.linspace(-0.199, 0.199, 50)
    table = read(path)
    model = rl.VarianceGamma(sigma=0.2, nu=0.625, theta=(mu - 0.5) * 0.04)

    def laplace(u):
        return (1 + 0.025 * u) ** -1.6

    omega = np.log(laplace(-mu))
    controls = table["weights"] @ laplace(table["nodes"])
    controls = BSpline(table["mu_knots"], controls, table["mu_degree"])(mu)
    call = np.exp(-omega) * BSpline(table["x_knots"], controls, table["x_degree"])(x)
    interval = np.searchsorted(table["x_knots"], x, side="right") - table["x_degree"] - 1
    bounds = table["bound_weights"][interval] @ laplace(table["bound_nodes"] - max(mu, 0))
    refused = np.exp((x - omega) / 2) * np.abs(bounds) > table["max_error_bound"]
    found = rl.price(
        model, strike=np.exp(-x - omega), expiry=1, forward=1, table=path, errors="ignore"
    )
    assert 0 < refused.sum() < len(x)
    assert found == pytest.approx(np.where(refused, np.nan, call), abs=1e-11, nan_ok=True)
