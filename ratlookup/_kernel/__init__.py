"""The hot loops, in C or in its NumPy twin. ``RATLOOKUP_KERNEL`` overrides the choice."""

import importlib
import os
from typing import TYPE_CHECKING, Any

from . import sources

_VARIABLE = "RATLOOKUP_KERNEL"


def _choose() -> tuple[str, Any]:
    wanted = os.environ.get(_VARIABLE, "").strip().lower() or None
    if wanted == "numpy":
        return "numpy", importlib.import_module(".twin", __package__)
    try:
        native = importlib.import_module(".native", __package__)
        name = native.select_kernel(None if wanted == "c" else wanted)
        if sources.digest() not in (native.sources_digest(), 0):
            raise LookupError
    except (ImportError, FloatingPointError, AttributeError, LookupError) as error:
        from . import fallback

        if wanted is not None:
            raise ImportError(f"{_VARIABLE}={wanted}, but {fallback.explain(error)}") from error
        return "numpy", fallback.twin_that_warns(
            f"ratlookup is running on NumPy, many times slower, because {fallback.explain(error)}. "
            f"Set {_VARIABLE}=numpy to accept this without a warning"
        )
    if name is None:
        raise ImportError(
            f"{_VARIABLE}={wanted} is unknown, or this processor lacks it; "
            "use numpy, c, portable, neon, avx2 or avx512"
        )
    return name, native


NAME, _chosen = _choose()

if TYPE_CHECKING:
    from . import twin as steps
else:
    steps = _chosen

__all__ = ["NAME", "steps"]
