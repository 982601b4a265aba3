"""Each option's forward and discount: from options, from columns, or from put–call parity."""

import re
from dataclasses import dataclass

import numpy as np

from .._types import Floats
from . import headers
from .checks import check_units, compare_with_parity, refuse_scaled_strikes
from .fields import Fields
from .options import LIKELY_PERCENTAGE, UNUSUAL_RATE, ChainError
from .pairs import Contracts, find_pairs, fit_parity, repeats
from .sheet import count_lines


@dataclass(frozen=True)
class Carry:
    """Forwards and rates, with the spots and dividends behind them if that is how they came.

    Lookups get the spot rather than its forward, which would cost them one more rounding.
    """

    forward: Floats
    rate: Floats
    spot: Floats | None = None
    dividend: Floats | None = None


def read_carry(fields: Fields, contracts: Contracts) -> Carry:
    """Use the forward or spot that was given, and parity if there is none."""
    options = fields.options
    _refuse_two_currencies(fields)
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
        fields.notes.append(f"put-call parity gives no forward, so {column.name!r} is the spot")
        return _from_spot(fields, contracts, fields.numbers("spot", column), rate)
    raise ChainError(
        "put-call parity gives no forward, since no expiry has a consistent call and put at two "
        "strikes (or at one, with --rate); give --spot or --forward"
        + "".join(f". Note: {note}" for note in fields.notes[:3])
    )


def _refuse_two_currencies(fields: Fields) -> None:
    """Beside rd, rf is a foreign rate to some and the risk-free rate to others."""
    options = fields.options
    if options.rate is not None or options.columns.keys() & {"rate", "dividend"}:
        return
    names = {headers.key(column.name): column.name for column in fields.layout.columns}
    domestic = next((names[key] for key in headers.DOMESTIC if key in names), None)
    if domestic is not None and "rf" in names:
        raise ChainError(
            f"beside {domestic!r}, {names['rf']!r} may be a foreign rate or the risk-free one; "
            f"give --column 'rate={domestic}' 'dividend={names['rf']}' for currency options, or "
            f"else --column 'rate={names['rf']}'"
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


def _with_discount(fields: Fields, years: Floats, rate: Floats | None) -> Floats | None:
    """The rate that was given, or else that of a discount column."""
    if fields.options.rate is not None or (column := fields.find_numbers("discount")) is None:
        return rate
    discount = fields.numbers("discount", column)
    if rate is not None and "discount" not in fields.options.columns:
        del fields.used["discount"]
        if (apart := np.abs(discount * np.exp(rate * years) - 1) > 1e-3).any():
            fields.notes.append(
                f"{count_lines(fields.lines(apart))}: {column.name!r} disagrees with the rate, "
                f"which is used; give --column 'discount={column.name}' to use it instead"
            )
        return rate
    found: Floats = np.where(years == 0, 0.0, -np.log(discount) / years)
    known = ~np.isnan(found) & (years > 0)
    # The margin is for rounding, which a short expiry turns into a large rate.
    absurd = known & (np.abs(np.log(discount)) > LIKELY_PERCENTAGE * years + 0.2)
    if "discount" not in fields.options.columns and 2 * absurd.sum() > known.sum():
        raise ChainError(
            f"line {fields.lines(absurd)[0]}: {discount[absurd][0]:g} in {column.name!r} does not "
            f"look like a discount factor; give --rate, or --column 'discount={column.name}' if "
            "it is one"
        )
    fields.used.pop("rate", None)
    return found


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
    refuse_scaled_strikes(fields, contracts.strike / forward, "the forward")
    years = contracts.times.years
    rate = _with_discount(fields, years, rate)
    if rate is None:
        fields.notes.append("no rate was given, so prices are taken as undiscounted; see --rate")
        rate = np.zeros(fields.size)
    expiries = np.unique(contracts.times.expiry[years > 0]).size
    if fields.options.forward is not None and expiries > 1:
        fields.notes.append(f"the one --forward is used for all {expiries} expiries")
    fix = "check the forward, or give none"
    compare_with_parity(fields, contracts, forward, rate, "those given", fix)
    return Carry(forward, rate)


def _from_spot(fields: Fields, contracts: Contracts, spot: Floats, rate: Floats | None) -> Carry:
    refuse_scaled_strikes(fields, contracts.strike / spot, "the spot")
    rate = _with_discount(fields, contracts.times.years, rate)
    dividend = _rates(fields, "dividend")
    absent = [name for name, value in (("rate", rate), ("dividend", dividend)) if value is None]
    rate, dividend = (np.zeros(fields.size) if v is None else v for v in (rate, dividend))
    forward = spot * np.exp((rate - dividend) * contracts.times.years)
    fix = "check the spot, and that the rate and dividend are yearly decimals, or give no spot"
    if absent:
        fields.notes.append(f"the spot is used with a {' and a '.join(absent)} of 0")
        fix = "give --rate and --dividend, or no spot"
    compare_with_parity(fields, contracts, forward, rate, "this spot's", fix)
    days = len(contracts.times.day_names)
    if fields.options.spot is not None and days > 1:
        fields.notes.append(f"the one --spot is used for all {days} quote dates")
    return Carry(forward, rate, spot, dividend)


def _from_parity(fields: Fields, contracts: Contracts, rate: Floats | None) -> Carry | None:
    pairs = find_pairs(contracts)
    check_units(fields, contracts, pairs, blame_strikes=True)
    live = contracts.times.years > 0
    fit = fit_parity(contracts, pairs, rate, live)
    if live.any() and not fit.pairs.any():
        return None
    what = "forwards and discounts" if rate is None else "forwards"
    fields.notes.append(f"{what} are from put-call parity")
    if (without := live & (fit.pairs == 0)).any():
        fields.notes.append(
            f"{count_lines(fields.lines(without))}: no forward, since the expiry has too few "
            "consistent pairs of a call and a put; --spot or --forward would give one"
        )
    if (repeated := repeats(contracts, pairs.snapshot)).any():
        fields.notes.append(
            f"{count_lines(fields.lines(repeated))}: a contract is quoted again, and parity uses "
            "the median; if they differ in underlying or date, see --column root= and date="
        )
    return Carry(fit.forward, fit.rate if rate is None else rate)
