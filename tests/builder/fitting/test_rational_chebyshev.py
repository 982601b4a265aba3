import numpy as np
import pytest
from numpy.polynomial import chebyshev

from ratlookup_builder._fitting.rational import chebyshev_points
from ratlookup_builder._fitting.rational_chebyshev import rational_chebyshev

X = chebyshev_points(200)


@pytest.mark.parametrize("degree", [2, 5])
def test_a_rational_function_is_recovered_even_with_degrees_to_spare(degree):
    def function(x):
        return (1 + x - 2 * x * x) / (3 + x + x * x)

    x = np.linspace(-1, 1, 101)
    assert rational_chebyshev(function(X), degree)(x) == pytest.approx(function(x), abs=1e-13)


def test_the_first_terms_of_the_linearised_error_vanish():
    found = rational_chebyshev(np.sqrt(1.1 + X), 3)
    series = chebyshev.chebinterpolate(lambda x: np.sqrt(1.1 + x), 100)
    error = chebyshev.chebsub(chebyshev.chebmul(series, found.denominator), found.numerator)
    assert np.abs(error[:7]).max() < 1e-14
    assert abs(error[7]) > 1e-7


def test_too_few_values_are_refused():
    with pytest.raises(ValueError, match="more than 12 values"):
        rational_chebyshev(np.ones(12), 4)
