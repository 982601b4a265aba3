"""How a search ended, in words."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._messages import Message, TableOption
from .._price.pricer import ANY_MU, MOMENTS_TABLE, Pricer
from .._tables.lock import is_in_use
from .._types import Floats
from .least_squares import Outcome, Wall, is_gain, settle
from .objective import Objective
from .quotes import QuotedVols
from .surface import Refused, TableEdge

# A fit at the table's edge has converged if going past it gains less than this share of the rmse.
_SLIGHT_GAIN = 0.05
# The quotes named are the fewest that hold this share of what a runaway has gained.
_NAMED_SHARE = 0.75
_MOST_EXPIRIES_LISTED = 3


class Ending(NamedTuple):
    converged: bool
    words: Message | str
    at_table_edge: bool = False


def describe_ending(objective: Objective, outcome: Outcome) -> Ending:
    ending = _how_it_stopped(objective, outcome)
    if (runaway := _runaway(objective, outcome.point)) is None:
        return ending
    words = runaway if ending.converged else Message("{}; {}", ending.words, runaway)
    return Ending(False, words, ending.at_table_edge)


def _how_it_stopped(objective: Objective, outcome: Outcome) -> Ending:
    free, wall = objective.free, outcome.wall or outcome.limit
    if not free.names:
        return Ending(True, "converged; no parameter was free, so the model is the one given")
    if isinstance(wall, TableEdge):
        return _at_table_edge(objective, outcome)
    if isinstance(wall, Refused):
        return Ending(
            False,
            f"stopped where the table cannot resolve the model's prices at expiry {wall.expiry:g}: "
            "its density is becoming too rough. Bound the diffusion or the spread of the jumps "
            "away from 0, leave out that expiry, or build a finer table",
        )
    if outcome.wall is not None:
        return Ending(False, f"stopped at impossible parameters ({_reason(outcome.wall)})")
    if not outcome.finished:
        return Ending(False, f"did not converge in {objective.max_steps} steps")
    if outcome.flat:
        return Ending(
            False, "did not converge: no parameter moves the vols here; try another first guess"
        )
    names = np.array(free.names, np.str_)
    vanished = names[outcome.idle & free.vanished(outcome.point)].tolist()
    ends = free.at_ends(outcome.point) | dict.fromkeys(vanished, 0.0)
    limits = [f"{name} = {end:.6g}" for name, end in ends.items()]
    limits += [] if wall is None else [_reason(wall)]
    words = f"converged at a limit of the model ({', '.join(limits)})" if limits else "converged"
    if idle := [name for name in names[outcome.idle] if name not in ends]:
        words += f", but the quotes do not determine {', '.join(idle)}"
    return Ending(True, words)


def _reason(wall: Wall) -> str:
    return str(wall).partition("; ")[0]  # the rest gives the values refused, not those fitted


def _at_table_edge(objective: Objective, outcome: Outcome) -> Ending:
    """The fit stays inside the table, so that `price` takes it as it is."""
    model, table = objective.free.model_at(outcome.point), objective.surface.table
    pricer = Pricer(model, table)
    if pricer.reader.mu_range() is None:
        return Ending(False, "stopped at the table's edge: build a wider table", True)
    edge = f"at the table's edge, with mu = {pricer.law.mu:.4g}"
    remedy = Message("use {}", ANY_MU)
    # An approved table stays the only one used.
    if table is None and is_in_use(MOMENTS_TABLE):
        try:
            beyond = objective.size_reached_with(MOMENTS_TABLE, outcome.point)
        except Wall:
            remedy = Message("build a wider table")
        else:
            option = TableOption(MOMENTS_TABLE)
            remedy = Message("use {}, which reaches an rmse of {:.4g}", option, beyond)
            if outcome.is_settled and beyond > (1 - _SLIGHT_GAIN) * outcome.size:
                return Ending(True, Message("converged {}; to go past it, {}", edge, remedy), True)
    steepest = [name for name in model._steepening if name in objective.free.names]
    if steepest:
        now = getattr(model, steepest[0])
        remedy = Message("bound {} (now {:.4g}) or {}", steepest[0], now, remedy)
    return Ending(False, Message("stopped {}: {}", edge, remedy), True)


def _runaway(objective: Objective, point: Floats) -> str | None:
    """Words for a fit that has left the plausible values, and for the quotes that pull it away."""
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
    pulling = _describe_quotes(objective.surface.quotes.take(order[: count + 1]))
    return f"{words}, pulled most by {pulling}: check those quotes, or {remedy}"


def _gains(objective: Objective, point: Floats) -> Floats:
    """How far each squared error is below that of a fit which holds the runaways back."""
    free, errors = objective.free, objective.residuals(point)
    start, held = free.point_near({}), free.ran_away(point)
    with suppress(Wall):
        tame = settle(objective.residuals, start, held, free.box, objective.max_steps)
        return objective.residuals(tame) ** 2 - errors**2
    return np.zeros_like(errors)


def _describe_quotes(quotes: QuotedVols) -> str:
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
