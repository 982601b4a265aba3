"""Draw the README's picture: ``python examples/smiles.py docs/smiles.png``."""

import sys

import numpy as np
from matplotlib.figure import Figure

import ratlookup as rl

MODELS = {
    "Variance gamma": rl.VarianceGamma(sigma=0.1213, nu=0.1686, theta=-0.1436),
    "Heston": rl.Heston(kappa=2.0, theta=0.04, xi=0.5, v0=0.03, rho=-0.7),
    "Merton": rl.Merton(sigma=0.15, intensity=0.5, jump_mean=-0.1, jump_vol=0.15),
}
EXPIRIES = {"1 month": 1 / 12, "3 months": 0.25, "1 year": 1.0, "3 years": 3.0}

strike = np.linspace(78, 122, 300)
figure = Figure(figsize=(10, 3), layout="constrained")
for axes, (title, model) in zip(figure.subplots(1, 3), MODELS.items(), strict=True):
    for label, expiry in EXPIRIES.items():
        axes.plot(
            strike, rl.model_vol(model, strike=strike, expiry=expiry, forward=100), label=label
        )
    axes.set(title=title, xlabel="strike")
figure.axes[0].set_ylabel("implied vol")
figure.axes[0].legend(frameon=False)
figure.savefig(sys.argv[1], dpi=100)
