"""The choice of style."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_chains import TIDY, american, noted, read, with_columns
from made_up_markets import EXPIRIES, market, quoted, verdict_on, vol_error

import ratlookup as rl

STRIKES = np.arange(60.0, 141.0, 5)


def chain_of(frame, **options):
    return read(frame.to_csv(index=False), **options)


def jittered(frame, seed=0):
    """Mids that are off by up to half of the half-spread."""
    shift = np.random.default_rng(seed).uniform(-0.25, 0.25, len(frame)) * (frame.ask - frame.bid)
    return frame.assign(bid=(frame.bid + shift).clip(0), ask=frame.ask + shift)


@pytest.mark.parametrize("years", [0.5, 2])
@pytest.mark.parametrize(("rate", "dividend"), [(0.04, 0), (0.02, 0), (0.01, 0.05), (0.05, 0.05)])
@pytest.mark.parametrize("rate_is_given", [False, True])
def test_one_expiry_priced_by_a_tree_is_american(years, rate, dividend, rate_is_given):
    frame = quoted("european", [365 * years], strikes=STRIKES)
    for sign, kind in ((1, "call"), (-1, "put")):
        price = np.array(american(0.25, 100, STRIKES, years, rate, dividend, kind, steps=400))
        frame.loc[frame.kind == sign, ["bid", "ask"]] = np.c_[price - 0.02, price + 0.02].clip(0)
    chain = rl.read_chain(jittered(frame), rate=rate if rate_is_given else None, spot=100)
    assert chain.american.all()
    assert chain.vol[np.abs(chain.strike - 100) <= 15] == pytest.approx(0.25, abs=0.002)


@pytest.mark.parametrize("rate", [-0.01, 0, 0.05])
@pytest.mark.parametrize("years", [1 / 365, 0.05, 0.5, 3])
@pytest.mark.parametrize("half", [0.001, 0.2])
def test_noise_and_negative_rates_are_no_early_exercise(rate, years, half):
    frame = quoted("european", [365 * years], rate=rate, strikes=STRIKES, half=0)
    lift = 0.5 * (years < 0.1)  # Give the wings a bid.
    frame = frame.assign(bid=(frame.ask + lift - half).clip(0), ask=frame.ask + lift + half)
    for seed in range(3):
        chain = chain_of(jittered(frame, seed))
        assert not chain.american.any()
        assert chain.carry.forward == pytest.approx(100 * np.exp(rate * years), rel=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_made_up_markets(seed):
    for days in EXPIRIES.values():
        assert not rl.read_chain(market(seed, "european", days)).american.any()
    frame = market(seed, "stock", EXPIRIES["to two years"])
    chain = rl.read_chain(frame)
    assert verdict_on(chain) == "doubted" or vol_error(chain, frame) < 0.005


@pytest.mark.parametrize("position", [4, 8, 15, 16])
def test_a_stale_quote_is_no_early_exercise(position):
    frame = jittered(quoted("european", [365], rate=0, strikes=STRIKES, half=0.02))
    frame.loc[2 * position + 1, ["bid", "ask"]] += 3
    chain = chain_of(frame)
    assert not chain.american.any()
    assert chain.carry.forward == pytest.approx(100, rel=1e-3)


def test_last_trades_without_volume_do_not_count():
    frame = quoted("stock", [365]).assign(last=lambda f: f.ask).drop(columns=["bid", "ask"])
    assert chain_of(frame.assign(volume=1), spot=100).american.all()
    assert not chain_of(frame.assign(volume=0), spot=100).american.any()


@pytest.mark.parametrize("rate", [-0.015, -0.03])
@pytest.mark.parametrize("half", [0.005, 0.05])
def test_a_straight_line_keeps_its_rate_however_low(rate, half):
    chain = chain_of(quoted("european", [730], rate=rate, half=half).round(2))
    assert not chain.american.any()
    assert chain.carry.rate == pytest.approx(rate, abs=1e-3)
    assert noted(chain, "a rate below -1%")


@pytest.mark.parametrize("style", ["european", "stock"])
def test_a_given_negative_rate_is_believed(style):
    # At such a rate it is the calls that are exercised early.
    chain = chain_of(quoted(style, [365, 730], rate=-0.03, half=0.05), spot=100, rate=-0.03)
    assert set(chain.american) == {style == "stock"}
    assert not noted(chain, "do not show")
    assert not noted(chain_of(quoted(style, [365, 730], rate=-0.03), rate=-0.03), "below -1%")


@pytest.mark.parametrize(("days", "half", "shown"), [(60, 0.3, 0), (60, 0.02, 1), (90, 0.3, 1)])
def test_a_short_expiry_must_bend_beyond_its_spreads(days, half, shown):
    frame = quoted("stock", [days], rate=0.06, vol=0.6, strikes=np.arange(70.0, 140), half=half)
    assert chain_of(frame, spot=100).american.tolist() == [shown] * len(frame)


@pytest.mark.parametrize("options", [{}, {"rate": 0.04}])
def test_a_line_too_steep_for_any_rate_is_noted_though_it_passes(options):
    steep, level = (quoted("european", [91], rate=rate, half=0.001) for rate in (-0.032, -0.01))
    assert noted(chain_of(steep, **options), "a rate below -1%")
    assert not noted(chain_of(level, **options), "merican")


@pytest.mark.parametrize("options", [{"rate": 0.09}, {"spot": 103}, {"spot": 100, "rate": 0}])
def test_a_wrong_spot_or_rate_is_no_early_exercise(options):
    frame = jittered(quoted("european", [30, 180, 365], rate=0.03, half=0.05))
    assert not chain_of(frame, **options).american.any()


def test_large_cash_dividends_do_not_hide_the_style():
    # By QuantLib's finite differences: spot 100, rate 4.5%, vol 0.25, and 1 a quarter from day 45.
    chain = rl.read_chain(Path(__file__).parents[2] / "data" / "chains" / "cash_dividends.csv")
    assert chain.american.all()
    assert chain.spot == pytest.approx(100, abs=0.2)
    assert chain.smile().vol == pytest.approx(0.25, abs=0.015)
    assert any("paid in cash" in note for note in chain.notes)


@pytest.mark.parametrize("level", [0, 0.01, 0.03])
@pytest.mark.parametrize("slope", [-0.02, -0.01, 0.02])
def test_a_steep_curve_of_rates_is_no_early_exercise(level, slope):
    days = [10, 40, 100, 200, 400, 730]
    frame = quoted("european", days, rate=lambda years: level + slope * np.sqrt(years), half=0.02)
    assert not chain_of(frame.round(2)).american.any()


def test_a_wrong_rate_is_no_evidence_by_itself():
    # Two strikes have a slope and no bend, and American puts at 9% would give that slope.
    frame = quoted("european", [365], rate=0, strikes=[95, 105], half=0.02)
    assert not chain_of(frame, spot=100, rate=0.09).american.any()


def test_where_the_quotes_cannot_tell_a_note_says_how_far_the_vols_could_move():
    frame, carry = quoted("stock", [365]), {"spot": 100, "rate": 0.05}
    chain = rl.read_chain(frame.query("kind < 0"), **carry)
    assert not chain.american.any()
    (note,) = (note for note in chain.notes if "so they are taken as European" in note)
    near = np.abs(np.log(chain.strike / chain.forward)) < chain.vol
    worst = (chain.vol - frame.query("kind < 0")["true"])[near].max()
    assert float(note.split()[-1]) == pytest.approx(worst, rel=0.05)
    # Calls on a stock without dividends are the same in both styles.
    assert not noted(chain_of(frame.query("kind > 0"), **carry), "merican")
    assert not noted(chain_of(frame.query("kind < 0"), exercise="european", **carry), "merican")


@pytest.mark.parametrize("style", ["european", "future"])
def test_a_small_move_is_noted_only_if_the_quotes_lean_toward_american(style):
    frame = quoted(style, [130], rate=0.045, strikes=np.arange(80.0, 121, 4), half=0.055)
    chain = chain_of(frame)
    assert not chain.american.any()
    assert noted(chain, "could move by 0.001") == (style == "future")
    assert noted(chain, "could move") == (style == "future")


def test_the_user_has_the_last_word():
    assert not chain_of(quoted("stock", [30, 365]), exercise="european").american.any()
    assert read(TIDY, exercise="american").american.all()


@pytest.mark.parametrize(("header", "cell"), [("style", "A"), ("anything", "American")])
def test_a_column_can_say_it(header, cell):
    chain = read(with_columns(header, cell))
    assert chain.american.all()
    assert noted(chain, f"are American, as '{header}' says")
    assert not noted(read(with_columns(header, "European")), "American")


def test_one_root_may_have_options_of_both_styles():
    parts = {"American": quoted("stock", [30, 365]), "European": quoted("european", [30, 365])}
    frame = pd.concat(part.assign(style=name) for name, part in parts.items())
    chain = rl.read_chain(frame)
    assert chain.american.tolist() == (frame["style"] == "American").tolist()
    assert chain.forward == pytest.approx(100 * np.exp(0.05 * chain.expiry), rel=2e-4)


@pytest.mark.parametrize(("count", "most_mistaken"), [(2, 0), (3, 0), (4, 1)])
@pytest.mark.parametrize("days", [[365], [91, 365]])
def test_noise_in_a_few_last_prices_is_no_early_exercise(count, most_mistaken, days):
    frame = quoted("european", days, strikes=np.linspace(85, 115, count), half=0)
    frame = pd.concat([frame.assign(root=f"R{number}") for number in range(40)])
    noise = np.random.default_rng(0).normal(0, 0.05, len(frame))
    frame = frame.assign(last=(frame.ask + noise).round(2)).drop(columns=["bid", "ask"])
    assert frame.root[rl.read_chain(frame).american].nunique() <= most_mistaken


def test_a_root_of_both_styles_is_not_called_american():
    parts = {"A": quoted("stock", [365]), "E": quoted("european", [365])}
    frame = pd.concat([part.assign(exercise=style) for style, part in parts.items()])
    assert noted(chain_of(frame, spot=100), "some of the options are American, as 'exercise' says")
