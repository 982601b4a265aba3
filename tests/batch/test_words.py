"""Text counts by its value, whatever its type prints."""

import collections
import enum

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import ratlookup as rl
from ratlookup._tables.files import NAMES


class Disguised(str):
    def __str__(self):
        return "call"

    lower = __repr__ = __str__

    def __format__(self, spec):
        return "call"


def member(value, **base):
    """It prints as "CallPut.IT", which NumPy would cut to "C" or "Call"."""
    return enum.Enum("CallPut", {"IT": value}, **base).IT


DRESSES = {
    "str and Enum": lambda value: member(value, type=str),
    "Enum": member,
    "StrEnum": lambda value: enum.StrEnum("CallPut", {"IT": value}).IT,
    "subclass": Disguised,
    "numpy": np.str_,
}
CONTAINERS = {
    "alone": lambda word: word,
    "list": lambda word: [word, "put"],
    "nested": lambda word: [(word,), [word]],
    "deque": lambda word: collections.deque([word, word]),
    "objects": lambda word: np.array([word, word], dtype=object),
    "many": lambda word: np.array([word] * 70_000, dtype=object),
    "Series": lambda word: pd.Series([word, word]),
    "Series of objects": lambda word: pd.Series([word, word], dtype=object),
    "categories": lambda word: pd.Series([word, word], dtype="category"),
    "xarray": lambda word: xr.DataArray(np.array([word, word], dtype=object)),
    "polars": lambda word: pl.Series([word, word], dtype=pl.Object),
}
MODEL = rl.BlackScholes(0.2)
LOOKUPS = {
    "black_price": lambda **terms: rl.black_price(0.2, **terms),
    "black_greeks": lambda **terms: rl.black_greeks(0.2, **terms).delta,
    "implied_vol": lambda **terms: rl.implied_vol(9.0, **terms),
    "price": lambda **terms: rl.price(MODEL, **terms),
    "greeks": lambda **terms: rl.greeks(MODEL, **terms).delta,
}
TERMS = {"expiry": 1, "spot": 100, "rate": 0.03}


@pytest.fixture(params=DRESSES)
def dress(request):
    return DRESSES[request.param]


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_kind_in_any_container(dress, container):
    kind = CONTAINERS[container](dress("P"))
    puts = rl.black_price(0.2, strike=[105.0], kind=kind, **TERMS)
    np.testing.assert_allclose(puts, 9.0248, atol=5e-5)


@pytest.mark.parametrize("strike", [105.0, [105.0], np.array([105.0])])
def test_a_kind_in_every_lookup(dress, strike):
    for look_up in LOOKUPS.values():
        expected = look_up(strike=strike, kind="put", **TERMS)
        assert look_up(strike=strike, kind=dress("Put"), **TERMS) == expected


def test_an_enum_of_numbers_is_no_kind():
    kinds = enum.Enum("Kinds", "PUT CALL")  # PUT is 1, which would mean a call
    with pytest.raises(ValueError, match="kind must be"):
        rl.black_price(0.2, strike=105.0, kind=kinds.PUT, **TERMS)


def test_kinds_and_groups_of_parity(dress):
    call, put = dress("C"), dress("P")
    fit = rl.implied_forward(
        [8.94, 3.0, 2.04, 6.0, 9.93, 3.0, 3.03, 6.0],
        strike=[95, 95, 105, 105] * 2,
        expiry=0.5,
        kind=[call, put] * 4,
        group=collections.deque([dress("AB"), "AB"] * 2 + [dress("XY")] * 4),
    )
    np.testing.assert_allclose(fit.forward, [101] * 4 + [102] * 4)


def test_a_chains_cells_headers_and_keywords(dress):
    frame = pd.DataFrame({"strike": [95, 95, 105, 105], "Geld": [8.94, 3.0, 2.04, 6.0]})
    kinds = [dress("C"), dress("P")] * 2
    options = {"expiry": dress("0.5"), "column": {dress("price"): dress("Geld")}}
    for column in (kinds, pd.Series(kinds, dtype=object), pd.Series(kinds, dtype="category")):
        chain = rl.read_chain(frame.assign(kind=column), exercise=dress("European"), **options)
        assert chain.kind.tolist() == [1, -1, 1, -1]
        np.testing.assert_allclose(chain.forward, 101)
    frame.columns = pd.Index([dress("strike"), "Geld"], dtype=object)
    chain = rl.read_chain(frame[1::2], kind=dress("P"), spot=100, rate=dress("3%"), **options)
    assert chain.kind.tolist() == [-1, -1]
    np.testing.assert_allclose(chain.discount, np.exp(-0.015))


@pytest.mark.parametrize("dress", [name for name in DRESSES if name != "Enum"], indirect=True)
def test_the_names_in_a_fit(dress):
    terms = {"strike": [90, 100, 110], "expiry": 1, "spot": 100}
    vols = rl.model_vol(rl.NIG(12, -6, 0.3), **terms)
    for fixed in (dress("delta"), [dress("delta")], {dress("delta"): 0.3}):
        bounds = {dress("alpha"): (None, 11)}
        fit = rl.calibrate(rl.NIG(10, -5, 0.3), vol=vols, fixed=fixed, bounds=bounds, **terms)
        assert (fit.model.alpha, fit.model.delta) == (pytest.approx(11), 0.3)


def test_the_errors_mode(dress):
    with pytest.raises(rl.RowError):
        rl.implied_vol(-1.0, strike=105.0, errors=dress("raise"), **TERMS)
    with pytest.raises(rl.RowError):
        rl.price(MODEL, strike=-1.0, errors=dress("raise"), **TERMS)


def test_a_tables_name_and_pin(dress, tmp_path, monkeypatch):
    pins = {name: rl.load_table(name).sha256 for name in NAMES}
    earlier = rl.load_table(dress("implied-vol"), dress(pins["implied-vol-v1"]))
    assert earlier.table_version == "1"
    expected = rl.price(MODEL, strike=105, table="pricing-moments", **TERMS)
    assert rl.price(MODEL, strike=105, table=dress("pricing-moments"), **TERMS) == expected
    # Not remembered from another test, as the shipped tables are.
    monkeypatch.setenv("RATLOOKUP_TABLES", str(tmp_path))
    (tmp_path / "ratlookup.lock").write_text(
        '{"format": "ratlookup-lock", "format_version": 1, "tables": {"pricing": {}}}'
    )
    with pytest.raises(rl.TableError, match=r"pricing\.h5: No such file"):
        rl.load_table(dress("pricing"))
