"""Black–Scholes implied volatility, by table lookup."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._american import american
from ._batch.arguments import EUROPEAN, ErrorMode, read_batch
from ._batch.chunks import Fill
from ._batch.report import outside, report, shape_values
from ._batch.styles import run_styles
from ._errors import Status
from ._kernel import steps
from ._kernel.structs import Rows
from ._messages import Message
from ._tables.base import VolReader
from ._tables.catalog import TableSource, named_table, resolve_table
from ._tables.kinds.implied_vol import SplineVolReader
from ._tables.lock import watch_frozen_folder
from ._tables.table import reader_as, reader_of

DEFAULT_TABLE = "implied-vol"

_plain_implied_vol = steps.plain_implied_vol


def implied_vol(
    price: ArrayLike,
    *,
    strike: ArrayLike,
    expiry: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    kind: ArrayLike = "call",
    exercise: ArrayLike = EUROPEAN,
    table: TableSource | None = None,
    american_table: TableSource | None = None,
    errors: ErrorMode = "warn",
    return_status: bool = False,
    workers: int = 1,
) -> Any:
    """Return the Black–Scholes volatility of option prices.

    Arguments broadcast as in NumPy. A row that has no volatility gets NaN and a `Status`.

    Parameters
    ----------
    price
        The option's price today.
    strike, expiry
        The expiry is in years.
    spot, forward
        Give exactly one.
    rate, dividend
        Continuously compounded decimals, of either sign. `dividend` goes with `spot` only.
    kind
        ``"call"``, ``"put"``, ``"c"`` or ``"p"`` in any letter case, or +1 and −1.
    exercise
        ``"european"`` or ``"american"`` in any letter case: one, or one per row. With `forward`,
        an American option is one on that future.
    table
        A loaded table, a shipped table's name or a path. The default is ``"implied-vol"``.
    american_table
        The same for exercise boundaries. The default is ``"american"``. It is opened only if some
        option may be worth exercising early.
    errors
        What bad rows do, beyond being NaN: ``"warn"`` once, ``"ignore"``, or ``"raise"`` a
        `RowError`.
    return_status
        If true, return ``(vols, statuses)`` and do not warn.
    workers
        Threads; −1 for all cores.

    Returns
    -------
    float, numpy.ndarray or pandas.Series
        As the arguments are, with NaN in a row that is not `Status.OK`. With `return_status`, a
        pair of that and the statuses.

    Raises
    ------
    RowError
        If a row has no vol, and `errors` is ``"raise"``.
    TableError
        If the table cannot be used, or does not give implied vols.
    TypeError, ValueError
        For a wrong argument: text for numbers, an unknown kind, shapes that do not broadcast, or
        labels that do not pair.

    Examples
    --------
    >>> round(implied_vol(3.0, strike=100, expiry=1.0, forward=100, kind="put"), 12)
    0.075216575323
    """
    if table is None and american_table is None:
        plain = _plain_implied_vol(
            price, strike, expiry, spot, forward, rate, dividend, kind, exercise, errors,
            return_status, workers,
        )  # fmt: skip
        if plain is not None:
            return plain
    batch = read_batch(
        quote=price, quote_name="price", strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, exercise=exercise, errors=errors,
        return_status=return_status, workers=workers,
    )  # fmt: skip
    vols = vol_table(table)
    if table is None and not steps.has_default_spline():
        _prepare_shortcut()
    (values,), status, bad = run_styles(
        batch,
        vols.implied_vols,
        partial(_american_vols, american_table, vols),
        in_place=isinstance(vols, SplineVolReader),
    )
    explain = partial(_explain, vols), partial(_explain_american, american_table, vols)
    return report(batch, shape_values(batch, values), status, bad, *explain)


def vol_table(table: TableSource | None = None) -> VolReader:
    return reader_as(resolve_table(DEFAULT_TABLE if table is None else table), VolReader)


def _prepare_shortcut() -> None:
    """Hand the default table to the kernel, which keeps it while RATLOOKUP_TABLES stays as now."""
    if (watched := watch_frozen_folder()) is None:
        return
    folder, watches = watched
    vols = reader_of(named_table(DEFAULT_TABLE, folder))
    if isinstance(vols, SplineVolReader):
        steps.set_default_spline(vols.spline(), watches)


# Lambdas would make cells of the lookup's arguments, which every scalar call would pay for.
def _american_vols(table: TableSource | None, vols: VolReader) -> Fill:
    return partial(american(table).fill_vols, vols)


def _explain_american(
    table: TableSource | None, vols: VolReader, code: Status, row: Rows
) -> Message | str | None:
    return american(table).explain_vols(partial(_explain, vols), code, row)


def _explain(table: VolReader, code: Status, row: Rows) -> str | None:
    asset = row.underlying * np.exp(-(row.dividend if row.is_spot else row.rate) * row.expiry)
    cash = row.strike * np.exp(-row.rate * row.expiry)
    received, paid = (asset, cash) if row.sign > 0 else (cash, asset)
    if code == Status.BELOW_INTRINSIC:
        intrinsic = np.maximum(received - paid, 0.0)
        return f"the price {row.quote:.15g} is below the intrinsic value {intrinsic:.15g}"
    if code == Status.ABOVE_MAXIMUM:
        return f"the price {row.quote:.15g} is not below the maximum {received:.15g}"
    if code == Status.OUT_OF_TABLE:
        moneyness = np.log(asset) - np.log(cash)
        return f"the price {row.quote:.6g} at log(F/K) = {moneyness:.6g} is {outside(table)}"
    return None
