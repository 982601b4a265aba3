"""``ratlookup price``."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .._american import american
from .._batch.arguments import Batch, read_batch
from .._batch.chunks import row_at, run_batch
from .._batch.report import Explain
from .._errors import Status
from .._implied_vol import vol_table
from .._kernel.structs import Rows
from .._models import BlackScholes, Model
from .._price.pricer import MOMENTS_TABLE, Pricer
from .._types import Floats, Statuses
from . import models, plots
from .arguments import MAX_GRID
from .console import say, summarise
from .iv import check_outputs
from .output import write_results

_Grid = tuple[Floats, Floats, Statuses, list[str]]  # prices, vols, statuses and notes


def run_price(arguments: Namespace) -> int:
    """Write a model's price and implied vol at each strike and expiry."""
    short = models.short_name(arguments.model)
    model = models.build(short, models.read_parameters(short, arguments.parameters))
    if arguments.forward is not None and arguments.dividend is not None:
        raise ValueError("--dividend goes with --spot only; a forward already includes it")
    if len(arguments.strike) * len(arguments.expiry) > MAX_GRID:
        raise ValueError(f"--strike and --expiry make more than the limit of {MAX_GRID:,} options")
    _check_exercise(arguments, model)
    check_outputs(arguments)

    strike, years = np.meshgrid(arguments.strike, arguments.expiry)
    terms: dict[str, Any] = {"strike": strike, "expiry": years}
    for name in ("spot", "forward", "rate", "dividend", "kind"):
        if getattr(arguments, name) is not None:
            terms[name] = getattr(arguments, name)
    if isinstance(model, BlackScholes) and arguments.exercise == "american":
        grid = _american_grid(read_batch(quote=model.sigma, **terms), arguments.american_table)
    else:
        grid = _european_grid(read_batch(**terms), Pricer(model, arguments.table))
    price, vol, status, notes = grid

    if arguments.plot is not None:
        title = models.describe(short, model, ".4g")
        title += ", American" if arguments.exercise == "american" else ""
        grids = price.reshape(strike.shape), vol.reshape(strike.shape)
        plots.draw_surface(arguments.plot, title, arguments.kind, strike, years, *grids)
    kind = np.full(strike.shape, 1.0 if arguments.kind == "call" else -1.0)
    results = {"strike": strike, "kind": kind, "years": years}
    results |= {"price": price, "vol": vol, "status": status}
    write_results(arguments.output, {name: values.ravel() for name, values in results.items()})
    no_vol = np.isnan(vol) & ~np.isnan(price)
    for note in (*_why_no_vol(years.ravel()[no_vol]), *notes):
        say(f"note: {note}")
    summarise(status)
    return 0


def _check_exercise(arguments: Namespace, model: Model) -> None:
    if arguments.exercise != "american":
        if arguments.american_table is not None:
            raise ValueError("--american-table goes with --exercise american")
    elif not isinstance(model, BlackScholes):
        raise ValueError(
            f"--exercise american goes with the model bs only; {arguments.model} prices European "
            "options"
        )
    elif arguments.table is not None:
        raise ValueError("American prices use no --table; name boundaries with --american-table")


def _american_grid(batch: Batch, table: str | None) -> _Grid:
    """Each vol is the model's own, though others too give a price that is the exercise value."""
    lookups = american(table)
    (price,), status, _ = run_batch(batch, lookups.fill_prices)
    has_vol = (status == Status.OK) & (np.ravel(batch.columns.expiry) > 0)
    notes = _reasons(
        lambda _, row: lookups.why_outside(row, f"the vol {row.quote:.6g} is"),
        batch,
        status,
        Status.OUT_OF_TABLE,
    )
    return price, np.where(has_vol, batch.columns.quote, np.nan), status, list(notes)


def _european_grid(batch: Batch, pricer: Pricer) -> _Grid:
    (price, vol), status, _ = run_batch(batch, partial(_fill_both, pricer), outputs=2)
    return price, vol, status, list(_why_no_price(pricer, batch, status))


def _fill_both(pricer: Pricer, rows: Rows, price: Floats, vol: Floats, status: Statuses) -> int:
    found = pricer.look_up(rows)
    pricer.settle_vols(vol_table(), found, rows, vol, status)
    return found.settle_prices(rows, price, status)


def _why_no_vol(years: Floats) -> Iterator[str]:
    if (years == 0).any():
        yield "at expiry 0 the price is the payoff, which has no vol"
    if blank := np.count_nonzero(years > 0):
        yield (
            f"the time value is too small, or too near its maximum, to give a vol for {blank} of "
            "the prices"
        )


def _reasons(explain: Explain, batch: Batch, status: Statuses, *codes: Status) -> Iterator[str]:
    """Why the first row with each of these statuses has it."""
    for code in codes:
        rows = np.flatnonzero(status == code)
        if len(rows) and (why := explain(code, row_at(batch, int(rows[0])))):
            yield why if isinstance(why, str) else why.spelled(as_flags=True)


def _why_no_price(pricer: Pricer, batch: Batch, status: Statuses) -> Iterator[str]:
    yield from _reasons(pricer.explain, batch, status, Status.INVALID_INPUT, Status.UNRESOLVED)
    if (status == Status.OUT_OF_TABLE).any():
        if pricer.reader.mu_range() is not None:
            yield f"this model has mu = {pricer.law.mu:.6g}; --table {MOMENTS_TABLE} takes any mu"
        yield "`ratlookup info` shows the table's domain; ratlookup-build makes wider tables"
