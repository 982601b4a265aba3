"""Implied vols in each instruction set of the C kernel, against each other and the NumPy twin."""

import numpy as np
import pytest
from kernel_rows import hostile_rows, plain_rows

import ratlookup as rl
from ratlookup._kernel import twin
from ratlookup._tables.table import reader_of


def vols_by(steps, rows):
    vol, status = np.empty(rows.size), np.empty(rows.size, np.uint8)
    bad = steps.implied_vols(reader_of(rl.load_table("implied-vol")).spline(), rows, vol, status)
    assert bad == np.count_nonzero(status)
    assert np.array_equal(np.isnan(vol), status != 0)
    return vol, status


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 9, 127, 128, 129, 3000])
@pytest.mark.parametrize("is_spot", [True, False])
def test_plain_rows(steps, count, is_spot):
    rows = plain_rows(count, is_spot)
    (values, status), (expected, expected_status) = vols_by(steps, rows), vols_by(twin, rows)
    assert np.array_equal(status, expected_status)
    np.testing.assert_allclose(values, expected, rtol=1e-11)


@pytest.mark.parametrize("is_spot", [True, False])
def test_hostile_rows(steps, is_spot):
    rows = hostile_rows(is_spot)
    (values, status), (expected, expected_status) = vols_by(steps, rows), vols_by(twin, rows)
    assert np.array_equal(status, expected_status)
    # Denormal amounts have too few digits to compare.
    usable = np.minimum(rows.strike, rows.underlying) > 1e-301
    np.testing.assert_allclose(values[usable], expected[usable], rtol=1e-9, atol=1e-12)


def test_malformed_arguments_are_refused(steps):
    rows, spline = plain_rows(10), reader_of(rl.load_table("implied-vol")).spline()
    vol, status = np.empty(10), np.empty(10, np.uint8)
    for arguments in [
        (spline, rows, vol[:9], status),
        (spline, rows._replace(strike=np.ones(20)[::2]), vol, status),
        (spline._replace(coefficients=np.ones((3, 3, 2, 7))), rows, vol, status),
    ]:
        with pytest.raises(ValueError, match="malformed"):
            steps.implied_vols(*arguments)
