import numpy as np
from scipy.interpolate import BSpline

from ratlookup_builder._fitting.splines import LEAD, control_points, spline_between_knots


def test_the_basis_is_the_cardinal_b_spline():
    controls = np.random.default_rng(0).normal(size=20)
    spline = BSpline(np.arange(28.0) - 7, controls, 7)
    np.testing.assert_allclose(
        spline_between_knots(controls, 0.3), spline(np.arange(13) + 0.3), atol=1e-14
    )


def test_prefiltered_samples_reproduce_a_polynomial_up_to_the_ends():
    curve = np.polynomial.Polynomial(np.arange(1.0, 9), domain=[0, 12])
    controls = control_points(curve(np.arange(-4, 23.0) - LEAD), reach=4)
    np.testing.assert_allclose(
        spline_between_knots(controls, 0.7), curve(np.arange(12) + 0.7), atol=1e-11
    )
