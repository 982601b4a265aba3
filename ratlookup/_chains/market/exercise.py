"""Which options are American, and what it costs where the quotes cannot tell."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._black import black_price
from ..._errors import TableError
from ..._forwards.american import LOWEST_RATE, stock_terms
from ..._forwards.sample import draw_sample
from ..._forwards.style import Verdicts, judge_styles
from ..._implied_vol import implied_vol
from ..._support.ragged import run_starts
from ..._types import Floats, Mask
from ..detect.plan import Plan
from ..messages import ChainError, Message, Option, Remedy, listing
from .carry import Carry
from .pairs import FEWEST_PAIRS, Contracts, Pairing

# Enough expiries of one snapshot, and of one root, to judge it by. They bound the cost.
_SERIES_PER_SNAPSHOT, _SERIES_PER_ROOT = 8, 16
# Enough options to tell how far the vols could move.
_MOST_COMPARED = 1000
# A move in vol that is worth a note: in general, and where the quotes lean toward American.
_NOTABLE_MOVE, _NOTABLE_IF_SUSPECT = 0.002, 0.001
# The slopes of real European chains stray by up to 0.2%, however short the expiry and good the fit.
_SLOPE_NOISE = 0.004


@dataclass(frozen=True)
class Styles:
    """For each series: its style, and whether the quotes leave that in doubt."""

    american: Mask
    future: Mask
    doubtful: Mask
    suspect: Mask
    # The spot, rate and forward that its pairs give if it is American; NaN if it was not judged.
    as_american: Floats
    notes: list[Message]


def find_styles(plan: Plan, contracts: Contracts, pairing: Pairing) -> Styles:
    """Take the styles that are stated, and judge the rest by their quotes."""
    stated = np.full(pairing.years.size, np.nan)
    if contracts.exercise is not None:
        stated = pairing.medians(contracts.exercise)
    none = np.zeros(stated.size, np.bool_)
    try:
        if (stated == 1).any():
            _require_table()
        verdicts, as_american = _judge(plan, contracts, pairing, stated)
    except TableError as error:
        note = _without_table(plan, error, bool((stated == 1).any()))
        return Styles(none, none, none, none, np.full((3, stated.size), np.nan), [note])
    shown, cleared, suspect, future, maybe_future = (each[pairing.root] for each in verdicts)
    american = np.where(np.isnan(stated), shown, stated == 1)
    if not plan.by_parity:
        future = maybe_future if "forward" in plan.terms else none
    judged = ~np.isnan(as_american[0])
    unseen = np.bincount(pairing.root, judged)[pairing.root] == 0
    doubtful = np.isnan(stated) & ~shown & ~cleared & (judged | unseen)

    notes = []
    if (said := american & (stated == 1)).any() and "exercise" in plan.used:
        subject, name = _subject(plan, pairing, said), plan.used["exercise"].name
        some = "some of " * bool(np.isin(pairing.root[stated == 0], pairing.root[said]).any())
        notes.append(Message("{}{} are American, as {!r} says", some, subject, name))
    if (found := american & np.isnan(stated)).any():
        template = "{} are taken as American, which explains their quotes better; if not, give {}"
        notes.append(Message(template, _subject(plan, pairing, found), Remedy(exercise="european")))
    return Styles(american, future, doubtful, suspect, as_american, notes)


def _judge(
    plan: Plan, contracts: Contracts, pairing: Pairing, stated: Floats
) -> tuple[Verdicts, Floats]:
    """What some series say of each root, and their carry if they are American."""
    pairs, stale, roots = pairing.pairs, contracts.quotes.stale, len(plan.roots.names)
    # American options without a spot may yet be on a future.
    wanted = np.isnan(stated) | ((stated == 1) & ("spot" not in plan.terms))
    fresh = ~(stale[pairs.call_row] | stale[pairs.put_row]) if stale.any() else np.True_
    judged = _representative(pairing, wanted & (pairing.counts(fresh & (pairs.call > 0)) > 0))
    sample = draw_sample(pairs[judged[pairs.series] & fresh], pairing.snapshot, pairing.years)
    as_american = np.full((3, stated.size), np.nan)
    if sample is None:
        no = np.zeros(roots, np.bool_)
        return Verdicts(no, no, no, no, ~no), as_american
    rate = plan.read("rate")
    if rate is not None:
        rate = pairing.medians(rate)[sample.source]
    verdicts, carry = judge_styles(sample, pairing.root[sample.source], roots, rate)
    as_american[:, sample.source] = carry
    return verdicts, as_american


def _representative(pairing: Pairing, candidates: Mask) -> Mask:
    """A few series of each root: from a few snapshots, the shortest and some long ones.

    The shortest tells the spot, and early exercise shows most in the longest.
    """
    chosen = np.zeros_like(candidates)
    series = np.flatnonzero(candidates)
    starts = run_starts(pairing.snapshot[series])
    counts = np.diff(starts, append=series.size)
    root = pairing.root[series[starts]]
    sizes = np.bincount(root, np.minimum(counts, _SERIES_PER_SNAPSHOT))
    stride = np.ceil(sizes / _SERIES_PER_ROOT).astype(np.intp)[root]
    taken = (np.arange(root.size) - np.searchsorted(root, root)) % stride == 0
    starts, counts = starts[taken, None], counts[taken, None]
    steps = np.arange(_SERIES_PER_SNAPSHOT - 1) * np.maximum(counts // 2 // _SERIES_PER_SNAPSHOT, 1)
    chosen[series[starts]] = chosen[series[starts + np.maximum(counts - 1 - steps, 0)]] = True
    return chosen


def _require_table() -> None:
    black_price(0.2, strike=1.0, expiry=1.0, spot=1.0, rate=0.05, kind=-1, exercise="american")


def _without_table(plan: Plan, error: TableError, are_american: bool) -> Message:
    if not are_american:
        template = "the options are taken as European, unchecked, since {}. If they are, give {}"
        return Message(template, error, Remedy(exercise="european"))
    if plan.by_parity:
        raise ChainError("the forwards of American options cannot be fitted, since {}", error)
    return Message("the American options have European vols, which are too high, since {}", error)


def _subject(plan: Plan, pairing: Pairing, series: Mask) -> str:
    roots = sorted({plan.roots.names[root] for root in pairing.root[series].tolist()})
    if len(roots) == len(plan.roots.names):
        return "the options"
    return f"the options of {listing(roots)}"


def note_doubts(
    plan: Plan, contracts: Contracts, pairing: Pairing, styles: Styles, carry: Carry
) -> list[Message]:
    """Say where European was only assumed, and what speaks against it."""
    try:
        notes = _possible_moves(plan, contracts, pairing, styles, carry)
    except TableError as error:
        notes = [_without_table(plan, error, are_american=False)]
    return notes + _steep_discounts(plan, contracts, pairing, ~styles.american, carry)


def _possible_moves(
    plan: Plan, contracts: Contracts, pairing: Pairing, styles: Styles, carry: Carry
) -> list[Message]:
    """Compare some vols within a standard deviation of the forward with their American ones."""
    rows = np.flatnonzero(styles.doubtful[pairing.series] & pairing.usable)
    if rows.size == 0:
        return []
    rows = rows[:: 1 + rows.size // _MOST_COMPARED]
    price, strike, years = (
        x[rows] for x in (contracts.quotes.price, contracts.strike, contracts.times.years)
    )
    terms: dict[str, Any] = {"strike": strike, "expiry": years, "kind": contracts.kind[rows]}
    terms["errors"] = "ignore"
    forward, rate = carry.forward[rows], carry.rate[rows]
    european = implied_vol(price, forward=forward, rate=rate, **terms)
    # Without pairs the carry stays as given, and a forward alone is a future.
    given = (forward if carry.spot is None else carry.spot[rows], rate, forward)
    fitted = styles.as_american[:, pairing.series[rows]]
    spot, rate, its_forward = np.where(np.isnan(fitted), given, fitted)
    terms |= stock_terms(spot, rate, rate - np.log(its_forward / spot) / years, years)
    terms["rate"] = rate
    american = implied_vol(price, **terms, exercise="american")
    # Two fits also differ by their noise, which is no matter of style.
    premium = implied_vol(price, **terms) - american
    near = np.abs(np.log(strike / forward)) < european * np.sqrt(years)
    notable = np.where(styles.suspect[pairing.series[rows]], _NOTABLE_IF_SUSPECT, _NOTABLE_MOVE)
    moves = np.where(near & (premium > notable), np.abs(american - european), np.nan)
    moved = np.zeros_like(styles.doubtful)
    moved[pairing.series[rows[moves > notable]]] = True
    if not moved.any():
        return []
    return [
        Message(
            "the quotes do not show whether {} are American, so they are taken as European. If "
            "they are American, give {}: vols near the money could move by {:.2g}",
            _subject(plan, pairing, moved), Option("exercise", "american"), np.nanmax(moves),
        )
    ]  # fmt: skip


def _steep_discounts(
    plan: Plan, contracts: Contracts, pairing: Pairing, european: Mask, carry: Carry
) -> list[Message]:
    """Early exercise makes call − put steeper, as a negative rate does."""
    if not plan.by_parity:
        return []
    years, rate = pairing.years, pairing.medians(carry.rate)
    discount = np.exp(-rate * years)
    if "rate" in plan.terms:
        # A given rate hides the slope.
        european = european & (rate >= LOWEST_RATE) & (pairing.counts() >= FEWEST_PAIRS)
        discount = pairing.fit_parity(None, _representative(pairing, european)).discount
    return plan.layout.note(
        (european & (discount > np.exp(-LOWEST_RATE * years) + _SLOPE_NOISE))[pairing.series],
        "parity's discount means a rate below {:.0%}; the quotes may be stale, or else give {}",
        LOWEST_RATE, Option("exercise", "american"),
    )  # fmt: skip
