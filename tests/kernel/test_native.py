"""Each instruction set of the C kernel against the NumPy twin, on plain and hostile inputs."""

import functools
import itertools
import os
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from kernel_rows import HOSTILE, hostile_rows, plain_rows

import ratlookup as rl
from ratlookup._kernel import twin
from ratlookup._models.base import clock_law_of
from ratlookup._tables.table import reader_of

native = pytest.importorskip("ratlookup._kernel.native")


@functools.cache
def first_patch(steps):
    """The nodes and the patch, with its series packed by this kernel."""
    reader = reader_of(rl.load_table("pricing"))
    nodes, patch, *_ = reader._decode(0)
    digits, ranks = reader.file.array("digits_0", np.int8), tuple(reader._digit_ranks(0))
    return nodes, patch._replace(series=steps.pack_series(digits, ranks))


def prices_by(steps, rows):
    model, (nodes, patch) = rl.Heston(1, 0.04, 0.5, 0.04), first_patch(steps)
    times, group = steps.group_expiries(rows)
    omega = np.zeros(len(times))
    asset, cash, x = steps.discount_terms(rows, omega, group)
    inside = np.abs(x) < 1
    logs = clock_law_of(model).log_laplace(nodes / 4, np.minimum(times, 1e3)[:, None])
    moments = steps.exponentiate(logs, None, omega)
    minimum = steps.sum_moments(patch, -1.0, moments, None, group, np.where(inside, x, 0))
    minimum = np.where(inside, minimum, np.nan)
    time_value, _ = steps.time_values(asset, cash, minimum, np.inf, 0.0, 1e-6)
    price, status = np.empty(rows.size), np.empty(rows.size, np.uint8)
    bad = steps.settle_prices(rows, asset, cash, time_value, price, status)
    assert bad == np.count_nonzero(status)
    return price, status


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 9, 127, 128, 129, 3000])
@pytest.mark.parametrize("is_spot", [True, False])
def test_plain_rows(steps, count, is_spot):
    rows = plain_rows(count, is_spot)
    (values, status), (expected, expected_status) = prices_by(steps, rows), prices_by(twin, rows)
    assert np.array_equal(status, expected_status)
    np.testing.assert_allclose(values, expected, atol=1e-11)


@pytest.mark.parametrize("is_spot", [True, False])
def test_hostile_rows(steps, is_spot):
    rows = hostile_rows(is_spot)
    (values, status), (expected, expected_status) = prices_by(steps, rows), prices_by(twin, rows)
    assert np.array_equal(status, expected_status)
    # Denormal amounts have too few digits to compare.
    usable = np.minimum(rows.strike, rows.underlying) > 1e-301
    scale = np.maximum(rows.strike, rows.underlying)[usable]
    np.testing.assert_allclose(
        values[usable] / scale, expected[usable] / scale, rtol=1e-9, atol=1e-12
    )


def test_hostile_moments_and_positions_stay_in_bounds(steps):
    nodes, patch = first_patch(steps)
    random = np.random.default_rng(2)
    logs = random.choice(HOSTILE, (9, 2 * len(nodes))).view(complex)
    logs[0] = -nodes * 0.01
    x = np.append(0.1, random.choice([*HOSTILE, -1e300], 500))
    group = np.append(0, random.integers(1, 9, 500)).astype(np.int32)
    moments = steps.exponentiate(logs, None, np.zeros(9))
    found = steps.sum_moments(patch, -1.0, moments, None, group, x, True)[0]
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
    rows, vol = plain_rows(10), np.empty(10)
    nodes, patch = first_patch(native)
    logs = -nodes[None]
    omega, group = np.zeros(1), np.zeros(10, np.int32)
    overrun = patch._replace(negative=patch.negative._replace(intervals=10**6))
    calls = [
        lambda: native.discount_terms(rows, omega, group + 1),
        lambda: native.sum_moments(patch, 0.0, logs, None, group - 1, vol),
        lambda: native.sum_moments(patch, 0.0, np.tile(logs, 2), None, group, vol),
        lambda: native.sum_moments(overrun, 0.0, logs, None, group, vol),
        lambda: native.sum_moments(patch, 0.0, logs, vol, group, vol),
        lambda: native.check_moments(patch.rows, np.tile(logs, 2)),
        lambda: native.exponentiate(logs, None, vol),
        lambda: native.exponentiate(logs, vol, omega),
        lambda: native.centre_moments(logs, None, omega, np.zeros((2, 3)), 0.0, None, None),
        lambda: native.log_transform((99, 1.0), None, logs, 0.0, 1.0, omega, False),
        lambda: native.log_transform((0, 1.0), None, logs, 0.0, 1.0, vol, False),
        lambda: native.log_transform((0, 1.0), None, logs[0], vol, 1.0, omega, False),
        lambda: native.heston_edges((5, 1.0), np.zeros(0)),
        lambda: native.choose_lines(logs, logs, omega, None, omega, group, vol),
        lambda: native.pack_series(np.ones((2, 1, 8), np.int8), (3,)),
        lambda: native.time_values(vol, vol, omega, 0.0, 0.0, 0.0),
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
