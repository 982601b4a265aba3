"""What the quotes themselves say of the labels, the units and the forwards.

A check returns its notes, or raises if the result would be wrong throughout.
"""

import numpy as np

from ..._support.ragged import combine
from ..._types import Floats, Mask, Positions
from ..detect.columns import ColumnFinder
from ..detect.plan import Plan
from ..detect.prices import price_columns
from ..detect.sections import headings, refuse_merged_sections
from ..messages import ChainError, Message, Option, Remedy, series
from ..options import UNUSUAL_RATE, scaled_as
from .carry import Carry
from .pairs import FEWEST_PAIRS, Contracts, Pairing, repeats

# About a tick of an index, and enough to part the vols of calls and puts near expiry.
_FORWARD_GAP = 2e-4
# A slope is known far less well than a level.
_DISCOUNT_GAP = 0.01
# Most strikes lie within this factor of the forward.
_STRIKE_RANGE = 5
# A slope this far beyond what an unusual rate explains, at this share of pairs, is no discount.
_ODD_SLOPE, _MOST_PAIRS = 1.5, 0.75
# In logarithms, how near a column must be to the forward to count as the underlying or its future.
_NEAR_FORWARD = 0.2
# Labels stand unless ten steps in eleven, and at least three, go against them.
_SWAPPED_ODDS, _SWAPPED_STEPS = 10, 3
# An error repeats this many notes, since one of them is often its cause.
_NOTES_IN_ERROR = 3


def check_labels(plan: Plan, contracts: Contracts) -> None:
    """Stop if the sides are swapped, or if an option merges sections that differ."""
    layout, options, times = plan.layout, plan.options, contracts.times
    strips = contracts.strips
    if len(layout.sides) == 2 and all(layout.sides):
        trends = strips.trends(contracts.quotes.price, _SWAPPED_ODDS, _SWAPPED_STEPS)
        if trends == (-1, 1):
            raise ChainError(
                "the labels for calls and puts look swapped, since the calls' prices rise with the "
                "strike and the puts' fall; correct the labels"
            )
    # Each of these gives every section a term that its heading may be there to change.
    given = (options.expiry, options.date, options.spot, options.forward)
    if any(headings(layout)) and any(value is not None for value in given):
        known = ~np.isnan(contracts.strike + contracts.kind)
        contract = combine(contracts.strike, times.quote_clock, *strips.keys)
        refuse_merged_sections(layout, np.where(known, contract, -1))


def check_units(
    columns: ColumnFinder, plan: Plan, contracts: Contracts, pairing: Pairing
) -> list[Message]:
    """Stop if strikes are far from the underlying, or call − put does not fall one for one."""
    scale = plan.options.scale
    for role in plan.terms.keys() & {"spot", "forward"}:
        _refuse_scaled_strikes(plan, contracts.strike / plan.terms[role].read(), f"the {role}")
    rows, slopes = _slopes(pairing)
    by_factor = Remedy(scale={"price": ...})
    if not scale.keys() & {"price", "strike"}:
        _refuse_prices_in_coin(columns, rows, slopes)
        if plan.by_parity:
            also = Message("{} if it is the prices that are in another unit, ", by_factor)
            _refuse_scaled_strikes(plan, 1 / slopes, "what put-call parity implies", also)
    enough = pairing.counts()[pairing.series[rows]] >= FEWEST_PAIRS
    rows, slopes = rows[enough], slopes[enough]
    limit = _ODD_SLOPE * np.exp(UNUSUAL_RATE * contracts.times.years[rows])
    odd = max(np.sum(slopes > limit), np.sum((slopes > 0) & (slopes < 1 / limit)))
    if odd == 0 or odd < _MOST_PAIRS * rows.size:
        return []
    slope = float(np.median(slopes))
    cause = (
        f"call - put has a slope of {-slope:.3g} against the strike, where put-call parity needs "
        "about -1, so prices and strikes seem to be in different units"
    )
    if scale.keys() & {"price", "strike"}:
        return [Message(cause)]
    raise ChainError(
        "{}; give {} (about {:.3g}) if the prices are per contract or in units of the underlying, "
        "{} if the strikes are scaled, or {} to take both as written",
        cause, by_factor, 1 / slope, Remedy(scale={"strike": ...}), Remedy(scale={"price": 1}),
    )  # fmt: skip


def _refuse_scaled_strikes(plan: Plan, ratios: Floats, reference: str, also: object = "") -> None:
    """Stop if most strikes are about 1000 times the reference, or a thousandth of it."""
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    if "strike" in plan.options.scale or ratios.size == 0:
        return
    for factor, size in ((0.001, "1000 times"), (1000, "a thousandth of")):
        if np.mean(np.abs(np.log(ratios * factor)) < np.log(_STRIKE_RANGE)) > 0.5:
            raise ChainError(
                "the strikes look scaled by 1000: they are about {} {}; give {} if so, {}or {} to "
                "take them as written",
                size, reference, Remedy(scale={"strike": factor}), also,
                Remedy(scale={"strike": 1}),
            )  # fmt: skip


def _refuse_prices_in_coin(columns: ColumnFinder, rows: Positions, slopes: Floats) -> None:
    """Stop if the prices keep parity only once they are multiplied by the underlying's."""
    if rows.size == 0 or not 0 < np.median(slopes) < 1 / _STRIKE_RANGE:
        return
    misfits = {
        column: np.median(np.abs(np.nan_to_num(slopes * columns.rough_numbers(column)[rows]) - 1))
        for role in ("forward", "spot")
        for group in columns.ranked(role)
        for column in group
    }
    if misfits and min(misfits.values()) < _NEAR_FORWARD:
        name = columns.reference(min(misfits, key=misfits.__getitem__))
        raise ChainError(
            "the prices seem to be in units of the underlying, as a coin's options are; give {} to "
            "multiply each by its row's {!r}, or {} to take them as written",
            Remedy(scale={"price": name}), name, Remedy(scale={"price": 1}),
        )  # fmt: skip


def _slopes(pairing: Pairing) -> tuple[Positions, Floats]:
    """Estimates of the discount, from pairs half a series apart so that noise counts little."""
    pairs, counts = pairing.pairs, pairing.counts()
    strike, difference = pairs.strike, pairs.call - pairs.put
    low = np.arange(strike.size)
    high = low + np.maximum(counts // 2, 1)[pairs.series]
    inside = high < np.cumsum(counts)[pairs.series]
    low, high = low[inside], high[inside]
    return pairs.call_row[low], (difference[low] - difference[high]) / (strike[high] - strike[low])


def offer_other_prices(columns: ColumnFinder, plan: Plan, contracts: Contracts) -> list[Message]:
    """Name the option that takes a price column, if most rows have no quote."""
    missing = np.isnan(contracts.quotes.price)
    if "price" in plan.terms or 2 * missing.sum() <= missing.size:
        return []
    found, _ = price_columns(columns, contracts.strips)
    if not found or np.isnan(columns.rough_numbers(found[0])).all():
        return []
    name = columns.reference(found[0])
    offer = Message(
        "{} has a bid and an ask; {} takes {!r} instead, which may be stale",
        "no option" if missing.all() else "not half the chain",
        Remedy(column={"price": name}), name,
    )  # fmt: skip
    if missing.all() and plan.by_parity:
        raise ChainError("{}", offer)
    return [offer]


def no_forward(
    columns: ColumnFinder, plan: Plan, contracts: Contracts, notes: list[Message]
) -> ChainError:
    """The error for a chain that parity cannot serve."""
    return ChainError(
        "put-call parity gives no forward, since no expiry has a consistent call and put at two "
        "strikes (or at one, with {}); {}{}",
        Option("rate"), ask_for_underlying(columns, plan, contracts),
        series("", (Message(". Note: {}", note) for note in notes[:_NOTES_IN_ERROR])),
    )  # fmt: skip


def ask_for_underlying(columns: ColumnFinder, plan: Plan, contracts: Contracts) -> Message:
    """Ask for the spot or the forward: for a column of them, if one number cannot serve."""
    if len(plan.day_names) <= 1 and len(plan.roots.names) <= 1:
        return Message("give {} or {}", Remedy(spot=...), Remedy(forward=...))
    # At the money, a price is a small part of the strike. Elsewhere this is still a fair guess.
    level = contracts.strike + contracts.kind * contracts.quotes.price
    near = [
        column
        for column in columns.available
        if column not in plan.used.values()
        and np.mean(np.abs(columns.rough_numbers(column) / level - 1) < _NEAR_FORWARD) > 0.5
    ]
    name = columns.reference(near[0]) if len(near) == 1 else ...
    return Message(
        "each date and root has its own underlying, so give {} if that is a future's price or a "
        "forward, or {} if it is the spot",
        Remedy(column={"forward": name}), Remedy(column={"spot": name}),
    )  # fmt: skip


def check_scales(plan: Plan) -> None:
    """Stop if a scale was given for nothing."""
    for role in sorted(plan.options.scale.keys() - set(map(scaled_as, plan.used))):
        raise ChainError("{} has no effect on {}: no such column is in use", Option("scale"), role)


def check_carry(
    plan: Plan, contracts: Contracts, pairing: Pairing, carry: Carry, european: Mask
) -> list[Message]:
    """Say where the European options' forwards came from, and what contradicts them."""
    if not plan.by_parity:
        disputes = _compare_with_parity(plan, contracts, pairing, carry, european)
        return _describe_absent(plan) + disputes
    what = "forwards" if "rate" in plan.terms else "forwards and discounts"
    return [
        Message(f"{what} are from put-call parity"),
        *plan.layout.note(
            european & (contracts.times.years > 0) & np.isnan(carry.forward),
            "no forward, since the expiry has too few consistent pairs of a call and a put; {} or "
            "{} would give one",
            Option("spot"), Option("forward"),
        ),
        *plan.layout.note(
            repeats(contracts, pairing.series),
            "a contract is quoted again, and parity uses the median; if they differ in underlying "
            "or date, give {} or {}",
            Remedy(column={"root": ...}), Remedy(column={"date": ...}),
        ),
    ]  # fmt: skip


def absent_rates(plan: Plan) -> list[str]:
    """The rates that a given spot or forward is used without."""
    absent = [] if plan.terms.keys() & {"rate", "discount"} else ["rate"]
    return absent + ([] if plan.terms.keys() & {"forward", "dividend"} else ["dividend"])


def _describe_absent(plan: Plan) -> list[Message]:
    absent = absent_rates(plan)
    if absent and "spot" in plan.terms:
        return [Message(f"the spot is used with a {' and a '.join(absent)} of 0")]
    template = "no rate was given, so prices are taken as undiscounted; see {}"
    return [Message(template, Option("rate"))] if absent else []


def check_given(plan: Plan, contracts: Contracts, carry: Carry) -> list[Message]:
    """Say if one spot or forward serves for many, and how far the file's futures are off."""
    notes, times = [], contracts.times
    shared = "the one {} is used for all {} {}"
    for role in ("spot", "forward"):
        if getattr(plan.options, role) is not None:
            counts = {"quote dates": len(plan.day_names), "roots": len(plan.roots.names)}
            if role == "forward":
                counts["expiries"] = np.unique(times.expiry[times.years > 0]).size
            notes += [Message(shared, Option(role), n, what) for what, n in counts.items() if n > 1]
    return notes + _compare_with_futures(plan, contracts, carry)


def _compare_with_parity(
    plan: Plan, contracts: Contracts, pairing: Pairing, carry: Carry, european: Mask
) -> list[Message]:
    years, rows = contracts.times.years, pairing.pairs.call_row
    forward, rate = carry.forward, carry.rate
    # Fitting costs time for each series, so those whose pairs all agree are spared it.
    difference = pairing.pairs.call - pairing.pairs.put
    level = contracts.strike[rows] + difference * np.exp(rate[rows] * years[rows])
    suspect = pairing.counts(np.abs(level / forward[rows] - 1) > _FORWARD_GAP / 2) > 0
    wanted = suspect & (pairing.counts(european[rows]) >= FEWEST_PAIRS)
    if not wanted.any():
        return []
    fit = pairing.fit_parity(None, wanted)
    sure = (fit.pairs >= FEWEST_PAIRS)[pairing.series] & (years > 0)
    series = pairing.series[sure]
    forward_gap = _largest(fit.forward[series] / forward[sure] - 1)
    discount_gap = _largest(fit.discount[series] * np.exp(rate[sure] * years[sure]) - 1)
    notes = []
    template = (
        "put-call parity gives {} up to {:.2%} away from {}, so call and put vols will disagree; {}"
    )
    if forward_gap > _FORWARD_GAP:
        source = "this spot's" if "spot" in plan.terms else "those given"
        notes.append(Message(template, "forwards", forward_gap, source, _forward_fix(plan)))
    elif discount_gap > _DISCOUNT_GAP:
        notes.append(Message(template, "discounts", discount_gap, "this rate's", "check the rate"))
    return notes + plan.layout.note(
        (wanted & (fit.pairs == 0))[pairing.series],
        "the calls and puts fit no forward and discount; check that they are fresh and in the "
        "strike's units",
    )


def _forward_fix(plan: Plan) -> Message:
    role = "spot" if "spot" in plan.terms else "forward"
    if role == "forward":
        fix = Message("check the forward")
    elif absent_rates(plan):
        fix = Message("give {} and {}", Option("rate"), Option("dividend"))
    else:
        fix = Message("check the spot, and that the rate and dividend are yearly decimals")
    # A dividend that the user gave would be refused without its spot.
    if plan.options.dividend is not None or "dividend" in plan.options.scale:
        return fix
    if role in plan.used and role not in plan.options.column:
        return Message("{}, or give {} to use parity's", fix, Remedy(ignore=plan.used[role].name))
    return Message("{}, or give no {}", fix, role)


def _compare_with_futures(plan: Plan, contracts: Contracts, carry: Carry) -> list[Message]:
    """An exchange's file may list each expiry's future, as a row with no strike and no kind."""
    bare = np.isnan(contracts.kind) & ~(contracts.strike > 0)
    gap = contracts.quotes.price / carry.forward - 1
    futures = bare & (np.abs(gap) < _NEAR_FORWARD)
    largest = _largest(gap[futures])
    return plan.layout.note(
        futures, f"these seem to be futures, and the forwards differ by up to {largest:.2%}"
    )


def _largest(gaps: Floats) -> float:
    return float(np.abs(gaps[np.isfinite(gaps)]).max(initial=0.0))
