"""The argument forms that all lookups share."""

import datetime
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import pytest

import ratlookup as rl
from ratlookup._batch.chunks import CHUNK_ROWS

VG = rl.VarianceGamma(sigma=0.2, nu=0.2, theta=-0.15)
STRIKES = np.array([96.0, 100.0, 104.0, 108.0])
SIGNS = [1, -1, 1, -1]


@pytest.fixture(params=[(rl.implied_vol, 12.0), (rl.price, VG), (rl.model_vol, VG)])
def lookup(request):
    return partial(*request.param, strike=STRIKES, expiry=1.0, spot=100.0)


def unaligned(values):
    return np.frombuffer(b"\0" + values.tobytes(), offset=1)


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        unaligned,
        lambda a: a.astype(int),
        lambda a: a.astype(np.uint8),
        lambda a: a.astype(np.float32),
        lambda a: a.astype(np.longdouble),
        lambda a: a.astype(">f8"),
        lambda a: a.astype(object),
        lambda a: np.repeat(a, 3)[::3],
        lambda a: a[::-1].copy()[::-1],
        lambda a: [Decimal(x) for x in a],
    ],
)
def test_numbers_in_any_form(lookup, convert):
    assert np.array_equal(lookup(strike=convert(STRIKES)), lookup())


@pytest.mark.parametrize(
    "kinds",
    [
        ["call", "put", "c", "p"],
        ["CALL", "Put", "C", "P"],
        ["call", -1, 1.0, np.str_("pUT")],
        np.array(["cAll", "PUT", "c", "P"]),
        np.array(["C", "p", "c", "P"]),
        np.array(["call", "put", "c", "p"], dtype="U12"),
        np.array(["call", "put", "c", "p"], dtype=">U4"),
        np.array([b"call", b"put", b"C", b"P"]),
        np.array(["call", "", "put", "", "c", "", "p"])[::2],
        np.array(SIGNS, dtype=np.int8),
        list(np.array(["call", "put", "C", "P"])),
        np.array(["call", "put", "C", "P"], dtype=np.dtypes.StringDType()),
        pd.Series(["call", "put", "call", "put"]),
        pd.Series(["call", "put", "call", "put"], dtype="category"),
    ],
)
def test_kinds_in_any_form(lookup, kinds):
    assert np.array_equal(lookup(kind=kinds), lookup(kind=SIGNS))


@pytest.mark.parametrize(
    "kind",
    ["straddle", "calls", "", None, True, 0, 2, [1, 0, 1, 0], ["c", "p", "c", "ţ"], [True] * 4,
     np.array(["c", "p", "c", "ţ"]), np.array(["c", "p", "c", "puts"]), np.ones(4, bool)],
)  # fmt: skip
def test_an_unknown_kind_is_an_error(lookup, kind):
    with pytest.raises(ValueError, match="kind must be"):
        lookup(kind=kind)


@pytest.mark.parametrize(
    "change",
    [
        {"kind": ["c", None, "c", "c"]},
        {"kind": [1, np.nan, 1, 1]},
        {"kind": np.array(["c", "", "c", "c"])},
        {"kind": pd.Series(["c", pd.NA, "c", "c"], dtype="string")},
        {"kind": np.ma.array(["c", "p", "c", "c"], mask=[0, 1, 0, 0])},
        {"kind": np.ma.array([1, 1, 1, 1], mask=[0, 1, 0, 0])},
        {"strike": [96, None, 104, 108]},
        {"strike": pd.Series([96, pd.NA, 104, 108], dtype="Int64")},
        {"strike": np.ma.array(STRIKES, mask=[0, 1, 0, 0])},
        {"strike": [96, 10**400, 104, 108]},
    ],
)
def test_a_missing_value_spoils_only_its_row(lookup, change):
    values, status = lookup(**change, return_status=True)
    assert list(status) == [0, rl.Status.INVALID_INPUT, 0, 0]
    np.testing.assert_allclose(values, lookup() * [1, np.nan, 1, 1], rtol=1e-12)


def test_shapes(lookup):
    assert type(lookup(strike=100)) is float
    assert type(lookup(strike=np.array(100.0), kind=np.int64(-1))) is float
    assert lookup(strike=[100]).shape == (1,)
    assert lookup(strike=[]).shape == (0,)
    assert lookup(expiry=np.empty((0, 1)), return_status=True)[1].shape == (0, 4)
    grid = lookup(expiry=[[0.5], [1.0]], kind=[[["c"]], [["p"]]])
    assert grid.shape == (2, 2, 4)
    np.testing.assert_allclose(grid[1, 0], lookup(expiry=0.5, kind="p"), rtol=1e-12)


def test_a_series_keeps_its_index(lookup):
    strike = pd.Series(STRIKES, index=list("wxyz"))
    values, status = lookup(strike=strike, expiry=strike / 100, return_status=True)
    assert list(values.index) == list(status.index) == list("wxyz")
    assert np.array_equal(values, lookup(expiry=STRIKES / 100))
    with pytest.raises(ValueError, match="index of expiry differs"):
        lookup(strike=strike, expiry=strike[::-1] / 100)


def test_masks_inside_a_list_count(lookup):
    strike = [STRIKES, np.ma.array(STRIKES, mask=[0, 1, 0, 0])]
    assert np.isnan(lookup(strike=strike, errors="ignore")).nonzero() == (1, 1)


def test_frames_with_different_labels_are_not_paired(lookup):
    strike = pd.DataFrame(STRIKES.reshape(2, 2))
    assert lookup(strike=strike, expiry=strike / 100).shape == (2, 2)
    with pytest.raises(ValueError, match="index of expiry differs"):
        lookup(strike=strike, expiry=strike[[1, 0]] / 100)


def test_inputs_are_not_changed(lookup):
    strike, kind = np.array([100.0, -1.0]), np.array(["C", "P"])
    lookup(strike=strike, kind=kind, errors="ignore")
    assert (strike.tolist(), kind.tolist()) == ([100, -1], ["C", "P"])


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"forward": 100.0}, ValueError, "exactly one of spot and forward"),
        ({"spot": None}, ValueError, "exactly one of spot and forward"),
        ({"spot": None, "forward": 100.0, "dividend": 0.01}, ValueError, "dividend goes with spot"),
        ({"errors": "quiet"}, ValueError, "errors must be"),
        ({"workers": 0}, ValueError, "workers must be positive"),
        ({"workers": 1.5}, TypeError, "workers must be a whole number"),
        ({"strike": "100"}, TypeError, "strike must be a real number"),
        ({"strike": None}, TypeError, "strike must be a number"),
        ({"strike": 100 + 0j}, TypeError, "strike must be a real number"),
        ({"rate": True}, TypeError, "rate must be a real number"),
        ({"expiry": datetime.date(2030, 1, 1)}, TypeError, "expiry .* of years"),
        ({"expiry": np.timedelta64(30, "D")}, TypeError, "expiry .* of years"),
        ({"strike": [[1, 2], [3]]}, ValueError, "strike is not a rectangular array"),
        ({"strike": STRIKES, "expiry": [1, 2]}, ValueError, r"strike \(4,\), expiry \(2,\)"),
        ({"table": 3}, TypeError, "table must be"),
        ({"table": "nonesuch"}, rl.TableError, "nonesuch.*shipped tables are"),
    ],
)
def test_wrong_arguments_name_the_cause(lookup, change, error, words):
    lookup(strike=100.0)  # readies the shortcut for single quotes, which must not skip checks
    with pytest.raises(error, match=words):
        lookup(**{"strike": 100.0} | change)


@pytest.mark.parametrize(
    "shape", [(CHUNK_ROWS + 77,), (70, CHUNK_ROWS // 64), (2, 1, CHUNK_ROWS + 5)]
)
def test_chunks_and_workers_change_nothing(lookup, shape):
    picks = np.random.default_rng(0).integers(0, 4, shape[::-1]).T
    strike = np.array([96, 100, -1, 108], dtype=np.float32)
    kind = np.array(["call", "put", "call", "put"])
    expected, expected_status = lookup(strike=strike, kind=kind, return_status=True)
    for workers in (1, 3, -1):
        values, status = lookup(
            strike=strike[picks], kind=kind[picks], workers=workers, return_status=True
        )
        np.testing.assert_allclose(values, expected[picks], rtol=1e-12)
        assert np.array_equal(status, expected_status[picks])
