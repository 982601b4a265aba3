"""A model's Greeks, by differences of the pricing table that are checked for accuracy."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike

from .._batch.arguments import ErrorMode, read_batch
from .._batch.chunks import run_batch
from .._batch.report import report, shape_values
from .._black.theta_rho import theta_and_rho
from .._errors import Status
from .._kernel.structs import Rows
from .._models.base import Model, clock_law_of
from .._models.laws import ClockLaw
from .._price import explain, fill_prices, present_values, price_table
from .._tables.base import PriceReader
from .._tables.catalog import TableSource
from .._tables.kinds.pricing import PatchPriceReader
from .._types import Floats, Indices, Statuses, Values
from .differences import OFFSETS, Estimate, differentiate

# A Greek whose estimated error is above these is NaN.
_DELTA_TOLERANCE = 1e-4
_GAMMA_TOLERANCE = 1e-2  # relative
_GAMMA_FLOOR = 1e-3  # in spot × gamma, divided by √expiry under a year
_THETA_TOLERANCE = 1e-6  # in expiry × theta / max(spot, strike)

# Steps in time go backward, as time does. They then never pass a moment's explosion, or the
# expiry at which a clock's term structure has a knot.
_TIME_STEP = 5e-5
_EARLIER = 1.0 - _TIME_STEP * np.arange(4.0)[:, None]
# How much faster than log(expiry) the table's error can vary.
_TIME_RIPPLE = 10.0
_CHUNK_ROWS = 2**10  # each row takes 42 lookups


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

    Examples
    --------
    >>> from ratlookup import BlackScholes
    >>> call = greeks(BlackScholes(0.2), strike=100, expiry=1.0, spot=100, rate=0.05)
    >>> round(call.delta, 6), round(call.gamma, 6)
    (0.636831, 0.018762)
    """
    law = clock_law_of(model)
    prices = price_table(law, table)
    batch = read_batch(
        strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, errors=errors, return_status=return_status,
        workers=workers,
    )  # fmt: skip
    fill = partial(_fill_greeks, prices, law)
    values, status, bad = run_batch(batch, fill, outputs=5, chunk_rows=_CHUNK_ROWS)
    result = Greeks(*(shape_values(batch, column) for column in values))
    return report(batch, result, status, bad, partial(_explain, prices, law))


def _fill_greeks(
    table: PriceReader,
    law: ClockLaw,
    rows: Rows,
    price: Floats,
    delta: Floats,
    gamma: Floats,
    theta: Floats,
    rho: Floats,
    status: Statuses,
) -> int:
    fill_prices(table, law, rows, price, status)
    priced = status == Status.OK
    live = priced & (rows.expiry > 0)
    expiry = np.broadcast_to(rows.expiry, rows.size)
    asset, cash = present_values(rows)

    with np.errstate(all="ignore"):
        # D E[min(S, K)] has an asset leg, a convexity and a decay. At expiry they are the payoff's.
        nothing = np.where(priced & (asset != cash), 0.0, np.nan)
        leg, convexity, decay = nothing + asset * (asset < cash), nothing, nothing.copy()
        if live.any():
            found = _sensitivities(table, law, expiry[live], asset[live], cash[live])
            leg[live], convexity[live], decay[live] = found

        asset_leg = np.where(rows.sign > 0, asset, 0.0) - leg
        delta[:] = asset_leg / rows.underlying
        gamma[:] = convexity / rows.underlying / rows.underlying
        theta[:], rho[:] = theta_and_rho(rows, price, asset_leg, asset_leg - price, decay)
    status[priced & ~np.isfinite(delta + gamma + theta + rho)] = Status.UNRESOLVED
    return int(np.count_nonzero(status))


def _sensitivities(
    table: PriceReader, law: ClockLaw, expiry: Floats, asset: Floats, cash: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return F ∂M/∂F, −F² ∂²M/∂F² and ∂M/∂T for M = D E[min(S, K)]; NaN if unresolved."""
    times, inverse = np.unique(expiry, return_inverse=True)
    times = (_EARLIER * times).ravel()
    groups = (inverse + np.arange(0, len(times), len(times) // 4)[:, None]).astype(np.int32)
    omega = law.mean_correction(times)
    x = np.log(asset / cash) - omega[groups[0]]

    # m = E[min(S, K)] / √(FK): first across x at the expiry, then at this x at earlier expiries.
    m = _look_up(table, law, times, omega, groups, x)
    slope, density = differentiate(m[: len(OFFSETS)], x, table.max_error, _ripple(table, x))
    at_fixed_x = _per_log_time(np.concatenate([m[:1], m[len(OFFSETS) :]]))
    drift = _per_log_time(omega[groups])
    ageing = at_fixed_x.value - slope.value * drift.value
    ageing_error = at_fixed_x.error + _TIME_RIPPLE * table.max_error
    ageing_error += slope.error * np.abs(drift.value) + np.abs(slope.value) * drift.error

    scale = np.sqrt(asset) * np.sqrt(cash)
    leg = np.clip(scale * (0.5 * m[0] + slope.value), 0.0, asset)
    convexity = scale * np.maximum(density.value, 0.0)
    floor = _GAMMA_FLOOR * asset / np.sqrt(np.minimum(expiry, 1.0))
    gamma_tolerance = np.maximum(_GAMMA_TOLERANCE * convexity, floor)
    theta_tolerance = _THETA_TOLERANCE * np.maximum(asset, cash)
    return (
        np.where(scale * slope.error <= _DELTA_TOLERANCE * asset, leg, np.nan),
        np.where(scale * density.error <= gamma_tolerance, convexity, np.nan),
        np.where(scale * ageing_error <= theta_tolerance, scale * ageing / expiry, np.nan),
    )


def _look_up(
    table: PriceReader, law: ClockLaw, times: Floats, omega: Floats, groups: Indices, x: Floats
) -> Floats:
    points = np.concatenate([x + OFFSETS, np.broadcast_to(x, groups[1:].shape)])
    group = np.concatenate([np.broadcast_to(groups[0], (len(OFFSETS), len(x))), groups[1:]])
    flat = table.scaled_minimum(law, times, omega, group.ravel(), points.ravel())
    return flat.reshape(points.shape)


def _ripple(table: PriceReader, x: Floats) -> Floats:
    """How fast the table's error varies with x. Its spline's knots crowd toward x = 0."""
    if not isinstance(table, PatchPriceReader):
        return np.full(len(x), np.inf)
    # An envelope of the errors in the default table's own derivatives, over random models.
    size = np.abs(x)
    return (2.5 + 15.0 * size**0.35) / size


def _per_log_time(values: Floats) -> Estimate:
    """Return T ∂/∂T from the values at the `_EARLIER` expiries, by Newton's backward series."""
    first, second, third = (
        np.diff(values[::-1], n, axis=0)[-1] / (n * _TIME_STEP) for n in (1, 2, 3)
    )
    return Estimate(first + second + third, np.abs(third))


def _explain(table: PriceReader, law: ClockLaw, code: Status, row: Rows) -> str | None:
    if code != Status.UNRESOLVED:
        return explain(table, law, code, row)
    return (
        f"the table cannot resolve every Greek at strike {row.strike:g} and expiry {row.expiry:g}, "
        "as happens beside a kink in the price; the price and the Greeks that are not NaN hold"
    )
