"""Each option's forward and discount: from options, from columns, or from put–call parity."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ratlookup._chains import headers
from ratlookup._chains.expiries import Times
from ratlookup._chains.fields import Fields
from ratlookup._chains.options import LIKELY_PERCENTAGE, UNUSUAL_RATE, ChainError
from ratlookup._chains.quotes import Quotes
from ratlookup._chains.sheet import count_lines
from ratlookup._parity import implied_forward
from ratlookup._types import Floats, Indices


@dataclass(frozen=True)
class Carry:
    """Forwards and rates, with the spots and dividends behind them if that is how they came.

    Lookups get the spot rather than its forward, which would cost them one more rounding.
    """

    forward: Floats
    rate: Floats
    spot: Floats | None = None
    dividend: Floats | None = None


@dataclass(frozen=True)
class Contracts:
    """What parity needs to know of each option."""

    strike: Floats
    kind: Floats
    quotes: Quotes
    times: Times
    root: Indices


def read_carry(fields: Fields, contracts: Contracts) -> Carry:
    """Use the forward or spot that was given, and parity if there is none."""
    options = fields.options
    rate = _rates(fields, "rate")
    if options.spot is not None:
        return _from_spot(fields, contracts, np.full(fields.size, options.spot), rate)
    forward = _given_forward(fields)
    if forward is not None:
        if options.dividend is not None:
            raise ChainError("--dividend goes with a spot only; a forward already includes it")
        return _from_forward(fields, contracts, forward, rate)

    # A vendor's underlying price comes without the carry that makes it a forward, so it is a
    # last resort unless the dividend is known too.
    column = fields.find_numbers("spot")
    if column is not None and (
        "spot" in options.columns
        or headers.rank(column.name, "spot") == 0
        or options.dividend is not None
        or fields.find_numbers("dividend") is not None
    ):
        return _from_spot(fields, contracts, fields.numbers("spot", column), rate)
    if options.dividend is not None:
        raise ChainError("--dividend goes with a spot; give --spot too, or leave it out")
    carry = _from_parity(fields, contracts, rate)
    if carry is not None:
        return carry
    if column is not None:
        return _from_spot(fields, contracts, fields.numbers("spot", column), rate)
    raise ChainError(
        "put-call parity gives no forward, since no expiry has a consistent call and put at two "
        "strikes (or at one, with --rate); give --spot or --forward"
        + "".join(f". Note: {note}" for note in fields.notes[:3])
    )


def _rates(fields: Fields, role: str) -> Floats | None:
    given = getattr(fields.options, role)
    if given is not None:
        return np.full(fields.size, given)
    column = fields.find_numbers(role)
    if column is None:
        return None
    rates = fields.numbers(role, column)
    marked = {"%" in text for text in fields.sample(column)}
    if role in fields.options.scales or marked == {True}:
        return rates
    if True not in marked and re.search("%|pct|percent", column.name, re.IGNORECASE):
        return rates / 100
    sizes = np.abs(rates[np.isfinite(rates)])
    if (sizes >= LIKELY_PERCENTAGE).any():
        large = np.isfinite(rates) & (np.abs(rates) >= LIKELY_PERCENTAGE)
        raise ChainError(
            f"line {fields.lines(large)[0]}: {rates[large][0]:g} in {column.name!r} looks like a "
            f"percentage; give --scale {role}=0.01 if the column is in percent, or "
            f"--scale {role}=1 if it is in decimals"
        )
    if sizes.size and np.median(sizes) >= UNUSUAL_RATE:
        fields.notes.append(
            f"{column.name!r} is read as {np.median(sizes):.0%} a year; if it is in percent, "
            f"give --scale {role}=0.01"
        )
    return rates


def _given_forward(fields: Fields) -> Floats | None:
    if fields.options.forward is not None:
        return np.full(fields.size, fields.options.forward)
    if "spot" in fields.options.columns and "forward" not in fields.options.columns:
        return None
    column = fields.find_numbers("forward")
    return None if column is None else fields.numbers("forward", column)


def _from_forward(
    fields: Fields, contracts: Contracts, forward: Floats, rate: Floats | None
) -> Carry:
    _refuse_scaled_strikes(fields, contracts.strike / forward, "the forward")
    years = contracts.times.years
    if rate is None and (column := fields.find_numbers("discount")) is not None:
        rate = np.where(years == 0, 0.0, -np.log(fields.numbers("discount", column)) / years)
    if rate is None:
        fields.notes.append("no rate was given, so prices are taken as undiscounted; see --rate")
        rate = np.zeros(fields.size)
    expiries = np.unique(contracts.times.expiry[years > 0]).size
    if fields.options.forward is not None and expiries > 1:
        fields.notes.append(f"the one --forward is used for all {expiries} expiries")
    return Carry(forward, rate)


def _from_spot(fields: Fields, contracts: Contracts, spot: Floats, rate: Floats | None) -> Carry:
    _refuse_scaled_strikes(fields, contracts.strike / spot, "the spot")
    dividend = _rates(fields, "dividend")
    absent = [name for name, value in (("rate", rate), ("dividend", dividend)) if value is None]
    rate, dividend = (np.zeros(fields.size) if v is None else v for v in (rate, dividend))
    forward = spot * np.exp((rate - dividend) * contracts.times.years)
    if absent:
        fields.notes.append(f"the spot is used with a {' and a '.join(absent)} of 0")
        _compare_with_parity(fields, contracts, forward)
    days = len(contracts.times.day_names)
    if fields.options.spot is not None and days > 1:
        fields.notes.append(f"the one --spot is used for all {days} quote dates")
    return Carry(forward, rate, spot, dividend)


def _compare_with_parity(fields: Fields, contracts: Contracts, forward: Floats) -> None:
    """Say so if the quotes contradict the zeros that were assumed."""
    implied, _, pairs = _parity(contracts, None)
    gap = np.abs(implied / forward - 1)
    gap = gap[(pairs >= 3) & np.isfinite(gap)]
    if gap.size and gap.max() > 2e-4:
        fields.notes.append(
            f"put-call parity gives forwards up to {gap.max():.2%} away from this spot's, so call "
            "and put vols will disagree; give --rate and --dividend, or no spot"
        )


def _from_parity(fields: Fields, contracts: Contracts, rate: Floats | None) -> Carry | None:
    _refuse_scaled_strikes(fields, _strikes_per_price(contracts), "what put-call parity implies")
    forward, found_rate, pairs = _parity(contracts, rate)
    live = contracts.times.years > 0
    if live.any() and not pairs.any():
        return None
    what = "forwards and discounts" if rate is None else "forwards"
    fields.notes.append(f"{what} are from put-call parity")
    if (without := live & (pairs == 0)).any():
        fields.notes.append(
            f"{count_lines(fields.lines(without))}: no forward, since the expiry has too few "
            "consistent pairs of a call and a put; --spot or --forward would give one"
        )
    if (repeated := _repeats(contracts, _snapshots(contracts))).any():
        fields.notes.append(
            f"{count_lines(fields.lines(repeated))}: a contract is quoted again, and parity uses "
            "the median; if they differ in underlying or date, see --column root= and date="
        )
    return Carry(forward, found_rate if rate is None else rate)


def _parity(contracts: Contracts, rate: Floats | None) -> tuple[Floats, Floats, NDArray[np.int64]]:
    times = contracts.times
    group = _snapshots(contracts)
    # Quotes of one expiry may be stamped seconds apart, and still share a forward.
    live = times.years > 0
    series = combine(group, times.expiry)
    first = np.zeros(series.max() + 1)
    first[series[live]] = times.years[live]
    fit = implied_forward(
        np.where(contracts.quotes.firm, contracts.quotes.price, np.nan),
        strike=contracts.strike,
        expiry=np.where(live, first[series], np.nan),
        kind=contracts.kind,
        rate=rate,
        group=group,
    )
    return fit.forward, fit.rate, fit.pairs


def combine(*keys: Floats | Indices) -> Indices:
    """Number the distinct combinations of some keys from 0, in sorted order."""
    codes = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        distinct, inverse = np.unique(key, return_inverse=True)
        codes = np.unique(codes * distinct.size + inverse, return_inverse=True)[1]
    return codes.astype(np.int32)


def _snapshots(contracts: Contracts) -> Indices:
    """Group by root and quote date; by time of day too if contracts recur within a day."""
    by_day = combine(contracts.root, contracts.times.quote_day)
    clock = contracts.times.quote_clock
    if (clock == clock[0]).all():
        return by_day
    by_clock = combine(by_day, clock)
    recur = _repeats(contracts, by_day).sum() - _repeats(contracts, by_clock).sum()
    return by_clock if recur > 0.1 * len(clock) else by_day


def _repeats(contracts: Contracts, group: Indices) -> NDArray[np.bool_]:
    keys = (contracts.kind, contracts.strike, contracts.times.expiry, group)
    order = np.lexsort(keys)
    repeated = np.zeros(len(group), dtype=np.bool_)
    repeated[order[1:]] = np.logical_and.reduce([k[order[1:]] == k[order[:-1]] for k in keys])
    return repeated


def _strikes_per_price(contracts: Contracts) -> Floats:
    """Between neighbouring pairs, the rise in strike over the fall in call − put: 1/D."""
    series = combine(contracts.root, contracts.times.quote_day, contracts.times.expiry)
    rows = np.flatnonzero(contracts.quotes.firm)
    rows = rows[np.lexsort((contracts.kind[rows], contracts.strike[rows], series[rows]))]
    puts, calls = rows[:-1], rows[1:]
    paired = (contracts.kind[calls] > contracts.kind[puts]) & (series[calls] == series[puts])
    paired &= contracts.strike[calls] == contracts.strike[puts]
    puts, calls = puts[paired], calls[paired]
    difference = contracts.quotes.price[calls] - contracts.quotes.price[puts]
    ratios = -np.diff(contracts.strike[calls]) / np.diff(difference)
    return np.where(np.diff(series[calls]) == 0, ratios, np.nan)


def _refuse_scaled_strikes(fields: Fields, ratios: Floats, reference: str) -> None:
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    if "strike" in fields.options.scales or ratios.size == 0:
        return
    for scale, size in ((0.001, "1000 times"), (1000, "a thousandth of")):
        scaled = ratios * scale
        if np.mean((scaled > 0.2) & (scaled < 5)) > 0.5:
            raise ChainError(
                f"the strikes look scaled by 1000: they are about {size} {reference}; give "
                f"--scale strike={scale:g} if so, or --scale strike=1 to take them as written"
            )
