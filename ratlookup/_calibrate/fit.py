"""Fit a model to option quotes."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._batch.arguments import Batch, read_batch
from .._batch.columns import read_numbers
from .._batch.labels import common_labels
from .._batch.report import outside, shape_values
from .._errors import Status, TableError
from .._models.base import Model, clock_law_of
from .._price.pricer import Pricer
from .._tables.catalog import TableSource
from .._types import Floats
from .least_squares import Outcome, Wall, minimise
from .parameters import Bounds, FreeParameters
from .quotes import Smile, read_smile

if TYPE_CHECKING:  # as for `Values`
    import typing_extensions

    _Fitted = typing_extensions.TypeVar("_Fitted", bound=Model, covariant=True, default=Model)
else:
    _Fitted = TypeVar("_Fitted", bound=Model, covariant=True)


@dataclass(frozen=True, eq=False)
class Calibration(Generic[_Fitted]):
    """What `calibrate` returns.

    Attributes
    ----------
    model
        The best model found, of the same type as the first guess.
    residuals
        The model's vol less the quote's, unweighted, in the form of the quotes; NaN where dropped.
    rmse
        The weighted root mean square of the residuals. A quote at which the fitted model's vol is
        unresolved counts with the least error it can have; `message` then calls it a lower bound.
    converged
        Whether the search ended at a local minimum within the bounds. False if it ran out of
        steps, or was stopped by impossible parameters or the table's edge.
    dropped
        How many quotes have no residual. `message` says why.
    at_table_edge
        Whether a better fit may lie outside the pricing table.
    message
        How the search ended, in words.
    """

    model: _Fitted
    residuals: Any
    rmse: float
    converged: bool
    dropped: int
    at_table_edge: bool
    message: str


class _TableEdge(Wall):
    """Some quote is outside the pricing table."""


def calibrate(
    model: Model,
    *,
    price: ArrayLike | None = None,
    vol: ArrayLike | None = None,
    strike: ArrayLike,
    expiry: ArrayLike,
    spot: ArrayLike | None = None,
    forward: ArrayLike | None = None,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
    kind: ArrayLike = "call",
    table: TableSource | None = None,
    weights: ArrayLike | None = None,
    fixed: Iterable[str] | Mapping[str, float] = (),
    bounds: Bounds | None = None,
    max_steps: int = 300,
    workers: int = 1,
) -> Calibration:
    """Fit a model to quotes, by least squares on implied vols. Needs SciPy.

    Quotes that have no positive implied vol, have one too low or too high for the table to resolve,
    or lie outside the table at the first guess, are dropped and counted. Nothing warns: check
    `Calibration.converged` and `Calibration.dropped` before using the result.

    Parameters
    ----------
    model
        The first guess. With `TimeChanged`, the parameters of built-in clocks are fitted too, and
        have names such as ``"clock.nu"`` or ``"clock.base.kappa"``.
    price, vol
        The quotes, as discounted prices or as Black–Scholes vols. Give exactly one.
    strike, expiry, spot, forward, rate, dividend, kind, table, workers
        As for `price`.
    weights
        Multiply the squared vol errors. Zero or positive; equal by default.
    fixed
        Names of parameters that keep their first value, or a mapping from names to values.
    bounds
        A mapping from names to ``(low, high)``; ``None`` leaves an end open. A first guess
        outside its bounds is moved to the nearer one.
    max_steps
        The most steps in one descent. If the first ends badly, a more cautious search follows.

    Examples
    --------
    >>> from ratlookup import BlackScholes
    >>> fit = calibrate(BlackScholes(0.5), vol=[0.19, 0.21], strike=[95, 105], expiry=1, spot=100)
    >>> round(fit.model.sigma, 6), round(fit.rmse, 6), fit.converged
    (0.2, 0.01, True)
    """
    prices = Pricer(model, table).reader
    if (price is None) == (vol is None):
        raise ValueError("give exactly one of price and vol")
    if not isinstance(max_steps, numbers.Integral) or max_steps < 1:
        raise ValueError(f"max_steps must be a positive whole number, not {max_steps!r}")
    name, quote = ("price", price) if vol is None else ("vol", vol)
    batch = read_batch(
        quote=quote, quote_name=name, strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, workers=workers,
    )  # fmt: skip
    terms = (quote, strike, expiry, forward if spot is None else spot, rate, dividend, kind)
    common_labels(dict(zip(batch.names, terms, strict=True), weights=weights), batch.shape)
    free = FreeParameters(model, fixed, bounds)
    start = np.zeros(len(free.names))
    smile = read_smile(batch, table, prices.bound)
    kept, drops = _usable_quotes(smile, free.model_at(start), name)
    smile, shares = smile.take(kept), _read_weights(batch, weights, kept)
    if np.count_nonzero(shares) < max(len(start), 1):
        raise ValueError(
            f"too few usable quotes: {np.count_nonzero(shares)} for {len(start)} free parameters"
            + "".join(f"; {drop}" for drop in drops)
        )
    shares /= shares.max()
    shares /= shares.sum()

    outcome = _search(smile, free, np.sqrt(shares), max_steps)
    fitted = free.model_at(outcome.point)
    errors = smile.errors(fitted)
    residuals = np.full(len(kept), np.nan)
    residuals[kept] = np.where(errors.resolved, errors.values, np.nan)
    if unresolved := np.count_nonzero(~errors.resolved):
        drops.append(
            f"dropped {unresolved:,} where the table cannot resolve the fitted model's vol, "
            "so rmse is a lower bound"
        )
    converged, ending = _ending(outcome, free, max_steps)
    return Calibration(
        model=fitted,
        residuals=shape_values(batch, residuals),
        rmse=math.sqrt(shares @ errors.values**2),
        converged=converged,
        dropped=int(np.count_nonzero(np.isnan(residuals))),
        at_table_edge=isinstance(outcome.wall, _TableEdge),
        message="; ".join([ending, *drops]),
    )


def _usable_quotes(smile: Smile, guess: Model, quoted: str) -> tuple[NDArray[np.bool_], list[str]]:
    """Return which quotes to keep, and words for those that are dropped."""
    missing = np.isnan(smile.target)
    low = smile.target < smile.lowest
    high = (smile.target >= smile.highest) & ~low
    kept = ~(missing | low | high)
    hint = " (are the vols percentages? 20% is 0.2)" if quoted == "vol" else ""
    counts = {
        "with no positive implied vol": np.count_nonzero(missing),
        "with too little time value for the table to resolve": np.count_nonzero(low),
        f"with a vol too high for the table to resolve{hint}": np.count_nonzero(high),
    }
    if kept.any():
        status = smile.take(kept).errors(guess).status
        if (status == Status.INVALID_INPUT).any():
            raise ValueError("the first guess has an infinite E[e^X] at some quote's expiry")
        if status.all():
            raise ValueError(
                f"the first guess, with mu = {clock_law_of(guess).mu:.6g}, "
                f"is {outside(Pricer(guess, smile.table).reader)}"
            )
        counts["outside the table at the first guess"] = np.count_nonzero(status)
        kept[kept] = status == Status.OK
    return kept, [f"dropped {count:,} {why}" for why, count in counts.items() if count]


def _read_weights(batch: Batch, weights: ArrayLike | None, kept: NDArray[np.bool_]) -> Floats:
    if weights is None:
        return np.ones(np.count_nonzero(kept))
    given = read_numbers("weights", weights)
    try:
        spread = np.broadcast_to(given, batch.shape)
    except ValueError:
        raise ValueError(
            f"weights of shape {np.shape(given)} do not broadcast to the quotes' shape, "
            f"{batch.shape}"
        ) from None
    shares: Floats = spread.ravel()[kept].astype(np.float64)
    if not ((shares >= 0.0) & (shares < np.inf)).all():
        raise ValueError("weights must be finite and not negative")
    return shares


def _search(smile: Smile, free: FreeParameters, scales: Floats, max_steps: int) -> Outcome:
    start = np.zeros(len(free.names))
    if not free.names:
        return Outcome(start, math.nan, True, None, np.zeros(0, np.bool_), False)

    def residuals(point: Floats) -> Floats:
        try:
            errors, _, status = smile.errors(free.model_at(point))
        except TableError:
            raise
        except ValueError as error:  # from a constructor, or from the checks on a user's clock
            raise Wall(f"impossible parameters ({error})") from None
        if (status == Status.OUT_OF_TABLE).any():
            raise _TableEdge
        if np.isnan(errors).any():
            raise Wall("parameters for which E[e^X] is infinite at some quote's expiry")
        return errors * scales

    return minimise(residuals, start, free.box(), max_steps)


def _ending(outcome: Outcome, free: FreeParameters, max_steps: int) -> tuple[bool, str]:
    """Return whether the search converged, and how it ended."""
    if isinstance(outcome.wall, _TableEdge):
        model = free.model_at(outcome.point)
        name = free.moving_mu(model)
        advice = f"bound {name} (now {getattr(model, name):.4g}) or " if name else ""
        return False, (
            f"stopped at the table's edge, with mu = {clock_law_of(model).mu:.4g}: "
            f"{advice}build a wider table"
        )
    if outcome.wall is not None:
        return False, f"stopped at {outcome.wall}"
    if not outcome.finished:
        return False, f"did not converge in {max_steps} steps"
    if not outcome.idle.any():
        return True, "converged"
    if outcome.flat:
        return False, "did not converge: no parameter moves the vols here; try another first guess"
    idle = ", ".join(
        name for name, is_idle in zip(free.names, outcome.idle, strict=True) if is_idle
    )
    return True, f"converged, but the quotes do not determine {idle}"
