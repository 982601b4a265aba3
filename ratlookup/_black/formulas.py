"""The Black–Scholes price and Greeks in closed form."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Generic

from numpy.typing import ArrayLike

from .._american import american
from .._batch.arguments import EUROPEAN, ErrorMode, read_batch
from .._batch.chunks import Fill
from .._batch.report import report, shape_values
from .._batch.styles import run_styles
from .._errors import Status
from .._kernel import steps
from .._kernel.structs import Rows
from .._messages import Message
from .._tables.catalog import TableSource
from .._types import Values

fill_black_prices = steps.black_prices
_plain_black_price, _plain_black_greeks = steps.plain_black_price, steps.plain_black_greeks


@dataclass(frozen=True, eq=False)
class BlackGreeks(Generic[Values]):
    """What `black_greeks` returns. Each field is a float, array or Series, as the arguments were.

    Attributes
    ----------
    price, delta, gamma, theta, rho
        As in `Greeks`.
    vega
        Change in price per unit of vol: divide by 100 for one point.
    """

    price: Values
    delta: Values
    gamma: Values
    theta: Values
    rho: Values
    vega: Values


_FIELDS = tuple(field.name for field in fields(BlackGreeks))


def black_price(
    vol: ArrayLike,
    *,
    strike: ArrayLike,
    expiry: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    kind: ArrayLike = "call",
    exercise: ArrayLike = EUROPEAN,
    american_table: TableSource | None = None,
    errors: ErrorMode = "warn",
    return_status: bool = False,
    workers: int = 1,
) -> Any:
    """Return the Black–Scholes prices of options: the inverse of `implied_vol`.

    Far out of the money, prices keep their relative accuracy until they underflow.

    Parameters
    ----------
    vol
        Volatility per √year, zero or positive.
    strike, expiry, spot, forward, rate, dividend, kind, exercise, american_table
        As for `implied_vol`. At an expiry of 0 the price is the payoff.
    errors, return_status, workers
        As for `implied_vol`.

    Returns
    -------
    float, numpy.ndarray or pandas.Series
        As for `implied_vol`.

    Raises
    ------
    RowError, TableError, TypeError, ValueError
        As for `implied_vol`.

    Examples
    --------
    >>> round(black_price(0.2, strike=100, expiry=1.0, spot=100, rate=0.05), 10)
    10.4505835722
    >>> terms = dict(strike=100, expiry=1.0, spot=100, rate=0.05, kind="put")
    >>> round(black_price(0.2, exercise="american", **terms), 5)
    6.09037
    """
    if american_table is None:
        plain = _plain_black_price(
            vol, strike, expiry, spot, forward, rate, dividend, kind, exercise, errors,
            return_status, workers,
        )  # fmt: skip
        if plain is not None:
            return plain
    batch = read_batch(
        quote=vol, quote_name="vol", strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, exercise=exercise, errors=errors,
        return_status=return_status, workers=workers,
    )  # fmt: skip
    (values,), status, bad = run_styles(
        batch, fill_black_prices, partial(_american_prices, american_table)
    )
    explain_american = partial(_explain_american, american_table)
    return report(batch, shape_values(batch, values), status, bad, _explain, explain_american)


def black_greeks(
    vol: ArrayLike,
    *,
    strike: ArrayLike,
    expiry: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    kind: ArrayLike = "call",
    exercise: ArrayLike = EUROPEAN,
    american_table: TableSource | None = None,
    errors: ErrorMode = "warn",
    return_status: bool = False,
    workers: int = 1,
) -> Any:
    """Return the Black–Scholes prices and Greeks of options, as `BlackGreeks`.

    With a vol or expiry of 0 and the strike at the forward, the price has a kink. That row is
    `Status.UNRESOLVED`: it keeps its price, and its Greeks are NaN.

    Parameters
    ----------
    vol, strike, expiry, spot, forward, rate, dividend, kind, exercise, american_table
        As for `black_price`. If `forward` is given, delta and gamma are with respect to it, and
        theta and rho hold it fixed.
    errors, return_status, workers
        As for `implied_vol`.

    Returns
    -------
    BlackGreeks
        With `return_status`, a pair of that and the statuses.

    Raises
    ------
    RowError, TableError, TypeError, ValueError
        As for `implied_vol`.

    Examples
    --------
    >>> call = black_greeks(0.2, strike=100, expiry=1.0, spot=100, rate=0.05)
    >>> round(call.delta, 6), round(call.vega, 6)
    (0.636831, 37.524035)
    """
    if american_table is None:
        plain = _plain_black_greeks(
            BlackGreeks, _FIELDS, vol, strike, expiry, spot, forward, rate, dividend, kind,
            exercise, errors, return_status, workers,
        )  # fmt: skip
        if plain is not None:
            return plain
    batch = read_batch(
        quote=vol, quote_name="vol", strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, exercise=exercise, errors=errors,
        return_status=return_status, workers=workers,
    )  # fmt: skip
    values, status, bad = run_styles(
        batch, steps.black_greeks, partial(_american_greeks, american_table), len(_FIELDS)
    )
    result = BlackGreeks(*map(partial(shape_values, batch), values))
    return report(batch, result, status, bad, _explain, partial(_explain_american, american_table))


# Lambdas would make cells of the lookups' arguments, which every scalar call would pay for.
def _american_prices(table: TableSource | None) -> Fill:
    return american(table).fill_prices


def _american_greeks(table: TableSource | None) -> Fill:
    return american(table).fill_greeks


def _explain_american(table: TableSource | None, code: Status, row: Rows) -> Message | str | None:
    if code == Status.OUT_OF_TABLE:
        return american(table).why_outside(row, f"the vol {row.quote:.6g} is")
    return _explain(code, row)


def _explain(code: Status, row: Rows) -> str | None:
    if code == Status.UNRESOLVED:
        return (
            "the Greeks are not finite, as when the strike is the forward and no variance is left"
        )
    return f"vol is {row.quote:g}, but must not be negative" if row.quote < 0 else None
