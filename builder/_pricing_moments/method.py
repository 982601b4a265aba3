"""The recipe keys of kind "pricing-moments"."""

from ratlookup._kernel.structs import SPAN

from .._method import Method
from .._recipe import Section
from .fit import Level, fit
from .measure import measure

_LEAST_TOLERANCE = 1e-12
_MAX_LEVELS = 8
_NODE_COUNTS = (SPAN, 2048)
_MAX_WEIGHTS = 2**22


def _read_settings(root: Section) -> tuple[Level, ...]:
    if root.number("tolerance", 0, 1) < _LEAST_TOLERANCE:
        root.fail("tolerance", f"is unreachable: rounding alone leaves about {_LEAST_TOLERANCE:g}")
    levels = root.sections("level")
    if len(levels) > _MAX_LEVELS:
        root.fail("level", f"is given {len(levels)} times, but the limit is {_MAX_LEVELS}")
    return tuple(_read_level(level) for level in levels)


def _read_level(section: Section) -> Level:
    level = Level(
        step=section.number("step", 0.004, 0.5),
        max_y=section.number("max_y", 2, 36),
        eighth=section.number("eighth", 10, 1000),
        half=section.number("half", 0, 4000),
        max_x=section.number("max_x", 0.01, 512),
    )
    nodes, (fewest, most) = len(level.y), _NODE_COUNTS
    if not fewest <= nodes <= most:
        section.fail("step", f"and max_y make {nodes:,} nodes; give from {fewest} to {most:,}")
    if (weights := nodes * level.knots.intervals) > _MAX_WEIGHTS:
        section.fail(
            "half", f"and the other keys make {weights:,} weights; the limit is {_MAX_WEIGHTS:,}"
        )
    return level


METHOD = Method(
    _read_settings,
    fit,
    measure,
    advice="Give the levels a smaller step, or more knots by eighth and half",
)
