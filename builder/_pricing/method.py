"""The recipe keys of kind "pricing"."""

from ratlookup._tables.kinds.pricing import Rectangle

from .._method import Method
from .._recipe import Section
from .fit import PatchSettings, fit
from .grid import MAX_INTERVALS, MAX_MU_TERMS
from .measure import measure

_LEAST_TOLERANCE = 1e-12
_MAX_PATCHES = 64
# Knots, nodes and samples all grow as the square root of this product.
_MAX_X_TIMES_MU = 4096


def _read_settings(root: Section) -> tuple[PatchSettings, ...]:
    if root.number("tolerance", 0, 1) < _LEAST_TOLERANCE:
        root.fail("tolerance", f"is unreachable: rounding alone leaves about {_LEAST_TOLERANCE:g}")
    patches = root.sections("patch")
    if len(patches) > _MAX_PATCHES:
        root.fail("patch", f"is given {len(patches)} times, but the limit is {_MAX_PATCHES}")
    return tuple(_read_patch(patch) for patch in patches)


def _read_patch(patch: Section) -> PatchSettings:
    rectangle = Rectangle(*patch.interval("x", 0, 256), *patch.interval("mu", 0, 2048))
    for key, (low, high) in (("x", rectangle[:2]), ("mu", rectangle[2:])):
        if high - low < 1e-3 * max(high, 1):
            patch.fail(
                key, "is too narrow: its ends must differ by 0.001, and by 0.1% of the upper"
            )
    if rectangle.x_high * rectangle.mu_high > _MAX_X_TIMES_MU:
        patch.fail(
            "x",
            f"and mu make too large a table: their upper ends multiply to "
            f"{rectangle.x_high * rectangle.mu_high:g}, but the limit is {_MAX_X_TIMES_MU}",
        )
    return PatchSettings(
        rectangle,
        max_nodes=patch.integer("max_nodes", 1, 256, 160),
        intervals=patch.integer("intervals", 0, MAX_INTERVALS, 0),
        mu_degree=patch.integer("mu_degree", 0, MAX_MU_TERMS - 1, 0),
    )


METHOD = Method(
    _read_settings,
    fit,
    measure,
    advice="Split the patch there, leave its grid to the builder, or raise the tolerance",
)
