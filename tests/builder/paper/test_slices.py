from dataclasses import replace

import numpy as np
import pytest
from oracles.black_inverse import rounded_quote
from paper_cases import build_checked, edited

import ratlookup as rl
from ratlookup_builder._errors import BuildError
from ratlookup_builder._method import parse_recipe
from ratlookup_builder._paper.slices import fit_slice
from ratlookup_builder._recipe import read_recipe_text

RECIPE = """
kind = "implied-vol-slices"
name = "wide"
version = "1"
tolerance = 1e-3

[domain]
min_price = { numerator = [0.01] }
max_price = { numerator = [0.6] }

[grid]
segments = [{ up_to = 0.1, step = 0.025 }, { up_to = 1.5, step = 0.2 }]
spline_degree = 3

[fit]
min_degree = 4
max_degree = 6
"""


def test_a_recipe_with_another_domain():
    table = build_checked(RECIPE).table
    for total_vol, strike in [(0.1, 1.013), (0.9, 0.31), (1.2, 3.9), (1.5, 1.0)]:
        sign = 1 if strike > 1 else -1
        price, exact = rounded_quote(total_vol, 1.0, strike, sign)
        found = rl.implied_vol(price, strike=strike, expiry=1, forward=1, kind=sign, table=table)
        assert abs(found - exact) <= table.max_error <= 1e-3
    assert build_checked(RECIPE).table == table


def test_the_shipped_table_is_its_recipes():
    assert rl.load_table("implied-vol-105").recipe == read_recipe_text("implied-vol-105")


def test_a_slice_takes_the_lowest_degree_that_meets_the_target():
    settings = parse_recipe(read_recipe_text("implied-vol-105")).settings
    easy, hard = fit_slice(settings, 0.5), fit_slice(settings, 0.02)
    assert (easy.rational.degree, hard.rational.degree > 7) == (7, True)
    assert max(easy.error, hard.error) <= settings.target


def test_refinement_improves_on_the_start():
    settings = parse_recipe(read_recipe_text("implied-vol-105")).settings
    start, refined = (fit_slice(replace(settings, steps=steps), 0.0075) for steps in (0, 6))
    assert refined.error < start.error / 100


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (edited(RECIPE, "1e-3", "1e-12"), r"tolerance of 1e-12.*at k = .*grid\.segments"),
        (RECIPE + "[[zones]]\nmin_log_moneyness = 1\ntolerance = 1e-12", r"zones\[0\]\.tolerance"),
    ],
    ids=["table", "zone"],
)
def test_an_unreachable_tolerance_is_named(text, message):
    with pytest.raises(BuildError, match=message):
        build_checked(text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("spline_degree", "spline_order", r"unknown key grid\.spline_order"),
        ("step = 0.2", "step = 0.2, stride = 1", r"unknown key grid\.segments\[1\]\.stride"),
        ("step = 0.2", "step = 1e-9", r"segments\[1\]\.step makes 1,400,000,005 slices"),
        ("step = 0.2", "step = 0.3", r"segments\[1\]\.step must divide"),
        ("step = 0.2", "step = 9", r"segments\[1\]\.step must divide"),
        ("up_to = 1.5", "up_to = 0.05", r"segments\[1\]\.up_to must be beyond"),
        ("step = 0.025 }, { up_to = 1.5, step = 0.2", "step = 0.05", r"grid\.spline_degree"),
        ("max_degree = 6", "max_degree = 3", r"fit\.max_degree"),
        ("max_degree = 6", "max_degree = 600", r"fit\.max_degree"),
        ("[0.01]", "[0]", r"domain\.min_price must be positive"),
        ("[0.01]", "[0.01, -1]", r"domain\.max_price must be above"),
        ("[0.6]", "[1.0]", r"domain\.max_price must be at most"),
        ("[0.6]", "[0.6], denominator = [0]", r"domain\.max_price"),
    ],
)
def test_a_bad_recipe_is_refused_before_any_fit(old, new, message):
    with pytest.raises(BuildError, match=message):
        parse_recipe(edited(RECIPE, old, new))


def test_slices_are_at_the_segments_steps():
    slices = parse_recipe(RECIPE).settings.log_moneyness
    assert np.diff(slices) == pytest.approx([0.025] * 4 + [0.2] * 7)
