"""``ratlookup calibrate``."""

from argparse import Namespace

import numpy as np
from numpy.typing import NDArray

from .._calibrate.fit import calibrate, message_with_flags
from .._chains import Chain
from .._messages import with_flags
from .._models import MODELS
from .._models.base import declaration_of
from .._price import model_vol
from . import models, plots
from .console import printable, progress, say
from .iv import check_outputs, load_chain, report, smile_quotes, solve
from .output import write_chain

# A quote on the end of a range should not miss it by rounding.
_RANGE_SLACK = 1e-9


def run_calibrate(arguments: Namespace) -> int:
    """Fit a model to the implied vols of each underlying on each quote date."""
    short = models.short_name(arguments.model)
    words = [arguments.file, *arguments.parameters]
    names = [name.lower() for name in models.parameter_names(short)]
    # The file may come before or after the first guesses.
    arguments.file = next((w for w in words if w.partition("=")[0].lower() not in names), words[0])
    words.remove(arguments.file)
    fixed = models.read_fixed(short, arguments.fix)
    bounds = models.read_bounds(short, arguments.bound)
    guesses = models.read_parameters(short, words + [w for w in arguments.fix if "=" in w])
    declaration = declaration_of(MODELS[short])
    absent = {each.name for each in declaration.optional} - {*guesses, *fixed, *bounds}
    free = len(names) - len(absent) - len(fixed)
    check_outputs(arguments)

    chain = load_chain(arguments)
    results = solve(chain, None)
    vol = results["vol"]
    quotes, ranges = _within_ranges(chain, smile_quotes(chain, vol), arguments)
    report(chain, results)
    for name, meaning, value in declaration.optional:
        if name in absent:
            say(f"note: to fit {meaning}, give {name} a first guess, as in {name}={value:g}")

    fitted_vol, residual = np.full((2, vol.size), np.nan)
    paragraphs, titles, problems = [], [], []
    markets = np.unique(chain.market[~np.isnan(chain.strike) & ~np.isnan(chain.years)])
    with progress() as line:
        for count, market in enumerate(markets, 1):
            line.show(f"fitting {count} of {markets.size}", always=True)
            name = printable(chain.market_names[market])
            prefix = f"{name}: " if markets.size > 1 else ""
            rows = quotes[chain.market[quotes] == market]
            if rows.size < max(free, 1):
                problems.append(
                    f"{prefix}{short} has {free} parameters to fit, but only {rows.size} quotes "
                    f"are usable; a quote needs a vol and a bid above 0{ranges}"
                )
                continue
            usual = declaration.guess(float(np.median(vol[rows])))
            start = models.build(short, {n: usual[n] for n in usual if n not in absent} | guesses)
            settings = {"table": arguments.table, "fixed": fixed, "bounds": bounds}
            try:
                fit = calibrate(start, vol=vol[rows], **chain.terms(rows), **settings)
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


def _within_ranges(
    chain: Chain, rows: NDArray[np.intp], arguments: Namespace
) -> tuple[NDArray[np.intp], str]:
    """Apply ``--years`` and ``--moneyness``. Return the rows left, and words for a shortage."""
    columns = {
        "years": chain.years[rows],
        "moneyness": chain.strike[rows] / chain.carry.forward[rows],
    }
    inside, words = np.ones(len(rows), np.bool_), ""
    for name, values in columns.items():
        if (ends := getattr(arguments, name)) is not None and len(rows):
            inside &= (values >= ends[0] - _RANGE_SLACK) & (values <= ends[1] + _RANGE_SLACK)
            span = f"{values.min():.3g}:{values.max():.3g}"
            words += f", and to be within --{name} (the quotes span {span})"
    return rows[inside], words
