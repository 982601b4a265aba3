"""The carry of American chains."""

import io
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_markets import quoted

import ratlookup as rl

DATA = Path(__file__).parents[2] / "data"
DAYS = [10, 40, 100, 200, 400, 730]
TRUE = {"spot": 100.0, "rate": 0.05, "dividend": 0.02}


def stock(**changes):
    return quoted("stock", DAYS, **TRUE | changes).round({"bid": 2, "ask": 2})


def assert_true_vols(chain, frame, tolerance=0.002):
    # Rounding to a cent moves the shortest vols by over 0.001.
    true = frame["true"].to_numpy()
    near = np.abs(np.log(chain.strike / chain.forward)) < true * np.sqrt(chain.expiry)
    assert near.sum() > len(frame) / 5
    np.testing.assert_allclose(chain.vol[near], true[near], atol=tolerance)


def noted(chain, text):
    return any(text in note for note in chain.notes)


def test_a_chain_priced_by_another_method_gives_its_spot_and_vols():
    frame = pd.read_csv(DATA / "chains" / "american_known.csv").rename(columns={"answer": "true"})
    chain = rl.read_chain(frame)
    assert chain.spot == pytest.approx(184.3, abs=0.05)
    assert -np.log(chain.discount) / chain.expiry == pytest.approx(0.043, abs=1e-3)
    assert chain.dividend[chain.expiry > 0.5] == pytest.approx(0.012, abs=1e-3)
    assert_true_vols(chain, frame)
    assert noted(chain, "the quotes give a spot of 184.")
    assert not noted(chain, "poorly determined")


@pytest.mark.parametrize(
    "given",
    ["", "spot", "rate", "dividend", "spot rate", "spot dividend", "rate dividend", " ".join(TRUE)],
)
@pytest.mark.parametrize("in_columns", [False, True])
def test_what_is_given_is_held_and_the_rest_is_fitted(given, in_columns):
    frame, held = stock(), {name: TRUE[name] for name in given.split()}
    chain = rl.read_chain(frame.assign(**held)) if in_columns else rl.read_chain(frame, **held)
    found = {"spot": chain.spot, "rate": -np.log(chain.discount) / chain.expiry}
    found["dividend"] = chain.dividend if "dividend" in held else chain.dividend[chain.expiry > 0.5]
    for name, tolerance in (("spot", 0.03), ("rate", 5e-4), ("dividend", 5e-4)):
        assert found[name] == pytest.approx(TRUE[name], abs=1e-13 if name in held else tolerance)
    assert_true_vols(chain, frame)
    assert not noted(chain, "of 0;")
    assert not noted(chain, "do not fit")
    with pytest.warns(UserWarning, match=r"chain\.vol.*chain\.smile"):
        keys = chain.terms.keys() - {"strike", "expiry", "kind", "rate"}
    assert keys == ({"spot", "dividend"} if "spot" in held else {"forward"})


@pytest.mark.parametrize("seed", range(3))
def test_stale_quotes_hardly_move_the_fit(seed):
    frame = stock()
    stale = np.random.default_rng(seed).random(len(frame)) < 0.08
    frame.loc[stale, ["bid", "ask"]] = stock(spot=103, strikes=frame.strike.unique())[stale]
    chain = rl.read_chain(frame)
    assert chain.spot == pytest.approx(100, abs=0.03)
    assert chain.forward == pytest.approx(100 * np.exp(0.03 * chain.expiry), rel=2e-4)


def test_a_vendors_spot_and_a_column_of_forwards_or_discounts_are_held():
    frame = stock()
    assert set(rl.read_chain(frame.assign(underlying_price=100.01)).spot) == {100.01}
    forward, discount = 100 * np.exp(0.03 * frame.years), np.exp(-0.05 * frame.years)
    chain = rl.read_chain(frame.assign(forward=forward))
    assert chain.forward.tolist() == forward.tolist()
    assert chain.spot == pytest.approx(100, abs=0.03)
    assert_true_vols(chain, frame)
    puts = frame.assign(forward=forward, spot=100).query("kind < 0")
    chain = rl.read_chain(puts, rate=0.05, exercise="american")
    assert chain.dividend == pytest.approx(0.02, abs=1e-12)
    assert_true_vols(chain, puts)
    chain = rl.read_chain(frame.assign(discount=discount), spot=100)
    assert chain.discount == pytest.approx(discount, rel=1e-14)


@pytest.mark.parametrize(
    "wrong", [{"spot": 108}, {"spot": 97}, TRUE | {"spot": 101}, TRUE | {"dividend": 0.05}]
)
def test_what_is_given_is_checked(wrong):
    assert noted(rl.read_chain(stock(), **wrong), "do not fit this spot")


@pytest.mark.parametrize("tilt", [0, 0.08, -0.1])
@pytest.mark.parametrize("forward_is_given", [False, True])
def test_options_on_futures(tilt, forward_is_given):
    frame = quoted("future", DAYS, dividend=tilt).round({"bid": 2, "ask": 2})
    future = 100 * np.exp(-tilt * frame.years)
    chain = rl.read_chain(frame.assign(forward=future) if forward_is_given else frame)
    assert chain.forward == pytest.approx(future, rel=1e-4)
    assert chain.spot.tolist() == chain.forward.tolist()
    assert chain.dividend == pytest.approx(0.05, abs=5e-4)
    assert_true_vols(chain, frame)
    assert not noted(chain, "cash")
    terms = {"strike": chain.strike, "expiry": chain.expiry, "kind": chain.kind, "errors": "ignore"}
    expected = rl.black_greeks(
        chain.vol, forward=chain.forward, rate=chain.dividend, exercise="american", **terms
    )
    np.testing.assert_equal(vars(chain.greeks()), vars(expected))


def test_roots_of_each_style_and_dates_are_fitted_apart_in_any_order():
    parts = [
        quoted(style, DAYS, spot * level, rate).assign(root=style, date=date, level=spot * level)
        for style, level in (("stock", 1), ("european", 30), ("future", 0.5))
        for date, spot, rate in (("2026-01-05", 100, 0.05), ("2026-01-06", 104, 0.04))
    ]
    frame = pd.concat(parts).sample(frac=1, random_state=0)
    chain = rl.read_chain(frame)
    assert chain.american.tolist() == (frame.root != "european").tolist()
    expected = np.where(chain.american, frame.level, np.nan)
    np.testing.assert_allclose(chain.spot, expected, rtol=2e-4)
    assert_true_vols(chain, frame)
    assert noted(chain, "the options of 'future', 'stock' are taken as American")
    assert noted(chain, "stock 2026-01-06: the quotes give a spot of 104")
    alone = rl.read_chain(parts[0])
    mine = ((frame.root == "stock") & (frame.date == "2026-01-05")).to_numpy()
    assert chain.spot[mine] == pytest.approx(alone.spot[0], rel=1e-12)


def test_a_long_history_has_one_note_of_its_findings():
    days = [stock(spot=100.0 + day).assign(date=f"2026-01-{day + 10}") for day in range(8)]
    chain = rl.read_chain(pd.concat(days))
    assert chain.spot == pytest.approx(np.repeat(100 + np.arange(8), len(days[0])), abs=0.03)
    assert sum("the quotes give" in note for note in chain.notes) == 1


def test_a_rate_that_matters_and_is_poorly_determined_is_asked_for():
    frame = quoted("stock", DAYS, strikes=[95, 100, 105], half=0.5)
    assert noted(rl.read_chain(frame, exercise="american"), "poorly determined")
    assert not noted(rl.read_chain(frame, exercise="american", rate=0.05), "poorly")
    assert not noted(rl.read_chain(frame.query("years < 0.03"), exercise="american"), "poorly")


@pytest.mark.parametrize("query", ["kind < 0", "years > 1.5 and strike == 100"])
def test_where_nothing_determines_the_spot_it_is_asked_for(query):
    frame = stock().query(query)
    with pytest.raises(rl.ChainError, match="do not determine the spot") as caught:
        rl.read_chain(frame, exercise="american")
    assert {"spot": ...} in caught.value.remedies
    chain = rl.read_chain(frame, exercise="american", **TRUE)
    assert_true_vols(chain, frame)


def test_a_date_that_determines_no_spot_spoils_no_other():
    first, second = stock().assign(date="2026-01-05"), stock().assign(date="2026-01-06")
    chain = rl.read_chain(pd.concat([first, second.query("kind < 0")]))
    assert np.isnan(chain.forward).tolist() == [False] * 300 + [True] * 150
    assert set(chain.status[300:]) == {rl.Status.INVALID_INPUT}
    assert noted(chain, "no forward, since the quotes do not determine the spot")


def test_options_without_pairs_or_time_still_get_their_terms():
    frame = stock().query("not (0.5 < years < 0.6 and kind > 0)")
    frame = pd.concat([frame, frame[:2].assign(years=0.0)])
    chain = rl.read_chain(frame)
    assert_true_vols(chain, frame)
    assert noted(chain, "the other expiries' yield")
    assert chain.status[-2:].tolist() == [rl.Status.EXPIRED] * 2
    puts = rl.read_chain(stock().query("kind < 0"), spot=100, exercise="american")
    assert set(puts.forward) == {100}
    assert noted(puts, "the spot is used with a rate and a dividend of 0")


@pytest.mark.parametrize("given", [{"spot": 99.98}, {"spot": 100, "dividend": -1e-4}, {}])
def test_a_negative_rate_and_yield_leave_no_option_without_a_vol(given):
    frame = quoted("stock", DAYS, rate=-0.005, dividend=0.0)
    chain = rl.read_chain(frame, exercise="american", rate=-0.005, **given)
    assert rl.Status.OUT_OF_TABLE not in chain.status
    assert_true_vols(chain, frame)
    assert noted(chain, "only roughly") == ("dividend" in given)


def test_a_time_value_within_the_fitted_spots_error_gives_no_vol():
    frame = stock(dividend=0, strikes=np.arange(70.0, 181, 5))
    row = frame.query("kind < 0 and years > 1.5 and strike == 180").index[0]
    spot = rl.read_chain(frame).spot[0]
    frame.loc[row, ["bid", "ask"]] = 180 - spot + 0.002
    assert rl.read_chain(frame).status[row] == rl.Status.UNRESOLVED
    assert rl.read_chain(frame, spot=spot).status[row] == rl.Status.OK


def test_greeks_are_american_at_the_fitted_carry():
    chain = rl.read_chain(stock())
    expected = rl.black_greeks(
        chain.vol, strike=chain.strike, expiry=chain.expiry, kind=chain.kind, spot=chain.spot,
        rate=-np.log(chain.discount) / chain.expiry, dividend=chain.dividend, exercise="american",
        errors="ignore",
    )  # fmt: skip
    np.testing.assert_allclose(chain.greeks().delta, expected.delta, atol=1e-9)
    solved = chain.status == rl.Status.OK
    np.testing.assert_allclose(chain.greeks().price[solved], chain.price[solved], atol=1e-5)


def test_a_smile_is_european_with_the_same_vols():
    chain = pickle.loads(pickle.dumps(rl.read_chain(stock())))
    smile = chain.smile()
    rows = smile.to_pandas().index
    assert not smile.american.any()
    np.testing.assert_allclose(smile.vol, chain.vol[rows], rtol=1e-12)
    np.testing.assert_allclose(rl.implied_vol(smile.price, **smile.terms), smile.vol, rtol=1e-14)
    assert (smile.price <= chain.price[rows] + 1e-6).all()
    assert (chain.price[rows] - smile.price).max() > 0.5


@pytest.mark.parametrize("dividend", [0, 0.03])
def test_quotes_in_the_money_before_a_dividend_are_named_and_not_fitted(dividend):
    frame = stock(dividend=dividend)
    assert noted(rl.read_chain(frame), "paid in cash") == (dividend > 0)
    calls = frame.query("kind > 0 and years > 0.2")
    smile = rl.read_chain(calls, exercise="american", **TRUE | {"dividend": dividend}).smile()
    assert (smile.strike < smile.forward).any() == (dividend == 0)


def test_a_frozen_folder_without_the_table_gives_european_vols_and_says_so(tmp_path, monkeypatch):
    text, puts = stock().to_csv(), stock().query("kind < 0")
    european = rl.read_chain(io.StringIO(text), exercise="european", **TRUE).vol
    shutil.copytree(DATA / "release-1.1" / "frozen", tmp_path, dirs_exist_ok=True)
    shutil.copy(Path(__file__).parents[3] / "tables" / "implied-vol.h5", tmp_path)
    monkeypatch.setenv("RATLOOKUP_TABLES", str(tmp_path))
    for exercise, words in ((None, "unchecked"), ("american", "too high")):
        chain = rl.read_chain(io.StringIO(text), exercise=exercise, **TRUE)
        np.testing.assert_array_equal(chain.vol, european)
        assert noted(chain, words)
    assert noted(rl.read_chain(puts, **TRUE), "unchecked")
    assert not noted(rl.read_chain(puts, exercise="european", **TRUE), "unchecked")
    with pytest.raises(rl.ChainError, match="cannot be fitted"):
        rl.read_chain(io.StringIO(text), exercise="american")


def test_an_underlying_price_is_taken_for_early_exercise_not_for_want_of_parity():
    notes = rl.read_chain(stock().assign(underlying_price=100.0)).notes
    assert "early exercise needs the underlying's price, so 'underlying_price' is the spot" in notes


def test_a_blank_rate_column_leaves_the_rate_to_the_quotes():
    frame = stock().assign(spot=100.0, rate=np.nan)
    assert_true_vols(rl.read_chain(frame), frame)


def test_a_spot_from_a_few_last_prices_is_doubted():
    def doubts(frame, **given):
        notes = rl.read_chain(frame, exercise="american", **given).notes
        return any("further out than stated" in note for note in notes)

    def traded(frame):
        return frame.assign(last=(frame.bid + frame.ask) / 2).drop(columns=["bid", "ask"])

    few = quoted("stock", [40, 365], strikes=[90.0, 100.0, 110.0], **TRUE)
    assert doubts(traded(few))
    assert not doubts(traded(few), spot=100)
    assert not doubts(few)
    assert not doubts(traded(stock()))
