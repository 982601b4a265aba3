"""The recipe keys of kind "american"."""

import itertools

from ratlookup._kernel.boundary_layout import MOST_NODES
from ratlookup._kernel.structs import SPAN

from .._method import Method
from .._recipe import Section
from .fit import Settings, fit
from .measure import measure

_LEAST_TOLERANCE = 1e-9
_MOST_POINTS = 2_000_000
_MOST_INTERVALS = 256


def _read_settings(root: Section) -> Settings:
    if root.number("tolerance", 0, 1) < _LEAST_TOLERANCE:
        root.fail("tolerance", f"is unreachable: the solver alone errs by {_LEAST_TOLERANCE:g}")
    domain, grid = root.section("domain"), root.section("grid")
    angles = grid.numbers("angles", -1, 1)
    rises = all(low < high for low, high in itertools.pairwise(angles))
    if not (rises and (angles[0], angles[-1]) == (-1, 1) and 0 in angles):
        grid.fail("angles", f"must rise from -1 to 1, and include 0, not {list(angles)}")
    intervals = grid.numbers("angle_intervals", 1, _MOST_INTERVALS)
    if len(intervals) != len(angles) - 1 or not all(count.is_integer() for count in intervals):
        grid.fail("angle_intervals", f"must be {len(angles) - 1} whole numbers, one for each patch")
    settings = Settings(
        max_carry=domain.number("max_carry", 1e-3, 4),
        max_total_vol=domain.number("max_total_vol", 0.01, 8),
        relative_tolerance=root.number("relative_tolerance", _LEAST_TOLERANCE, 1),
        nodes=grid.integer("nodes", 2 * SPAN, MOST_NODES),
        size_intervals=grid.integer("size_intervals", 1, _MOST_INTERVALS),
        width_intervals=grid.integer("width_intervals", 1, _MOST_INTERVALS),
        angles=angles,
        angle_intervals=tuple(map(int, intervals)),
    )
    if settings.nodes % SPAN:
        grid.fail("nodes", f"must be a multiple of {SPAN}, not {settings.nodes}")
    if settings.points > _MOST_POINTS:
        grid.fail(
            "angle_intervals",
            f"and the other keys make {settings.points:,} points; the limit is {_MOST_POINTS:,}",
        )
    return settings


METHOD = Method(
    _read_settings,
    fit,
    measure,
    advice="Give the grid more intervals or nodes, or cut the angles into more patches",
)
