"""The derivatives of a model's prices in its parameters, checked for accuracy."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._batch.arguments import ErrorMode, read_batch
from .._batch.chunks import run_batch
from .._batch.report import report, shape_values
from .._errors import Status
from .._kernel.structs import Column, Rows
from .._messages import Message
from .._models.base import Model
from .._price import wings
from .._price.chunk import Chunk
from .._price.pricer import Pricer
from .._tables.catalog import TableSource
from .._tables.curves import Lines
from .._tables.kinds.pricing_moments import MomentsReader
from .._types import Floats, Indices, Positions
from .nudges import NUDGE, REFUSALS, Nudges, Variants
from .repricing import by_repricing
from .time_value import WING_TOLERANCE

TOLERANCE = 1e-6
"""A derivative is NaN if its estimated error is above this share of the spot."""

# Steps from a parameter that is 0, or nearly so, are shares of this.
_LEAST_SCALE = 0.25
# A parameter in doubt is nudged alone, in case another was to blame; then by more, in case the
# formula rounds badly; and then by less, in case it bends sharply.
_LONE_NUDGES = (NUDGE, NUDGE * 32, NUDGE / 32)
# Among several tries a noisy formula may pass one by chance, so this multiple of it must agree.
_WITNESS = 1.37


def sensitivities(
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
    """Return the derivatives of European options' prices in each of a model's parameters.

    Each holds the forward, the discount and the other parameters fixed, and is one-sided at a
    parameter's limit. One whose estimated error is above 1e-6 of the spot is NaN, and its row is
    `Status.UNRESOLVED`; the row keeps its other derivatives.

    Parameters
    ----------
    model
        A built-in model, or a dataclass of your own.
    strike, expiry, spot, forward, rate, dividend, kind, table, errors, return_status, workers
        As for `price`. Calls and puts have the same derivatives.

    Returns
    -------
    dict
        A float, array or Series for each name that `calibrate` can fit, such as ``"kappa"``,
        ``"clock.nu"`` or ``"vols[0]"``. With `return_status`, a pair of that and the statuses.

    Raises
    ------
    RowError, TableError, TypeError, ValueError
        As for `price`. A model that is no dataclass is a `TypeError`.

    Examples
    --------
    >>> from ratlookup import BlackScholes
    >>> found = sensitivities(BlackScholes(0.2), strike=100, expiry=1.0, spot=100, rate=0.05)
    >>> round(found["sigma"], 4)
    37.524
    """
    pricer = Pricer(model, table)
    derivatives = _Derivatives(pricer, Variants(model))
    batch = read_batch(
        strike=strike, expiry=expiry, spot=spot, forward=forward,
        rate=rate, dividend=dividend, kind=kind, errors=errors, return_status=return_status,
        workers=workers,
    )  # fmt: skip
    names = derivatives.variants.values
    values, status, bad = run_batch(batch, derivatives.fill, len(names))
    result = {name: shape_values(batch, each) for name, each in zip(names, values, strict=True)}
    return report(batch, result, status, bad, derivatives.explain)


class _Derivatives:
    """The price is a constant less D E[min(S, K)], whose derivatives the tables give."""

    def __init__(self, pricer: Pricer, variants: Variants) -> None:
        self.pricer, self.variants, self.reader = pricer, variants, pricer.moments_reader()
        self.nudges = Nudges(variants, variants.values)

    def fill(self, rows: Rows, *outputs: Any) -> int:
        *columns, status = outputs
        found = self.pricer.look_up(rows)
        bad = found.settle_prices(rows, np.empty(rows.size), status)
        if not columns:
            return bad
        with np.errstate(all="ignore"):
            if len(found.times):
                slopes = self._in_money(found, TOLERANCE * rows.underlying)
            else:
                slopes = np.empty((len(columns), rows.size))
            if np.count_nonzero(expired := rows.expiry == 0):
                np.copyto(slopes, 0.0, where=expired)
            if bad:
                slopes[:, status != Status.OK] = np.nan
        for index, column in enumerate(columns):
            column[:] = slopes[index]
        if np.count_nonzero(finite := np.isfinite(slopes)) < slopes.size:
            status[~finite.all(axis=0) & (status == Status.OK)] = Status.UNRESOLVED
        return int(np.count_nonzero(status))

    def _in_money(self, found: Chunk, limit: Column) -> Floats:
        """A row for each parameter, with NaN where the error may be above `limit`."""
        reader, law = self.reader, self.pricer.law
        unit = np.sqrt(found.asset) * np.sqrt(found.cash)
        allowed = limit / unit
        if reader is None:
            slopes, errors = np.full((2, len(self.variants.values), len(unit)), np.nan)
        else:
            lines = Lines(found.times, found.omega * 0.5)
            slopes, errors = self.nudges.slopes(reader, law, lines, found.group, found.x)

        if np.count_nonzero(errors <= allowed) < errors.size:
            for name, slope, error in zip(self.variants.values, slopes, errors, strict=True):
                for way in self._other_ways(name):
                    rows = (~(error <= allowed) & (found.time_value < np.inf)).nonzero()[0]
                    if not len(rows):
                        break
                    used, group = np.unique(found.group[rows], return_inverse=True)
                    at = found.times[used], found.omega[used], group.astype(np.int32), found.x[rows]
                    slope[rows], error[rows] = way(*at)
            slopes[~(errors <= allowed)] = np.nan
        if (far := found.far) is not None:
            # Far out, a derivative no larger than its own error is noise, and may have either sign.
            slopes[:, far] *= np.abs(slopes[:, far]) > errors[:, far]
        slopes *= unit
        np.subtract(0.0, slopes, out=slopes)  # which leaves no negative zero
        if reader is not None and found.moved is not None:
            self._refine(reader, found, found.moved, slopes, errors * unit)
        return np.asarray(slopes)

    def _refine(
        self, reader: MomentsReader, found: Chunk, moved: Positions, slopes: Floats, errors: Floats
    ) -> None:
        """Add digits from the prices' shifted contours, but never contradict those in hand.

        At a limit a nudge can add a tail, as to Kou's p_up of 0, which the contour then misses.
        """
        law = self.pricer.law
        for placed in wings.place(law, found, moved):
            on_contour = self.nudges.slopes(reader, law, placed.lines, placed.line, placed.x)
            own, error = (each * placed.amplitude for each in on_contour)
            known = slopes[:, placed.rows]
            passed = error <= WING_TOLERANCE * np.abs(own)
            passed &= np.abs(own - known) <= 2 * errors[:, placed.rows]
            slopes[:, placed.rows] = np.where(passed, own + 0.0, known)

    def _other_ways(self, name: str) -> list[Callable[..., tuple[Floats, Floats]]]:
        alone = [partial(self._alone, name, size) for size in _LONE_NUDGES if self.reader]
        return [*alone, partial(self._repriced, name)]

    def _alone(
        self, name: str, size: float, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> tuple[Floats, Floats]:
        assert self.reader is not None
        at = self.reader, self.pricer.law, Lines(times, omega * 0.5), group, x
        (slope, error), (other, _) = (
            Nudges(self.variants, [name], each).slopes(*at) for each in (size, size * _WITNESS)
        )
        return slope[0], np.maximum(error, np.abs(other - slope) / (_WITNESS - 1))[0]

    def _repriced(
        self, name: str, times: Floats, omega: Floats, group: Indices, x: Floats
    ) -> tuple[Floats, Floats]:
        reader, value = self.pricer.reader, self.variants.values[name]

        def minimum_at(step: float) -> Floats:
            with contextlib.suppress(*REFUSALS):
                law = self.variants.law_with({name: value + step})
                if law and np.isfinite(new := law.mean_correction(times)).all():
                    return reader.scaled_minimum(law, times, new, group, x + (omega - new)[group])
            return np.full(len(x), np.nan)

        return by_repricing(minimum_at, max(abs(value), _LEAST_SCALE), reader.bound)

    def explain(self, code: Status, row: Rows) -> Message | str | None:
        if code != Status.UNRESOLVED:
            return self.pricer.explain(code, row)
        if why := self.pricer.why_unpriced(row):
            return why
        if stuck := self.nudges.stuck:
            return f"the model refuses any small change in {' or '.join(stuck)} alone"
        return (
            f"the table cannot resolve every sensitivity at strike {row.strike:g} and expiry "
            f"{row.expiry:g} to {TOLERANCE:g} of the spot, as happens beside a kink in the price, "
            "with a coarse table, or if the model rounds a parameter; those that are not NaN hold"
        )
