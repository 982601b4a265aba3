"""The error that the builder reports is the table's own, and decides whether it is written."""

from dataclasses import replace
from pathlib import Path

import mpmath
import numpy as np
import pytest
from oracles.black_inverse import rounded_quote

import ratlookup as rl
from ratlookup._tables import hdf5
from ratlookup._tables.table import reader_of
from ratlookup_builder import _build
from ratlookup_builder._errors import BuildError
from ratlookup_builder._method import Contents, Measurement, method_for, parse_recipe
from ratlookup_builder._runner import Runner

FORMAT_1 = Path(__file__).parents[1] / "data" / "format-1"


def worst_of(measurement, chosen):
    place = np.where(chosen, measurement.errors, 0).argmax()
    return measurement.errors[place], *(values[place] for values in measurement.points.values())


def price_error(table, x, mu, v):
    """In units of √(FK), under a clock that is sure to stop at v, where the price is Black's."""
    model = rl.TimeChanged(rl.clocks.Deterministic(), sigma=1.0, theta=mu - 0.5)
    forward = np.exp(x + mu * v)
    found = rl.price(model, strike=1, expiry=v, forward=forward, table=table)
    with mpmath.workdps(30):
        d = mpmath.log(forward) / mpmath.sqrt(v) + mpmath.sqrt(v) / 2
        exact = forward * mpmath.ncdf(d) - mpmath.ncdf(d - mpmath.sqrt(v))
        return float(abs(found - exact)) / np.sqrt(forward)


def measured_again(kind):
    table = rl.load_table(FORMAT_1 / f"{kind}.h5")
    measurement = _build.measure_again(table, Runner()).measurement
    assert measurement.max_error == pytest.approx(table.max_error, rel=0.2)
    return table, measurement


def test_the_pricing_tables_error():
    table, measurement = measured_again("pricing")
    x, mu, v = measurement.points.values()
    # Near the money, where a price is not clipped to its bounds.
    error, *point = worst_of(measurement, (np.abs(x + mu * v) < np.sqrt(v)) & (v > 1e-4) & (v < 9))
    assert error == pytest.approx(price_error(table, *point), rel=1e-4)
    for values in (x, mu):  # both signs are searched, out to the edge
        assert values.min() == pytest.approx(-values.max(), rel=0.02)


def test_the_rational_pricing_tables_error():
    table, measurement = measured_again("pricing-rational")
    (a, b), (x, v, mu) = table.domain["variance"], measurement.points.values()
    assert v.min() < a < b < v.max()
    error, x, v, mu = worst_of(measurement, (a < v) & (v < b) & (np.abs(x + mu * v) < np.sqrt(v)))
    assert error == pytest.approx(price_error(table, x, mu, v), rel=1e-4)


def test_the_slice_tables_error():
    table, measurement = measured_again("implied-vol-slices")
    error, k, price = worst_of(measurement, True)
    terms = {"strike": np.exp(k), "expiry": 1, "forward": 1}
    price, exact = rounded_quote(rl.implied_vol(price, **terms), 1.0, np.exp(k), 1)
    found = rl.implied_vol(price, table=table, **terms)
    assert error == measurement.max_error == pytest.approx(abs(found - exact), rel=1e-4)


def test_a_zone_is_held_to_its_own_tolerance():
    table = rl.load_table(FORMAT_1 / "implied-vol-slices.h5")
    zones = "".join(
        f"\n[[zones]]\nmin_log_moneyness = 0\ntolerance = {share * table.max_error}\n"
        for share in (1.01, 0.99)
    )
    recipe = parse_recipe(table.recipe + zones)
    (failure,) = method_for(recipe.kind).measure(table, recipe, Runner(), 0).failures
    assert f"zones[{len(recipe.settings.zones) - 1}]" in failure


@pytest.fixture
def build_measuring(monkeypatch):
    """Build a sample table again, with these errors, as shares of its tolerance."""
    table = rl.load_table(FORMAT_1 / "pricing.h5")
    file, recipe = reader_of(table).file, parse_recipe(table.recipe)
    contents = Contents(file.header.domain, file.header.parameters, dict(file.arrays()))

    def build(shares, failures=()):
        def measure(table, recipe, runner, seed):
            errors = recipe.tolerance * np.array(shares)
            return Measurement({"x": np.arange(len(shares))}, errors, (str(seed),), failures)

        method = replace(method_for("pricing"), fit=lambda *_: contents, measure=measure)
        monkeypatch.setattr(_build, "method_for", lambda kind: method)
        return _build.build(recipe, Runner())

    return build


@pytest.mark.parametrize("share", [0.5, 1.0])
def test_the_table_states_what_was_measured(build_measuring, tmp_path, share):
    built = build_measuring([0.1, share, 0.2])
    built.write(tmp_path / "out.h5")
    table = rl.load_table(tmp_path / "out.h5")
    assert (table.max_error, table.worst_point) == (share * built.recipe.tolerance, {"x": 1})


@pytest.mark.parametrize(
    ("shares", "failures", "words"),
    [
        ([0.1, 1.001], (), "misses its tolerance"),
        ([0.1, np.nan], (), "misses its tolerance"),
        ([0.1], ("a zone is missed",), "a zone is missed"),
    ],
)
def test_a_table_that_fails_is_not_written(build_measuring, tmp_path, shares, failures, words):
    with pytest.raises(BuildError, match=words):
        build_measuring(shares, failures).write(tmp_path / "out.h5")
    assert not list(tmp_path.iterdir())


def test_measuring_again_takes_other_points(build_measuring):
    built = build_measuring([0.1])
    assert _build.measure_again(built.table, Runner()).measurement.notes != built.measurement.notes


def test_a_table_too_large_to_load_is_not_built(build_measuring, monkeypatch):
    monkeypatch.setattr(hdf5, "MAX_FILE_BYTES", 1000)
    with pytest.raises(BuildError, match="too large"):
        build_measuring([0.1])
