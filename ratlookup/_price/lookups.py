"""The public lookups of a model's prices and vols."""

from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .._batch.arguments import ErrorMode, read_batch
from .._batch.chunks import run_batch
from .._batch.report import report, shape_values
from .._implied_vol import vol_table
from .._models.base import Model
from .._tables.catalog import TableSource
from .pricer import Pricer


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

    Each is within the table's error of the exact price, in units of D√(FK) for discount factor D,
    forward F and strike K. That is a measured bound for the table ``"pricing"``, and an estimate
    for each expiry, of at most 1e-10, for ``"pricing-moments"``.

    A built-in model's far time values have an estimated relative error of at most 1e-5 instead.
    Where that cannot be had, a time value below the table's error is 0, unless the table is a
    coarse one. A price outside the bounds that hold for any distribution is `Status.UNRESOLVED`.

    Parameters
    ----------
    model
        Such as `Heston` or `VarianceGamma`, `TimeChanged` with any clock, or your own `Model`.
    table
        A loaded table, a shipped table's name or a path. The default is ``"pricing"`` for a
        time-changed model, with ``"pricing-moments"`` for its far prices, and
        ``"pricing-moments"`` for any other. A table that you name is the only one used.
    strike, expiry, spot, forward, rate, dividend, kind, errors, return_status, workers
        As for `implied_vol`. At an expiry of 0 the price is the payoff.

    Returns
    -------
    float, numpy.ndarray or pandas.Series
        As the arguments are, with NaN in a row that is not `Status.OK`. With `return_status`, a
        pair of that and the statuses.

    Raises
    ------
    RowError
        If a row has no price, and `errors` is ``"raise"``.
    TableError
        If the table cannot be used, or is of the wrong kind for the model.
    TypeError, ValueError
        For a wrong argument, or a model or clock of your own that returns what none could.

    Examples
    --------
    >>> from ratlookup import VarianceGamma
    >>> model = VarianceGamma(sigma=0.1213, nu=0.1686, theta=-0.1436)
    >>> round(price(model, strike=1.1, expiry=1.0, spot=1.0, rate=0.03, dividend=0.01), 8)
    0.02140324
    """
    pricer = Pricer(model, table)
    batch = read_batch(
        strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, errors=errors, return_status=return_status,
        workers=workers,
    )  # fmt: skip
    (values,), status, bad = run_batch(batch, pricer.fill_prices)
    return report(batch, shape_values(batch, values), status, bad, pricer.explain)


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

    A row is `Status.UNRESOLVED` if its price's error could move its vol by more than 1e-4 of
    itself (or by the square root of the table's error, if that is more).

    Parameters
    ----------
    model, strike, expiry, spot, forward, rate, dividend, kind, table, errors, return_status, \
workers
        As for `price`. Calls and puts have the same vol.

    Returns
    -------
    float, numpy.ndarray or pandas.Series
        As for `price`.

    Raises
    ------
    RowError, TableError, TypeError, ValueError
        As for `price`.

    Examples
    --------
    >>> from ratlookup import BlackScholes
    >>> round(model_vol(BlackScholes(0.25), strike=110, expiry=0.5, spot=100), 7)
    0.25
    """
    pricer = Pricer(model, table)
    vols = vol_table()
    batch = read_batch(
        strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, errors=errors, return_status=return_status,
        workers=workers,
    )  # fmt: skip
    (values,), status, bad = run_batch(batch, partial(pricer.fill_vols, vols))
    return report(batch, shape_values(batch, values), status, bad, pricer.explain)
