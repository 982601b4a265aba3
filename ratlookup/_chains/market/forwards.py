"""Every option's style and carry, with the notes on them."""

from dataclasses import dataclass, replace

import numpy as np

from ..._forwards.american import has_two_boundaries
from ..._types import Mask
from ..detect.columns import ColumnFinder
from ..detect.plan import Plan
from ..messages import ChainError, Message, series
from . import american_notes, checks
from .american import fit_american
from .carry import Carry, plan_american, plan_carry, read_carry, refuse_lone_dividend
from .exercise import Styles, find_styles, note_doubts
from .pairs import Contracts, Pairing


@dataclass(frozen=True)
class Forwards:
    """The carry, and the plan with any column that it turned out to need.

    The vols of the `distorted` options may be several points out.
    """

    plan: Plan
    carry: Carry
    american: Mask
    distorted: Mask
    notes: list[Message]


def find_forwards(
    columns: ColumnFinder, plan: Plan, contracts: Contracts, pairing: Pairing, notes: list[Message]
) -> Forwards:
    """Settle the styles, and then the carry. An error may repeat some of the `notes` so far."""
    styles = find_styles(plan, contracts, pairing)
    american, years = styles.american[pairing.series], contracts.times.years
    has_european = not american.any() or (~american & (years > 0) & (contracts.strike > 0)).any()
    if has_european:
        refuse_lone_dividend(plan)
    carry = read_carry(plan, contracts, pairing, ~american)
    if plan.by_parity and not american.any() and _is_empty(carry, contracts):
        last_resort = plan_carry(columns, years, "put-call parity gives no forward")
        plan = replace(plan, terms={**plan.terms, **last_resort})
        notes = notes + checks.check_units(columns, plan, contracts, pairing)
        if plan.by_parity:
            raise checks.no_forward(columns, plan, contracts, plan.notes + notes)
        carry = read_carry(plan, contracts, pairing, ~american)
    notes = notes + styles.notes
    if has_european:
        notes += checks.check_carry(plan, contracts, pairing, carry, ~american)
        notes += note_doubts(plan, contracts, pairing, styles, carry)
    found = Forwards(plan, carry, american, np.zeros_like(american), notes)
    if american.any():
        found = _with_american(found, columns, contracts, pairing, styles)
    checks.check_scales(found.plan)
    notes = found.notes + checks.check_given(found.plan, contracts, found.carry)
    return replace(found, notes=notes)


def _is_empty(carry: Carry, contracts: Contracts) -> bool:
    live = contracts.times.years > 0
    return bool(live.any() and np.isnan(carry.forward[live]).all())


def _with_american(
    european: Forwards,
    columns: ColumnFinder,
    contracts: Contracts,
    pairing: Pairing,
    styles: Styles,
) -> Forwards:
    plan, american, notes, future = european.plan, european.american, european.notes, styles.future
    if more := plan_american(columns, plan, contracts.times.years):
        plan = replace(plan, terms={**plan.terms, **more})
        notes = notes + checks.check_units(columns, plan, contracts, pairing)
        future = future & (not more.keys() & {"spot", "dividend"})
    fitted, findings = fit_american(plan, contracts, pairing, styles.american, future)
    carry = european.carry.with_rows(np.flatnonzero(american), fitted)
    if plan.by_parity and _is_empty(carry, contracts):
        raise ChainError(
            "{}the quotes do not determine the spot, which early exercise needs; {}",
            series("", (Message("{}. But ", note) for note in styles.notes[:1])),
            checks.ask_for_underlying(columns, plan, contracts),
        )
    notes = notes + american_notes.describe_fit(plan, contracts, pairing, findings, future)
    notes += american_notes.check_fit(plan, contracts, pairing, findings, american)
    if "dividend" in plan.terms:
        notes += plan.layout.note(
            american & has_two_boundaries(carry.rate, plan.terms["dividend"].read()),
            "with a negative rate and dividend, early exercise is priced only roughly: as with no "
            "dividend and the same forward",
        )
    on_stock = american & ~future[pairing.series]
    distorted = american_notes.before_dividends(contracts, pairing, findings, carry, on_stock)
    notes += plan.layout.note(
        distorted,
        "in the money, and the forward shows a dividend. If that is paid in cash, these vols can "
        "be several points out, so smiles and fits leave them out",
    )
    return Forwards(plan, carry, american, distorted, notes)
