"""Comparison of a clock with a formula evaluated in high precision."""

import mpmath as mp
import numpy as np

# From the real axis to beside the imaginary axis, on both sides.
POINTS = np.array(
    [
        size * np.exp(1j * angle)
        for size in (1e-12, 1e-4, 0.3, 7, 400, 1e6, 1e11, 1e18, 1e24)
        for angle in (0, 0.7, -1.3, 1.55)
    ]
)


def assert_transform(clock, exact, times=(1e-4, 0.5, 30), points=POINTS, rel=2e-13, floor=0.0):
    """Compare log L itself, so that a wrong branch fails too."""
    actual = clock.log_laplace(points, np.array(times)[:, None])
    with mp.workdps(120):
        expected = [[complex(exact(mp.mpc(u), mp.mpf(t))) for u in points] for t in times]
    np.testing.assert_allclose(actual, expected, rtol=rel, atol=floor)
