"""Labelled arguments pair as their labels say, or not at all."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import ratlookup as rl

K, T = np.array([90.0, 100.0, 110.0]), np.array([0.5, 1.0, 2.0])
VOLS = np.linspace(0.2, 0.4, 9).reshape(3, 3)
PRICES = rl.black_price(VOLS, strike=K, expiry=T[:, None], forward=100)
SURFACE = xr.DataArray(PRICES, coords={"t": T, "k": K})
WIDE = pd.DataFrame(PRICES, index=T, columns=K)
LONG = pd.DataFrame({"price": PRICES[1], "bid": PRICES[1], "ask": PRICES[1], "strike": K})
invert = partial(rl.implied_vol, expiry=1.0, forward=100)


@pytest.mark.parametrize(
    ("price", "strike", "expiry"),
    [
        (SURFACE, SURFACE.k, SURFACE.t),
        (SURFACE.variable, SURFACE.k.variable, SURFACE.t.variable),
        (PRICES, SURFACE.k, SURFACE.t),
        (SURFACE.T, SURFACE.k, 1.0),
        (SURFACE, SURFACE.k.broadcast_like(SURFACE).T, 1.0),
        (SURFACE.isel(k=[0]), 90.0, SURFACE.t),
        (SURFACE, SURFACE.k[::-1], 1.0),
        (SURFACE, SURFACE.k[:1], 1.0),
    ],
)
def test_xarrays_that_would_pair_wrongly(price, strike, expiry):
    with pytest.raises(ValueError, match=r"xarray\.apply_ufunc"):
        invert(price, strike=strike, expiry=expiry)


@pytest.mark.parametrize(
    ("price", "strike", "words"),
    [
        (LONG[["price"]], LONG.strike, "strike goes with the rows of price"),
        (LONG.price, LONG[["strike"]], "price goes with the rows of strike"),
        (LONG[["price"]], LONG.strike[::-1], "rows of price"),
        (LONG[["price"]], LONG.strike[1:], "rows of price"),
        (LONG[["price", "bid", "ask"]], LONG.strike, "rows of price"),
        (WIDE, pd.Series(K, index=T), "labels of strike differ"),
        (WIDE, pd.Series(K, index=K)[::-1], "labels of strike differ"),
        (WIDE, pd.Series(K, index=list("abc")), "labels of strike differ"),
        (pd.DataFrame(PRICES[:2]), pd.Series(K)[::-1], "labels of strike differ"),
        (SURFACE, pd.Series(K, index=K)[::-1], "labels of strike differ"),
        (SURFACE.isel(k=[0]), pd.Series(K, index=T), "rows of price"),
        (WIDE, SURFACE.k[::-1], "labels of strike differ"),
        (WIDE.T, SURFACE.k.broadcast_like(SURFACE), "labels of strike differ"),
        (pl.DataFrame({"price": PRICES[1]}), pl.Series(K), "rows of price"),
        (pa.table({"price": PRICES[1]}), pa.chunked_array([K]), "rows of price"),
    ],
)
def test_columns_and_tables_that_would_pair_wrongly(price, strike, words):
    with pytest.raises(ValueError, match=words):
        invert(price, strike=strike)


@pytest.mark.parametrize(
    ("price", "strike", "expiry"),
    [
        (SURFACE, SURFACE.k, T[:, None]),
        (SURFACE, SURFACE.k, SURFACE.t.broadcast_like(SURFACE)),
        (SURFACE, xr.DataArray(K, dims="k"), xr.DataArray(T[:, None], dims=("t", "k"))),
        (SURFACE, SURFACE.k, SURFACE.t.expand_dims("one", axis=1)),
        (SURFACE, pd.Series(K, index=K), T[:, None]),
        (SURFACE, pd.Series(K), T[:, None]),
        (WIDE, SURFACE.k, SURFACE.t.broadcast_like(SURFACE)),
        (WIDE, WIDE.columns, T[:, None]),
        (WIDE, pd.Series(K, index=K), T[:, None]),
        (WIDE, pd.Series(K), T[:, None]),
        (WIDE, pl.Series(K), T[:, None]),
        (pd.DataFrame(PRICES), pd.Series(K), T[:, None]),
        (pd.DataFrame(PRICES), pd.Series(K, index=list("abc")), T[:, None]),
        (PRICES, pd.Series(K, index=K), pd.DataFrame(T, index=T)),
        (PRICES[:2], pd.Series(K), pd.DataFrame(T[:2])),
        (pd.DataFrame(PRICES[:2], index=[1, 2], columns=K), pd.Series(K), T[:2, None]),
        (pl.DataFrame(PRICES[:2]), pl.Series(K), T[:2, None]),
    ],
)
def test_what_pairs_rightly_by_position(price, strike, expiry):
    vols = invert(price, strike=strike, expiry=expiry)
    assert type(vols) is np.ndarray
    np.testing.assert_allclose(vols, VOLS[: len(price)], rtol=1e-12)


def test_one_value_spreads_whatever_its_labels():
    for forward in (xr.DataArray([100.0], dims="day"), xr.DataArray(100.0), pd.Series([100.0])):
        vols = invert(SURFACE, strike=SURFACE.k, expiry=T[:, None], forward=forward)
        np.testing.assert_allclose(vols, VOLS, rtol=1e-12)
    row = LONG[:1]
    assert invert(row[["bid", "ask"]], strike=row.strike) == pytest.approx(VOLS[1, 0])


def test_apply_ufunc_pairs_by_name():
    vols = xr.apply_ufunc(
        lambda p, k, t: invert(p, strike=k, expiry=t), SURFACE.T, SURFACE.k, SURFACE.t
    )
    np.testing.assert_allclose(vols.transpose("t", "k"), VOLS, rtol=1e-12)


@pytest.mark.parametrize(
    ("price", "extra"),
    [
        (SURFACE, SURFACE.t),
        (SURFACE, SURFACE[::-1]),
        (WIDE, WIDE[::-1]),
        (WIDE, pd.Series(T, index=T)),
        (LONG.price, LONG.strike[::-1]),
    ],
)
def test_weights_and_groups_are_checked_too(price, extra):
    terms = {"strike": K, "expiry": 1.0, "kind": "c"}
    with pytest.raises(ValueError, match="weights"):
        rl.calibrate(rl.BlackScholes(0.2), price=price, forward=100, weights=extra, **terms)
    with pytest.raises(ValueError, match="group"):
        rl.implied_forward(price, group=extra, **terms)
