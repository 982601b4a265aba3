"""Wrong arguments that would give plausible numbers if they were let through."""

import numpy as np
import pytest

import ratlookup as rl


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"dividend": [0.0, 0.01]}, ValueError, "dividend goes with spot"),
        ({"dividend": -0.01}, ValueError, "dividend goes with spot"),
        ({"workers": True}, TypeError, "whole number"),
        ({"rate": [None, True]}, TypeError, "rate must be a real number"),
        ({"expiry": [None, np.timedelta64(30, "D")]}, TypeError, "of years"),
        ({"kind": np.array([1.0, 0.5])}, ValueError, "kind must be"),
        ({"kind": np.array([1, -2])}, ValueError, "kind must be"),
        ({"kind": np.array(["put", "callable"], np.dtypes.StringDType())}, ValueError, "kind must"),
    ],
)
def test_it_is_refused(change, error, words):
    with pytest.raises(error, match=words):
        rl.black_price(0.2, **{"strike": 100, "expiry": 1, "forward": 100} | change)


def test_bad_rows_raise_even_when_statuses_are_asked_for():
    with pytest.raises(rl.RowError):
        rl.black_price(0.2, strike=[1, -1], expiry=1, spot=1, errors="raise", return_status=True)


@pytest.mark.parametrize("workers", [1, 2])
def test_one_bad_row_in_any_chunk_is_reported(workers):
    for place in (0, 100_000, -1):
        prices = np.full(200_000, 0.1)
        prices[place] = np.nan
        with pytest.warns(rl.RowWarning, match="1 of 200,000"):
            rl.implied_vol(prices, strike=1, expiry=1, spot=1, workers=workers)
