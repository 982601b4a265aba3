"""More of the user's program, for where pandas-stubs is installed."""

from typing import assert_type

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import ratlookup as rl


def look_up(df: pd.DataFrame, strike: "pd.Series[float]", t: NDArray[np.float64]) -> None:
    nig = rl.NIG(15, -3, 0.4)
    vols = rl.implied_vol(df["price"], strike=df.strike, expiry=t, spot=100, kind=df["kind"])
    assert_type(vols, "pd.Series[float]")
    assert_type(rl.price(nig, strike=100, expiry=1, spot=100, rate=df["r"]), "pd.Series[float]")
    assert_type(rl.black_price(vols, strike=df["k"], expiry=t, spot=100), "pd.Series[float]")
    greeks, status = rl.greeks(nig, strike=strike, expiry=1, spot=100, return_status=True)
    assert_type(greeks.delta, "pd.Series[float]")
    assert_type(status, "pd.Series[int]")
    parity = rl.implied_forward(df["price"], strike=strike, expiry=t, kind=df["kind"])
    assert_type(parity.forward, "pd.Series[float]")
    assert_type(parity.pairs, "pd.Series[int]")
    assert_type(rl.implied_vol(df, strike=100, expiry=t, spot=100), NDArray[np.float64])
    assert_type(rl.price(nig, strike=t, expiry=t, spot=100), NDArray[np.float64])
    fit = rl.calibrate(nig, vol=vols, strike=strike, expiry=t, spot=100)
    assert_type(fit.residuals, "pd.Series[float]")
