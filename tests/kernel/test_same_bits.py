"""Implied vols and Black's formulas have the same bits on every processor with fused multiply-adds.

The inputs come from integers and exact operations alone, so that they too are the same everywhere.
"""

import hashlib
import platform
from pathlib import Path

import numpy as np
import pytest
from kernel_rows import hostile_rows

import ratlookup as rl
from ratlookup._kernel.structs import Rows
from ratlookup._tables.table import reader_of

DATA = Path(__file__).parents[1] / "data"
TABLES = {
    "default": "implied-vol",
    "format-1": DATA / "format-1" / "implied-vol.h5",
    "format-2": DATA / "format-2" / "implied-vol.h5",
}
# A change to these changes users' frozen results. Only the first may change, with its table.
STORED = {
    "default": "6b3aa876aa0a20be",
    "format-1": "c2601d5ebc250968",
    "format-2": "2cd8159ba6b9b00c",
    "black": "11ae1bc780a01617",
}
COUNT = 5003


def uniform(seed):
    stream = hashlib.shake_128(seed.encode()).digest(8 * COUNT)
    return (np.frombuffer(stream, "<u8") >> np.uint64(11)) * 2.0**-53


def spread(seed, least, most):
    """Over the powers of two from `least` to `most`, most often near the top."""
    depth = uniform(seed + " depth")
    return np.ldexp(1 + uniform(seed), (most - 1 - (most - least) * depth * depth).astype(np.int32))


def exact_rows():
    sign = np.where(uniform("kind") < 0.5, 1.0, -1.0)
    ratio = 1 + spread("gap", -30, 3)
    strike = np.where(uniform("side") < 0.5, ratio, 1 / ratio)
    time_value = np.minimum(strike, 1) * spread("price", -100, 0)
    price = time_value + np.maximum(sign * (1 - strike), 0)
    terms = (price, strike, spread("expiry", -9, 3), 1.0)
    yield Rows(*terms, 0.0, 0.0, sign, False, COUNT)
    yield Rows(*terms, uniform("rate") / 10, 0.0, sign, True, COUNT)
    yield Rows(*terms, 0.03, uniform("dividend") / 10, sign, True, COUNT)


def digest(steps, what, batches):
    total = hashlib.sha256()
    for rows in batches:
        values = np.empty((6 if what == "black" else 1, rows.size))
        status = np.empty(rows.size, np.uint8)
        if what == "black":
            steps.black_greeks(
                rows._replace(quote=np.sqrt(np.sqrt(abs(rows.quote)))), *values, status
            )
        else:
            spline = reader_of(rl.load_table(TABLES[what])).spline()
            steps.implied_vols(spline, rows, *values, status)
        assert np.count_nonzero(values > 0) > 0
        total.update(values.astype("<f8").tobytes() + status.tobytes())
    return total.hexdigest()[:16]


@pytest.fixture
def fusing_steps(steps, request):
    is_arm = platform.machine().lower() in ("aarch64", "arm64")
    if request.node.callspec.params["steps"] == "portable" and not is_arm:
        pytest.skip("the portable kernel is not sure to fuse multiply-adds here")
    return steps


@pytest.mark.parametrize("what", STORED)
def test_against_stored_bits(fusing_steps, what):
    assert digest(fusing_steps, what, exact_rows()) == STORED[what]


@pytest.mark.parametrize("what", STORED)
def test_against_the_widest_kernel(fusing_steps, what):
    batches = [*exact_rows(), hostile_rows(True), hostile_rows(False)]
    found = digest(fusing_steps, what, batches)
    fusing_steps.select_kernel(None)
    assert found == digest(fusing_steps, what, batches)
