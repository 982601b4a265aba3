"""Array type names shared by the package."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.int32]
Statuses = NDArray[np.uint8]
