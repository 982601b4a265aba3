import numpy as np
import pytest
from scipy import stats

from ratlookup_builder._fitting.laplace_inversion import cumulative, quantile


@pytest.mark.parametrize(("shape", "scale"), [(0.1, 1.0), (1.48, 0.0025), (15, 40.0), (3000, 1e-5)])
def test_gamma_distributions(shape, scale):
    def log_laplace(u):
        return -shape * np.log(1 + scale * u)

    law = stats.gamma(shape, scale=scale)
    probabilities = np.array([0.001, 0.3, 0.999])
    assert cumulative(log_laplace, law.ppf(probabilities)) == pytest.approx(probabilities, abs=1e-8)
    found = [quantile(log_laplace, p) for p in probabilities]
    assert found == pytest.approx(law.ppf(probabilities), rel=1e-5, abs=0)


def test_a_law_with_no_mean():
    v = np.geomspace(0.01, 1e6, 30)
    assert cumulative(lambda u: -np.sqrt(2 * u), v) == pytest.approx(stats.levy.cdf(v), abs=1e-8)


def test_an_atom_is_located():
    assert quantile(lambda u: -0.04 * u, 0.5) == pytest.approx(0.04, rel=1e-3)


def test_a_quantile_inside_an_atom_at_zero_is_refused():
    with pytest.raises(ValueError, match="below 1e-40"):
        quantile(lambda u: -u / (1 + u), 0.001)
