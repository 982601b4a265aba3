"""Derivatives in a parameter, by fourth-order differences of independent integrals."""

import numpy as np

from ratlookup._models.parameters import Parameters

from . import fourier, moments

_STENCILS = ([-2, -1, 1, 2], [0, 1, 2, 3, 4], [0, -1, -2, -3, -4])


def _calls(model, strikes, expiry):
    if type(model).__name__ in ("Merton", "Kou") or getattr(model, "rho", None) is not None:
        minimum = moments.scaled_minimum(model, -np.log(strikes), expiry)
        if minimum is None:
            raise ArithmeticError(f"no integral for {model}")
        return 1 - np.sqrt(strikes) * minimum
    return np.array([fourier.call_price(model, spot=1, strike=k, expiry=expiry) for k in strikes])


def sensitivity(model, name, strikes, expiry):
    """For a forward of 1 and no discounting. It is NaN where two sizes of step disagree."""
    parameters = Parameters(model)
    value, copy = parameters.found[name].value, parameters.copier([name])
    step = 2e-3 * (abs(value) or 0.05)
    for stencil in _STENCILS:
        try:
            models = [[copy({name: value + i * h}) for i in stencil] for h in (step, step / 2)]
        except ValueError:
            continue
        weights = np.linalg.inv(np.vander(stencil, increasing=True))[1]
        coarse, fine = (weights @ [_calls(m, strikes, expiry) for m in each] for each in models)
        return np.where(np.abs(2 * fine - coarse) < 1e-7 * step, 2 * fine / step, np.nan)
    raise ArithmeticError(f"{name} cannot move in {model}")
