"""A chain's vols and Greeks, each option by its own style of exercise."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from .._black import BlackGreeks, black_greeks
from .._errors import Status
from .._forwards.american import stock_terms
from .._implied_vol import implied_vol
from .._tables.catalog import TableSource
from .._types import Floats, Positions, Statuses
from .chain import Chain

# A time value within this many standard errors of a fitted spot may be none at all.
_SPOT_ERRORS = 2


def vols_of(chain: Chain, table: TableSource | None = None) -> tuple[Floats, Statuses]:
    """Each option's implied vol and status."""
    vol, status = np.empty(chain.price.size), np.empty(chain.price.size, np.uint8)
    for rows, terms in _by_style(chain):
        found = implied_vol(chain.price[rows], **terms, table=table, return_status=True)
        vol[rows], status[rows] = found
    if (carry := chain.carry).spot is not None and carry.spot_error is not None:
        # Any low vol fits a price at the exercise value, and a fitted spot blurs that value.
        payoff = chain.kind * (carry.spot - chain.strike)
        blurred = (payoff > 0) & (chain.price - payoff < _SPOT_ERRORS * carry.spot_error)
        blurred &= chain.american & (carry.spot_error > 0) & (status == Status.OK)
        vol[blurred], status[blurred] = np.nan, Status.UNRESOLVED
    return vol, status


def greeks_of(chain: Chain, vol: Floats) -> BlackGreeks[Floats]:
    """Each option's Greeks at its vol."""
    greeks = {field.name: np.empty(vol.size) for field in fields(BlackGreeks)}
    for rows, terms in _by_style(chain):
        found = black_greeks(vol[rows], **terms, errors="ignore")
        for name, values in greeks.items():
            values[rows] = getattr(found, name)
    return BlackGreeks(**greeks)


def _by_style(chain: Chain) -> Iterator[tuple[Positions | slice, dict[str, Any]]]:
    """The options in sets that one lookup can take, each with its keywords."""
    carry = chain.carry
    if not chain.american.any():
        yield slice(None), chain.terms(slice(None))
        return
    assert carry.spot is not None
    assert carry.dividend is not None
    american = chain.american & (chain.years > 0)
    on_future = american & (carry.dividend == carry.rate) & (not carry.spot_was_given)
    rows = np.flatnonzero(on_future)
    yield rows, chain.terms(rows) | {"exercise": "american"}
    rows = np.flatnonzero(american & ~on_future)
    terms = {name: values for name, values in chain.terms(rows).items() if name != "forward"}
    terms |= stock_terms(carry.spot[rows], terms["rate"], carry.dividend[rows], terms["expiry"])
    yield rows, terms | {"exercise": "american"}
    rows = np.flatnonzero(~american)
    yield rows, chain.terms(rows)
