"""Telling American options by their quotes, and saying what early exercise does to their vols.

For European options, call − put is a straight line in the strike whose slope is minus the discount.
The right to exercise early is worth more the deeper an option is in the money, so it bends that
line and makes it steeper.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..._forwards.pairs import crossing, near_the_money
from ..._types import Floats
from ..detect.columns import ColumnFinder
from ..detect.plan import Plan
from ..messages import ChainError, Message, Option, Remedy, listing
from .carry import Carry
from .pairs import FEWEST_PAIRS, Contracts, Pairing

# No currency's rate has stayed below this.
_LOWEST_RATE = -0.01
# The slopes of real European chains stray by up to 0.2%, however short the expiry and good the fit.
_SLOPE_NOISE = 0.004
# A steeper line is a matter of units.
_STEEPEST = 1.5
# How seldom noise may pass for a sign: in general, and where the sign is too large for the spreads.
_CHANCE, _CHANCE_BEYOND_SPREADS = 1e-3, 0.05
# The share of a line's squared misses that a curve may leave. Real American chains leave about a
# tenth, and European ones with lopsided or stale wings more.
_LEFT_BY_CURVE = 0.125
# Exercise gains at most the interest on the strike, so no bend is deeper than that at this rate.
_HIGHEST_RATE = 0.1
# Shorter European expiries bend too, where one wing is quoted wide, but stay inside their spreads.
_SHORT_YEARS = 0.2
# With fewer pairs for each degree, a curve can follow a stale quote or two.
_PAIRS_PER_DEGREE, _HIGHEST_DEGREE = 3, 4
# A line whose slope is known to this share of its excess is straight, and its rate is real.
_STRAIGHT = 0.02
# With fewer pairs, dropping the worst would make noise look like a curve.
_FEWEST_TO_TRIM = 10
# A root is American if this share of its expiries show it, by years, since the premium grows so.
_SHARE_OF_YEARS = 1 / 3
# Enough expiries to judge a root by, which bounds the cost for a long history.
_MOST_SERIES = 64
# As a share of the spot: a dividend's timing and a tick or two.
_SPOT_GAP = 0.005


def find_american(plan: Plan, contracts: Contracts, pairing: Pairing) -> NDArray[np.bool_]:
    """The options that are said to be American, or whose root's quotes show it."""
    stated = plan.read("exercise")
    stated = np.full(contracts.root.size, np.nan) if stated is None else stated
    quotes, years, rate = contracts.quotes, contracts.times.years, plan.read("rate")
    open_to_doubt = (
        np.isnan(stated[pairing.pairs.call_row])
        & ~quotes.stale[pairing.pairs.call_row]
        & ~quotes.stale[pairing.pairs.put_row]
    )
    calls, puts = pairing.pairs.call_row[open_to_doubt], pairing.pairs.put_row[open_to_doubt]
    _, starts, counts = np.unique(pairing.series[calls], return_index=True, return_counts=True)
    by_root: dict[int, list[slice]] = {}
    for start, count in zip(starts.tolist(), counts.tolist(), strict=True):
        if count >= FEWEST_PAIRS:
            by_root.setdefault(contracts.root[calls[start]], []).append(slice(start, start + count))
    shown = np.zeros(len(plan.roots.names), dtype=np.bool_)
    for root, spans in by_root.items():
        # The keys do not depend on the order of the rows, as the series' numbers may.
        spans.sort(key=lambda span: (years[calls[span.start]], quotes.price[calls[span.start]]))
        bent = total = 0.0
        for span in spans[:: -math.ceil(len(spans) / _MOST_SERIES)]:
            call, put = calls[span], puts[span]
            time = float(years[call[0]])
            lowest = _LOWEST_RATE if rate is None else np.fmin(_LOWEST_RATE, rate[call[0]])
            table = contracts.strike[call], quotes.price[call], quotes.price[put]
            slack = quotes.half_spread[call] + quotes.half_spread[put]
            bent += time * _breaks_parity(*table, slack, time, float(np.exp(-lowest * time)))
            total += time
        shown[root] = bent >= _SHARE_OF_YEARS * total
    american: NDArray[np.bool_] = np.where(np.isnan(stated), shown[contracts.root], stated == 1)
    return american


def _breaks_parity(
    strike: Floats, call: Floats, put: Floats, slack: Floats, years: float, highest_discount: float
) -> bool:
    """Whether one expiry's call − put is bent or too steep, by more than noise explains.

    `slack` is how far the spreads let each difference move; NaN if there are none.
    """
    table = strike[None], call[None], put[None]
    columns, inside = near_the_money(*table, crossing(*table))
    near = columns[inside]
    x, y, slack = strike[near], (call - put)[near], slack[near]
    if x.size >= _FEWEST_TO_TRIM:
        off_line, *_, off_curve = np.abs(_residuals(x, y))
        fresh = off_curve <= 5 * np.median(off_curve)
        # A curve can reach one stale pair at its end, and so not show it.
        fresh[off_line.argmax()] = False
        x, y, slack = x[fresh], y[fresh], slack[fresh]
    return x.size >= FEWEST_PAIRS and _is_bent_or_steep(x, y, slack, years, highest_discount)


def _is_bent_or_steep(
    x: Floats, y: Floats, slack: Floats, years: float, highest_discount: float
) -> bool:
    off_line, *off_curves = _residuals(x, y)
    width, spread, line = x[-1] - x[0], np.median(slack), y - off_line
    discount, left_by_line = (line[0] - line[-1]) / width, np.sum(off_line**2)
    if not 1 / _STEEPEST < discount / highest_discount < _STEEPEST:
        return False

    def is_sign(left: float, freedom: int, size: float) -> bool:
        # About the chance that noise leaves so small a share of the squares.
        chance = left ** (freedom / 2)
        if size > spread:
            return bool(chance < _CHANCE_BEYOND_SPREADS)
        return bool(chance < _CHANCE and years >= _SHORT_YEARS)

    # Puts give a parabola, calls a hook, and both, as on a future, an S.
    for degree, off_curve in enumerate(off_curves, 2):
        bend, left = off_line - off_curve, np.sum(off_curve**2) / left_by_line
        depth = np.ptp(bend) / 2
        possible = left < _LEFT_BY_CURVE and depth < _HIGHEST_RATE * years * x[-1]
        bent = np.ptp(np.diff(bend) / np.diff(x)) > 2 * _SLOPE_NOISE
        if possible and bent and is_sign(left, x.size - degree - 1, depth):
            return True
    # A step between fresh and stale quotes tilts the line, but not the slopes between neighbours.
    excess = min(discount, np.median(-np.diff(y) / np.diff(x))) - highest_discount - _SLOPE_NOISE
    squares = np.sum((x - x.mean()) ** 2)
    if not excess > 0 or math.sqrt(left_by_line / (x.size - 2) / squares) < _STRAIGHT * excess:
        return False
    left = left_by_line / (left_by_line + excess**2 * squares)
    return is_sign(left, x.size - 2, excess * width / 2)


def _residuals(x: Floats, y: Floats) -> list[Floats]:
    """What least squares leaves of y: by a line, a parabola, and more if y is long enough."""
    shapes, left = [np.ones(x.size)], [y - y.mean()]
    for _ in range(min(max(x.size // _PAIRS_PER_DEGREE, 2), _HIGHEST_DEGREE)):
        shape = shapes[-1] * (x - x.mean())
        for earlier in shapes:
            shape = shape - earlier * np.sum(shape * earlier) / np.sum(earlier**2)
        shapes.append(shape)
        left.append(left[-1] - shape * np.sum(left[-1] * shape) / np.sum(shape**2))
    return left[1:]


def no_parity(columns: ColumnFinder, plan: Plan, american: NDArray[np.bool_]) -> ChainError:
    """The error for American options that come without a spot."""
    return ChainError("{}", _ask_for_spot(columns, plan, american))


def check_exercise(
    columns: ColumnFinder,
    plan: Plan,
    contracts: Contracts,
    pairing: Pairing,
    carry: Carry,
    american: NDArray[np.bool_],
) -> list[Message]:
    """Say which vols early exercise distorts, or which options it leaves without a forward."""
    note, years = plan.layout.note, contracts.times.years
    if plan.by_parity:
        notes = _doubt_discounts(plan, contracts, pairing, carry, ~american)
        if american.any():
            notes += note(american, "no forward: {}", _ask_for_spot(columns, plan, american))
        return notes
    if not american.any():
        return []
    notes = [
        Message(
            "{}, but the vols are European: early exercise is not priced. It adds to a price, so "
            "the vols that it distorts are too high",
            _evidence(plan, american),
        )
    ]
    # The yield on the underlying. A forward alone leaves it unknown, and a future's is the rate.
    paid = carry.rate if carry.dividend is None else carry.dividend
    level = carry.forward if carry.spot is None else carry.spot
    in_the_money = american & (years > 0) & (contracts.kind * (level - contracts.strike) > 0)
    for sign, name, exposed in (
        (-1, "puts", (carry.rate >= 0) | (paid < 0)),
        (1, "calls", (carry.rate < 0) | (paid > 0)),
    ):
        notes += note(
            in_the_money & exposed & (contracts.kind == sign),
            f"{name} in the money, whose vols are too high, the more so the deeper and longer they "
            f"are; other {name}' vols are a little too high",
        )
    if carry.spot is not None:
        notes += note(
            american & _contradicts_spot(contracts, pairing, carry.spot, carry)[pairing.series],
            "even with early exercise, the calls and puts do not fit this spot and these rates",
        )
    return notes


def _doubt_discounts(
    plan: Plan, contracts: Contracts, pairing: Pairing, carry: Carry, european: NDArray[np.bool_]
) -> list[Message]:
    """A few expiries may be too steep for any rate, and yet too noisy to be called American."""
    years, rate, lowest = contracts.times.years, carry.rate, _LOWEST_RATE
    if "rate" in plan.terms:
        # A given rate hides the slope. More expiries than this speak for themselves.
        if np.count_nonzero(pairing.counts()) > _MOST_SERIES:
            return []
        european = european & (rate >= lowest) & (pairing.counts() >= FEWEST_PAIRS)[pairing.series]
        fit = pairing.fit_parity(None, pairing.counts(european[pairing.pairs.call_row]) > 0)
        rate = (-np.log(fit.discount) / pairing.years)[pairing.series]
    return plan.layout.note(
        european & (np.exp(-rate * years) > np.exp(-lowest * years) + _SLOPE_NOISE),
        "parity's discount means a rate below {:.0%}; the quotes may be stale, or American. If "
        "they are American, these forwards and vols are wrong: give {} and the spot and rates",
        lowest, Option("exercise", "american"),
    )  # fmt: skip


def _contradicts_spot(
    contracts: Contracts, pairing: Pairing, spot: Floats, carry: Carry
) -> NDArray[np.bool_]:
    """The series in which most pairs break the bounds that American options keep."""
    rows = pairing.pairs.call_row
    spot, strike = spot[rows], contracts.strike[rows]
    discount = np.exp(-carry.rate[rows] * contracts.times.years[rows])
    prepaid = carry.forward[rows] * discount
    lowest = np.minimum(spot, prepaid) - np.maximum(strike, strike * discount)
    highest = np.maximum(spot, prepaid) - np.minimum(strike, strike * discount)
    difference = pairing.pairs.call - pairing.pairs.put
    outside = np.maximum(lowest - difference, difference - highest) > _SPOT_GAP * spot
    return 2 * pairing.counts(outside) > pairing.counts()


def _evidence(plan: Plan, american: NDArray[np.bool_]) -> str:
    subject = "the options"
    if not american.all() and len(plan.roots.names) > 1:
        roots = np.unique(plan.roots.codes[american])
        subject += f" of {listing(sorted(plan.roots.names[i] for i in roots))}"
    stated = plan.read("exercise")
    if stated is None or not (stated[american] == 1).all():
        return f"{subject} look American, as call - put is too bent or steep for European ones"
    source = f", as {plan.used['exercise'].name!r} says" if "exercise" in plan.used else ""
    return f"{subject} are American{source}"


def _ask_for_spot(columns: ColumnFinder, plan: Plan, american: NDArray[np.bool_]) -> Message:
    rates = dict.fromkeys(("dividend",) if "rate" in plan.terms else ("rate", "dividend"), ...)
    if spots := columns.optional_numbers("spot"):
        fix = Message("{}", Remedy(column={"spot": columns.reference(spots[0])}, **rates))
    else:
        fix = Message("{}", Remedy(spot=..., **rates))
        if len(plan.day_names) > 1 or len(plan.roots.names) > 1:
            fix = Message("{} (or a column named spot, as each date and root has its own)", fix)
    if plan.options.exercise is None:
        fix = Message("{}, or {} if they are not American", fix, Remedy(exercise="european"))
    return Message(
        "{}. Early exercise breaks put-call parity, so the forwards need the spot and rates; "
        "give {}",
        _evidence(plan, american), fix,
    )  # fmt: skip
