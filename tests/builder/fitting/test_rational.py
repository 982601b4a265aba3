import decimal
from decimal import Decimal

import numpy as np
import pytest

from ratlookup_builder._fitting.rational import Rational, chebyshev_points, fit_minimax


def test_the_fit_nears_the_known_minimax_error():
    # Meinardus's formula for exp on [−1, 1] at degree 3/3, which is exact to about 0.1%.
    best = 2**-6 * 6 * 6 / (720 * 5040)
    x = chebyshev_points(200)
    assert fit_minimax(x, np.exp(x), 3, steps=40).error == pytest.approx(best, rel=0.02)


def test_decimals_go_below_the_rounding_of_doubles():
    with decimal.localcontext(prec=70):
        x = np.array([Decimal(point) for point in chebyshev_points(60)], dtype=object)
        rational = fit_minimax(x, np.exp(x), 8).rational
        between = np.array([Decimal("0.123"), Decimal(1)], dtype=object)
        assert max(abs(rational(between) - np.exp(between))) < 1e-23


def test_a_fit_with_a_pole_in_range_is_rejected():
    assert Rational(np.array([1.0, 0]), np.array([0.3, 1])).has_pole_in_range()
    assert not Rational(np.array([1.0, 0]), np.array([1.1, 1])).has_pole_in_range()
    x = chebyshev_points(40)
    assert fit_minimax(x, 1 / (x - 0.3), 1) is None
