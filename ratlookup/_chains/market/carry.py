"""Each option's forward and discount: from options, from columns, or from put–call parity."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ..._types import Floats, Mask, Positions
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
    """Forwards and rates, with the spots and dividends behind them where those are known.

    Lookups get a spot that was given rather than its forward, which would cost them one more
    rounding. Otherwise only American options have a spot, and the others have NaN.
    """

    forward: Floats
    rate: Floats
    spot: Floats | None = None
    dividend: Floats | None = None
    spot_was_given: bool = True
    # The standard error of a spot that was fitted.
    spot_error: Floats | None = None

    def with_rows(self, rows: Positions, part: "Carry") -> "Carry":
        """This carry, with another in place of some of its rows."""
        merged = []
        for name in ("forward", "rate", "spot", "dividend", "spot_error"):
            own = getattr(self, name)
            merged.append(np.full(self.forward.size, np.nan) if own is None else own.copy())
            merged[-1][rows] = getattr(part, name)
        forward, rate, spot, dividend, error = merged
        return Carry(forward, rate, spot, dividend, self.spot is not None, error)


def plan_carry(columns: ColumnFinder, years: Floats, why_not_parity: str = "") -> dict[str, Term]:
    """The forward or spot that was given, with its rates; or only a rate, if parity is to serve."""
    options, chosen = columns.options, columns.chosen
    columns = replace(columns, last_resort=True) if why_not_parity else columns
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
        elif why_not_parity:
            note = Message("{}, so {!r} is the spot", why_not_parity, spots[0].name)
            level = {"spot": _given(columns, "spot", spots)["spot"].noting(note)}
    if "forward" in level and options.dividend is not None:
        raise ChainError("{} goes with a spot; a forward already includes it", Option("dividend"))
    if not level:
        return _rates(columns, "rate") | _given(columns, "dividend", [])
    rates = _rate_or_discount(columns, years)
    for role in ("rate", "discount"):
        rates = rates or columns.unusable(role)
    if not rates and (blank := columns.blank("rate") + columns.blank("discount")):
        template = "{!r} is blank in every row, so it is not used; give {}"
        note = Message(template, blank[0].name, Remedy(rate=...))
        level = {role: term.noting(note) for role, term in level.items()}
    if "spot" in level:
        rates |= _rates(columns, "dividend") or columns.unusable("dividend")
    return level | rates


def plan_american(columns: ColumnFinder, plan: Plan, years: Floats) -> dict[str, Term]:
    """What early exercise needs and European options do not: any spot, and a lone dividend."""
    if plan.by_parity:
        why = "early exercise needs the underlying's price"
        return _rates(columns, "dividend") | plan_carry(columns, years, why)
    spots = [] if "spot" in plan.terms else columns.optional_numbers("spot")
    return _given(columns, "spot", spots) if len(spots) == 1 else {}


def refuse_lone_dividend(plan: Plan) -> None:
    """Stop if European options have a dividend but no spot."""
    if plan.by_parity and "dividend" in plan.terms:
        template = "{} goes with a spot; give {} too, or leave it out"
        raise ChainError(template, Option("dividend"), Remedy(spot=...))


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


def given_rates(plan: Plan, years: Floats) -> Floats | None:
    """Each option's rate, if that or its discount was given."""
    if (discount := plan.read("discount")) is not None:
        return np.where(years == 0, 0.0, -np.log(discount) / years)
    return plan.read("rate")


def read_carry(plan: Plan, contracts: Contracts, pairing: Pairing, european: Mask) -> Carry:
    """The carry of European options, which has NaN where it is left to parity and that fails."""
    years = contracts.times.years
    rate = given_rates(plan, years)
    if plan.by_parity:
        fit = pairing.fit_parity(rate, pairing.counts(european[pairing.pairs.call_row]) > 0)
        forward, found = (
            np.where(years > 0, values[pairing.series], np.nan)
            for values in (fit.forward, 0.0 - np.log(fit.discount) / pairing.years)
        )
        return Carry(forward, found if rate is None else rate)
    rate = np.zeros(years.size) if rate is None else rate
    if (spot := plan.read("spot")) is None:
        return Carry(plan.terms["forward"].read(), rate)
    dividend = plan.terms.get("dividend", constant(0.0, years.size)).read()
    return Carry(spot * np.exp((rate - dividend) * years), rate, spot, dividend)
