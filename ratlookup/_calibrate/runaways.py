"""Words for a fit that has left the plausible values, and for the quotes that pull it away."""

import contextlib

import numpy as np

from .._types import Floats
from .least_squares import Wall, is_gain, settle
from .objective import Objective
from .quotes import QuotedVols

# The quotes named are the fewest that hold this share of what the run has gained.
_NAMED_SHARE = 0.75
_MOST_EXPIRIES_LISTED = 3


def describe_runaway(objective: Objective, point: Floats) -> str | None:
    ran, runs, names = objective.free.ran_away(point), [], []
    for index in np.flatnonzero(ran):
        name, axis = list(objective.free.axes.items())[index]
        value = axis.value(point[index])
        end = axis.nearest_plausible(value)
        runs.append(
            f"{name} = {value:.3g} (plausible {'up' if value > end else 'down'} to {end:g})"
        )
        names.append(name)
    if not runs:
        return None
    words, remedy = f"ran away to {', '.join(runs)}", f"bound {', '.join(names)}"
    gains = _gains(objective, point)
    size = objective.size_at(point)
    if not is_gain(np.sqrt(size**2 + gains.sum()), size):
        return f"{words}: {remedy}, or try another first guess"
    order = np.argsort(-gains)
    count = np.searchsorted(np.cumsum(gains[order].clip(0.0)), _NAMED_SHARE * gains.clip(0.0).sum())
    pulling = _describe(objective.surface.quotes.take(order[: count + 1]))
    return f"{words}, pulled most by {pulling}: check those quotes, or {remedy}"


def _gains(objective: Objective, point: Floats) -> Floats:
    """How far each squared error is below that of a fit which holds the runaways back."""
    free, errors = objective.free, objective.residuals(point)
    start, held = free.point_near({}), free.ran_away(point)
    with contextlib.suppress(Wall):
        tame = settle(objective.residuals, start, held, free.box, objective.max_steps)
        return objective.residuals(tame) ** 2 - errors**2
    return np.zeros_like(errors)


def _describe(quotes: QuotedVols) -> str:
    expiries = list(dict.fromkeys(f"{expiry:.3g}" for expiry in np.sort(quotes.expiry)))
    when = f"expiry {expiries[0]}" if len(expiries) == 1 else f"expiries {', '.join(expiries)}"
    if len(expiries) > _MOST_EXPIRIES_LISTED:
        when = f"expiries {expiries[0]} to {expiries[-1]}"
    ratio = quotes.cash / quotes.asset
    spans = (
        " to ".join(dict.fromkeys([f"{side.min():.3g}", f"{side.max():.3g}"]))
        for side in (ratio[ratio < 1], ratio[ratio >= 1])
        if len(side)
    )
    count = f"{len(ratio):,} quote{'s' if len(ratio) > 1 else ''}"
    return f"{count} at {when}, with strike/forward {' and '.join(spans)}"
