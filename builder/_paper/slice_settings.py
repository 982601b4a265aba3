"""The recipe keys of kind "implied-vol-slices"."""

from dataclasses import dataclass

import numpy as np

from ratlookup._support.knot_spline import MAX_DEGREE
from ratlookup._tables.kinds.implied_vol_slices import PriceBound, price_bound

from .._recipe import Section

_MAX_SLICES = 1000
_MAX_LOG_MONEYNESS = 16
_HIGHEST_PRICE = 0.999
_BOUND_SAMPLES = 4001


@dataclass(frozen=True)
class Zone:
    """A tighter tolerance, for |log(F/K)| from `min_log_moneyness` up."""

    min_log_moneyness: float
    tolerance: float


@dataclass(frozen=True)
class SliceSettings:
    log_moneyness: tuple[float, ...]
    min_price: PriceBound
    max_price: PriceBound
    spline_degree: int
    degrees: range
    steps: int
    target: float
    zones: tuple[Zone, ...]


def read_settings(root: Section) -> SliceSettings:
    domain, grid, fit = root.section("domain"), root.section("grid"), root.section("fit")
    log_moneyness = _read_slices(grid)
    spline_degree = grid.integer("spline_degree", 1, MAX_DEGREE, 5)
    if len(log_moneyness) <= spline_degree:
        grid.fail("spline_degree", f"must be less than the number of slices, {len(log_moneyness)}")
    min_price, max_price = _read_bounds(domain, log_moneyness[-1])
    zones = tuple(
        Zone(
            zone.number("min_log_moneyness", 0, log_moneyness[-1]),
            zone.number("tolerance", 1e-16, 0.1),
        )
        for zone in (root.sections("zones") if "zones" in root else ())
    )
    min_degree = fit.integer("min_degree", 1, 16)
    return SliceSettings(
        log_moneyness=log_moneyness,
        min_price=min_price,
        max_price=max_price,
        spline_degree=spline_degree,
        degrees=range(min_degree, fit.integer("max_degree", min_degree, 16) + 1),
        steps=fit.integer("steps", 0, 200, 6),
        target=fit.number("target", 0, 0.1, 0.0),
        zones=zones,
    )


def _read_slices(grid: Section) -> tuple[float, ...]:
    """Start at the money, and go outward by each segment's step."""
    slices = [0.0]
    for segment in grid.sections("segments"):
        start = slices[-1]
        end = segment.number("up_to", 1e-9, _MAX_LOG_MONEYNESS)
        if end <= start:
            segment.fail("up_to", f"must be beyond the segment before it, which ends at {start:g}")
        steps = (end - start) / segment.number("step", 1e-9, _MAX_LOG_MONEYNESS)
        if len(slices) + round(steps) > _MAX_SLICES:
            segment.fail(
                "step", f"makes {len(slices) + round(steps):,} slices; the limit is {_MAX_SLICES:,}"
            )
        if abs(steps - round(steps)) > 1e-6 * steps:
            segment.fail("step", f"must divide the distance from {start:g} to {end:g}")
        slices += np.linspace(start, end, round(steps) + 1)[1:].tolist()
    return tuple(slices)


def _read_bounds(domain: Section, max_k: float) -> tuple[PriceBound, PriceBound]:
    lower, upper = (_read_bound(domain.section(key)) for key in ("min_price", "max_price"))
    k = np.linspace(0, max_k, _BOUND_SAMPLES)
    with np.errstate(all="ignore"):
        low, high = price_bound(lower, k), price_bound(upper, k)
    for key, rule, holds in (
        ("min_price", "be positive, or 0 at the money", np.where(k > 0, low > 0, low >= 0)),
        ("max_price", "be above domain.min_price", high > low),
        ("max_price", f"be at most {_HIGHEST_PRICE}", high <= _HIGHEST_PRICE),
    ):
        if not holds.all():
            domain.fail(key, f"must {rule}; it is not at |log(F/K)| = {k[np.argmin(holds)]:g}")
    return lower, upper


def _read_bound(bound: Section) -> PriceBound:
    return {
        "numerator": bound.numbers("numerator", -1e6, 1e6),
        "denominator": bound.numbers("denominator", -1e6, 1e6, (1.0,)),
    }
