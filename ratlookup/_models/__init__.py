"""The models. Pickles of the first release name their classes here."""

from .base import Model as Model
from .heston import Bates as Bates
from .heston import Heston as Heston
from .jumps import Kou as Kou
from .jumps import Merton as Merton
from .time_changed import CGMY as CGMY
from .time_changed import NIG as NIG
from .time_changed import BlackScholes as BlackScholes
from .time_changed import GeneralizedHyperbolic as GeneralizedHyperbolic
from .time_changed import TimeChanged as TimeChanged
from .time_changed import VarianceGamma as VarianceGamma

_NAMED = [kind for kind in globals().values() if hasattr(kind, "_declaration")]
_NAMED.sort(key=lambda kind: len(kind._ranges))  # the simplest first
MODELS: dict[str, type[Model]] = {kind._declaration.short_name: kind for kind in _NAMED}
