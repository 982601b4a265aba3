"""``ratlookup price``."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .._batch.arguments import Batch, read_batch
from .._batch.chunks import row_at, run_batch
from .._errors import Status
from .._implied_vol import vol_table
from .._kernel.structs import Rows
from .._price.pricer import MOMENTS_TABLE, Pricer
from .._types import Floats, Statuses
from . import models, plots
from .arguments import MAX_GRID
from .console import say, summarise
from .iv import check_outputs
from .output import write_results


def run_price(arguments: Namespace) -> int:
    """Write a model's price and implied vol at each strike and expiry."""
    short = models.short_name(arguments.model)
    model = models.build(short, models.read_parameters(short, arguments.parameters))
    if arguments.forward is not None and arguments.dividend is not None:
        raise ValueError("--dividend goes with --spot only; a forward already includes it")
    if len(arguments.strike) * len(arguments.expiry) > MAX_GRID:
        raise ValueError(f"--strike and --expiry make more than the limit of {MAX_GRID:,} options")
    check_outputs(arguments)

    strike, years = np.meshgrid(arguments.strike, arguments.expiry)
    terms: dict[str, Any] = {"strike": strike, "expiry": years}
    for name in ("spot", "forward", "rate", "dividend", "kind"):
        if getattr(arguments, name) is not None:
            terms[name] = getattr(arguments, name)
    pricer, batch = Pricer(model, arguments.table), read_batch(**terms)
    (price, vol), status, _ = run_batch(batch, partial(_fill_both, pricer), outputs=2)

    if arguments.plot is not None:
        title = models.describe(short, model, ".4g")
        grids = price.reshape(batch.shape), vol.reshape(batch.shape)
        plots.draw_surface(arguments.plot, title, arguments.kind, strike, years, *grids)
    kind = np.full(strike.shape, 1.0 if arguments.kind == "call" else -1.0)
    results = {"strike": strike, "kind": kind, "years": years}
    results |= {"price": price, "vol": vol, "status": status}
    write_results(arguments.output, {name: values.ravel() for name, values in results.items()})
    no_vol = np.isnan(vol) & ~np.isnan(price)
    for note in (*_why_no_vol(years.ravel()[no_vol]), *_why_no_price(pricer, batch, status)):
        say(f"note: {note}")
    summarise(status)
    return 0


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


def _why_no_price(pricer: Pricer, batch: Batch, status: Statuses) -> Iterator[str]:
    for code in (Status.INVALID_INPUT, Status.UNRESOLVED):
        rows = np.flatnonzero(status == code)
        if len(rows) and (why := pricer.explain(code, row_at(batch, int(rows[0])))):
            yield why if isinstance(why, str) else why.spelled(as_flags=True)
    if (status == Status.OUT_OF_TABLE).any():
        if pricer.reader.mu_range() is not None:
            yield f"this model has mu = {pricer.law.mu:.6g}; --table {MOMENTS_TABLE} takes any mu"
        yield "`ratlookup info` shows the table's domain; ratlookup-build makes wider tables"
