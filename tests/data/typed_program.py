"""A user's program for `mypy --strict`. An ignore that is not needed is an error there too."""

from typing import Any, assert_type

import numpy as np
from numpy.typing import ArrayLike, NDArray

import ratlookup as rl

Floats = NDArray[np.float64]
Codes = NDArray[np.uint8]
nig = rl.NIG(15, -3, 0.4)
k = np.linspace(90, 110, 3)

assert_type(rl.implied_vol(3.0, strike=100, expiry=1, spot=100, kind="put"), float)
assert_type(rl.implied_vol(price=np.float64(3), strike=100, expiry=1, forward=100), float)
assert_type(rl.implied_vol(k / 30, strike=k, expiry=1, spot=100, table="implied-vol"), Floats)
assert_type(rl.implied_vol(3.0, strike=100, expiry=1, spot=100, kind=["c", "p"]), Floats)
assert_type(rl.price(nig, strike=100, expiry=1, spot=100, return_status=False), float)
assert_type(rl.price(nig, strike=k, expiry=[[1], [2]], spot=100, kind=np.array(["c"])), Floats)
assert_type(rl.model_vol(nig, strike=np.arange(90, 93), expiry=k / 99, spot=100), Floats)
assert_type(rl.black_price(0.2, strike=100, expiry=1, spot=100, rate=k / 1e3), Floats)
assert_type(rl.price(nig, strike=1, expiry=1, spot=1, return_status=True), tuple[float, rl.Status])
assert_type(rl.price(nig, strike=k, expiry=1, spot=1, return_status=True), tuple[Floats, Codes])
assert_type(rl.greeks(nig, strike=100, expiry=1, spot=100).delta, float)
assert_type(rl.greeks(nig, strike=k, expiry=1, spot=100, return_status=True)[0].gamma, Floats)
assert_type(rl.sensitivities(nig, strike=100, expiry=1, spot=100), dict[str, float])
assert_type(rl.sensitivities(nig, strike=k, expiry=1, spot=100)["beta"], Floats)
assert_type(rl.black_greeks(vol=[0.2], strike=100, expiry=1, spot=100).vega, Floats)
assert_type(rl.black_price(0.2, strike=1, expiry=1, spot=1, exercise="american"), float)
assert_type(rl.implied_vol(0.1, strike=1, expiry=1, spot=1, exercise=["american"]), Floats)
assert_type(rl.black_greeks(0.2, strike=k, expiry=1, spot=1, american_table="own.h5").rho, Floats)
assert_type(rl.implied_forward(k, strike=k, expiry=1, kind="c", group=[1, 1, 2]).forward, Floats)
assert_type(rl.calibrate(nig, vol=k / 500, strike=k, expiry=1, spot=100).model, rl.NIG)
assert_type(rl.calibrate(nig, vol=k / 500, strike=k, expiry=1, spot=100).residuals, Floats)
assert_type(rl.calibrate(nig, price=3.0, strike=100, expiry=1, spot=100).residuals, float)


class Column:
    def __array__(self) -> Floats:
        return k


assert_type(rl.price(nig, strike=Column(), expiry=k, spot=100), Floats)


def as_in_the_first_release(strike: ArrayLike, flag: bool, terms: dict[str, Any]) -> None:
    rl.price(nig, strike=strike, expiry=1, spot=100)
    rl.price(nig, strike=100, expiry=1, spot=100, return_status=flag)
    rl.implied_vol(3.0, **terms)
    greeks: rl.Greeks = rl.greeks(nig, strike=100, expiry=1, spot=100)
    black: rl.BlackGreeks = rl.black_greeks(0.2, strike=k, expiry=1, spot=100)
    parity: rl.ImpliedForward = rl.implied_forward(k, strike=strike, expiry=1, kind="c")
    fit: rl.Calibration = rl.calibrate(nig, vol=0.2, strike=strike, expiry=1, spot=100)
    named: rl.Calibration[rl.NIG] = rl.calibrate(nig, vol=k, strike=k, expiry=1, spot=100)
    print(named.residuals[0], rl.calibrate(nig, vol=strike, **terms).rmse)
    print(greeks.delta + black.vega + parity.forward, fit.model)


def wrong() -> None:
    len(rl.implied_vol(3.0, strike=100, expiry=1, spot=100))  # type: ignore[arg-type]
    rl.price(nig, strike=k, expiry=1, spot=100).hex()  # type: ignore[attr-defined]
    rl.price(nig, strike=1, expiry=1, spot=1, return_status=True) + 1  # type: ignore[operator]
    rl.price(nig, strike=100, spot=100)  # type: ignore[call-overload]
    rl.price(nig, strike=100, expiry=1, spot=100, divided=0.01)  # type: ignore[call-overload]
    rl.price(nig, strike=100, expiry=1, spot=100, errors="quiet")  # type: ignore[call-overload]
    rl.price(0.2, strike=100, expiry=1, spot=100)  # type: ignore[call-overload]
    rl.black_price(0.2, strike=1, expiry=1, spot=1, table="pricing")  # type: ignore[call-overload]
    rl.price(nig, strike=1, expiry=1, spot=1, exercise="american")  # type: ignore[call-overload]
    print(rl.greeks(nig, strike=100, expiry=1, spot=100).vega)  # type: ignore[attr-defined]
    print(rl.calibrate(nig, vol=0.2, strike=k, expiry=1).model.kappa)  # type: ignore[attr-defined]
