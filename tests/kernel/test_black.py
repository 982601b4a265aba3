"""Black's formulas in each instruction set of the C kernel, against the NumPy twin."""

import numpy as np
import pytest
from kernel_rows import hostile_rows, plain_rows

from ratlookup._kernel import twin


def greeks_by(steps, rows):
    columns, status = np.empty((6, rows.size)), np.empty(rows.size, np.uint8)
    assert steps.black_greeks(rows, *columns, status) == np.count_nonzero(status)
    price, priced = np.empty(rows.size), np.empty_like(status)
    assert steps.black_prices(rows, price, priced) == np.count_nonzero(priced)
    np.testing.assert_array_equal(price, columns[0])
    assert np.array_equal(np.isnan(price), priced != 0)
    assert (np.isnan(columns[1:]) == (status != 0)).all()
    return columns, priced, status


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 9, 127, 128, 129, 3000])
@pytest.mark.parametrize("is_spot", [True, False])
def test_plain_rows(steps, count, is_spot):
    rows = plain_rows(count, is_spot)
    rows = rows._replace(quote=rows.quote / 50)
    (found, _, status), (expected, _, _) = greeks_by(steps, rows), greeks_by(twin, rows)
    assert not status.any()
    np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-300)


@pytest.mark.parametrize("is_spot", [True, False])
def test_hostile_rows(steps, is_spot):
    rows = hostile_rows(is_spot)
    found, priced, status = greeks_by(steps, rows)
    expected, expected_priced, expected_status = greeks_by(twin, rows)
    assert np.array_equal(priced, expected_priced)
    assert np.array_equal(status, expected_status)
    # Denormal amounts and vols have too few digits to compare.
    usable = (np.minimum(rows.strike, rows.underlying) > 1e-301) & (rows.quote != 5e-324)
    np.testing.assert_allclose(found[:, usable], expected[:, usable], rtol=1e-9, atol=1e-300)


def test_malformed_arguments_are_refused(steps):
    rows, column, status = plain_rows(10), np.empty(10), np.empty(10, np.uint8)
    terms = (0.2, 1.0, 1.0, 1.0, None, 0.0, 0.0, "call", "european", "warn", False, 1)
    for call in [
        lambda: steps.black_prices(rows, column[:9], status),
        lambda: steps.black_greeks(rows, *[column] * 5, column[:9], status),
        lambda: steps.black_greeks(rows, *[column] * 6, column),
        lambda: steps.plain_black_greeks(object, ("price",), *terms),
    ]:
        with pytest.raises(ValueError, match="malformed"):
            call()


@pytest.mark.parametrize("is_spot", [True, False])
def test_the_twin_keeps_quiet_whatever_numpys_error_settings(is_spot):
    with np.errstate(all="raise"):
        _, priced, _ = greeks_by(twin, hostile_rows(is_spot))
    assert 0 < np.count_nonzero(priced) < len(priced)
