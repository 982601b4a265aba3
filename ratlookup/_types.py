"""Array type names shared by the package."""

from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.int32]
Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]
Statuses = NDArray[np.uint8]

# What a result's fields hold. The default, which Python itself has only from 3.13, keeps a bare
# annotation such as `Greeks` valid.
if TYPE_CHECKING:
    import typing_extensions

    Values = typing_extensions.TypeVar("Values", covariant=True, default=Any)
    Counts = typing_extensions.TypeVar("Counts", covariant=True, default=Any)
else:
    Values = TypeVar("Values", covariant=True)
    Counts = TypeVar("Counts", covariant=True)
