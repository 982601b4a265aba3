"""American options in each instruction set of the C kernel, against the NumPy twin."""

import functools
import platform

import numpy as np
import pytest
from kernel_rows import hostile_rows, plain_rows

import ratlookup as rl
from ratlookup._kernel import twin
from ratlookup._kernel.structs import Rows
from ratlookup._tables.table import reader_of

TABLE = reader_of(rl.load_table("american")).boundaries()
SPLINE = reader_of(rl.load_table("implied-vol")).spline()


def greeks_by(steps, rows):
    columns, status = np.empty((6, rows.size)), np.empty(rows.size, np.uint8)
    steps.black_greeks(rows, *columns, status)
    assert steps.add_premium_greeks(TABLE, rows, *columns, status) == np.count_nonzero(status)
    price, priced = np.empty(rows.size), np.empty_like(status)
    steps.black_prices(rows, price, priced)
    assert steps.add_premiums(TABLE, rows, price, priced) == np.count_nonzero(priced)
    np.testing.assert_array_equal(price, columns[0])
    assert np.isfinite(columns[:, status == 0]).all()
    assert np.isfinite(price[priced == 0]).all()
    return columns, status


def vols_by(steps, rows):
    vol, status = np.empty(rows.size), np.empty(rows.size, np.uint8)
    steps.implied_vols(SPLINE, rows, vol, status)
    assert steps.american_vols(TABLE, rows, vol, status) == np.count_nonzero(status)
    assert np.isfinite(vol[status == 0]).all()
    return vol, status


def with_vols(rows):
    return rows._replace(quote=0.05 + rows.quote / 100)


def across_the_domain(count=1500):
    """Puts with K = T = 1, in every patch, and some outside the table."""
    random = np.random.default_rng(0)
    s, a = 4.2 * random.random(count) ** 2, 1.5 * random.random(count) ** 5
    b = a + s * random.normal(0, 1, count) ** 3 * np.where(random.random(count) < 0.5, a, 0.1)
    a[::13], b[::17] = np.where(s[::13] < 1, 0.0, a[::13]), a[::17]
    return Rows(s, 1.0, 1.0, np.exp(s * random.normal(-0.5, 1.5, count)), a, b, -1.0, True, count)


def assert_same_greeks(steps, rows):
    (found, status), (expected, expected_status) = greeks_by(steps, rows), greeks_by(twin, rows)
    assert np.array_equal(status, expected_status)
    size = np.maximum(rows.strike, rows.underlying)
    np.testing.assert_allclose(found[0] / size, expected[0] / size, rtol=0, atol=5e-9)
    np.testing.assert_allclose(found / size, expected / size, rtol=1e-4, atol=1e-5)


def assert_same_vols(steps, rows):
    (found, status), (expected, expected_status) = vols_by(steps, rows), vols_by(twin, rows)
    assert np.array_equal(status, expected_status)
    np.testing.assert_allclose(found[status == 0], expected[status == 0], rtol=1e-6)


@pytest.mark.parametrize("count", [1, 2, 3, 7, 8, 9, 63, 64, 65, 129, 700])
@pytest.mark.parametrize("is_spot", [True, False])
def test_plain_rows(steps, count, is_spot):
    assert_same_greeks(steps, with_vols(plain_rows(count, is_spot)))
    assert_same_vols(steps, plain_rows(count, is_spot))


def test_across_the_domain(steps):
    rows = across_the_domain()
    assert_same_greeks(steps, rows)
    (price, *_, vega), status = greeks_by(twin, rows)
    assert 0.7 < np.mean(status == 0) < 0.99
    assert_same_vols(steps, rows._replace(quote=np.where(vega * rows.quote > 1e-3, price, np.nan)))


def test_a_chain_whose_strikes_share_their_terms(steps):
    strike, sign = np.tile(np.linspace(60, 150, 50), 4), np.repeat([-1.0, 1.0] * 2, 50)
    rows = Rows(0.3, strike, np.repeat([0.5, 2.0], 100), 100.0, 0.04, 0.02, sign, True, 200)
    assert_same_greeks(steps, rows)


@functools.cache
def hostile_results(steps, is_spot):
    rows = hostile_rows(is_spot)
    with np.errstate(all="raise"):
        return greeks_by(steps, rows), vols_by(steps, rows)


@pytest.mark.parametrize("is_spot", [True, False])
def test_hostile_rows(steps, is_spot):
    rows = hostile_rows(is_spot)
    (greeks, status), (vol, vol_status) = greeks_by(steps, rows), vols_by(steps, rows)
    (expected, expected_status), (expected_vol, expected_vol_status) = hostile_results(
        twin, is_spot
    )
    # Denormal amounts and vols have too few digits to compare.
    usable = (np.minimum(rows.strike, rows.underlying) > 1e-301) & ~(rows.quote < 1e-301)
    assert np.array_equal(status[usable], expected_status[usable])
    assert np.array_equal(vol_status[usable], expected_vol_status[usable])
    size = np.maximum(rows.strike, rows.underlying)[usable]
    np.testing.assert_allclose(greeks[0, usable] / size, expected[0, usable] / size, 1e-6, 1e-12)
    solved = usable & (vol_status == 0)
    np.testing.assert_allclose(vol[solved], expected_vol[solved], rtol=1e-5)


def test_the_same_bits_as_the_widest_kernel(steps, request):
    is_arm = platform.machine().lower() in ("aarch64", "arm64")
    if request.node.callspec.params["steps"] == "portable" and not is_arm:
        pytest.skip("the portable kernel is not sure to fuse multiply-adds here")

    def results():
        batches = across_the_domain(), with_vols(plain_rows(700)), hostile_rows(True)
        found = [greeks_by(steps, rows) for rows in batches]
        return [*found, vols_by(steps, plain_rows(700)), vols_by(steps, hostile_rows(False))]

    found = results()
    steps.select_kernel(None)
    np.testing.assert_equal(found, results())


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300, 0.0, 1e300])
def test_nonsense_in_a_table_reads_nothing_outside_it(steps, value):
    """The sanitizers are what would notice."""
    rows, patches = across_the_domain(100), TABLE.patches.copy()
    patches[:, :2] = value
    changes = [{name: value} for name, field in TABLE._asdict().items() if type(field) is float]
    for change in [*changes, {"patches": patches}, {"shapes": np.full_like(TABLE.shapes, value)}]:
        columns, status = np.full((6, 100), 0.1), np.zeros(100, np.uint8)
        steps.add_premium_greeks(TABLE._replace(**change), rows, *columns, status)
        bad = steps.american_vols(TABLE._replace(**change), rows, columns[0], status)
        assert bad == np.count_nonzero(status)


def test_malformed_arguments_are_refused(steps):
    rows, column, status = plain_rows(10), np.empty(10), np.zeros(10, np.uint8)
    calls = [
        (steps.add_premiums, TABLE, rows, column[:9], status),
        (steps.add_premiums, TABLE, rows, column, status[:9]),
        (steps.add_premiums, TABLE, rows, column, column, status),
        (steps.add_premiums, TABLE, rows._replace(size=11), np.empty(11), np.zeros(11, np.uint8)),
        (steps.add_premium_greeks, TABLE, rows, *[column] * 5, column[:9], status),
        (steps.american_vols, TABLE, rows, column, column),
    ]
    for change in [
        {"basis": TABLE.basis[1:]},
        {"controls": TABLE.controls[:-1]},
        {"controls": TABLE.controls[0]},
        {"controls": TABLE.controls[:, :, ::2]},
        {"controls": TABLE.controls[:, :5].copy()},
        {"controls": TABLE.controls[:, :, :5].copy()},
        {"controls": TABLE.controls[..., :4].copy()},
        {"controls": TABLE.controls.astype(float)},
        {"patches": TABLE.patches[:0], "shapes": TABLE.shapes[:0]},
        *({"patches": TABLE.patches * [1, 1, n, 1]} for n in (0, 0.99, np.nan)),
        *({"patches": TABLE.patches * [1, 1, 1, n]} for n in (-1, 0.99, np.nan)),
        {"shapes": TABLE.shapes[1:]},
        *(
            {
                "nodes": np.ones((len(TABLE.nodes), n)),
                "shapes": np.ones((*TABLE.shapes.shape[:2], n)),
            }
            for n in (0, 12, 800)
        ),
    ]:
        calls.append((steps.add_premiums, TABLE._replace(**change), rows, column, status))
    for step, *arguments in calls:
        with pytest.raises(ValueError, match="malformed"):
            step(*arguments)
