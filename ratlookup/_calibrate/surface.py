"""Any model's vols at the quotes' strikes and expiries, whose terms are checked only once."""

import math
from functools import cached_property, partial

import numpy as np

from .._batch.arguments import Batch, read_batch
from .._batch.chunks import run_batch
from .._errors import Status
from .._implied_vol import vol_table
from .._kernel.structs import Rows
from .._models.base import Model, law_of
from .._price import wings
from .._price.pricer import Pricer, is_resolved
from .._tables.catalog import TableSource, resolve_table
from .._types import Floats, Positions, Statuses
from .least_squares import Wall
from .quotes import QuotedVols, best_resolved_total_vol

# No table's bound resolves a total vol outside these.
_TOTAL_VOLS = (1e-16, 1e2)
_BISECTIONS = 32
# Below this σ√T no price is near its maximum, so any that is not far out has a resolved vol.
_PLAIN_TOTAL_VOL = 3.0
# Sets expiries so far apart in moneyness that a quote's neighbours are those of its own expiry.
_EXPIRY_GAP = 1e6


class TableEdge(Wall):
    """Some quote is outside the pricing table."""


class Refused(Wall):
    """The table's check refuses some quote's expiry."""

    is_ragged = True

    def __init__(self, expiry: float) -> None:
        super().__init__(expiry)
        self.expiry = expiry


class Surface:
    """Usable quotes, and the table that a call allows for them."""

    def __init__(self, quotes: QuotedVols, guess: Model, table: TableSource | None, workers: int):
        self.quotes, self.workers = quotes, workers
        self._main_table = resolve_table(law_of(guess).default_table if table is None else table)
        self.table = None if table is None else self._main_table
        self._pricer = Pricer(guess, self.table)
        self._vol_table = vol_table()
        self._plain_vol = _PLAIN_TOTAL_VOL / math.sqrt(quotes.expiry.max())
        self._batch = _as_batch(quotes, workers)

    def statuses(self, model: Model) -> Statuses:
        """Those of the model's prices."""
        return run_batch(self._batch, Pricer(model, self._main_table).fill_prices)[1]

    def require_inside(self, model: Model) -> None:
        """Raise the wall, if any, that the outermost quotes meet. It is quicker than `errors`."""
        pricer = Pricer(model, self._main_table)
        _, status, bad = run_batch(self._outermost, pricer.fill_prices)
        if bad:
            raise _wall(pricer, status, np.ravel(self._outermost.terms.expiry))

    def errors(self, model: Model) -> Floats:
        """The model's vols less the quotes', with a stand-in for each vol that is unresolved."""
        vols, unresolved = self._vols(model)
        if unresolved:
            vols = self._with_stand_ins(vols)
        vols -= self.quotes.vol
        return vols

    def residuals(self, model: Model) -> tuple[Floats, Floats]:
        """`model_vol` less the quotes' vols; and that with each NaN made the least it can be."""
        fill = partial(Pricer(model, self.table).fill_vols, self._vol_table)
        (vols,), _, unresolved = run_batch(self._batch, fill)
        quoted = self.quotes.vol
        if not unresolved:
            return vols - quoted, vols - quoted
        lowest, highest = self._resolved_range
        too_high = self._vols(model)[0] == np.inf
        nearest = np.where(too_high, np.maximum(quoted, highest), np.minimum(quoted, lowest))
        return vols - quoted, np.where(np.isnan(vols), nearest, vols) - quoted

    def _vols(self, model: Model) -> tuple[Floats, int]:
        """Return vols, with 0 or infinity for those that are unresolved, and the count of those."""
        fill = partial(self._fill_vols, Pricer(model, self.table))
        (vols,), _, unresolved = run_batch(self._batch, fill)
        return vols, unresolved

    def _fill_vols(self, pricer: Pricer, rows: Rows, vol: Floats, status: Statuses) -> int:
        found = pricer.look_up(rows)
        time_value = found.time_value
        no_vol = self._vol_table.implied_vols(Rows(time_value, *rows[1:]), vol, status)
        if not no_vol and found.far is None and vol[vol.argmax()] < self._plain_vol:
            return 0
        if found.settle_prices(rows, np.empty_like(vol), status):
            raise _wall(pricer, status, np.ravel(rows.expiry))
        with np.errstate(all="ignore"):
            moneyness = np.log(found.asset / found.cash)
            resolved = is_resolved(vol * np.sqrt(rows.expiry), moneyness, pricer.reader.bound)
        if resolved.all():
            return 0
        wings.resolve_vols(found, vol, resolved)
        maximum = np.minimum(found.asset, found.cash)
        np.copyto(vol, np.where(time_value > 0.5 * maximum, np.inf, 0.0), where=~resolved)
        return rows.size - int(np.count_nonzero(resolved))

    def _with_stand_ins(self, vols: Floats) -> Floats:
        """Replace the unresolved vols, so that the errors jump as little as they can."""
        lowest, highest = self._resolved_range
        too_low, too_high = vols == 0.0, vols == np.inf
        order, place = self._places
        known = order[~(too_low | too_high)[order]]
        if len(known) and self._pricer.wing_reader() is not None:
            # A contour can fail anywhere below `lowest`, so the neighbours are a nearer guess.
            lowest = np.minimum(lowest, np.interp(place, place[known], vols[known]))
        return np.where(too_low, lowest, np.where(too_high, highest, vols))

    @cached_property
    def _resolved_range(self) -> Floats:
        """The lowest and highest vols that the table's bound resolves, as two rows.

        They lie either side of the peak of vol × vega, and meet there if even that is too small.
        """
        moneyness, bound = self.quotes.moneyness, self._pricer.reader.bound
        inside: Floats = np.tile(best_resolved_total_vol(moneyness), (2, 1))
        outside = np.array(_TOTAL_VOLS)[:, None]
        with np.errstate(all="ignore"):
            for _ in range(_BISECTIONS):
                middle = np.sqrt(inside * outside)
                good = is_resolved(middle, moneyness, bound)
                inside, outside = np.where(good, middle, inside), np.where(good, outside, middle)
        return inside / np.sqrt(self.quotes.expiry)

    @cached_property
    def _places(self) -> tuple[Positions, Floats]:
        """The order of the quotes by expiry and moneyness, and numbers that are in that order."""
        rank = np.unique(self.quotes.expiry, return_inverse=True)[1]
        place = rank * _EXPIRY_GAP + self.quotes.moneyness
        return place.argsort(), place

    @cached_property
    def _outermost(self) -> Batch:
        """The lowest and highest strikes of each expiry."""
        order = self._places[0]
        changes = np.flatnonzero(np.diff(self.quotes.expiry[order]))
        return _as_batch(self.quotes.take(order[np.r_[0, changes, changes + 1, -1]]), 1)


def _as_batch(quotes: QuotedVols, workers: int) -> Batch:
    """Options out of the money, whose prices are their time values."""
    expiry, asset, cash, _ = quotes
    sign = np.where(cash >= asset, 1.0, -1.0)
    return read_batch(strike=cash, expiry=expiry, forward=asset, kind=sign, workers=workers)


def _wall(pricer: Pricer, status: Statuses, expiry: Floats) -> Wall:
    if (status == Status.OUT_OF_TABLE).any():
        return TableEdge()
    if not (refused := status == Status.UNRESOLVED).any():
        return Wall("E[e^X] is infinite at some quote's expiry")
    first = float(np.broadcast_to(expiry, refused.shape)[refused][0])
    if pricer.why_unchecked(first):
        return Refused(first)
    return Wall(f"at expiry {first:g} a price is outside the bounds that hold for any distribution")
