"""The models. Pickles of the first release name their classes here."""

from .base import Model, named_models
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

MODELS = named_models(globals())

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
