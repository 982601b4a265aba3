"""A model's European option prices, and their implied volatilities."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._batch.arguments import ErrorMode, read_batch
from ._batch.chunks import run_batch
from ._batch.report import outside, report, shape_values
from ._errors import Status
from ._implied_vol import vol_table
from ._kernel import steps
from ._kernel.structs import Rows
from ._models.base import Model, clock_law_of
from ._models.laws import ClockLaw
from ._tables.base import PriceReader, VolReader
from ._tables.catalog import TableSource, resolve_table
from ._tables.table import reader_as
from ._types import Floats, Indices, Statuses

_VOL_RESOLUTION = 1e-4


def price(
    model: Model,
    *,
    strike: ArrayLike,
    expiry: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    kind: ArrayLike = "call",
    table: TableSource | None = None,
    errors: ErrorMode = "warn",
    return_status: bool = False,
    workers: int = 1,
) -> Any:
    """Return a model's prices of European options.

    With the default table, each is within ``table.max_error`` · D√(FK) of the exact price, for
    discount factor D, forward F and strike K, plus a few roundings of the bounds DF or DK. That
    error is measured on dense samples, not proved.

    Parameters
    ----------
    model
        Such as `VarianceGamma`, or `TimeChanged` with any clock.
    table
        A loaded table, a shipped table's name or a path. The default is ``"pricing"``.
    strike, expiry, spot, forward, rate, dividend, kind, errors, return_status, workers
        As for `implied_vol`. At an expiry of 0 the price is the payoff.

    Examples
    --------
    >>> from ratlookup import VarianceGamma
    >>> model = VarianceGamma(sigma=0.1213, nu=0.1686, theta=-0.1436)
    >>> round(price(model, strike=1.1, expiry=1.0, spot=1.0, rate=0.03, dividend=0.01), 8)
    0.02140324
    """
    law = clock_law_of(model)
    prices = price_table(law, table)
    batch = read_batch(
        strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, errors=errors, return_status=return_status,
        workers=workers,
    )  # fmt: skip
    (values,), status, bad = run_batch(batch, partial(fill_prices, prices, law))
    return report(batch, shape_values(batch, values), status, bad, partial(explain, prices, law))


def model_vol(
    model: Model,
    *,
    strike: ArrayLike,
    expiry: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    kind: ArrayLike = "call",
    table: TableSource | None = None,
    errors: ErrorMode = "warn",
    return_status: bool = False,
    workers: int = 1,
) -> Any:
    """Return the Black–Scholes volatilities of a model's prices.

    A row is `Status.UNRESOLVED` if the pricing table's error bound could move its vol by more
    than 1e-4 of itself (or by the bound's square root, if that is more).

    Parameters
    ----------
    model, strike, expiry, spot, forward, rate, dividend, kind, table, errors, return_status, \
workers
        As for `price`. Calls and puts have the same vol.

    Examples
    --------
    >>> from ratlookup import BlackScholes
    >>> round(model_vol(BlackScholes(0.25), strike=110, expiry=0.5, spot=100), 7)
    0.25
    """
    law = clock_law_of(model)
    prices = price_table(law, table)
    vols = vol_table()
    batch = read_batch(
        strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, errors=errors, return_status=return_status,
        workers=workers,
    )  # fmt: skip
    (values,), status, bad = run_batch(batch, partial(_fill_vols, prices, vols, law))
    return report(batch, shape_values(batch, values), status, bad, partial(explain, prices, law))


def price_table(law: ClockLaw, table: TableSource | None) -> PriceReader:
    return reader_as(resolve_table(law.default_table if table is None else table), PriceReader)


def fill_prices(
    table: PriceReader, law: ClockLaw, rows: Rows, values: Floats, status: Statuses
) -> int:
    return _look_up(table, law, rows, values, status)[0]


def present_values(rows: Rows) -> tuple[Floats, Floats]:
    """DF, which is NaN in an invalid row, and DK."""
    return steps.discount_terms(rows, np.zeros(1), np.zeros(rows.size, np.int32))[:2]


def explain(table: PriceReader, law: ClockLaw, code: Status, row: Rows) -> str | None:
    """Say why a row has no price, or no vol."""
    if code == Status.UNRESOLVED:
        return f"the time value is too near the table's error bound, {table.max_error:.2g} D√(FK)"
    omega = law.mean_correction(np.array([row.expiry]))[0] if row.expiry > 0 else 0.0
    if not math.isfinite(omega):
        return f"E[e^X] is infinite at expiry {row.expiry:g}: the moment explodes before then"
    if code == Status.OUT_OF_TABLE:
        carry = (row.rate - row.dividend) * row.expiry if row.is_spot else 0.0
        x = np.log(row.underlying) - np.log(row.strike) + carry - omega
        return f"x = {x:.6g}, mu = {law.mu:.6g} at expiry {row.expiry:g} is {outside(table)}"
    return None


def is_resolved(total_vol: Floats, moneyness: Floats, max_error: float) -> NDArray[np.bool_]:
    """Whether a price error of `max_error` · D√(FK) leaves σ√T its leading digits."""
    exponent = (moneyness / total_vol) ** 2 / 2 + total_vol**2 / 8
    price_per_log_vol = total_vol * np.exp(-exponent) / math.sqrt(2 * math.pi)
    return np.asarray(price_per_log_vol * max(_VOL_RESOLUTION, math.sqrt(max_error)) >= max_error)


def _look_up(
    table: PriceReader, law: ClockLaw, rows: Rows, values: Floats, status: Statuses
) -> tuple[int, Floats, Floats, Floats]:
    """Fill prices. Returns how many rows are bad, DF, DK and E[min(S, K)] / √(FK)."""
    times, group = steps.group_expiries(rows)
    omega = law.mean_correction(times) if len(times) else np.zeros(1)
    asset, cash, x = steps.discount_terms(rows, omega, group)
    if not len(times):
        minimum = x
    elif math.isfinite(omega.sum()):
        minimum = table.scaled_minimum(law, times, omega, group, x)
    else:
        minimum = _scaled_minimum_before_explosion(table, law, times, omega, group, x)
        asset[~np.isfinite(omega)[group] & (rows.expiry > 0)] = np.nan
    return steps.settle_prices(rows, asset, cash, minimum, values, status), asset, cash, minimum


def _scaled_minimum_before_explosion(
    table: PriceReader, law: ClockLaw, times: Floats, omega: Floats, group: Indices, x: Floats
) -> Floats:
    finite = np.isfinite(omega)
    minimum = np.full(len(x), np.nan)
    if finite.any():
        kept = finite[group]
        renumbered = (np.cumsum(finite) - 1).astype(np.int32)[group[kept]]
        minimum[kept] = table.scaled_minimum(law, times[finite], omega[finite], renumbered, x[kept])
    return minimum


def _fill_vols(
    prices: PriceReader,
    vols: VolReader,
    law: ClockLaw,
    rows: Rows,
    values: Floats,
    status: Statuses,
) -> int:
    _, asset, cash, minimum = _look_up(prices, law, rows, values, status)
    status[(status == Status.OK) & (rows.expiry == 0)] = Status.EXPIRED
    with np.errstate(all="ignore"):
        low, high = np.minimum(asset, cash), np.maximum(asset, cash)
        time_value = low - minimum * np.sqrt(asset) * np.sqrt(cash)
        out_of_the_money = Rows(time_value, high, rows.expiry, low, 0.0, 0.0, 1.0, False, rows.size)
        vols.implied_vols(out_of_the_money, values, np.empty_like(status))
        resolved = is_resolved(values * np.sqrt(rows.expiry), np.log(high / low), prices.max_error)
    status[(status == Status.OK) & ~resolved] = Status.UNRESOLVED
    values[status != Status.OK] = np.nan
    return int(np.count_nonzero(status))
