import dataclasses
import doctest

import numpy as np
import pandas as pd
import pytest
from made_up_chains import black

from ratlookup import _parity
from ratlookup._parity import implied_forward

STRIKES = np.arange(80.0, 121.0)


def quotes(forward=101.0, years=0.5, rate=0.04, strikes=STRIKES):
    strike, kind = np.tile(strikes, 2), np.repeat(["call", "put"], len(strikes))
    price = [
        black(0.2, forward, k, years, rate, side) for k, side in zip(strike, kind, strict=True)
    ]
    expiry = np.full(strike.size, years)
    return {"price": np.array(price), "strike": strike, "expiry": expiry, "kind": kind}


def joined(*parts):
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@pytest.mark.parametrize(("years", "rate"), [(1 / 365, 0.04), (0.5, -0.01), (1, 0.45), (10, 0.05)])
def test_exact_quotes_give_the_forward_and_discount(years, rate):
    fit = implied_forward(**quotes(years=years, rate=rate))
    np.testing.assert_allclose(fit.forward, 101, rtol=1e-13)
    np.testing.assert_allclose(fit.discount, np.exp(-rate * years), rtol=1e-13)
    np.testing.assert_allclose(fit.rate, rate, atol=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_noise_with_stale_zero_and_missing_quotes(seed):
    rng = np.random.default_rng(seed)
    chain = quotes()
    chain["price"] += rng.uniform(-0.01, 0.01, 82)
    spoilt = rng.permutation(82)
    chain["price"][spoilt[:10]] = quotes(forward=97.0)["price"][spoilt[:10]]
    chain["price"][spoilt[10:18]] = [0, 0, 0, 0, np.nan, np.inf, -1, 1e300]
    fit = implied_forward(**chain)
    assert fit.forward[0] == pytest.approx(101, abs=0.01)
    assert fit.discount[0] == pytest.approx(np.exp(-0.02), abs=1e-3)


def test_a_stale_majority_far_from_the_money_is_ignored():
    strikes = np.arange(50.0, 150.0)
    chain = quotes(years=0.02, strikes=strikes)
    far = np.abs(chain["strike"] - 101) > 10
    chain["price"][far] = quotes(forward=95.0, years=0.3, strikes=strikes)["price"][far]
    assert implied_forward(**chain).forward[0] == pytest.approx(101, rel=1e-12)


def test_expiries_and_groups_are_kept_apart_in_any_order():
    chain = joined(quotes(101), quotes(103, years=1.0), quotes(99))
    chain["group"] = np.repeat(["monday", "monday", "tuesday"], 82)
    order = np.random.default_rng(0).permutation(246)
    fit = implied_forward(**{name: values[order] for name, values in chain.items()})
    np.testing.assert_allclose(fit.forward, np.repeat([101, 103, 99], 82)[order], rtol=1e-13)
    assert set(fit.pairs) == {41}


def test_one_pair_needs_a_rate_given_or_borrowed():
    lone = quotes(103, years=1.0, strikes=[90.0])
    alone = implied_forward(**lone)
    assert np.isnan(alone.forward).all()
    assert alone.pairs.tolist() == [0, 0]
    assert implied_forward(**lone, rate=0.04).forward[0] == pytest.approx(103, rel=1e-13)
    assert implied_forward(**joined(lone, quotes())).forward[0] == pytest.approx(103, rel=1e-13)


@pytest.mark.parametrize(
    "change",
    [
        {"expiry": 0.0},
        {"expiry": np.nan},
        {"kind": "call"},
        {"kind": np.nan},
        {"kind": np.repeat(["put", "call"], 41)},
        {"price": 1.0},
        {"strike": np.tile(STRIKES, 2) * 1000},
    ],
)
def test_quotes_that_imply_nothing_give_nan(change):
    fit = implied_forward(**quotes() | change)
    assert np.isnan([fit.forward, fit.discount, fit.rate]).all()


def test_arguments_broadcast_and_are_left_alone():
    price = quotes()["price"].reshape(2, 41)
    price.flags.writeable = False
    fit = implied_forward(price, strike=STRIKES, expiry=0.5, kind=[[1], [-1]])
    np.testing.assert_allclose(fit.forward, np.full((2, 41), 101), rtol=1e-13)
    assert implied_forward([], strike=[], expiry=1, kind=[]).forward.shape == (0,)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.forward = 0


def test_series_keep_their_index():
    frame = pd.DataFrame(quotes(), index=range(100, 182))
    fit = implied_forward(**frame)
    assert fit.forward.index.equals(frame.index)
    np.testing.assert_allclose(fit.forward, 101, rtol=1e-13)
    with pytest.raises(ValueError, match="index"):
        implied_forward(**dict(frame) | {"strike": frame.strike[::-1]})


@pytest.mark.parametrize(
    ("change", "message"),
    [({"kind": "straddle"}, "straddle"), ({"strike": [1, 2]}, "strike"), ({"price": "x"}, "price")],
)
def test_wrong_arguments_are_named(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        implied_forward(**quotes() | change)


def test_the_docstring_example():
    assert tuple(doctest.testmod(_parity)) == (0, 3)


def test_an_expiry_has_the_same_bits_in_any_company():
    rng = np.random.default_rng(0)
    parts = [quotes(strikes=np.linspace(80, 120, count)) for count in (2, 9, 17, 40, 100, 9)]
    for label, part in enumerate(parts):
        part["price"] += rng.normal(0, 0.01, part["price"].size)
        part["group"] = np.full(part["price"].size, label)
    alone = np.concatenate([implied_forward(**part).forward for part in parts])
    assert implied_forward(**joined(*parts)).forward.tolist() == alone.tolist()
    np.testing.assert_allclose(alone, 101, atol=0.05)


def test_repeated_quotes_and_differing_rates_give_way_to_their_medians():
    chain = joined(*[quotes(strikes=[100.0])] * 3)
    chain["price"][[0, 3]] += [5, -1]
    fit = implied_forward(**chain, rate=[0.5, 0.04, 0.04, 0.04, 0.04, 0.0])
    assert fit.forward[0] == pytest.approx(101, rel=1e-13)
