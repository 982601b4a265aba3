"""Fit a model to option quotes."""

import math
import numbers
from dataclasses import dataclass, field
from types import GenericAlias
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._batch.arguments import Batch, read_batch
from .._batch.columns import read_numbers
from .._batch.labels import common_labels
from .._batch.report import outside, shape_values
from .._errors import Status
from .._messages import Message, RemediableError, series
from .._models.base import Model
from .._price.pricer import ANY_MU, Pricer
from .._tables.catalog import TableSource
from .._types import Floats, Mask, Values
from .endings import describe_ending
from .objective import Objective
from .parameters import Bounds, Fixed, FreeParameters
from .quotes import QuotedVols, may_be_noise, read_quotes, unusable
from .search import minimise
from .surface import Surface

if TYPE_CHECKING:  # as for `Values`
    import typing_extensions

    _Fitted = typing_extensions.TypeVar("_Fitted", bound=Model, covariant=True, default=Model)
else:
    _Fitted = TypeVar("_Fitted", bound=Model, covariant=True)


@dataclass(frozen=True, eq=False)
class Calibration(Generic[_Fitted, Values]):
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
        Whether the search ended at a local minimum within the bounds and the model's own limits,
        which no small move improves, and at values that the model declares plausible.
        At the table's edge, it is true only if going past would take less than 5% off `rmse`.
    dropped
        How many quotes have no residual. `message` says why.
    at_table_edge
        Whether a better fit may lie outside the pricing table.
    message
        How the search ended, any limit that it reached, and what was left out.
    """

    model: _Fitted
    residuals: Values
    rmse: float
    converged: bool
    dropped: int
    at_table_edge: bool
    message: str
    _wording: Message | None = field(default=None, repr=False)

    # Before Python 3.13, `Generic` would refuse `Calibration[Heston]` for its missing argument.
    __class_getitem__ = classmethod(GenericAlias)  # type: ignore[var-annotated]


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
    fixed: Fixed = (),
    bounds: Bounds | None = None,
    max_steps: int = 300,
    workers: int = 1,
) -> Calibration:
    """Fit a model to quotes, by least squares on implied vols. Needs SciPy.

    Quotes that have no positive implied vol, have one too low or too high to be resolved, or lie
    outside the table at the first guess, are dropped and counted. Nothing warns: check
    `Calibration.converged` and `Calibration.dropped` before using the result.

    Parameters
    ----------
    model
        The first guess. With `TimeChanged`, the parameters of built-in clocks are fitted too, and
        have names such as ``"clock.nu"`` or ``"clock.base.kappa"``. Your own `Model` must be a
        dataclass: its float fields are fitted, and a `ValueError` from its constructor marks
        parameters as impossible. A tuple of floats, or a field of your own clock, is fitted only
        if `bounds` names it: a tuple as a whole, ``"vols"``, or by its items, ``"vols[0]"``.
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
        outside its bounds is moved to the nearer one. Any value up to a bound is plausible.
    max_steps
        The most steps in one descent. If the first ends badly, a more cautious search follows.

    Returns
    -------
    Calibration
        The best model found, which `price` takes with the same `table`, and how well it fits.

    Raises
    ------
    ValueError
        If there are fewer usable quotes than free parameters, the first guess cannot be priced,
        or an argument has a wrong value.
    TypeError
        If `model` is not a dataclass derived from `Model`, or an argument has a wrong type.
    TableError
        If the table cannot be used, or is of the wrong kind for the model.
    ImportError
        If SciPy is not installed.

    Examples
    --------
    >>> from ratlookup import BlackScholes
    >>> fit = calibrate(BlackScholes(0.5), vol=[0.19, 0.21], strike=[95, 105], expiry=1, spot=100)
    >>> round(fit.model.sigma, 6), round(fit.rmse, 6), fit.converged
    (0.2, 0.01, True)
    """
    pricer = Pricer(model, table)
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
    guess = free.model_at(np.zeros(len(free.names)))
    quotes = read_quotes(batch)
    reasons = unusable(quotes, pricer, name)
    kept = ~np.any(list(reasons.values()), axis=0)
    beyond = reasons["outside the table at the first guess"] = _outside(quotes, kept, guess, table)
    kept &= ~beyond
    notes = [f"dropped {rows.sum():,} {why}" for why, rows in reasons.items() if rows.any()]
    shares = _read_weights(batch, weights, kept)
    if (faint := may_be_noise(batch, quotes)[kept]).any():
        shares[faint] = 0.0
        notes.append(
            f"gave no weight to {faint.sum():,} with a price small enough to be rounding error "
            "(if it is not, pass vols)"
        )
    if np.count_nonzero(shares) < max(len(free.names), 1):
        raise ValueError(
            f"too few usable quotes: {np.count_nonzero(shares)} for {len(free.names)} free "
            "parameters" + "".join(f"; {note}" for note in notes)
        )
    shares /= shares.max()
    shares /= shares.sum()

    surface = Surface(quotes.take(kept), guess, table, batch.workers)
    objective = Objective(surface, free, np.sqrt(shares), max_steps)
    outcome = minimise(objective)
    fitted = free.model_at(outcome.point)
    residuals = np.full(len(kept), np.nan)
    residuals[kept], least_errors = surface.residuals(fitted)
    if unresolved := np.count_nonzero(np.isnan(residuals[kept])):
        notes.append(
            f"dropped {unresolved:,} where the table cannot resolve the fitted model's vol, "
            "so rmse is a lower bound"
        )
    ending = describe_ending(objective, outcome)
    wording = series("; ", [ending.words, *free.unfitted, *notes])
    return Calibration(
        model=fitted,
        residuals=shape_values(batch, residuals),
        rmse=math.sqrt(shares @ least_errors**2),
        converged=ending.converged,
        dropped=int(np.count_nonzero(np.isnan(residuals))),
        at_table_edge=ending.at_table_edge,
        message=str(wording),
        _wording=wording,
    )


def message_with_flags(fit: Calibration) -> str:
    """A fit's message as the command prints it."""
    return fit._wording.spelled(as_flags=True) if fit._wording else fit.message


def _outside(quotes: QuotedVols, usable: Mask, guess: Model, table: TableSource | None) -> Mask:
    """Find the usable quotes that are outside the table, or refuse the first guess."""
    found = np.zeros_like(usable)
    if not usable.any():
        return found
    quotes = quotes.take(usable)
    status = Surface(quotes, guess, table, 1).statuses(guess)
    if not status.any():
        return found
    pricer = Pricer(guess, table)
    if (status == Status.INVALID_INPUT).any():
        raise ValueError("the first guess has an infinite E[e^X] at some quote's expiry")
    if len(refused := quotes.expiry[status == Status.UNRESOLVED]):
        raise RemediableError(
            "the first guess cannot be priced: {}", pricer.why_refused(refused[0])
        )
    if status.all():
        where = outside(pricer.reader)
        if pricer.reader.mu_range() is None:
            raise RemediableError("the first guess is {}", where)
        raise RemediableError(
            "the first guess, with mu = {:.6g}, is {}. Or pass {}", pricer.law.mu, where, ANY_MU
        )
    found[usable] = status != Status.OK
    return found


def _read_weights(batch: Batch, weights: ArrayLike | None, kept: Mask) -> Floats:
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
