"""American options: the spot, rate and forwards at which a call and a put share their vol.

Early exercise breaks parity by an amount that depends on the spot and the rate, so the same pairs
tell all three. A snapshot has one spot, one rate and one usual yield; each of its series has a
forward; and each pair has a vol. Gauss–Newton steps eliminate the vols and then the forwards, which
leaves three equations for each snapshot.
"""

from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from .._black import black_price
from .._implied_vol import implied_vol
from .._support.ragged import group_medians
from .._types import Floats, Mask, Positions
from .sample import Sample

# No currency's rate has stayed below the first, and few markets have options above the second.
LOWEST_RATE, _HIGHEST_RATE = -0.01, 0.5
# What is believed before the quotes speak, each as a value and its standard deviation. A stock's
# yield may be large, but is hardly ever negative.
_USUAL_RATE, _RATE_DOUBT = 0.03, 0.03
_USUAL_YIELD, _YIELD_DOUBT_ABOVE, _YIELD_DOUBT_BELOW = 0.005, 0.04, 0.005
_EXPECTED_RATE_DOUBT = 0.01
# How far a log forward strays from the usual yield's: at once, per √year by dividends in lumps,
# and per year by the slope of the rates.
_STRAY_AT_ONCE, _STRAY_BY_LUMPS, _STRAY_BY_SLOPE = 1e-4, 0.004, 0.005
# A mid misses by about this share of its spread. That counts as this many pairs' evidence.
_USUAL_MISS, _USUAL_MISS_PAIRS = 0.3, 2
_DEVIATIONS_PER_MEDIAN = 1.4826
# The misses of one series go together, so its pairs count as this many at most.
_INDEPENDENT_PAIRS = 4
# A miss of this many standard deviations has half its weight, as in Cauchy's loss.
_HALF_WEIGHT = 2.4
# For differences in the vol, the log forward, the rate and the log spot.
_BUMP = 1e-4
# In the log spot, the rate and the yield.
_LONGEST_STEPS = np.array([0.05, 0.06, 0.1])
# A fit has settled once its step is this share of its standard error.
_SETTLED, _MOST_STEPS = 0.3, 10
# At first the misses are large because the start is wrong, not because the quotes are poor. So
# these steps weigh the quotes against the beliefs as if they missed by no more than is usual.
_BOLD_STEPS = 2
_SIGNS = np.array([[1.0], [-1.0]])
_SPOT, _RATE, _YIELD = range(3)
_IDENTITY = np.eye(3)


class _Start(NamedTuple):
    rate: float
    dividend: float


# Where a search starts: with premiums on the puts, and failing that on the calls.
_PUTS_EXERCISED, _CALLS_EXERCISED = _Start(0.06, 0.02), _Start(0.01, 0.05)
_EXPIRIES_FOR_ONE_START = 3


class Style(Enum):
    """How the options are exercised, and into what."""

    EUROPEAN, STOCK, FUTURE = range(3)


@dataclass(frozen=True)
class Given:
    """What is held, with a value for each series. An `expected_rate` is only leant toward."""

    spot: Floats | None = None
    forward: Floats | None = None
    rate: Floats | None = None
    dividend: Floats | None = None
    expected_rate: Floats | None = None


class CarryFit(NamedTuple):
    """What a sample's quotes imply. The errors are standard errors, and 0 for what was held."""

    # For each series.
    spot: Floats
    rate: Floats
    forward: Floats
    # For each snapshot. The spot's error is relative, and the `surprise` is the beliefs' loss.
    usual_yield: Floats
    spot_error: Floats
    rate_error: Floats
    surprise: Floats
    # For each pair, in units of its noise: its miss, and their usual size.
    misses: Floats
    scale: Floats


def loss(deviations: Floats) -> Floats:
    """About the square of a small miss, and far less for a stale quote's."""
    losses: Floats = _HALF_WEIGHT**2 * np.log1p((deviations / _HALF_WEIGHT) ** 2)
    return losses


def _trust(deviations: Floats) -> Floats:
    """The weight that turns least squares into `loss`."""
    return 1 / (1 + (deviations / _HALF_WEIGHT) ** 2)


def stock_terms(spot: Floats, rate: Floats, dividend: Floats, years: Floats) -> dict[str, Any]:
    """The spot and yield at which to look an American option up.

    A rate and a yield that are both negative can give two exercise boundaries, which the table
    lacks. A yield of 0 with the same forward then stands in.
    """
    lost = np.where(has_two_boundaries(rate, dividend), dividend, 0.0)
    return {"spot": spot * np.exp(-lost * years), "dividend": dividend - lost}


def has_two_boundaries(rate: Floats, dividend: Floats) -> Mask:
    """Whether either the calls or the puts have."""
    both: Mask = (rate < 0) & (dividend < 0) & (dividend != rate)
    return both


def fit_carry(sample: Sample, style: Style, given: Given) -> CarryFit:
    """Fit whatever is not given, for all the snapshots at once."""
    expiries = np.bincount(sample.snapshot)
    with np.errstate(all="ignore"):
        fit = _Search(sample, style, given, _PUTS_EXERCISED).run(expiries > 0)
        # With few expiries, a bend by the calls' premiums has a false minimum among the puts'.
        again = expiries < _EXPIRIES_FOR_ONE_START
        again &= fit.scale[sample.first_pair[sample.first_series]] > _USUAL_MISS
        if style is not Style.STOCK or not again.any():
            return fit
        second = _Search(sample, style, given, _CALLS_EXERCISED).run(again)
        return _better(sample, fit, second, again)


def _better(sample: Sample, first: CarryFit, second: CarryFit, tried: Mask) -> CarryFit:
    """For each snapshot, the fit with the smaller loss."""
    scale = np.minimum(first.scale, second.scale)
    gain = np.nan_to_num(loss(first.misses / scale) - loss(second.misses / scale))
    wins = tried & (np.bincount(sample.pair_snapshot, gain) + first.surprise > second.surprise)
    by_series, by_pair = wins[sample.snapshot], wins[sample.pair_snapshot]
    return CarryFit(*map(np.where, [by_series] * 3 + [wins] * 4 + [by_pair] * 2, second, first))


class _Search:
    """The values so far, and each pair's miss with its slopes there."""

    def __init__(self, sample: Sample, style: Style, given: Given, start: _Start) -> None:
        self.sample, self.style, self.given = sample, style, given
        years, snapshot, count = sample.years, sample.snapshot, sample.first_series.size
        self.is_stock = style is Style.STOCK
        # A given yield ties the forwards to the spot and the rate. The usual one only links them.
        self.is_tied = given.dividend is not None
        is_linked = self.is_stock and not self.is_tied
        self.is_free = np.array(
            [self.is_stock and given.spot is None, given.rate is None, is_linked]
        )
        self.link_weight = is_linked / np.sqrt(
            _STRAY_AT_ONCE**2 + _STRAY_BY_LUMPS**2 * years + (_STRAY_BY_SLOPE * years) ** 2
        )

        expected = np.full(count, np.nan)
        if given.expected_rate is not None:
            expected = group_medians(given.expected_rate, snapshot, count)
        self.likely_rate = np.where(np.isfinite(expected), expected, _USUAL_RATE)
        self.rate_doubt = np.where(np.isfinite(expected), _EXPECTED_RATE_DOUBT, _RATE_DOUBT)
        # A European line keeps its rate, however low.
        lowest = -_HIGHEST_RATE if style is Style.EUROPEAN else LOWEST_RATE
        self.lowest_rate = np.minimum(self.likely_rate, lowest)[snapshot]

        self.rate = np.full(years.size, start.rate) if given.rate is None else given.rate
        self.forward = sample.forward if given.forward is None else given.forward
        nearest = (self.forward * np.exp((start.dividend - self.rate) * years))[sample.first_series]
        self.spot = nearest[snapshot] if given.spot is None else given.spot
        self.usual_yield = np.full(count, start.dividend)
        self._tie()

        pairs, series = sample.pairs, sample.pairs.series
        self.share = np.minimum(_INDEPENDENT_PAIRS / np.bincount(series), 1.0)[series]
        self.quotes = np.stack([pairs.call, pairs.put])
        self.call_is_out = pairs.strike >= sample.forward[series]
        self.vol: Floats = implied_vol(
            np.where(self.call_is_out, pairs.call, pairs.put), strike=pairs.strike,
            expiry=years[series], forward=sample.forward[series], rate=self.rate[series],
            kind=np.where(self.call_is_out, 1.0, -1.0), errors="ignore",
        )  # fmt: skip
        # The quoted call − put less the priced one, and what the vol should change by; then how
        # each falls with the log forward, the rate and the log spot.
        self.misses, self.vol_misses = np.zeros((2, 4, series.size))
        self.is_priced = np.zeros(series.size, np.bool_)
        self.covariance, self.scores = np.zeros((count, 3, 3)), np.zeros((years.size, 3))

    def run(self, moving: Mask) -> CarryFit:
        """Search until the `moving` snapshots have settled."""
        for count in range(_MOST_STEPS):
            self._reprice(np.flatnonzero(moving[self.sample.pair_snapshot]))
            moving = self._step(moving, is_bold=count < _BOLD_STEPS)
            if not moving.any():
                break
        return self._result()

    def _tie(self) -> None:
        if self.given.dividend is not None:
            self.forward = self.spot * np.exp((self.rate - self.given.dividend) * self.sample.years)

    def _reprice(self, rows: Positions) -> None:
        """Price some pairs as they stand, and with each term bumped in turn."""
        sample, series = self.sample, self.sample.pairs.series[rows]
        years = sample.years[series]
        bumps = _BUMP * np.eye(5)[1:, : 5 if self.is_stock else 4, None, None]
        forward, rate = self.forward[series] * np.exp(bumps[1]), self.rate[series] + bumps[2]
        terms: dict[str, Any] = {"forward": forward}
        if self.is_stock:
            spot = self.spot[series] * np.exp(bumps[3])
            terms = stock_terms(spot, rate, rate - np.log(forward / spot) / years, years)
        prices = black_price(
            self.vol[rows] + bumps[0], strike=sample.pairs.strike[rows], expiry=years, rate=rate,
            kind=_SIGNS, exercise="european" if self.style is Style.EUROPEAN else "american",
            errors="ignore", **terms,
        )  # fmt: skip
        vega, *slopes = (prices[1:] - prices[0]) / _BUMP
        changes = np.stack([self.quotes[:, rows] - prices[0], *slopes])
        # The option that is out of the money sets the vol, and the other is missed.
        out = self.call_is_out[rows]
        vol_misses = np.where(out, changes[:, 0] / vega[0], changes[:, 1] / vega[1])
        misses = changes[:, 0] - changes[:, 1] - vol_misses * (vega[0] - vega[1])
        self.is_priced[rows] = priced = np.isfinite(misses).all(axis=0)
        self.misses[: len(misses), rows] = np.where(priced, misses / sample.noise[rows], 0.0)
        self.vol_misses[: len(misses), rows] = np.where(priced, vol_misses, 0.0)

    def _step(self, moving: Mask, is_bold: bool) -> Mask:
        """Move the `moving` snapshots, and return those that have not settled."""
        sample, snapshot = self.sample, self.sample.snapshot
        scale = self._scale()
        # Rows and columns are the miss, the log forward, and the snapshot's three values.
        normal = self._normal_equations(scale, np.minimum(scale, _USUAL_MISS) if is_bold else scale)
        pivot = normal[:, 1, 1]
        is_free = self.given.forward is None and not self.is_tied
        local = normal[:, 1] * np.where(is_free & (pivot > 0), 1 / pivot, 0.0)[:, None]
        reduced = normal - normal[:, :, 1, None] * local[:, None]
        step, covariance = self._solve(np.add.reduceat(reduced, sample.first_series))
        step = (step * moving[:, None])[snapshot]
        if self.given.rate is None:
            room = self.lowest_rate - self.rate, _HIGHEST_RATE - self.rate
            step[:, _RATE] = step[:, _RATE].clip(*room)
        change = self._move(step, (local[:, 0] - (local[:, 2:] * step).sum(1)) * moving[snapshot])

        scores = reduced[:, 2:, 0] - np.einsum("sij,sj->si", reduced[:, 2:, 2:], step)
        self.scores[moving[snapshot]] = scores[moving[snapshot]]
        self.covariance[moving] = covariance[moving]
        far = step[sample.first_series] ** 2 > _SETTLED**2 * covariance.diagonal(0, 1, 2)
        changed = np.bincount(sample.pair_snapshot, (change / scale) ** 2 - _SETTLED**2) > 0
        unsettled: Mask = far[:, _SPOT] | far[:, _RATE] | changed | is_bold
        return unsettled

    def _result(self) -> CarryFit:
        """The fit as it stands."""
        sample = self.sample
        # How far the series disagree is a second measure of the errors, and the larger counts.
        influence = np.einsum("sij,sj->si", self.covariance[sample.snapshot], self.scores)
        scatter = np.add.reduceat(influence**2, sample.first_series)
        errors = np.sqrt(np.maximum(scatter, self.covariance.diagonal(0, 1, 2)))
        way, doubt = self._beliefs()
        return CarryFit(
            spot=self.spot if self.is_stock else self.forward,
            rate=self.rate,
            forward=self.forward,
            usual_yield=self.usual_yield,
            spot_error=errors[:, _SPOT],
            rate_error=errors[:, _RATE],
            surprise=(loss(way / doubt) * self.is_free).sum(axis=1),
            misses=np.where(self.is_priced, self.misses[0], np.nan),
            scale=self._scale(),
        )

    def _scale(self) -> Floats:
        """For each pair, the standard deviation of its snapshot's tight and fresh misses."""
        sample = self.sample
        count = np.bincount(sample.pair_snapshot, sample.is_tight)
        sizes = np.where(self.is_priced & sample.is_tight, np.abs(self.misses[0]), np.nan)
        median = np.fmax(group_medians(sizes, sample.pair_snapshot, count.size), 0.0)
        freedom = np.maximum(count - np.bincount(sample.snapshot) - 1, 0)
        squares = count * (_DEVIATIONS_PER_MEDIAN * median) ** 2
        squares += _USUAL_MISS_PAIRS * _USUAL_MISS**2
        scale: Floats = np.sqrt(squares / (freedom + _USUAL_MISS_PAIRS))[sample.pair_snapshot]
        return scale

    def _normal_equations(self, scale: Floats, unit: Floats) -> Floats:
        """Each series' weighted products of its misses and slopes, with those of its link."""
        sample, years = self.sample, self.sample.years
        miss, by_forward, by_rate, by_spot = self.misses / unit
        if self.is_tied:
            by_spot = by_spot + by_forward
            by_rate = by_rate + by_forward * years[sample.pairs.series]
        rows = np.array([miss, by_forward, by_spot, by_rate])
        products = (rows * _trust(self.misses[0] / scale) * self.share)[:, None] * rows
        growth = (self.rate - self.usual_yield[sample.snapshot]) * years
        one = np.ones_like(years)
        link = np.array([growth - np.log(self.forward / self.spot), one, -one, -years, years])
        link *= self.link_weight
        # A large dividend may leave a forward far too low, but nothing leaves it far too high.
        normal: Floats = (link * _trust(np.maximum(link[0], 0)))[:, None] * link
        normal[:4, :4] += np.add.reduceat(products, sample.first_pair, axis=2)
        return normal.transpose(2, 0, 1)

    def _beliefs(self) -> tuple[Floats, Floats]:
        """The way from each snapshot's values to those believed, and the doubt in them."""
        way, doubt = np.zeros((self.likely_rate.size, 3)), np.ones((self.likely_rate.size, 3))
        way[:, _RATE] = self.likely_rate - self.rate[self.sample.first_series]
        way[:, _YIELD] = _USUAL_YIELD - self.usual_yield
        doubt[:, _RATE] = self.rate_doubt
        doubt[:, _YIELD] = np.where(way[:, _YIELD] > 0, _YIELD_DOUBT_BELOW, _YIELD_DOUBT_ABOVE)
        return way, doubt

    def _solve(self, normal: Floats) -> tuple[Floats, Floats]:
        """Each snapshot's step and covariance, from its equations and the beliefs."""
        way, doubt = self._beliefs()
        precision = _trust(way / doubt) / doubt**2
        matrix = normal[:, 2:, 2:] + precision[:, None] * _IDENTITY
        matrix = np.where(self.is_free[:, None] & self.is_free, matrix, _IDENTITY)
        covariance = np.linalg.inv(matrix) * self.is_free
        step = np.einsum("sij,sj->si", covariance, normal[:, 2:, 0] + precision * way)
        step /= np.maximum(np.abs(step / _LONGEST_STEPS).max(axis=1, keepdims=True), 1.0)
        return step, covariance

    def _move(self, step: Floats, shift: Floats) -> Floats:
        """Take each series' step and the shift of its log forward. Return the misses' changes."""
        before = self.forward
        self.spot = self.spot * np.exp(step[:, _SPOT])
        self.rate = self.rate + step[:, _RATE]
        self.usual_yield = self.usual_yield + step[self.sample.first_series, _YIELD]
        self.forward = before * np.exp(shift.clip(-_LONGEST_STEPS[_SPOT], _LONGEST_STEPS[_SPOT]))
        self._tie()
        moves = np.array([np.log(self.forward / before), step[:, _RATE], step[:, _SPOT]])
        moves = moves[:, self.sample.pairs.series]
        change: Floats = (self.misses[1:] * moves).sum(axis=0)
        self.misses[0] -= change
        vol_step = self.vol_misses[0] - (self.vol_misses[1:] * moves).sum(axis=0)
        self.vol = self.vol + vol_step.clip(-self.vol / 2, self.vol)
        self.vol_misses[0] = 0.0
        return change
