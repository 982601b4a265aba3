"""Option kinds as signs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._types import Floats
from ..structs import SIGNS


def read_signs(kinds: NDArray[Any]) -> Floats:
    """Return +1 for "call" or "c" and −1 for "put" or "p", in any letter case, and else 0."""
    signs = np.zeros(len(kinds))
    if kinds.dtype.kind == "U":
        for word, sign in SIGNS.items():
            signs += sign * ((kinds == word) | (kinds == word.upper()))
    rest = np.flatnonzero(signs == 0)
    words = kinds[rest].tolist()
    signs[rest] = [_sign_of_object(word) for word in words]
    return signs


def _sign_of_object(kind: object) -> float:
    if isinstance(kind, str):
        return SIGNS.get(str.lower(kind), 0.0)
    return float(kind) if type(kind) in (int, float) and kind in (1, -1) else 0.0
