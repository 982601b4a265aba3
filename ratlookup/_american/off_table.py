"""The rows that the kernel leaves: no variance, two boundaries, or a price at one of its bounds.

They come with their European values, and `Status.OUT_OF_TABLE`. Some keep that status.
"""

from typing import Any, NamedTuple

import numpy as np

from .._errors import Status
from .._kernel import steps
from .._kernel.structs import Rows
from .._types import Floats, Mask, Positions, Statuses

_ROUNDING = 2e-15  # of a put's strike: a price this near a bound is on it
_RESOLUTION = 1e-4  # a vol is resolved if the premium can move it by at most this share


class Puts(NamedTuple):
    """A call is the put with spot and strike swapped, and rate and dividend swapped."""

    quote: Floats
    spot: Floats
    strike: Floats
    expiry: Floats
    rate: Floats
    dividend: Floats
    is_put: Mask

    def legs(self, time: Any) -> tuple[Floats, Floats]:
        """What is received and what is given on exercise at that time, as of today."""
        return self.strike * np.exp(-self.rate * time), self.spot * np.exp(-self.dividend * time)

    def best_exercise(self) -> tuple[Floats, Floats]:
        """The best time to exercise if the vol is 0, and the value then."""
        income, cost = self.rate * self.strike, self.dividend * self.spot
        turn = np.log(cost / income) / (self.dividend - self.rate)
        times = np.stack([self.expiry, 0 * self.expiry, np.fmin(np.fmax(turn, 0), self.expiry)])
        values = np.subtract(*self.legs(times))
        best = np.argmax(values, axis=0)
        return np.choose(best, times), np.maximum(values.max(axis=0), 0.0)

    def ceiling(self) -> Floats:
        return np.maximum(self.strike, self.legs(self.expiry)[0])

    def is_at(self, value: Floats) -> Mask:
        return np.abs(self.quote - value) <= np.where(value > 0, _ROUNDING * self.strike, 0.0)

    def premium_bound(self, vol: Floats) -> Floats:
        """Over the strike; infinite at a positive rate.

        Exercise earns at most a − b, and only while log(S/K) is between log(a/b) and 0.
        """
        a, b, s = self.rate * self.expiry, self.dividend * self.expiry, vol * np.sqrt(self.expiry)
        x, lowest, drift = np.log(self.spot / self.strike), np.log(a / b), a - b - s * s / 2
        away = np.maximum(x + np.minimum(drift, 0), lowest - x - np.maximum(drift, 0))
        chance = np.fmin(np.exp(-((np.maximum(away, 0) / s) ** 2) / 2), -0.8 * lowest / s)
        bound = np.where(a > b, (a - b) * np.exp(-a) * chance, 0.0)
        return np.where((a < 0) | ((a == 0) & (b >= 0)), bound, np.inf)


def puts_of(rows: Rows, chosen: Positions) -> Puts:
    terms: tuple[Any, ...] = rows[:7]
    quote, strike, expiry, spot, rate, dividend, sign = (
        np.full(len(chosen), column) if isinstance(column, float) else column[chosen]
        for column in terms
    )
    is_put, dividend = sign < 0, dividend if rows.is_spot else rate
    spot, strike = np.where(is_put, [spot, strike], [strike, spot])
    rate, dividend = np.where(is_put, [rate, dividend], [dividend, rate])
    return Puts(quote, spot, strike, expiry, rate, dividend, is_put)


def settle_values(
    rows: Rows, columns: tuple[Floats, ...], status: Statuses, max_error: float
) -> int:
    """For prices, or prices and Greeks. Returns how many rows are not OK."""
    if len(left := np.flatnonzero(status == Status.OUT_OF_TABLE)):
        with np.errstate(all="ignore"):
            puts, european = puts_of(rows, left), np.array([column[left] for column in columns])
            is_certain = puts.quote * np.sqrt(puts.expiry) == 0
            is_known = is_certain | (puts.premium_bound(puts.quote) <= max_error)
            found = np.where(is_known, _best_values(puts, is_certain, european), np.nan)
        is_finite = np.isfinite(found).all(axis=0)
        found[1:, ~is_finite] = np.nan
        code = np.where(is_finite, Status.OK, Status.UNRESOLVED)
        status[left] = np.where(is_known, code, Status.OUT_OF_TABLE)
        for column, values in zip(columns, found, strict=True):
            column[left] = values
    return int(np.count_nonzero(status))


def _best_values(puts: Puts, is_certain: Mask, european: Floats) -> Floats:
    """The European values, or those of exercise at a known time where that is worth more."""
    time = np.where(is_certain, puts.best_exercise()[0], 0.0)
    cash, asset = puts.legs(time)
    spot = np.where(puts.is_put, puts.spot, puts.strike)
    # Between now and expiry, the best time moves with the spot.
    convexity = np.where(time > 0, asset * puts.dividend / (puts.dividend - puts.rate), 0.0)
    delta = np.where(cash == asset, np.nan, np.where(puts.is_put, -asset, cash) / spot)
    rho, zero = time * np.where(puts.is_put, -cash, asset) + 0.0, np.zeros_like(time)
    early = np.array([cash - asset, delta, convexity / spot / spot, zero, rho, zero])
    pays = puts.rate * puts.strike > puts.dividend * puts.spot
    is_early = np.where(
        is_certain,
        (cash >= asset) & ((time < puts.expiry) | ((puts.expiry == 0) & pays)),
        cash - asset > european[0],
    )
    early[0] = np.maximum(early[0], european[0])
    return np.where(is_early, early[: len(european)], european)


def settle_vols(rows: Rows, vol: Floats, status: Statuses, max_error: float) -> int:
    """Returns how many rows are not OK."""
    if len(left := np.flatnonzero(status == Status.OUT_OF_TABLE)):
        with np.errstate(all="ignore"):
            puts, european = puts_of(rows, left), vol[left]
            time, floor = puts.best_exercise()
            bound = puts.premium_bound(european)
            allowed = np.minimum(max_error, _RESOLUTION * european * _vegas(puts, european))
            at_floor = puts.is_at(floor)
            cases = {
                Status.UNRESOLVED: at_floor & (floor > 0) & (time == 0),
                Status.OK: at_floor | ((puts.quote > floor) & (bound <= allowed)),
                Status.BELOW_INTRINSIC: puts.quote < floor,
                Status.ABOVE_MAXIMUM: puts.quote >= puts.ceiling(),
            }
        code = np.select(list(cases.values()), list(cases), Status.OUT_OF_TABLE)
        vol[left] = np.where(code == Status.OK, np.where(at_floor, 0.0, european), np.nan)
        status[left] = code
    return int(np.count_nonzero(status))


def _vegas(puts: Puts, vol: Floats) -> Floats:
    """European, over the strike."""
    found = np.empty((6, len(vol)))
    terms = vol, puts.strike, puts.expiry, puts.spot, puts.rate, puts.dividend
    steps.black_greeks(Rows(*terms, -1.0, True, len(vol)), *found, np.empty(len(vol), np.uint8))
    vega: Floats = found[-1] / puts.strike
    return vega
