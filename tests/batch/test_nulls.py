"""A null in an Arrow, polars or pandas column spoils its own row, and no other."""

import datetime
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import ratlookup as rl

lookup = partial(rl.black_price, 0.2, strike=95, expiry=1, spot=100, return_status=True)


def encoded(values, **options):
    return pa.array(values).dictionary_encode(**options)


def in_chunks(values):
    """Chunks with dictionaries of their own, the second of them with one value or none."""
    kind = pa.array(values).type
    parts = (values[:1], values[1:2], [], values[2:])
    return pa.chunked_array([pa.array(part, kind).dictionary_encode() for part in parts])


COLUMNS = {
    "arrow": pa.array,
    "chunked": lambda v: pa.chunked_array([pa.array(v)[:2], pa.array(v)[2:]]),
    "dictionary": encoded,
    "null in the dictionary": lambda v: encoded(v, null_encoding="encode"),
    "chunked dictionary": lambda v: pa.chunked_array([encoded(v)]),
    "dictionaries": in_chunks,
    "sliced": lambda v: pa.chunked_array([encoded(v + v)])[len(v) :],
    "run ends": lambda v: pa.chunked_array([pc.run_end_encode(pa.array(v))]),
    "pandas on arrow": lambda v: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(v))),
    "pandas category": lambda v: pd.Series(v, dtype=object).astype("category"),
    "polars": pl.Series,
    "masked": lambda v: np.ma.array([x or v[0] for x in v], mask=[x is None for x in v]),
}
TEXT_COLUMNS = {
    "pandas on dictionaries": lambda v: pd.Series(pd.arrays.ArrowExtensionArray(in_chunks(v))),
    "polars categorical": lambda v: pl.Series(v, dtype=pl.Categorical),
    "polars enum": lambda v: pl.Series(v, dtype=pl.Enum([*sorted(set(v) - {None}), "unused"])),
    "arrow from polars": lambda v: pa.chunked_array(pl.Series(v, dtype=pl.Categorical)),
}
TERMS = [
    ("kind", ["put", None, "call", "put", None, "C"]),
    ("kind", [-1, None, 1, -1, None, 1]),
    ("strike", [90, None, 110, 90, None, 95]),
    ("strike", [90.5, None, 110.0, 90.5, None, 95.0]),
    ("strike", [Decimal(90), None, Decimal(110), Decimal(90), None, Decimal(95)]),
]


def check(name, column, values):
    prices, status = (np.ravel(each) for each in lookup(**{name: column}))
    assert list(status) == [rl.Status.INVALID_INPUT if v is None else 0 for v in values]
    expected = [np.nan if v is None else lookup(**{name: v})[0] for v in values]
    np.testing.assert_allclose(prices, expected, rtol=1e-13)


@pytest.mark.parametrize("form", COLUMNS)
def test_a_null_spoils_only_its_row(form):
    for name, values in TERMS:
        check(name, COLUMNS[form](values), values)


@pytest.mark.parametrize("form", TEXT_COLUMNS)
def test_a_null_among_categories(form):
    name, values = TERMS[0]
    check(name, TEXT_COLUMNS[form](values), values)


@pytest.mark.parametrize(("name", "values"), TERMS)
def test_nulls_in_tables_and_lists_of_columns(name, values):
    column = in_chunks(values)
    check(name, [column, column], values * 2)
    check(name, [[column]], values)
    check(name, pa.table({"a": column, "b": pa.array(values)}), np.repeat(values, 2))
    check(name, pa.record_batch({"a": encoded(values)}), values)
    check(name, pl.DataFrame({"a": values}), values)


def test_more_kinds_than_are_read_at_once():
    column = pa.chunked_array([encoded(["put", None, "call"] * 30_000)])
    prices, _ = lookup(kind=column)
    np.testing.assert_array_equal(prices, np.tile(lookup(kind=[-1, np.nan, 1])[0], 30_000))


def test_columns_with_nothing_in_them():
    check("kind", in_chunks(["c", None, None])[1:], [None, None])
    check("strike", pa.nulls(2), [None, None])
    check("strike", pa.chunked_array([], pa.float64()), [])


def test_arrow_scalars_are_their_values():
    assert lookup(strike=pa.scalar(95), kind=pa.scalar("put")) == lookup(kind="put")
    with pytest.raises(TypeError, match="strike must be a real number"):
        lookup(strike=pa.scalar("95"))


@pytest.mark.parametrize("form", COLUMNS | TEXT_COLUMNS)
def test_a_quote_with_no_group_joins_none(form):
    days = [datetime.date(2030, 1, day) for day in (1, 2)]
    pairs = [("a", "b"), (1, 2), (2**60, 2**60 + 1), days] if form in COLUMNS else [("a", "b")]
    for first, second in pairs:
        group = (COLUMNS | TEXT_COLUMNS)[form]([first, None, first, None, second, second])
        fit = rl.implied_forward(
            [6, 50, 5, 1, 7, 5], strike=100, expiry=1, kind=list("ccppcp"), rate=0, group=group
        )
        np.testing.assert_allclose(fit.forward, [101, np.nan, 101, np.nan, 102, 102])


def test_a_null_weight_is_refused():
    terms = {"vol": [0.2, 0.3, 0.4], "strike": 100, "expiry": 1, "spot": 100}
    with pytest.raises(ValueError, match="weights must be finite"):
        rl.calibrate(rl.BlackScholes(0.2), weights=in_chunks([1.0, 2.0, None]), **terms)
