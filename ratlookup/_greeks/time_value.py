"""Derivatives of the time value, each from the best of the ways that the tables allow."""

from typing import NamedTuple

import numpy as np

from .._price import wings
from .._price.chunk import Chunk
from .._price.pricer import Pricer
from .._tables.sensitivities import Sensitivities
from .._types import Floats, Positions
from .density import integrate_density
from .differences import by_differences

# A Greek whose estimated error is above these is NaN.
DELTA_TOLERANCE = 1e-4
GAMMA_TOLERANCE = 1e-2  # relative
GAMMA_FLOOR = 1e-3  # in spot × gamma, divided by √expiry under a year
THETA_TOLERANCE = 1e-6  # in expiry × theta / max(spot, strike)

# The curves' own derivatives serve where their errors' bounds are within this share of the limits.
# The errors themselves are then as small as those of differences. Beside x = 0 they are not, since
# a spline's knots crowd there.
_GOOD_SHARE = 0.6
# A derivative from a shifted contour is used if it has at least this relative accuracy.
WING_TOLERANCE = 1e-3


class Derivatives(NamedTuple):
    """Those of the time value V, in money; NaN where they are unresolved."""

    exposure: Floats  # F ∂V/∂F
    convexity: Floats  # F² ∂²V/∂F²
    ageing: Floats  # T ∂V/∂T


def differentiate(pricer: Pricer, found: Chunk) -> Derivatives:
    """The time value is D min(F, K) less D E[min(S, K)], whose derivatives the table gives."""
    asset, cash = found.asset, found.cash
    unit = np.sqrt(asset) * np.sqrt(cash)
    minimum = pricer.reader.sensitivities(
        pricer.law, found.times, found.omega, found.group, found.x
    )
    minimum = _within_bounds(minimum, most := asset / unit)
    # These are the least that the limits can be, in the table's units.
    share = _GOOD_SHARE * most
    good = minimum.convexity_error <= GAMMA_FLOOR * share
    good &= minimum.exposure_error <= DELTA_TOLERANCE * share
    good &= minimum.ageing_error <= THETA_TOLERANCE * share
    doubtful = (~good & (found.time_value < np.inf)).nonzero()[0]
    if len(doubtful):
        minimum = _within_bounds(_with_differences(pricer, found, minimum, doubtful), most)

    exposure = asset * (asset < cash) - np.minimum(np.maximum(unit * minimum.exposure, 0.0), asset)
    result = Derivatives(
        exposure, unit * np.maximum(-minimum.convexity, 0.0), unit * -minimum.ageing
    )
    if found.far is not None:
        faint = found.time_value[found.far] < pricer.reader.levels.noise * unit[found.far]
        _drop_noise(result, minimum, unit, found.far[faint])
    if len(doubtful):
        _withhold(result, minimum, unit, found, doubtful)
        if pricer.law.has_edges and pricer.reader.levels.noise:  # a coarse table doubts too many
            _integrate(pricer, found, result, unit, doubtful[np.isnan(result.convexity[doubtful])])
    if found.moved is not None:
        _refine(pricer, found, found.moved, result)
    return result


def _within_bounds(minimum: Sensitivities, most_exposure: Floats) -> Sensitivities:
    """Derivatives are cut to what a distribution could have, and the cut counts as an error."""
    cut = np.maximum(-minimum.exposure, minimum.exposure - most_exposure)
    return minimum._replace(
        exposure_error=np.maximum(minimum.exposure_error, cut),
        convexity_error=np.maximum(minimum.convexity_error, minimum.convexity),
    )


def _with_differences(
    pricer: Pricer, found: Chunk, minimum: Sensitivities, rows: Positions
) -> Sensitivities:
    columns = np.array(minimum)
    own = Sensitivities(*columns[:, rows])
    differenced = by_differences(
        pricer.reader, pricer.law, found.times, found.group[rows], found.x[rows], own.ripple
    )
    columns[:, rows] = differenced.or_better(own)
    return Sensitivities(*columns)


def _drop_noise(result: Derivatives, minimum: Sensitivities, unit: Floats, far: Positions) -> None:
    """In rows this faint, a derivative no larger than its own error is noise, of either sign."""
    for values, error in zip(result, minimum.errors, strict=True):
        values[far[np.abs(values[far]) <= unit[far] * error[far]]] = 0.0


def _withhold(
    result: Derivatives, minimum: Sensitivities, unit: Floats, found: Chunk, rows: Positions
) -> None:
    """Make the derivatives NaN whose errors are above their limits."""
    asset = found.asset[rows]
    limits = (
        DELTA_TOLERANCE * asset,
        _gamma_limit(result.convexity[rows], found, rows),
        THETA_TOLERANCE * np.maximum(asset, found.cash[rows]),
    )
    for values, error, limit in zip(result, minimum.errors, limits, strict=True):
        values[rows[~(unit[rows] * error[rows] <= limit)]] = np.nan


def _gamma_limit(convexity: Floats, found: Chunk, rows: Positions) -> Floats:
    years = np.minimum(found.times[found.group[rows]], 1.0)
    return np.maximum(GAMMA_TOLERANCE * convexity, GAMMA_FLOOR * found.asset[rows] / np.sqrt(years))


def _integrate(
    pricer: Pricer, found: Chunk, result: Derivatives, unit: Floats, withheld: Positions
) -> None:
    for group in set(found.group[withheld].tolist()):
        rows = withheld[found.group[withheld] == group]
        at = found.times[group], found.omega[group], found.x[rows]
        value, error = integrate_density(pricer.law, *at) * unit[rows]
        passed = error <= _gamma_limit(value, found, rows)
        result.convexity[rows[passed]] = np.maximum(value[passed], 0.0)


def _refine(pricer: Pricer, found: Chunk, moved: Positions, result: Derivatives) -> None:
    reader = pricer.wing_reader()
    assert reader is not None
    for placed in wings.place(pricer.law, found, moved):
        on_line = reader.line_sensitivities(pricer.law, placed.lines, placed.line, placed.x)
        for values, own, error in zip(result, on_line.values, on_line.errors, strict=True):
            passed = error <= WING_TOLERANCE * np.abs(own)
            values[placed.rows[passed]] = (placed.amplitude * own)[passed]
