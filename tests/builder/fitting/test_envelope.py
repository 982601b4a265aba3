import numpy as np
import pytest

from ratlookup_builder._fitting.envelope import EnvelopeBasis

V = np.append(0, np.geomspace(1e-7, 1e4, 500))
INSIDE = (V >= 1e-3) & (V <= 0.1)
BASIS = EnvelopeBasis.around((1e-3, 0.1))


def cover(heights):
    weights = BASIS.cover(V, heights, np.where(INSIDE, 1.0, 1e-6))
    return np.exp(-np.outer(V, BASIS.nodes)) @ weights


def test_a_curve_that_rises_outside_is_covered_tightly_inside():
    heights = 1e-8 + 1e-3 * np.exp(-V / 5e-5) + 0.1 * (1 - np.exp(-V)) ** 8
    envelope = cover(heights)
    assert (envelope >= heights * (1 - 1e-4)).all()
    assert envelope[INSIDE].max() < 5e-8


@pytest.mark.parametrize("seed", range(3))
def test_any_curve_is_covered(seed):
    heights = 10 ** np.random.default_rng(seed).uniform(-14, 0, len(V))
    assert (cover(heights) >= heights * (1 - 1e-9)).all()
