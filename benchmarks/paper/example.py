"""The paper's worked example: one variance-gamma call from one fit of degree 5."""

import numpy as np
from matplotlib.figure import Figure

from ratlookup._models.base import clock_law_of
from ratlookup_builder._fitting.partial_fractions import ExponentialRule, partial_fractions
from ratlookup_builder._paper.black import normalised_call
from ratlookup_builder._paper.point_fit import fit_rational

from . import published as paper
from .fourier import adjusted_moneyness, carr_madan, exact_calls, mean_correction
from .text import print_table

_REFINEMENTS = {"rational Chebyshev": 0, "refined toward minimax": 30}


def report(folder):
    model, interval = paper.CASES[0].model, paper.EXAMPLE_INTERVAL
    option = (model, np.array([paper.EXAMPLE_STRIKE]), np.array([paper.EXAMPLE_EXPIRY]))
    x, exact = adjusted_moneyness(*option).item(), exact_calls(*option).item()
    rule = ExponentialRule.gauss_legendre(points=500, cutoff=7000.0, correction_degree=7)
    moments = np.exp(clock_law_of(model).log_laplace(rule.nodes + 0j, option[2]).real)
    scale = np.exp(-paper.DIVIDEND * option[2] - mean_correction(model, option[2])).item()
    v = np.linspace(*interval, 4001)

    def row(label, fit_error, price):
        return [label, fit_error, f"{price:.11f}", f"{price - exact:.1e}"]

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    rows = [row("the paper's fit", f"{paper.EXAMPLE_FIT_ERROR:.2e}", paper.EXAMPLE_PRICE)]
    for label, steps in _REFINEMENTS.items():
        found = fit_rational(x, clock_law_of(model).mu, interval, paper.EXAMPLE_DEGREE, steps)
        fractions = partial_fractions(found.rational, interval)
        error = normalised_call(v, x, clock_law_of(model).mu) - fractions(v)
        price = scale * rule.weights(fractions, interval) @ moments
        rows.append(row(label, f"{np.abs(error).max():.2e}", price))
        axes.plot(v, error, label=label)
    rows += [
        row("the paper's FFT", "", paper.EXAMPLE_FFT_PRICE),
        row("FFT", "", carr_madan(*option).item()),
        ["exact", "", f"{exact:.14f}", ""],
    ]
    mu = clock_law_of(model).mu
    print_table(
        f"Worked example: x = {x:.4f}, mu = {mu:.4f}, degree 5 on {list(interval)}",
        ["", "fit error", "price", "price error"],
        rows,
    )
    axes.set(xlabel="total variance v", ylabel="c(v) less its fit")
    axes.set_title("Error of the worked example's fit of degree 5")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(folder / "fit-error.png", dpi=120)
