"""The models. Pickles of the first release name their classes here."""

from .base import Model, named_models
from .heston import Heston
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
    "BlackScholes",
    "GeneralizedHyperbolic",
    "Heston",
    "Model",
    "TimeChanged",
    "VarianceGamma",
]
