import numpy as np
import pytest
from scipy.interpolate import BSpline

from ratlookup._support.knot_spline import are_clamped, spline_basis, spline_values


@pytest.mark.parametrize("degree", range(8))
def test_values_match_scipys(degree):
    random = np.random.default_rng(degree)
    distinct = np.sort(random.normal(size=9))
    knots = np.pad(distinct, degree, mode="edge")
    points = np.append(distinct, random.uniform(distinct[0], distinct[-1], 200))
    controls = random.normal(size=(2, len(knots) - degree - 1))
    _, found = spline_values(knots, degree, controls, np.ones(len(points), np.intp), points)
    assert are_clamped(knots, degree)
    assert found == pytest.approx(BSpline(knots, controls[1], degree)(points), abs=1e-13)


def test_an_axis_may_have_a_single_value():
    knots = np.array([2.0, 2.0])
    first, values = spline_basis(knots, 0, np.array([2.0]))
    assert are_clamped(knots, 0)
    assert (first.tolist(), values.tolist()) == ([0], [[1.0]])


@pytest.mark.parametrize(
    ("knots", "degree"),
    [([0, 1, 2, 3], 1), ([0, 0, 2, 1, 3, 3], 1), ([0, 0, 1, 1, 2, 2], 1), ([0, 1], 1), ([1, 0], 0)],
)
def test_bad_knots_are_recognised(knots, degree):
    assert not are_clamped(np.array(knots, float), degree)
