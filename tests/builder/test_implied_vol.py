"""The builder of implied-vol tables: its measured error, its layouts, and its threads."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from oracles.black_inverse import rounded_quote

import ratlookup as rl
from ratlookup._tables.table import reader_of
from ratlookup_builder._build import build
from ratlookup_builder._errors import BuildError
from ratlookup_builder._implied_vol import method, target
from ratlookup_builder._method import parse_recipe
from ratlookup_builder._runner import Runner

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="module", params=[1, 2])
def rebuilt(request):
    """A sample table of each format, and the same built again, but measured at fewer points."""
    sample = rl.load_table(DATA / f"format-{request.param}" / "implied-vol.h5")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(method, "_POINTS_PER_TASK", 40)
        return sample, build(parse_recipe(sample.recipe), Runner())


def error_at(table, k, total_vol):
    price, exact = rounded_quote(total_vol, 1.0, np.exp(k), 1)
    found = rl.implied_vol(price, strike=np.exp(k), expiry=1.0, forward=1.0, table=table)
    return abs(found / exact - 1)


def test_a_recipe_keeps_its_format_and_its_numbers(rebuilt):
    old, new = reader_of(rebuilt[0]).file, reader_of(rebuilt[1].table).file
    assert new.format_version == old.format_version
    assert new.header.parameters == pytest.approx(old.header.parameters, rel=1e-15)
    np.testing.assert_allclose(new.array("coefficients"), old.array("coefficients"), rtol=1e-6)


def test_the_measured_errors_are_the_true_ones(rebuilt):
    table, measurement = rebuilt[1].table, rebuilt[1].measurement
    k, total_vol = measurement.points["k"], measurement.points["total_vol"]
    rows = np.flatnonzero((total_vol > 1e-3) & (total_vol < 5))[::8]
    true = [error_at(table, k[row], total_vol[row]) for row in rows]
    assert len(true) > 10
    np.testing.assert_allclose(measurement.errors[rows], true, rtol=1e-3, atol=1e-14)
    assert table.max_error == measurement.errors.max()


@pytest.mark.parametrize("version", [1, 2])
def test_the_stated_error_is_the_true_one_at_the_worst_point(version):
    table = rl.load_table(DATA / f"format-{version}" / "implied-vol.h5")
    worst = table.worst_point
    assert error_at(table, worst["k"], worst["total_vol"]) == pytest.approx(
        table.max_error, rel=0.01
    )


@pytest.mark.parametrize("count", [0, 3, 16, 2.0])
def test_segments_come_in_small_powers_of_two(count):
    recipe = (DATA / "format-2" / "implied-vol.toml").read_text()
    with pytest.raises(BuildError, match=r"grid\.segments_per_doubling must be"):
        parse_recipe(recipe.replace("doubling = 2", f"doubling = {count}"))


def test_threads_find_what_one_thread_finds():
    def solve(t):
        mp = target.context()
        values = target.slice_values(mp.mpf(t), [mp.mpf(z) for z in (0.5, 0.7, 0.9)])
        return [value.man_exp for value in values], mp.dps

    slices = np.linspace(0.1, 0.9, 12).tolist()
    alone, interval = list(map(solve, slices)), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(solve, slices)) == alone
    finally:
        sys.setswitchinterval(interval)
