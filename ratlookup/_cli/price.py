"""``ratlookup price``."""

from argparse import Namespace
from typing import Any

import numpy as np

from .._errors import Status
from .._price import model_vol
from .._price import price as model_price
from . import models, plots
from .console import say, summarise
from .iv import check_outputs
from .output import write_results
from .values import MAX_GRID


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
    for name in ("spot", "forward", "rate", "dividend", "kind", "table"):
        if getattr(arguments, name) is not None:
            terms[name] = getattr(arguments, name)
    price, status = model_price(model, **terms, return_status=True)
    vol, _ = model_vol(model, **terms, return_status=True)

    if arguments.plot is not None:
        title = models.describe(short, model, ".4g")
        plots.draw_surface(arguments.plot, title, arguments.kind, strike, years, price, vol)
    kind = np.full(strike.shape, 1.0 if arguments.kind == "call" else -1.0)
    results = {"strike": strike, "kind": kind, "years": years}
    results |= {"price": price, "vol": vol, "status": status}
    write_results(arguments.output, {name: values.ravel() for name, values in results.items()})
    no_vol = np.isnan(vol) & ~np.isnan(price)
    if (no_vol & (years == 0)).any():
        say("note: at expiry 0 the price is the payoff, which has no vol")
    if blank := np.count_nonzero(no_vol & (years > 0)):
        say(f"note: the time value is too small to give a vol for {blank} of the prices")
    if (status == Status.OUT_OF_TABLE).any():
        say("note: `ratlookup info` shows the table's domain; ratlookup-build makes wider tables")
    summarise(status)
    return 0
