"""Implied vols in each instruction set of the C kernel, against each other and the NumPy twin."""

from pathlib import Path

import numpy as np
import pytest
from kernel_rows import hostile_rows, plain_rows

import ratlookup as rl
from ratlookup._kernel import twin
from ratlookup._kernel.structs import Rows
from ratlookup._tables.table import reader_of

DATA = Path(__file__).parents[1] / "data"
SAMPLES = [DATA / "format-1" / "implied-vol.h5", DATA / "format-2" / "implied-vol.h5"]


def vols_by(steps, rows, table="implied-vol"):
    vol, status = np.empty(rows.size), np.empty(rows.size, np.uint8)
    bad = steps.implied_vols(reader_of(rl.load_table(table)).spline(), rows, vol, status)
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


@pytest.mark.parametrize("table", SAMPLES, ids=["whole slices", "segments"])
@pytest.mark.parametrize("rows", [plain_rows(1001), hostile_rows(True)], ids=["plain", "hostile"])
def test_other_layouts(steps, table, rows):
    values, status = vols_by(steps, rows, table)
    expected, expected_status = vols_by(twin, rows, table)
    assert np.array_equal(status, expected_status)
    usable = np.minimum(rows.strike, rows.underlying) > 1e-301
    np.testing.assert_allclose(values[usable], expected[usable], rtol=1e-9, atol=1e-12)


def test_a_row_has_the_same_bits_among_any_others(steps):
    plain, hostile = plain_rows(500), hostile_rows(True)
    mixed = [
        np.column_stack(np.broadcast_arrays(a, b[:500])).ravel()
        for a, b in zip(plain[:7], hostile[:7], strict=True)
    ]
    among_hostile = vols_by(steps, Rows(*mixed, True, 1000))[0][::2]
    np.testing.assert_array_equal(among_hostile, vols_by(steps, plain)[0])


def test_malformed_arguments_are_refused(steps):
    rows, spline = plain_rows(10), reader_of(rl.load_table("implied-vol")).spline()
    vol, status = np.empty(10), np.empty(10, np.uint8)
    for arguments in [
        (spline, rows, vol[:9], status),
        (spline, rows._replace(strike=np.ones(20)[::2]), vol, status),
        (spline._replace(coefficients=np.ones((3, 25, 3, 2, 8))), rows, vol, status),
        (spline._replace(intervals=10**6), rows, vol, status),
        (spline._replace(segments_per_doubling=0), rows, vol, status),
        (spline._replace(segments_per_doubling=3), rows, vol, status),
    ]:
        with pytest.raises(ValueError, match="malformed"):
            steps.implied_vols(*arguments)


@pytest.mark.parametrize("table", ["implied-vol", *SAMPLES], ids=["default", "whole", "segments"])
def test_the_twin_keeps_quiet_whatever_numpys_error_settings(table):
    with np.errstate(all="raise"):
        _, status = vols_by(twin, hostile_rows(True), table)
    assert 0 < np.count_nonzero(status) < len(status)
