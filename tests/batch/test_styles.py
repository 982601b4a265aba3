"""`exercise`, however it is written, and batches that mix the styles."""

import enum

import numpy as np
import pandas as pd
import pytest

import ratlookup as rl
from ratlookup._batch import styles

PUT = {"strike": 100.0, "expiry": 1.0, "spot": 95.0, "rate": 0.05, "kind": "put"}
LOOKUPS = {rl.black_price: 0.2, rl.black_greeks: 0.2, rl.implied_vol: 9.0}


class Style(enum.StrEnum):
    EARLY = "American"
    LATE = "european"


class Mixed(str, enum.Enum):  # noqa: UP042
    EARLY = "american"


def values(lookup, **changes):
    found = lookup(LOOKUPS[lookup], **PUT | changes)
    return getattr(found, "delta", found)


def both(lookup):
    return values(lookup, exercise="american"), values(lookup)


@pytest.mark.parametrize("lookup", LOOKUPS)
@pytest.mark.parametrize("strike", [100.0, 100, np.float64(100), np.array([100.0]), [100]])
def test_no_shortcut_answers_an_american_call(lookup, strike):
    for _ in range(2):  # the first lookup prepares the shortcut
        european = values(lookup, strike=strike)
    for word in (
        "american",
        "AMERICAN",
        b"American",
        np.str_("american"),
        Style.EARLY,
        Mixed.EARLY,
    ):
        assert abs(values(lookup, strike=strike, exercise=word) - european) > 0.01
    for word in ("European", "".join(["euro", "pean"]), Style.LATE):
        assert values(lookup, strike=strike, exercise=word) == european


@pytest.mark.parametrize("lookup", LOOKUPS)
@pytest.mark.parametrize(
    "dress",
    [list, tuple, np.array, lambda words: np.array(words, "S"), pd.Series, pd.Categorical,
     lambda words: pd.array(words, "string"), lambda words: [Style.EARLY, Style.LATE, Mixed.EARLY]],
)  # fmt: skip
def test_one_style_per_row(lookup, dress):
    early, late = both(lookup)
    found = values(lookup, exercise=dress(["american", "EUROPEAN", "American"]))
    assert list(found) == pytest.approx([early, late, early], rel=1e-13)


@pytest.mark.parametrize("lookup", LOOKUPS)
def test_styles_broadcast_and_are_split_in_pieces(lookup, monkeypatch):
    monkeypatch.setattr(styles, "_ROWS_AT_ONCE", 4)
    terms = {"strike": np.linspace(95, 100, 5), "kind": [[["put"]], [["call"]]], "dividend": 0.02}
    found = values(lookup, exercise=[["european"], ["american"], [None]], errors="ignore", **terms)
    assert np.array_equal(found[:, :1], values(lookup, **terms))
    np.testing.assert_allclose(found[:, 1:2], values(lookup, exercise="american", **terms), 1e-13)
    assert np.isnan(found[:, 2]).all()


@pytest.mark.parametrize("lookup", LOOKUPS)
@pytest.mark.parametrize(
    "exercise",
    [
        *(["american", gap, "european"] for gap in (None, np.nan, pd.NA, "", b"")),
        np.array(["american", "", "european"], "S"),
        np.ma.array(["american", "bermudan", "european"], mask=[0, 1, 0]),
        pd.Categorical(["american", None, "european"]),
    ],
)
def test_a_missing_style_spoils_only_its_row(lookup, exercise):
    with pytest.warns(rl.RowWarning, match="1 INVALID_INPUT, first in row 1: exercise is missing"):
        found = values(lookup, exercise=exercise)
    np.testing.assert_allclose(found, np.insert(both(lookup), 1, np.nan), rtol=1e-13)


@pytest.mark.parametrize(
    "exercise",
    ["bermudan", "a", "", None, True, 1, np.nan, ["american", "asian"], [True, False], np.ones(2),
     [["american"], "european"], [{}], {"american"}],
)  # fmt: skip
def test_an_unknown_style_is_refused(exercise):
    with pytest.raises(ValueError, match='exercise must be "european" or "american"'):
        values(rl.black_price, exercise=exercise)


@pytest.mark.parametrize("exercise", ["american", ["american", "european"]])
def test_an_unknown_kind_is_still_refused(exercise):
    for lookup in LOOKUPS:
        with pytest.raises(ValueError, match="kind must be"):
            values(lookup, exercise=exercise, kind=np.array([0.0, -1.0]))


def test_shapes_and_labels():
    exercise = pd.Series(["american", "european"], index=["x", "y"])
    assert list(values(rl.black_price, exercise=exercise).index) == ["x", "y"]
    assert values(rl.black_price, exercise=[]).shape == (0,)
    with pytest.raises(ValueError, match="exercise"):
        values(rl.black_price, exercise=exercise, strike=pd.Series([90, 100], index=["y", "x"]))
    with pytest.raises(ValueError, match=r"strike \(3,\), exercise \(2,\)"):
        values(rl.black_price, exercise=exercise, strike=[90, 100, 110])


def test_each_row_is_explained_in_its_own_style():
    terms = PUT | {"spot": 80.0, "exercise": ["european", "american", "european"]}
    with pytest.raises(rl.RowError) as caught:
        rl.implied_vol([18, 18, 99], errors="raise", **terms)
    assert "row 1: the price 18 is below the intrinsic value 20\n" in str(caught.value)
    assert "row 2: the price 99 is not below the maximum 95.12" in str(caught.value)


def test_a_row_that_is_bad_only_as_european_raises_nothing():
    terms = PUT | {"spot": 5.0, "rate": 0.1, "exercise": ["american"], "errors": "raise"}
    assert rl.implied_vol(rl.black_price(3.0, **terms), **terms) == pytest.approx([3], rel=1e-6)
