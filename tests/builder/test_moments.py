"""Tables of kind "pricing-moments": their recipes, weights, builds and measurements."""

from pathlib import Path

import mpmath
import numpy as np
import pytest

import ratlookup as rl
from ratlookup._tables.kinds.pricing_moments import MomentsReader
from ratlookup_builder._build import measure_again
from ratlookup_builder._cli import main
from ratlookup_builder._errors import BuildError
from ratlookup_builder._method import parse_recipe
from ratlookup_builder._pricing_moments import measure
from ratlookup_builder._pricing_moments.target import exact_weights, node_positions
from ratlookup_builder._runner import Runner

SAMPLE = Path(__file__).parents[1] / "data" / "format-1-moments" / "pricing-moments"
RECIPE = SAMPLE.with_suffix(".toml").read_text()


@pytest.fixture
def few_models(monkeypatch):
    monkeypatch.setattr(measure, "_TASKS", 1)


@pytest.mark.parametrize("x", [0, 1e-14, 1e-4, 0.3, 20])
def test_the_exact_weights_give_blacks_price(x):
    y = node_positions(0.05, 8)
    moments = np.exp(-0.09 * np.cosh(y) ** 2 / 8)
    found = (exact_weights(0.05, y, np.array([x, 1.0]))[0] @ moments).real
    d = mpmath.mpf(x) / 0.3 + 0.15
    exact = mpmath.exp(x / 2) * mpmath.ncdf(-d) + mpmath.exp(-x / 2) * mpmath.ncdf(d - 0.3)
    assert found == pytest.approx(exact, abs=1e-13)


def test_a_users_table_is_built_reported_compared_and_used(tmp_path, capsys, few_models):
    (tmp_path / "own.toml").write_text(RECIPE)
    table, picture = str(tmp_path / "own.h5"), tmp_path / "own.png"
    line = [str(tmp_path / "own.toml"), "-o", table, "--jobs", "1", "--report", str(picture)]
    assert main(line) == 0
    assert picture.stat().st_size > 10_000
    assert main(["--compare", table, "pricing"]) == 0
    assert 1e-8 < float(capsys.readouterr().out.split("difference is ")[1].split()[0]) < 2e-5
    model, terms = rl.Kou(0.15, 2, 0.3, 25, 10), {"strike": [0.8, 1, 1.2], "expiry": 1, "spot": 1}
    assert 0 < np.abs(rl.price(model, table=table, **terms) - rl.price(model, **terms)).max() < 1e-5


def test_the_measurement_finds_an_error_of_a_known_size(monkeypatch, few_models):
    table, honest = rl.load_table("pricing-moments"), MomentsReader.scaled_minimum
    assert 1e-12 < measure_again(table, Runner()).measurement.max_error <= 1e-10
    monkeypatch.setattr(MomentsReader, "scaled_minimum", lambda *call: honest(*call) + 1e-7)
    assert measure_again(table, Runner()).measurement.max_error == pytest.approx(1e-7, rel=1e-2)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("tolerance = 1e-5", "tolerance = 1e-14", "tolerance is unreachable"),
        ("step = 0.25", "step = 0.004", "3,000 nodes"),
        ("step = 0.15", "stpe = 0.15", "misspelling"),
        (
            "step = 0.15\nmax_y = 7\neighth = 24\nhalf = 8",
            "step = 0.004\nmax_y = 7\neighth = 24\nhalf = 4000",
            "weights",
        ),
    ],
)
def test_a_bad_recipe_is_named(old, new, words):
    with pytest.raises(BuildError, match=words):
        parse_recipe(RECIPE.replace(old, new))


def test_a_table_that_resolves_too_little_is_not_written(tmp_path, capsys, few_models):
    (tmp_path / "own.toml").write_text(RECIPE.replace("1e-5", "1e-11"))
    assert main([str(tmp_path / "own.toml"), "-o", str(tmp_path / "own.h5"), "--jobs", "1"]) == 1
    assert "smaller step" in capsys.readouterr().err
    assert not (tmp_path / "own.h5").exists()
