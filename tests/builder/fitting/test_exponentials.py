import numpy as np

from ratlookup_builder._fitting.exponentials import ExponentialBasis, Sampling, find_nodes

SAMPLING = Sampling(low=1e-12, high=100, per_log=10, per_root=8)


def family(w):
    return np.exp(-np.sqrt(w)[:, None] * np.linspace(0.5, 2, 6) - w[:, None])


def largest_error(basis, coordinates):
    w = np.geomspace(1e-14, 1e4, 5000)
    sums = np.exp(-w[:, None] * basis.nodes).view(float) @ basis.weights(coordinates)
    return np.abs(sums - family(w)).max()


def test_nodes_meet_the_tolerance_between_samples_and_minimax_gains():
    w = SAMPLING.points()
    search = find_nodes(family(w), SAMPLING, 1e-4, ridge=1e-7, max_nodes=40)
    basis = ExponentialBasis(search.nodes, w, 1e-7)
    least_squares = largest_error(basis, basis.project(family(w))[0])
    assert len(search.nodes) < 16
    assert least_squares < 1.1e-4
    assert largest_error(basis, basis.fit_minimax(family(w))) < 0.85 * least_squares
