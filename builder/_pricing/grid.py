"""Choose a patch's knots in x and its number of Chebyshev terms in μ, from a tolerance."""

import math

import numpy as np
from scipy.fft import dct

from ratlookup._kernel.structs import SPAN, Knots
from ratlookup._tables.kinds.pricing import Rectangle
from ratlookup._types import Floats

from .._errors import BuildError
from .._fitting.rational import chebyshev_points
from .._fitting.splines import LEAD, control_points, spline_between_knots
from .target import curves, mus_at

MAX_INTERVALS = 2000
MAX_MU_TERMS = 64

_PREFILTER_REACH = 4
_FIRST_INTERVALS = 24
# With fewer, the rows past the ends would lie far outside what the nodes were chosen for.
_LEAST_INTERVALS = 12
_KINK_SHARES = (0.0, 0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)


def sizes_at(knots: Knots, positions: Floats) -> Floats:
    """The inverse of `Knots.position`, or NaN where there is none.

    In r = |x|^(1/8) the position is a quartic, which continues smoothly past x = 0 to r < 0.
    """
    wanted = positions + knots.start
    r = np.minimum(wanted / knots.eighth, (np.abs(wanted) / max(knots.half, 1e-30)) ** 0.25)
    with np.errstate(all="ignore"):
        for _ in range(30):
            step = (knots.eighth * r + knots.half * r**4 - wanted) / (
                knots.eighth + 4 * knots.half * r**3
            )
            r -= step
    return np.where(np.abs(step) < 1e-12, r**8, np.nan)


def control_curves(knots: Knots, sign: int, rows: range, mus: Floats, w: Floats) -> Floats:
    """The spline's control curves [row][μ][w], for rows counted from `knots.first_row`."""
    positions = np.arange(rows.start - _PREFILTER_REACH, rows.stop + _PREFILTER_REACH, dtype=float)
    return control_points(
        curves(sign * sizes_at(knots, positions - LEAD), mus, w), _PREFILTER_REACH
    )


def find_knots(
    rectangle: Rectangle, sign: int, w: Floats, tolerance: float, intervals: int = 0
) -> Knots:
    """The fewest knots whose spline meets `tolerance`, or the best that have these `intervals`."""
    mus = mus_at(rectangle, np.array([-1.0, 0.0, 1.0]))
    if intervals:
        choices = [_even_knots(rectangle, share, intervals) for share in _KINK_SHARES]
        return min(choices, key=lambda knots: _spline_error(knots, sign, mus, w))
    best = None
    for kink_share in _KINK_SHARES:
        failed = _LEAST_INTERVALS - 1
        intervals = best.intervals - 1 if best else _FIRST_INTERVALS
        while failed < intervals < (best.intervals if best else MAX_INTERVALS):
            knots = _even_knots(rectangle, kink_share, intervals)
            excess = _spline_error(knots, sign, mus, w) / tolerance
            if excess <= 1:
                best = knots
            else:
                failed = intervals
            # The error falls as the eighth power of the step.
            factor = min(excess ** (1 / SPAN), 2)
            intervals = max(math.ceil(intervals * factor), intervals // 2, _LEAST_INTERVALS)
    if best is None:
        raise BuildError(f"it needs more than {MAX_INTERVALS} intervals in x")
    return best


def find_mu_terms(rectangle: Rectangle, x: Floats, w: Floats, tolerance: float) -> int:
    """How many Chebyshev terms interpolate the curves at these x to `tolerance`."""
    mus = mus_at(rectangle, chebyshev_points(MAX_MU_TERMS + 8))
    sizes = np.abs(chebyshev_series(curves(x, mus, w))).max(axis=(0, 2))
    # Interpolating errs by up to twice the first two terms that it leaves out, or so.
    too_large = np.flatnonzero(2 * (sizes[:-1] + sizes[1:]) > tolerance)
    terms = int(too_large.max(initial=0)) + 1
    if terms > MAX_MU_TERMS:
        raise BuildError(f"it needs more than {MAX_MU_TERMS} terms in mu")
    return terms


def chebyshev_series(samples: Floats) -> Floats:
    """From values at `chebyshev_points` to coefficients, along the second axis."""
    series: Floats = dct(samples[:, ::-1], axis=1) / samples.shape[1]
    series[:, 0] /= 2
    return series


def _even_knots(rectangle: Rectangle, kink_share: float, intervals: int) -> Knots:
    ends = np.array([rectangle.x_low, rectangle.x_high])
    first, last = Knots(1.0, kink_share, 0.0, 0, 0).position(ends).tolist()
    scale = intervals / (last - first)
    return Knots(scale, scale * kink_share, scale * first, 0, intervals)


def _spline_error(knots: Knots, sign: int, mus: Floats, w: Floats) -> float:
    controls = control_curves(knots, sign, range(knots.intervals + SPAN - 1), mus, w)
    exact = curves(sign * sizes_at(knots, np.arange(0.5, knots.intervals, dtype=float)), mus, w)
    error = float(np.abs(spline_between_knots(controls, 0.5) - exact).max())
    return math.inf if math.isnan(error) else error
