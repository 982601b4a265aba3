"""Tables of kind "american": their recipes, builds, measurements and comparisons."""

import numpy as np
import pytest
from oracles.early_exercise import Exact

import ratlookup as rl
from ratlookup_builder._american import measure, target
from ratlookup_builder._build import check_tolerance, measure_again
from ratlookup_builder._cli import main
from ratlookup_builder._errors import BuildError
from ratlookup_builder._method import parse_recipe
from ratlookup_builder._runner import Runner

RECIPE = """
kind = "american"
name = "own"
version = "1"
tolerance = 1e-3
relative_tolerance = 0.1

[domain]
max_total_vol = 0.5
max_carry = 0.1

[grid]
nodes = 16
size_intervals = 1
width_intervals = 1
angles = [-1, 0, 1]
angle_intervals = [4, 2]
"""


@pytest.fixture(scope="module", autouse=True)
def _few_puts():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(measure, "_PUTS_PER_TASK", 40)
        yield


def build(folder, recipe, *options):
    (folder / "own.toml").write_text(recipe)
    return main([str(folder / "own.toml"), "-o", str(folder / "own.h5"), "--jobs", "1", *options])


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = tmp_path_factory.mktemp("american")
    assert build(folder, RECIPE, "--report", str(folder / "own.png")) == 0
    assert (folder / "own.png").stat().st_size > 10_000
    return str(folder / "own.h5")


@pytest.mark.parametrize(("a", "b", "s"), [(0.05, 0, 0.2), (0.3, 0.31, 1.5), (0, -0.1, 0.05)])
def test_the_solver_agrees_with_one_of_another_equation(a, b, s):
    distance = np.array([[-0.1, 1e-3, 0.1, 1, 3]])
    (x,), (price,) = measure.exact_puts(
        *np.array([[a], [b], [s]], float), lambda y: y + s * distance
    )
    assert price == pytest.approx(Exact(s, 1, 1, a, b, -1).price(np.exp(x)), abs=5e-9)


def test_a_users_table_is_used_within_its_own_domain(own):
    spot = np.linspace(80, 130, 11)
    terms = {"strike": 100, "expiry": 1, "spot": spot, "rate": 0.04, "kind": "put"}
    terms |= {"exercise": "american", "american_table": own}
    errors = np.abs(rl.black_price(0.2, **terms) - Exact(0.2, 100, 1, 0.04, 0, -1).price(spot))
    assert 1e-7 < errors.max() / 100 < rl.load_table(own).max_error <= 1e-3
    with pytest.raises(rl.RowError, match=r"outside the table 'own', which covers s <= 0\.5"):
        rl.black_price(0.51, errors="raise", **terms)


def test_it_is_measured_again_and_compared(own, capsys):
    assert main(["--measure", own, "--jobs", "1"]) == 0
    assert main(["--compare", own, "american"]) == 0
    said = capsys.readouterr().out
    assert " 0 only in the first" in said
    assert " 0 only in the second" not in said
    difference = float(said.split("difference is ")[1].split()[0])
    assert 0.5 < difference / rl.load_table(own).max_error < 5
    assert main(["--compare", own, "pricing"]) == 1
    assert "which gives exercise boundaries" in capsys.readouterr().err


def test_the_measurement_crowds_its_points_and_finds_a_known_error(own, monkeypatch):
    honest = rl.black_price
    monkeypatch.setattr(rl, "black_price", lambda *vol, **terms: honest(*vol, **terms) + 0.1)
    built = measure_again(rl.load_table(own), Runner())
    assert built.measurement.max_error == pytest.approx(0.1, rel=0.01)
    with pytest.raises(BuildError, match="misses its relative_tolerance"):
        check_tolerance(built.recipe, built.measurement)
    points = built.measurement.points
    assert min(np.mean(points["a"] == 0), np.mean(points["a - b"] == 0)) > 0.01


def test_a_table_that_misses_its_tolerance_is_not_written(tmp_path, capsys):
    assert build(tmp_path, RECIPE.replace("1e-3", "1e-8").replace("[4, 2]", "[1, 1]")) == 1
    assert "misses its tolerance of 1e-08" in capsys.readouterr().err
    assert not (tmp_path / "own.h5").exists()


def test_a_boundary_that_is_not_found_stops_the_build(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(target, "_MOST_STEPS", 1)
    assert build(tmp_path, RECIPE) == 1
    assert "no exercise boundary was found" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1e-3", "1e-12", "tolerance is unreachable"),
        ("max_carry", "max_cary", "misspelling"),
        ("nodes = 16", "nodes = 16\nranks = 4", r"unknown key grid\.ranks"),
        ("nodes = 16", "nodes = 20", "must be a multiple of 8"),
        ("nodes = 16", "nodes = 800", r"grid\.nodes must be a whole number"),
        ("max_total_vol = 0.5", "max_total_vol = 50", r"domain\.max_total_vol"),
        ("[-1, 0, 1]", "[-1, 0.1, 1]", "must rise from -1 to 1, and include 0"),
        ("[-1, 0, 1]", "[-1, 0, 0, 1]", "must rise"),
        ("[-1, 0, 1]", "[-1, 0, 0.9]", "must rise"),
        ("[4, 2]", "[4]", "must be 2 whole numbers"),
        ("[4, 2]", "[4, 2.5]", "must be 2 whole numbers"),
        ("= 1\nwidth_intervals = 1\nangles = [-1, 0, 1]\nangle_intervals = [4",
         "= 250\nwidth_intervals = 250\nangles = [-1, 0, 1]\nangle_intervals = [40", "the limit"),
    ],
)  # fmt: skip
def test_a_bad_recipe_is_named(old, new, words):
    with pytest.raises(BuildError, match=words):
        parse_recipe(RECIPE.replace(old, new))
