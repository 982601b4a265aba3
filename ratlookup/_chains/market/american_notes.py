"""Notes on the American fit: what it found, how well, and what it leaves out."""

import numpy as np

from ..._support.ragged import run_starts
from ..._types import Floats, Mask, Positions
from ..detect.plan import Plan
from ..messages import Message, Option, Remedy
from .american import Findings
from .carry import Carry
from .checks import absent_rates
from .pairs import Contracts, Pairing

# More snapshots than this are summed up in one note.
_MOST_DESCRIBED = 4
# The rate matters once its error, times the years to expiry, moves vols by about 0.001.
_LOOSE_DISCOUNT = 0.0025
# Without spreads, the noise shows only in the misses, and a fit can hide it in this many pairs.
_FEW_PAIRS = 12
# As a share of the spot: a dividend's timing and a tick or two.
_SPOT_GAP = 0.005
# Beyond that gap, a yield outside this range more likely means a wrong spot or rate.
_LOWEST_YIELD, _HIGHEST_YIELD = -0.02, 0.25
# A forward shows a dividend if it lacks this share of the spot. The yield must also be more than
# the slope of the rates could fake, or this many of the rate's errors.
_LEAST_DIVIDEND, _LEAST_YIELD, _RATE_ERRORS = 0.001, 0.002, 3


def describe_fit(
    plan: Plan, contracts: Contracts, pairing: Pairing, found: Findings, future: Mask
) -> list[Message]:
    """Say what was fitted and how well, and ask for the rate if that would help."""
    series = np.flatnonzero(~np.isnan(found.miss) & ~np.isnan(found.spot))
    starts = run_starts(pairing.snapshot[series])
    snapshots = np.split(series, starts[1:]) if series.size else []
    if len(snapshots) > _MOST_DESCRIBED:
        parts = [part for part in (series[~future[series]], series[future[series]]) if part.size]
        named = [("", part) for part in parts]
    else:
        named = [(_name(plan, contracts, pairing, part[0]), part) for part in snapshots]
    notes = [
        Message("{}the quotes give {}", name, words)
        for name, part in named
        if (words := _findings(plan, pairing, found, part, bool(future[part[0]])))
    ]
    loose = (found.rate_error * pairing.years > _LOOSE_DISCOUNT) & ~np.isnan(found.spot)
    return notes + plan.layout.note(
        loose[pairing.series],
        "the rate matters to these vols, and is poorly determined; give {}", Remedy(rate=...),
    )  # fmt: skip


def _name(plan: Plan, contracts: Contracts, pairing: Pairing, series: int) -> str:
    day = contracts.times.quote_day[np.argmax(pairing.series == series)]
    root = plan.roots.names[pairing.root[series]] if len(plan.roots.names) > 1 else ""
    name = f"{root} {plan.day_names.get(day, '') if len(plan.day_names) > 1 else ''}".strip()
    return f"{name}: " if name else ""


def _findings(
    plan: Plan, pairing: Pairing, found: Findings, series: Positions, on_future: bool
) -> str:
    given, words = plan.terms.keys(), []
    spot = found.spot[series]
    if on_future and "forward" not in given:
        words.append(f"a future at {_span(spot, '.5g')}")
    elif not on_future and "spot" not in given:
        error = (spot * found.spot_error[series]).max()
        words.append(f"a spot of {_span(spot, '.5g')} (± {error:.2g})")
    if not given & {"rate", "discount"}:
        error = found.rate_error[series].max()
        words.append(f"a rate of {_span(found.rate[series], 'z.2%')} (± {error:.2%})")
    if not on_future and not given & {"dividend", "forward"}:
        longest = np.append(series[run_starts(pairing.snapshot[series])[1:] - 1], series[-1])
        dividend = _span(found.dividend[longest], "z.2%")
        words.append(f"each expiry's forward, with a yield of {dividend} to the last")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _span(values: Floats, form: str) -> str:
    return " to ".join(dict.fromkeys(f"{end:{form}}" for end in (values.min(), values.max())))


def check_fit(
    plan: Plan, contracts: Contracts, pairing: Pairing, found: Findings, american: Mask
) -> list[Message]:
    """Name the expiries that contradict what was given, or that have no pairs to fit."""

    def note(series: Mask, template: str, *values: object) -> list[Message]:
        live = american & (contracts.times.years > 0)
        return plan.layout.note(live & series[pairing.series], template, *values)

    given, notes = plan.terms.keys(), []
    if not plan.by_parity:
        wrong = np.abs(found.miss) > _SPOT_GAP
        if "spot" in given and "dividend" not in given:
            excess = found.dividend - found.dividend.clip(_LOWEST_YIELD, _HIGHEST_YIELD)
            wrong |= np.abs(excess) * pairing.years > _SPOT_GAP
        role = "spot" if "spot" in given else "forward"
        cause = "even with early exercise, the calls and puts do not fit this {} and these rates"
        notes += note(wrong, cause, role)
        if absent := absent_rates(plan):
            cause = "no call and put share a strike, so the {} is used with a {} of 0"
            notes += note(np.isnan(found.rate), cause, role, " and a ".join(absent))
    else:
        cause = "no forward, since the quotes do not determine the spot; {} would give one"
        notes += note(np.isnan(found.spot), cause, Option("spot"))
    if "spot" not in given:
        pairs, spreads = (
            np.bincount(pairing.snapshot, pairing.counts(marked))[pairing.snapshot]
            for marked in (slice(None), pairing.pairs.spread > 0)
        )
        cause = (
            "so few prices with no bids and asks do not show their noise, so the spot may be much "
            "further out than stated; {} would settle it"
        )
        is_thin = (pairs <= _FEW_PAIRS) & (spreads == 0) & (found.spot_error > 0)
        notes += note(is_thin & ~np.isnan(found.spot), cause, Option("spot"))
    if not given & {"dividend", "forward"}:
        cause = "no call and put share a strike, so the forward has the other expiries' yield"
        notes += note(np.isnan(found.miss) & ~np.isnan(found.spot), cause)
    return notes


def before_dividends(
    contracts: Contracts, pairing: Pairing, found: Findings, carry: Carry, on_stock: Mask
) -> Mask:
    """The options in the money whose forwards show a dividend, which may be paid in cash."""
    assert carry.spot is not None
    assert carry.dividend is not None
    years, strike = contracts.times.years, contracts.strike
    least = np.fmax(_LEAST_YIELD, _RATE_ERRORS * found.rate_error)[pairing.series]
    shown = (carry.dividend > least) & (carry.dividend * years > _LEAST_DIVIDEND)
    inside = np.where(
        contracts.kind > 0, strike < np.fmax(carry.spot, carry.forward), strike > carry.forward
    )
    exposed: Mask = on_stock & inside & shown
    return exposed
