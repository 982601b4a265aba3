"""Which American quotes keep their vols."""

import numpy as np
import pytest
from oracles.early_exercise import Exact

import ratlookup as rl


@pytest.mark.parametrize(
    ("vol", "strike", "expiry", "rate", "dividend"),
    [(0.50912, 52.624, 0.10685, 0.038854, 0.014585), (0.17553, 76.982, 0.1863, 0.027672, 0.017967)],
)
def test_a_deep_call_with_a_small_premium_keeps_its_vol(vol, strike, expiry, rate, dividend):
    price = Exact(vol, strike, expiry, rate, dividend, 1).price(np.array([100.0]))
    terms = {"strike": strike, "expiry": expiry, "rate": rate, "dividend": dividend}
    found = rl.implied_vol(price, spot=100, exercise="american", **terms)
    assert found == pytest.approx(vol, rel=1e-5)
