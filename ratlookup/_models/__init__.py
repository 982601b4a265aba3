"""The models. Pickles of the first release name their classes here."""

from .base import Model
from .heston import Bates, Heston
from .jumps import Kou, Merton
from .time_changed import (
    CGMY,
    NIG,
    BlackScholes,
    GeneralizedHyperbolic,
    TimeChanged,
    VarianceGamma,
)

_NAMED = [kind for kind in globals().values() if hasattr(kind, "_declaration")]
_NAMED.sort(key=lambda kind: len(kind._ranges))  # the simplest first
MODELS: dict[str, type[Model]] = {kind._declaration.short_name: kind for kind in _NAMED}

__all__ = [
    "CGMY",
    "MODELS",
    "NIG",
    "Bates",
    "BlackScholes",
    "GeneralizedHyperbolic",
    "Heston",
    "Kou",
    "Merton",
    "Model",
    "TimeChanged",
    "VarianceGamma",
]
