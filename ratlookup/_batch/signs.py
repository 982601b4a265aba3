"""Option kinds, however they are written, as signs: +1 for a call and −1 for a put."""

import math
import numbers
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernel import steps
from .._kernel.structs import SIGNS
from .._support.words import by_value
from .._types import Floats


def sign_of(kind: object) -> float:
    """The sign of one kind; NaN if it is missing."""
    kind = by_value(kind)
    if isinstance(kind, bytes):
        kind = kind.decode(errors="replace")
    if isinstance(kind, str):
        if sign := SIGNS.get(kind.lower()):
            return sign
        if not kind:
            return math.nan
    elif isinstance(kind, numbers.Real) and not isinstance(kind, bool):
        if kind in (1, -1) or kind != kind:
            return float(kind)
    elif kind is None or kind is getattr(sys.modules.get("pandas"), "NA", None):
        return math.nan
    raise unknown_kind(kind)


def signs_of(kinds: NDArray[Any]) -> Floats:
    """The signs of an array of strings or objects, in its shape."""
    shape, kinds = kinds.shape, np.require(kinds, requirements=["C", "A"]).reshape(-1)
    if kinds.dtype.kind == "S":  # widening each byte is much faster than decoding
        words = kinds.view(np.uint8).astype(np.uint32).view(f"U{kinds.itemsize}")
    elif kinds.dtype.kind == "O" or (kinds.dtype.kind == "U" and kinds.dtype.isnative):
        words = kinds
    else:
        words = kinds.astype("U5")  # one letter more than any kind has
    signs = steps.read_signs(words)
    if np.count_nonzero(signs) < len(signs):
        unread = np.flatnonzero(signs == 0)
        signs[unread] = [sign_of(kind) for kind in kinds[unread].tolist()]
    return signs.reshape(shape)


def check_signs(signs: float | Floats) -> None:
    """Raise for a number that is no kind, such as the 0 of a 0/1 coding."""
    unknown = np.extract((signs != 1) & (signs != -1) & ~np.isnan(signs), signs)
    if len(unknown):
        raise unknown_kind(float(unknown[0]))


def unknown_kind(kind: object) -> ValueError:
    return ValueError(
        f'kind must be "call", "put", "c" or "p" in any letter case, or +1 or -1, not {kind!r}'
    )
