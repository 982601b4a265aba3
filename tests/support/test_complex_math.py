"""The complex functions against mpmath."""

import mpmath as mp
import numpy as np
import pytest

from ratlookup._support import complex_math


@pytest.mark.parametrize(("name", "largest"), [("log1p", 200), ("sqrt", 200), ("expm1", 0.5)])
def test_is_accurate_relative_to_the_modulus(name, largest):
    rng = np.random.default_rng(0)
    sizes = 10 ** np.concatenate([rng.uniform(-200, largest, 150), rng.uniform(-3, 0.5, 150)])
    z = sizes * np.exp(1j * rng.uniform(-np.pi, np.pi, 300))
    z = np.append(z, [-1 + 1e-9, -1 + 1e-12j, 0])
    with mp.workdps(40):
        expected = [complex(getattr(mp, name)(mp.mpc(point))) for point in z]
    np.testing.assert_allclose(getattr(complex_math, name)(z), expected, rtol=2e-15)
