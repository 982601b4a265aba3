"""The carry of American options: what was given is held, and the rest is fitted to their pairs."""

from dataclasses import dataclass

import numpy as np

from ..._forwards.american import CarryFit, Given, Style, fit_carry
from ..._forwards.sample import Sample, draw_sample
from ..._support.ragged import group_medians
from ..._types import Floats, Mask
from ..detect.plan import Plan
from .carry import Carry, given_rates
from .pairs import Contracts, Pairing

# A spot with a larger relative standard error is not determined.
_FIRM_SPOT = 0.01


@dataclass(frozen=True)
class Findings:
    """What the pairs say, for each series; NaN where they say nothing.

    The errors are standard errors, and the spot's is relative. The `miss` is the median of the
    quoted call − put less the priced one, over the spot.
    """

    spot: Floats
    rate: Floats
    dividend: Floats
    spot_error: Floats
    rate_error: Floats
    miss: Floats


def fit_american(
    plan: Plan, contracts: Contracts, pairing: Pairing, wanted: Mask, future: Mask
) -> tuple[Carry, Findings]:
    """Fit the `wanted` series, and give the carry of their options."""
    years = contracts.times.years
    given = {role: plan.read(role) for role in ("spot", "forward", "dividend")}
    given["rate"] = given_rates(plan, years)
    held = {role: pairing.medians(values) for role, values in given.items() if values is not None}
    found = Findings(*np.full((6, wanted.size), np.nan))
    rows = np.flatnonzero(wanted[pairing.series])
    wanted = wanted & np.isfinite(sum(held.values(), pairing.years))
    for style, marked in ((Style.STOCK, wanted & ~future), (Style.FUTURE, wanted & future)):
        pairs = pairing.pairs[marked[pairing.pairs.series]]
        if (sample := draw_sample(pairs, pairing.snapshot, pairing.years)) is not None:
            values = {role: values[sample.source] for role, values in held.items()}
            _record(found, sample, fit_carry(sample, style, Given(**values)), pairing, style)
    if plan.by_parity:
        found.spot[found.spot_error > _FIRM_SPOT] = np.nan

    series, years = pairing.series[rows], years[rows]

    def given_or(role: str, fitted: Floats) -> Floats:
        return fitted if (values := given[role]) is None else values[rows]

    # Without pairs, what was not given is 0, as for European options.
    rate = given_or("rate", np.nan_to_num(found.rate)[series])
    spot = given_or("spot", found.spot[series])
    if given["forward"] is None:
        dividend = given_or("dividend", np.nan_to_num(found.dividend)[series])
        dividend = np.where(future[series], rate, dividend)
        forward = spot * np.exp((rate - dividend) * years)
    else:
        forward = given["forward"][rows]
        spot = np.where(future[series] | np.isnan(spot), forward, spot)
        dividend = rate - np.where(years > 0, np.log(forward / spot) / years, 0.0)
    return Carry(forward, rate, spot, dividend, spot_error=spot * found.spot_error[series]), found


def _record(found: Findings, sample: Sample, fit: CarryFit, pairing: Pairing, style: Style) -> None:
    """Write a fit into the findings. A series without pairs takes its snapshot's values."""
    first = sample.first_series
    place = np.full(pairing.snapshot.max() + 1, -1)
    place[pairing.snapshot[sample.source[first]]] = np.arange(first.size)
    members = np.flatnonzero(place[pairing.snapshot] >= 0)
    snapshot = place[pairing.snapshot[members]]
    found.rate[members] = fit.rate[first][snapshot]
    found.spot_error[members] = fit.spot_error[snapshot]
    found.rate_error[members] = fit.rate_error[snapshot]
    if style is Style.STOCK:
        found.spot[members] = fit.spot[first][snapshot]
        found.dividend[members] = fit.usual_yield[snapshot]

    dividend = fit.rate - np.log(fit.forward / fit.spot) / sample.years
    found.spot[sample.source], found.rate[sample.source] = fit.spot, fit.rate
    found.dividend[sample.source] = dividend
    misses = group_medians(fit.misses * sample.noise, sample.pairs.series, sample.years.size)
    found.miss[sample.source] = misses / fit.spot
