"""Each option's forward and discount: from options, from columns, or from put–call parity."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._types import Floats
from .. import headers
from ..detect.columns import ColumnFinder
from ..detect.fields import Term, constant
from ..detect.layout import ChainColumn
from ..detect.plan import Plan
from ..messages import ChainError, Message, Option, Remedy
from ..options import LIKELY_PERCENTAGE, UNUSUAL_RATE
from .pairs import Contracts, Pairing

# A discount column and a rate that differ by less have only been rounded.
_ROUNDED_DISCOUNT = 1e-3
# In log discount. It is for rounding, which a short expiry turns into a large rate.
_DISCOUNT_MARGIN = 0.2


@dataclass(frozen=True)
class Carry:
    """Forwards and rates, with the spots and dividends behind them if that is how they came.

    Lookups get the spot rather than its forward, which would cost them one more rounding.
    """

    forward: Floats
    rate: Floats
    spot: Floats | None = None
    dividend: Floats | None = None


def plan_carry(
    columns: ColumnFinder, years: Floats, parity_failed: bool = False
) -> dict[str, Term]:
    """The forward or spot that was given, with its rates; or only a rate, if parity is to serve."""
    options, chosen = columns.options, columns.chosen
    columns = replace(columns, last_resort=True) if parity_failed else columns
    _refuse_two_currencies(columns)
    level = _given(columns, "spot", [])
    if not level:
        prefers_spot = "spot" in chosen and "forward" not in chosen
        found = [] if prefers_spot else columns.optional_numbers("forward")
        level = _given(columns, "forward", found)
    if not level and (spots := columns.optional_numbers("spot")):
        # A vendor's underlying price comes without the carry that makes it a forward, so it is a
        # last resort unless the dividend is known too.
        meant = "spot" in chosen or headers.group(spots[0].name, "spot") == "plain"
        if meant or options.dividend is not None or columns.optional_numbers("dividend"):
            level = _given(columns, "spot", spots)
        elif parity_failed:
            note = Message(f"put-call parity gives no forward, so {spots[0].name!r} is the spot")
            level = {"spot": _given(columns, "spot", spots)["spot"].noting(note)}
    if "spot" not in level and options.dividend is not None:
        fix = Message("give {} too, or leave it out", Remedy(spot=...))
        why = "a forward already includes it" if level else fix
        raise ChainError("{} goes with a spot; {}", Option("dividend"), why)
    if not level:
        return _rates(columns, "rate")
    rates = _rate_or_discount(columns, years)
    for role in ("rate", "discount"):
        rates = rates or columns.unusable(role)
    if "spot" in level:
        rates |= _rates(columns, "dividend") or columns.unusable("dividend")
    return level | rates


def _given(columns: ColumnFinder, role: str, found: list[ChainColumn]) -> dict[str, Term]:
    """A term from its option, or else from the one column found."""
    if (value := getattr(columns.options, role)) is not None:
        return {role: constant(value, columns.layout.size)}
    column = columns.one(role, found)
    return {role: columns.numbers(role, column)} if column else {}


def _refuse_two_currencies(columns: ColumnFinder) -> None:
    """Beside rd, rf is a foreign rate to some and the risk-free rate to others."""
    if columns.options.rate is not None or columns.chosen.keys() & {"rate", "dividend"}:
        return
    names = {headers.key(column.name): column.name for column in columns.available}
    domestic = next((names[key] for key in names if key in headers.WORDS["domestic"]), None)
    if domestic is not None and (other := names.get("rf")):
        raise ChainError(
            "beside {!r}, {!r} may be a foreign rate or the risk-free one; give {} for currency "
            "options, or else {}",
            domestic, other,
            Remedy(column={"rate": domestic, "dividend": other}), Remedy(column={"rate": other}),
        )  # fmt: skip


def _rates(columns: ColumnFinder, role: str) -> dict[str, Term]:
    """A rate or a dividend, in decimals."""
    found = _given(columns, role, columns.optional_numbers(role))
    if not found or (term := found[role]).column is None or role in columns.options.scale:
        return found
    marked = {"%" in text for text in columns.layout.texts(term.column)}
    if marked == {True}:
        return found
    if True not in marked and re.search("%|pct|percent", term.name, re.IGNORECASE):
        return {role: replace(term, table=term.table / 100)}
    rates = term.read()
    known = np.isfinite(rates)
    in_percent = Remedy(scale={role: 0.01})
    cash = Message(". For cash amounts, give their yield with {}", Remedy(dividend=...))
    also = cash if role == "dividend" else ""
    if (large := known & (np.abs(rates) >= LIKELY_PERCENTAGE)).any():
        raise ChainError(
            "{}: {:g} in {!r} looks like a percentage; give {} if the column is in percent, or {} "
            "if it is in decimals{}",
            columns.layout.where(large), rates[large][0], term.name,
            in_percent, Remedy(scale={role: 1}), also,
        )  # fmt: skip
    if known.any() and (usual := np.median(np.abs(rates[known]))) >= UNUSUAL_RATE:
        template = "{!r} is read as {:.0%} a year; if it is in percent, give {}{}"
        return {role: term.noting(Message(template, term.name, usual, in_percent, also))}
    return found


def _rate_or_discount(columns: ColumnFinder, years: Floats) -> dict[str, Term]:
    found = [] if columns.options.rate is not None else columns.optional_numbers("discount")
    chosen = bool(found) and "discount" in columns.chosen
    if not chosen and (rates := _rates(columns, "rate")):
        for column in found:
            gap = columns.rough_numbers(column) * np.exp(rates["rate"].read() * years) - 1
            notes = columns.layout.note(
                np.abs(gap) > _ROUNDED_DISCOUNT,
                "{!r} disagrees with the rate, which is used; give {} to use it instead",
                column.name, Remedy(column={"discount": columns.reference(column)}),
            )  # fmt: skip
            rates = {"rate": rates["rate"].noting(*notes)}
        return rates
    if (only := columns.one("discount", found)) is None:
        return {}
    term = columns.numbers("discount", only)
    discount = term.read()
    known = (discount >= 0) & (years > 0)
    absurd = known & (np.abs(np.log(discount)) > LIKELY_PERCENTAGE * years + _DISCOUNT_MARGIN)
    if not chosen and 2 * absurd.sum() > known.sum():
        raise ChainError(
            "{}: {:g} in {!r} does not look like a discount factor; give {}, or {} if it is one",
            columns.layout.where(absurd), discount[absurd][0], only.name,
            Remedy(rate=...), Remedy(column={"discount": only.name}),
        )  # fmt: skip
    return {"discount": term}


def read_carry(
    plan: Plan, contracts: Contracts, pairing: Pairing, european: NDArray[np.bool_]
) -> Carry | None:
    """The carry, or None if it is left to parity and that gives no forward at all."""
    years, rate = contracts.times.years, plan.read("rate")
    if plan.by_parity:
        fit = pairing.fit_parity(rate, pairing.counts(european[pairing.pairs.call_row]) > 0)
        if (years > 0).any() and not fit.pairs.any():
            return None
        forward, found = (
            np.where(years > 0, values[pairing.series], np.nan)
            for values in (fit.forward, 0.0 - np.log(fit.discount) / pairing.years)
        )
        return Carry(forward, found if rate is None else rate)
    if (discount := plan.read("discount")) is not None:
        rate = np.where(years == 0, 0.0, -np.log(discount) / years)
    rate = np.zeros(years.size) if rate is None else rate
    if (spot := plan.read("spot")) is None:
        return Carry(plan.terms["forward"].read(), rate)
    dividend = plan.terms.get("dividend", constant(0.0, years.size)).read()
    return Carry(spot * np.exp((rate - dividend) * years), rate, spot, dividend)
