"""Each instruction set of the C kernel against the NumPy twin, on plain and hostile inputs."""

import itertools
import os
import subprocess
import sys

import mpmath
import numpy as np
import pytest

import ratlookup as rl
from ratlookup import _kernel
from ratlookup._kernel import twin
from ratlookup._kernel.structs import Rows
from ratlookup._models.base import clock_law_of
from ratlookup._tables.table import reader_of

native = pytest.importorskip("ratlookup._kernel.native")

HOSTILE = [np.nan, np.inf, -np.inf, 0.0, -0.0, 5e-324, 1e-310, 1e-300, -1.0, 0.03, 1.0, 7.0, 100.0,
           1e300, 1.7e308]  # fmt: skip


@pytest.fixture(params=["portable", "avx2", "avx512"])
def steps(request):
    if native.select_kernel(request.param) is None:
        pytest.skip(f"this processor has no {request.param}")
    yield native
    native.select_kernel(None if _kernel.NAME == "numpy" else _kernel.NAME)


def plain_rows(count, is_spot=True):
    random = np.random.default_rng(count)
    dividend = random.uniform(0, 0.05, count) if is_spot else 0.0
    expiry = random.choice(random.uniform(0.01, 3, count // 3 + 1), count)
    strike, sign = random.uniform(50, 200, count), random.choice([1.0, -1.0], count)
    return Rows(
        random.uniform(0, 110, count), strike, expiry, 100.0, 0.02, dividend, sign, is_spot, count
    )


def hostile_rows(is_spot):
    columns = list(np.random.default_rng(0).choice(HOSTILE, (6, 60_001)))
    columns[4][::2] = columns[5][::2] = 0.0
    sign = np.random.default_rng(1).choice([1, -1, np.nan], 60_001, p=[0.49, 0.49, 0.02])
    return Rows(*columns[:5], columns[5] if is_spot else 0.0, sign, is_spot, 60_001)


def vols_by(steps, rows):
    vol, status = np.empty(rows.size), np.empty(rows.size, np.uint8)
    bad = steps.implied_vols(reader_of(rl.load_table("implied-vol")).spline(), rows, vol, status)
    assert bad == np.count_nonzero(status)
    assert np.array_equal(np.isnan(vol), status != 0)
    return vol, status


def prices_by(steps, rows):
    model, decoded = rl.Heston(1, 0.04, 0.5, 0.04), reader_of(rl.load_table("pricing"))._decode(0)
    times, group = steps.group_expiries(rows)
    omega = np.zeros(len(times))
    asset, cash, x = steps.discount_terms(rows, omega, group)
    inside = np.abs(x) < 1
    logs = clock_law_of(model).log_laplace(decoded.nodes / 4, np.minimum(times, 1e3)[:, None])
    minimum = steps.sum_moments(
        decoded.for_positive_mu, -1.0, logs, None, omega, group, np.where(inside, x, 0)
    )
    price, status = np.empty(rows.size), np.empty(rows.size, np.uint8)
    bad = steps.settle_prices(rows, asset, cash, np.where(inside, minimum, np.nan), price, status)
    assert bad == np.count_nonzero(status)
    return price, status


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 9, 127, 128, 129, 3000])
@pytest.mark.parametrize("is_spot", [True, False])
def test_plain_rows(steps, count, is_spot):
    rows = plain_rows(count, is_spot)
    for by, tolerance in ((vols_by, {"rtol": 1e-11}), (prices_by, {"atol": 1e-11})):
        (values, status), (expected, expected_status) = by(steps, rows), by(twin, rows)
        assert np.array_equal(status, expected_status)
        np.testing.assert_allclose(values, expected, **tolerance)


@pytest.mark.parametrize("is_spot", [True, False])
@pytest.mark.parametrize("by", [vols_by, prices_by])
def test_hostile_rows(steps, is_spot, by):
    rows = hostile_rows(is_spot)
    (values, status), (expected, expected_status) = by(steps, rows), by(twin, rows)
    assert np.array_equal(status, expected_status)
    # Denormal amounts have too few digits to compare.
    usable = np.minimum(rows.strike, rows.underlying) > 1e-301
    scale = np.maximum(rows.strike, rows.underlying)[usable] if by is prices_by else 1.0
    np.testing.assert_allclose(
        values[usable] / scale, expected[usable] / scale, rtol=1e-9, atol=1e-12
    )


def test_hostile_moments_and_positions_stay_in_bounds(steps):
    decoded = reader_of(rl.load_table("pricing"))._decode(0)
    random = np.random.default_rng(2)
    logs = random.choice(HOSTILE, (9, 2 * len(decoded.nodes))).view(complex)
    logs[0] = -decoded.nodes * 0.01
    x = np.append(0.1, random.choice([*HOSTILE, -1e300], 500))
    group = np.append(0, random.integers(1, 9, 500)).astype(np.int32)
    found = steps.sum_moments(decoded.for_positive_mu, -1.0, logs, None, np.zeros(9), group, x)
    assert found[0] == pytest.approx(
        (1 - rl.black_price(0.2, strike=np.exp(0.1), expiry=1, forward=1)) / np.exp(0.05), abs=1e-9
    )
    assert np.isnan(found[1:]).all()


@pytest.mark.parametrize("name", ["log1p", "expm1", "sqrt"])
def test_complex_functions(steps, name):
    function = getattr(steps, f"complex_{name}")
    random = np.random.default_rng(3)
    z = np.exp(random.uniform(-40, 5, 301) + 1j * random.uniform(-np.pi, np.pi, 301))
    with mpmath.workdps(40):
        exact = [complex(getattr(mpmath, name)(mpmath.mpc(value))) for value in z]
    np.testing.assert_allclose(function(z), exact, rtol=1e-15)
    for pair in itertools.product(HOSTILE, repeat=2):
        found = function(np.array([complex(*pair)]))
        if found is not None:  # else it left the value to NumPy
            with mpmath.workdps(40):
                exact = complex(getattr(mpmath, name)(mpmath.mpc(*pair)))
            if np.signbit(pair[1]) and pair[1] == 0:  # mpmath has no negative zero
                exact = exact.conjugate()
            assert found[0] == pytest.approx(exact, rel=1e-15, abs=1e-300)


def test_many_distinct_expiries():
    expiry = np.random.default_rng(4).integers(-5, 30_000, 65_536) / 365
    times, group = native.group_expiries(plain_rows(65_536)._replace(expiry=expiry))
    assert np.array_equal(np.sort(times), np.unique(expiry[expiry > 0]))
    assert np.array_equal(times[group][expiry > 0], expiry[expiry > 0])


def test_malformed_arguments_are_refused():
    rows, spline = plain_rows(10), reader_of(rl.load_table("implied-vol")).spline()
    vol, status = np.empty(10), np.empty(10, np.uint8)
    decoded = reader_of(rl.load_table("pricing"))._decode(0)
    patch, logs = decoded.for_positive_mu, -decoded.nodes[None]
    omega, group = np.zeros(1), np.zeros(10, np.int32)
    overrun = patch._replace(negative=patch.negative._replace(intervals=10**6))
    calls = [
        lambda: native.implied_vols(spline, rows, vol[:9], status),
        lambda: native.implied_vols(spline, rows._replace(strike=np.ones(20)[::2]), vol, status),
        lambda: native.implied_vols(
            spline._replace(coefficients=np.ones((3, 3, 2, 7))), rows, vol, status
        ),
        lambda: native.discount_terms(rows, omega, group + 1),
        lambda: native.sum_moments(patch, 0.0, logs, None, omega, group - 1, vol),
        lambda: native.sum_moments(patch, 0.0, logs[:, 1:], None, omega, group, vol),
        lambda: native.sum_moments(overrun, 0.0, logs, None, omega, group, vol),
        lambda: native.sum_moments(patch, 0.0, logs, vol, omega, group, vol),
        lambda: native.read_signs(vol),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="malformed"):
            call()


@pytest.mark.parametrize(
    ("choice", "said"), [("numpy", "numpy"), ("portable", "portable"), ("sse9", "unknown")]
)
def test_the_environment_picks_the_kernel(choice, said):
    program = "import ratlookup; print(ratlookup._kernel.NAME)"
    environment = os.environ | {"RATLOOKUP_KERNEL": choice}
    done = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True
    )
    assert said in (done.stderr if done.returncode else done.stdout).splitlines()[-1]
