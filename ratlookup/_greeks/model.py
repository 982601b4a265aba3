"""A model's Greeks, from derivatives of the pricing table that are checked for accuracy."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike

from .._batch.arguments import ErrorMode, read_batch
from .._batch.chunks import run_batch
from .._batch.report import report, shape_values
from .._errors import Status
from .._kernel.structs import Rows
from .._messages import Message
from .._models.base import Model
from .._price.pricer import Pricer
from .._tables.catalog import TableSource
from .._types import Floats, Statuses, Values
from .time_value import differentiate

_CHUNK_ROWS = 2**14  # the temporaries then stay in cache


@dataclass(frozen=True, eq=False)
class Greeks(Generic[Values]):
    """What `greeks` returns. Each field is a float, array or Series, as the arguments were.

    Attributes
    ----------
    price
    delta, gamma
        First and second derivatives of the price in the spot, or in the forward if that was given.
    theta
        Change in price per year as time passes: divide by 365 for one day.
    rho
        Change in price per unit of rate: divide by 10,000 for one basis point.
    """

    price: Values
    delta: Values
    gamma: Values
    theta: Values
    rho: Values


def greeks(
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
    """Return a model's prices and Greeks of European options, as `Greeks`.

    A Greek that the table cannot resolve is NaN, and its row is `Status.UNRESOLVED`; the row keeps
    its price and other Greeks. That happens right beside the kink that pure-jump models have at
    short expiries.

    Parameters
    ----------
    model, strike, expiry, spot, forward, rate, dividend, kind, table, errors, return_status, \
workers
        As for `price`. If `forward` is given, delta and gamma are with respect to it, and theta
        and rho hold it fixed. At an expiry of 0 the Greeks are those of the payoff.

    Returns
    -------
    Greeks
        With `return_status`, a pair of that and the statuses.

    Raises
    ------
    RowError, TableError, TypeError, ValueError
        As for `price`.

    Examples
    --------
    >>> from ratlookup import BlackScholes
    >>> call = greeks(BlackScholes(0.2), strike=100, expiry=1.0, spot=100, rate=0.05)
    >>> round(call.delta, 6), round(call.gamma, 6)
    (0.636831, 0.018762)
    """
    pricer = Pricer(model, table)
    batch = read_batch(
        strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, errors=errors, return_status=return_status,
        workers=workers,
    )  # fmt: skip
    fill = partial(_fill_greeks, pricer)
    values, status, bad = run_batch(batch, fill, outputs=5, chunk_rows=_CHUNK_ROWS)
    result = Greeks(*(shape_values(batch, column) for column in values))
    return report(batch, result, status, bad, partial(_explain, pricer))


def _fill_greeks(
    pricer: Pricer,
    rows: Rows,
    price: Floats,
    delta: Floats,
    gamma: Floats,
    theta: Floats,
    rho: Floats,
    status: Statuses,
) -> int:
    found = pricer.look_up(rows)
    asset, cash = found.asset, found.cash
    bad = found.settle_prices(rows, price, status)
    with np.errstate(all="ignore"):
        if len(found.times):
            exposure, convexity, ageing = differentiate(pricer, found)
            decay = ageing / np.negative(rows.expiry)
        else:
            exposure, convexity, decay = np.empty((3, rows.size))
        if np.any(expired := rows.expiry == 0):  # the payoff has none but at its kink
            for values in (exposure, convexity, decay):
                np.copyto(values, np.where(asset == cash, np.nan, 0.0), where=expired)

        in_the_money = (asset < cash) != (rows.sign > 0)
        asset_leg = exposure + rows.sign * asset * in_the_money
        np.divide(asset_leg, rows.underlying, out=delta)
        np.divide(convexity / rows.underlying, rows.underlying, out=gamma)
        theta[:], rho[:] = rows.theta_and_rho(price, asset_leg, asset_leg - price, decay)
        unresolved = ~np.isfinite(delta + gamma + theta + rho)
    if bad:
        for values in (delta, gamma, theta, rho):
            values[status != Status.OK] = np.nan
    if unresolved.any():
        status[unresolved & (status == Status.OK)] = Status.UNRESOLVED
    return int(np.count_nonzero(status))


def _explain(pricer: Pricer, code: Status, row: Rows) -> Message | str | None:
    if code != Status.UNRESOLVED:
        return pricer.explain(code, row)
    return pricer.why_unpriced(row) or (
        f"the table cannot resolve every Greek at strike {row.strike:g} and expiry {row.expiry:g}, "
        "as happens beside a kink in the price; the price and the Greeks that are not NaN hold"
    )
