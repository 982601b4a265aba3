"""The paper's tables of parameters and quantiles, and its clocks' distributions."""

import numpy as np
from matplotlib.figure import Figure

from ratlookup._models.base import clock_law_of
from ratlookup_builder._fitting.laplace_inversion import cumulative, quantile
from ratlookup_builder._paper.recipe_model import variance_law

from .fourier import adjusted_moneyness
from .published import CASES, EXPIRIES, STRIKES
from .text import beside, print_table

_SHOWN_EXPIRIES = (0.25, 2.5)


def central_interval(model, expiry):
    """The 0.1% and 99.9% quantiles of the total variance."""
    return tuple(quantile(variance_law(model, expiry), p) for p in (0.001, 0.999))


def report(folder):
    rows = []
    for case in CASES:
        x = adjusted_moneyness(case.model, STRIKES, EXPIRIES)
        rows.append(
            [
                case.name,
                *beside((clock_law_of(case.model).mu, x.max(), x.min()), case.mu_and_x, ".4f"),
            ]
        )
    print_table("Parameters of the 246 options", ["case", "mu", "largest x", "least x"], rows)

    rows = []
    for case in CASES:
        ends = [end for expiry in _SHOWN_EXPIRIES for end in central_interval(case.model, expiry)]
        cells = (
            beside(ends, case.quantiles, ".4g") if case.quantiles else map("{:.4g}".format, ends)
        )
        rows.append([case.name, *cells])
    print_table(
        "0.1% and 99.9% quantiles of the total variance (the paper's 0.26 is a misprint)",
        ["case", "a, T = 0.25", "b, T = 0.25", "a, T = 2.5", "b, T = 2.5"],
        rows,
    )
    _draw_distributions(folder)


def _draw_distributions(folder):
    figure = Figure(figsize=(12, 4), layout="constrained")
    families = {"Variance gamma": CASES[:2], "Heston": CASES[2:4], "CGMY": CASES[4:]}
    for axes, (title, cases) in zip(figure.subplots(1, 3), families.items(), strict=True):
        end = max(central_interval(case.model, _SHOWN_EXPIRIES[-1])[1] for case in cases)
        v = end * np.linspace(0.002, 1, 300) ** 2
        for index, case in enumerate(cases):
            for expiry, style in zip(_SHOWN_EXPIRIES, ("-", "--"), strict=True):
                below = cumulative(variance_law(case.model, expiry), v)
                axes.plot(v, below, f"C{index}{style}", label=f"case {case.name}, T = {expiry}")
        axes.set(title=title, xlabel="total variance v", ylabel="probability of v or less")
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
    figure.savefig(folder / "distributions.png", dpi=120)
