"""``ratlookup calibrate``."""

from argparse import Namespace

import numpy as np

from .._calibrate.fit import calibrate, message_with_flags
from .._chains import Chain
from .._chains.smile import Range, coordinates, smile_of, smile_rows, spread_weights
from .._messages import with_flags
from .._models import MODELS
from .._models.base import declaration_of
from .._price import model_vol
from .._support.progress import Progress
from .._types import Floats
from . import models, plots
from .console import printable, say
from .iv import check_outputs, load_chain, report, solve
from .output import write_chain


def run_calibrate(arguments: Namespace) -> int:
    """Fit a model to the implied vols of each underlying on each quote date."""
    short = models.short_name(arguments.model)
    words = [arguments.file, *arguments.parameters]
    names = [name.lower() for name in models.parameter_names(short)]
    # The file may come before or after the first guesses.
    arguments.file = next((w for w in words if w.partition("=")[0].lower() not in names), words[0])
    words.remove(arguments.file)
    fixed = {models.named_by(short, "--fix", word) for word in arguments.fix}
    bounds = models.read_bounds(short, arguments.bound)
    guesses = models.read_parameters(short, words + [w for w in arguments.fix if "=" in w])
    declaration = declaration_of(MODELS[short])
    absent = {each.name for each in declaration.optional} - {*guesses, *fixed, *bounds}
    free = len(names) - len(absent) - len(fixed)
    check_outputs(arguments)

    chain = load_chain(arguments)
    results = solve(chain, None)
    vol = results["vol"]
    ranges = {"years": arguments.years, "moneyness": arguments.moneyness}
    smile = smile_of(chain, vol, **ranges)
    quotes = smile.rows
    assert quotes is not None
    weights = spread_weights(smile, vol[quotes]) if arguments.weights == "spread" else None
    report(chain, results)
    for name, meaning, value in declaration.optional:
        if name in absent:
            say(f"note: to fit {meaning}, give {name} a first guess, as in {name}={value:g}")

    fitted_vol, residual = np.full((2, vol.size), np.nan)
    paragraphs, titles, problems = [], [], []
    markets = np.unique(chain.market[~np.isnan(chain.strike) & ~np.isnan(chain.years)])
    with Progress() as line:
        for count, market in enumerate(markets, 1):
            line.show(f"fitting {count} of {markets.size}", always=True)
            name = printable(chain.market_names[market])
            prefix = f"{name}: " if markets.size > 1 else ""
            chosen = np.flatnonzero(smile.market == market)
            rows = quotes[chosen]
            if rows.size < max(free, 1):
                problems.append(
                    f"{prefix}{short} has {free} parameters to fit, but only {rows.size} quotes "
                    f"are usable; a quote needs a vol and a bid above 0"
                    + _spans(chain, vol, ranges)
                )
                continue
            usual = declaration.guess(float(np.median(vol[rows])))
            start = models.build(short, {n: usual[n] for n in usual if n not in absent} | guesses)
            settings = {"table": arguments.table, "fixed": fixed, "bounds": bounds}
            settings["weights"] = None if weights is None else weights[chosen]
            try:
                fit = calibrate(start, vol=vol[rows], **smile.terms(chosen), **settings)
            except ValueError as error:
                raise ValueError(prefix + with_flags(error)) from None
            members = np.flatnonzero(chain.market == market)
            fitted_vol[members], _ = model_vol(
                fit.model, **chain.terms(members), table=arguments.table, return_status=True
            )
            residual[rows] = fit.residuals
            titles.append(f"{models.describe(short, fit.model, '.4g')}, rmse {fit.rmse:.2g}")
            paragraphs.append(
                (f"market: {name}\n" if name else "")
                + f"model: {models.describe(short, fit.model)}\n"
                f"rmse: {fit.rmse:.6g}\n"
                f"quotes: {np.count_nonzero(~np.isnan(fit.residuals))}\n"
                f"converged: {str(fit.converged).lower()}\n"
            )
            message = message_with_flags(fit)
            if not fit.converged:
                remedy = "; --bound or --fix can keep it inside" if fit.at_table_edge else ""
                problems.append(f"{prefix}the fit did not converge: {message}{remedy}")
            elif message != "converged":
                line.clear()
                say(f"note: {prefix}{message}")

    if paragraphs:
        if arguments.plot is not None:
            title = titles[0] if len(titles) == 1 else f"{short}, fitted to each market"
            plots.draw_fit(arguments.plot, title, chain, quotes, vol[quotes], fitted_vol[quotes])
        if arguments.output is not None:
            columns = results | {"model_vol": fitted_vol, "residual": residual}
            write_chain(arguments.output, chain, columns)
        for text in "\n".join(paragraphs).splitlines():
            (say if arguments.output == "-" else print)(text)
    for problem in problems if markets.size else ["no option has a strike and an expiry"]:
        say(f"ratlookup: error: {problem}")
    return 0 if paragraphs and not problems else 1


def _spans(chain: Chain, vol: Floats, ranges: dict[str, Range | None]) -> str:
    """Words for a shortage of quotes that ``--years`` or ``--moneyness`` may have caused."""
    return "".join(
        f", and to be within --{name} (the quotes span {values.min():.3g}:{values.max():.3g})"
        for name, values in coordinates(chain, smile_rows(chain, vol)).items()
        if ranges[name] is not None and values.size
    )
