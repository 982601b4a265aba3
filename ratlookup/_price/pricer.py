"""From a chunk of rows to time values: a table's sums, then shifted contours for far rows."""

import math

import numpy as np

from .._batch.report import outside
from .._errors import Status
from .._kernel import steps
from .._kernel.structs import Rows, make
from .._messages import Message, TableOption
from .._models.base import Model, law_of
from .._tables.base import VolReader
from .._tables.catalog import TableSource, named_table, resolve_table
from .._tables.kinds.pricing_moments import MomentsReader
from .._tables.lock import frozen_folder, is_in_use
from .._tables.prices import RESOLUTION, PriceReader
from .._tables.table import reader_as
from .._types import Floats, Indices, Mask, Statuses
from . import wings
from .chunk import Chunk

MOMENTS_TABLE = "pricing-moments"
ANY_MU = Message("{}, which takes any mu", TableOption(MOMENTS_TABLE))
_NO_TIMES = np.zeros(0)
_NO_CORRECTION = np.zeros(1)


class Pricer:
    """One model, and the tables that a call allows it."""

    def __init__(self, model: Model, table: TableSource | None) -> None:
        self.law = law = law_of(model)
        self._named = table is not None
        if table is None:
            self.reader = reader_as(named_table(law.default_table, frozen_folder()), PriceReader)
        else:
            self.reader = reader_as(resolve_table(table), PriceReader)
        if law.mu is None and self.reader.mu_range() is not None:
            raise self.reader.file.error(
                f"it is of the wrong kind: it prices time-changed Brownian motions, and this "
                f'{type(model).__name__} is not one. Use a table of kind "{MOMENTS_TABLE}"'
            )

    def wing_reader(self) -> MomentsReader | None:
        """The table for shifted contours."""
        return self.moments_reader() if self.law.has_edges else None

    def moments_reader(self) -> MomentsReader | None:
        """The table that sums any moments. An approved table stays the only one used."""
        if isinstance(self.reader, MomentsReader):
            return self.reader
        if self._named or not is_in_use(MOMENTS_TABLE):
            return None
        return reader_as(resolve_table(MOMENTS_TABLE), MomentsReader)

    def look_up(self, rows: Rows) -> Chunk:
        law, reader = self.law, self.reader
        times, group = steps.group_expiries(rows)
        # The kernel takes a named model's usual options as far as their sums in one call.
        route = law.formula and reader.usual_route(law)
        if usual := route and steps.usual_chunk(
            route, law.formula, law.mu, law.growth, law.is_levy, reader.bound, rows, times, group
        ):
            omega, (asset, cash, x), minimum = usual
        else:
            omega, minimum = law.mean_correction(times) if len(times) else _NO_CORRECTION, None
            asset, cash, x = steps.discount_terms(rows, omega, group)
            if not math.isfinite(omega[np.abs(omega).argmax()]):
                times, omega = _spoil_exploded(rows, times, omega, group, asset, x)
        if minimum is None:
            with np.errstate(all="ignore"):
                minimum = reader.scaled_minimum(law, times, omega, group, x) if len(times) else x
        time_value, far = steps.time_values(asset, cash, minimum, *reader.levels)
        found = make(Chunk, (times, omega, group, asset, cash, x, time_value, far, None))
        if far is None or (wing_reader := self.wing_reader()) is None:
            return found
        with np.errstate(all="ignore"):
            return found._replace(moved=wings.refine(wing_reader, law, found, far))

    def fill_prices(self, rows: Rows, price: Floats, status: Statuses) -> int:
        found = self.look_up(rows)
        return steps.settle_prices(rows, found.asset, found.cash, found.time_value, price, status)

    def fill_vols(self, vols: VolReader, rows: Rows, vol: Floats, status: Statuses) -> int:
        return self.settle_vols(vols, self.look_up(rows), rows, vol, status)

    def settle_vols(
        self, vols: VolReader, found: Chunk, rows: Rows, vol: Floats, status: Statuses
    ) -> int:
        found.settle_prices(rows, vol, status)
        status[(status == Status.OK) & (rows.expiry == 0)] = Status.EXPIRED
        with np.errstate(all="ignore"):
            low, high = np.minimum(found.asset, found.cash), np.maximum(found.asset, found.cash)
            calls = Rows(found.time_value, high, rows.expiry, low, 0.0, 0.0, 1.0, False, rows.size)
            vols.implied_vols(calls, vol, np.empty_like(status))
            resolved = is_resolved(
                vol * np.sqrt(rows.expiry), np.log(high / low), self.reader.bound
            )
        wings.resolve_vols(found, vol, resolved)
        status[(status == Status.OK) & ~resolved] = Status.UNRESOLVED
        vol[status != Status.OK] = np.nan
        return int(np.count_nonzero(status))

    def why_unpriced(self, row: Rows) -> Message | None:
        """Say why an `UNRESOLVED` row has no price, if it has none."""
        if row.expiry == 0 or (found := self.look_up(row)).time_value[0] < np.inf:
            return None
        return self.why_refused(float(found.times[0]))

    def why_refused(self, expiry: float) -> Message:
        """Say why some option of this expiry has no price."""
        return self.why_unchecked(expiry) or Message(
            f"at expiry {expiry:g} the model gives a price outside the bounds that hold for every "
            "distribution, such as a negative one. Its formula or its parameters describe none"
        )

    def why_unchecked(self, expiry: float) -> Message | None:
        times = np.array([expiry])
        return self.reader.why_unresolved(self.law, times, self.law.mean_correction(times))

    def _why_no_vol(self) -> str:
        if self.wing_reader() is not None:
            cause = "it underflows, or no shifted contour passes its check"
        elif self.law.has_edges:
            cause = f'far prices keep their digits only with the table "{MOMENTS_TABLE}" in use'
        else:
            cause = "only the built-in models' far prices keep their digits"
        return (
            f"the time value is too near 0 or its maximum for the table's error bound, "
            f"{self.reader.bound:.2g} D√(FK): {cause}"
        )

    def explain(self, code: Status, row: Rows) -> Message | str | None:
        """Say why a row has no price, or no vol."""
        if code == Status.UNRESOLVED:
            return self.why_unpriced(row) or self._why_no_vol()
        omega = self.law.mean_correction(np.array([row.expiry]))[0] if row.expiry > 0 else 0.0
        if not math.isfinite(omega):
            return f"E[e^X] is infinite at expiry {row.expiry:g}: the moment explodes before then"
        if code != Status.OUT_OF_TABLE:
            return None
        carry = (row.rate - row.dividend) * row.expiry if row.is_spot else 0.0
        x = np.log(row.underlying) - np.log(row.strike) + carry - omega
        where = f"at expiry {row.expiry:g} is {outside(self.reader)}"
        if self.reader.mu_range() is None:
            return f"x = {x:.6g} {where}"
        return f"x = {x:.6g}, mu = {self.law.mu:.6g} {where}. Or pass {ANY_MU}"


def present_values(rows: Rows) -> tuple[Floats, Floats]:
    """DF, which is NaN in an invalid row, and DK."""
    return steps.discount_terms(rows, _NO_CORRECTION, np.zeros(rows.size, np.int32))[:2]


def is_resolved(total_vol: Floats, moneyness: Floats, bound: float) -> Mask:
    """Whether a price error of `bound` · D√(FK) leaves σ√T its leading digits."""
    exponent = (moneyness / total_vol) ** 2 / 2 + total_vol**2 / 8
    price_per_log_vol = total_vol * np.exp(-exponent) / math.sqrt(2 * math.pi)
    return np.asarray(price_per_log_vol * max(RESOLUTION, math.sqrt(bound)) >= bound)


def _spoil_exploded(
    rows: Rows, times: Floats, omega: Floats, group: Indices, asset: Floats, x: Floats
) -> tuple[Floats, Floats]:
    """Make the rows invalid whose E[e^X] is infinite. A sound expiry stands in for theirs."""
    finite = np.isfinite(omega)
    exploded = ~finite[group] & (rows.expiry > 0)
    asset[exploded] = x[exploded] = np.nan
    if not finite.any():
        return _NO_TIMES, _NO_CORRECTION
    sound = finite.argmax()
    return np.where(finite, times, times[sound]), np.where(finite, omega, omega[sound])
