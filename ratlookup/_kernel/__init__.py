"""The hot loops, in C or in its NumPy twin. ``RATLOOKUP_KERNEL`` overrides the choice."""

import importlib
import os
from typing import TYPE_CHECKING, Any

_VARIABLE = "RATLOOKUP_KERNEL"


def _choose() -> tuple[str, Any]:
    wanted = os.environ.get(_VARIABLE, "").strip().lower() or None
    if wanted != "numpy":
        try:
            native = importlib.import_module(".native", __package__)
        except ImportError as error:
            if wanted is not None:
                raise ImportError(f"{_VARIABLE}={wanted}, but only numpy was built") from error
        else:
            name = native.select_kernel(None if wanted == "c" else wanted)
            if name is None:
                raise ImportError(
                    f"{_VARIABLE}={wanted} is unknown, or this processor lacks it; "
                    "use numpy, c, portable, avx2 or avx512"
                )
            return name, native
    return "numpy", importlib.import_module(".twin", __package__)


NAME, _chosen = _choose()

if TYPE_CHECKING:
    from . import twin as steps
else:
    steps = _chosen

__all__ = ["NAME", "steps"]
