"""Every American row ends with a value, or a status and a reason."""

import math
import re

import numpy as np
import pytest
from oracles.early_exercise import Exact, european, tree

import ratlookup as rl
from ratlookup import Status
from ratlookup._american.off_table import Puts

PUT = {"strike": 100.0, "expiry": 1.0, "spot": 90.0, "rate": 0.05, "kind": "put"}
PUT |= {"exercise": "american"}
CALL = PUT | {"strike": 90.0, "spot": 100.0, "rate": 0.0, "dividend": 0.05, "kind": "call"}
TWO_BOUNDARIES = PUT | {"rate": -0.01, "dividend": -0.04}


def refusal(lookup, first, terms):
    """The message for one row, whose status must be the same beside a row that uses the table."""
    with pytest.raises(rl.RowError) as caught:
        lookup(first, errors="raise", **terms)
    pair = {name: [value, PUT.get(name, 0.0)] for name, value in terms.items()}
    pair["exercise"] = "american"
    found, status = lookup(
        [first, 12 if lookup is rl.implied_vol else 0.2], return_status=True, **pair
    )
    assert list(status) == [caught.value.status, Status.OK]
    assert np.isnan(getattr(found, "delta", found)[0])
    return str(caught.value)


@pytest.mark.parametrize("terms", [PUT, CALL])
@pytest.mark.parametrize(
    ("price", "message"),
    [
        (9.99, "BELOW_INTRINSIC: the price 9.99 is below the intrinsic value 10$"),
        (0.0, "BELOW_INTRINSIC"),
        (-1.0, "BELOW_INTRINSIC"),
        (10 + 1e-11, "UNRESOLVED: the price 10.00000000001 is so near the exercise value"),
        (
            99.9,
            "OUT_OF_TABLE: the price 99.9 needs a vol outside the table.*american_table=",
        ),
        (100.0, "ABOVE_MAXIMUM: the price 100 is not below the maximum 100$"),
        (math.nan, "INVALID_INPUT: price is nan"),
    ],
)
def test_prices_without_a_vol(terms, price, message):
    assert re.match(message, refusal(rl.implied_vol, price, terms))


@pytest.mark.parametrize("terms", [PUT, CALL])
def test_the_exercise_value_names_the_largest_vol_that_gives_it(terms):
    message = refusal(rl.implied_vol, 10.0, terms)
    limit = re.fullmatch(
        r"UNRESOLVED: .* exercise value, which every vol up to (.*) gives", message
    )
    assert Exact(float(limit[1]), 100, 1, 0.05, 0, -1).boundary == pytest.approx(90, abs=2e-3)


def test_an_exercise_value_that_rounds_is_still_that():
    assert 100.3 - 90.1 != 10.2
    message = refusal(rl.implied_vol, 10.2, PUT | {"strike": 100.3, "spot": 90.1})
    assert "every vol up to" in message


def test_a_price_above_the_european_maximum_has_a_vol():
    terms = PUT | {"spot": 5.0, "rate": 0.1}
    price = rl.black_price(3.0, **terms)
    assert price > 100 * math.exp(-0.1)
    assert rl.implied_vol(price, **terms) == pytest.approx(3, rel=1e-6)


@pytest.mark.parametrize("lookup", [rl.black_price, rl.black_greeks])
@pytest.mark.parametrize(
    ("vol", "changes", "message"),
    [
        (4.01, {}, "OUT_OF_TABLE: the vol 4.01 is outside the table 'american'.*american_table="),
        (1e-3, {}, "OUT_OF_TABLE: the vol 0.001 is outside"),
        (0.2, {"expiry": 40.0}, "OUT_OF_TABLE"),
        (0.2, TWO_BOUNDARIES, "OUT_OF_TABLE: with dividend < rate < 0 .* two exercise boundaries"),
        (0.2, CALL | {"rate": -0.04, "dividend": -0.01}, "OUT_OF_TABLE: with rate < dividend < 0"),
        (0.2, {"expiry": -1.0}, "EXPIRED"),
        (-0.2, {}, "INVALID_INPUT: vol is -0.2"),
        (0.2, {"strike": 0.0}, "INVALID_INPUT: strike is 0"),
        (0.2, {"rate": math.nan}, "INVALID_INPUT: rate is nan"),
    ],
)
def test_options_without_a_price(lookup, vol, changes, message):
    assert re.match(message, refusal(lookup, vol, PUT | changes))


def test_the_domains_edges_are_inside_and_nothing_beyond():
    drift = np.array([0.3, -0.3, 0.0, 0.0])
    vol, beyond = np.array([0.5, 0.5, 0.5, 4]), np.array([[0], [1e-9]])
    rate = np.append(1.5 - np.abs(drift[:3]) * (0.15 / 0.5 + 0.35), 0.05) + beyond
    terms = PUT | {"rate": rate, "dividend": rate - drift, "return_status": True}
    _, status = rl.black_price(vol + beyond * (vol == 4), **terms)
    assert status.tolist() == [[Status.OK] * 4, [Status.OUT_OF_TABLE] * 4]


def test_a_vol_below_the_table_is_not_extrapolated():
    terms = PUT | {"spot": 100.0}
    for price in (1e-4, 1e-20):
        assert "needs a vol outside the table" in refusal(rl.implied_vol, price, terms)
    assert rl.implied_vol(0.0, **terms) == 0


@pytest.mark.parametrize("kind", [-1, 1])
def test_at_a_vol_of_zero_the_price_is_the_best_discounted_payoff(kind):
    rng, share = np.random.default_rng(0), np.linspace(0, 1, 2001)[:, None]
    spot, expiry = np.exp(rng.uniform(3, 6, 300)), rng.uniform(0.1, 30, 300)
    rate, dividend = rng.uniform(-0.05, 0.15, (2, 300))
    times = share * expiry
    payoffs = kind * (spot * np.exp(-dividend * times) - 100 * np.exp(-rate * times))
    assert len(set(np.argmax(payoffs, axis=0))) > 10
    terms = PUT | {"spot": spot, "expiry": expiry, "rate": rate, "dividend": dividend, "kind": kind}
    found = rl.black_greeks(0.0, **terms)
    assert found.price == pytest.approx(np.maximum(payoffs.max(axis=0), 0), abs=1e-4)
    assert np.array_equal(found.price, rl.black_price(0.0, **terms))
    for greek, name, sign in (("delta", "spot", 1), ("rho", "rate", 1), ("theta", "expiry", -1)):
        up, down = (
            rl.black_greeks(0.0, **terms | {name: terms[name] + step}) for step in (1e-6, -1e-6)
        )
        slope = sign * (up.price - down.price) / 2e-6
        assert getattr(found, greek) == pytest.approx(slope, rel=1e-5, abs=1e-6), greek
        if name == "spot":
            assert found.gamma == pytest.approx((up.delta - down.delta) / 2e-6, abs=1e-7)

    vol, status = rl.implied_vol(found.price, return_status=True, **terms)
    at_once = (found.price > 0) & (found.price == kind * (spot - 100))
    assert np.array_equal(status, np.where(at_once, Status.UNRESOLVED, Status.OK))
    assert not vol[~at_once].any()
    _, status = rl.implied_vol(found.price - 1e-6, return_status=True, **terms)
    assert set(status) == {Status.BELOW_INTRINSIC}


@pytest.mark.parametrize("vol", [0.0, 0.05])
@pytest.mark.parametrize("sign", [-1, 1])
def test_an_option_on_a_future_is_exercised_early_on_either_side(vol, sign):
    terms = {"strike": 100, "expiry": 1, "forward": 100 + 10 * sign, "rate": 0.05, "kind": sign}
    found = rl.black_greeks(vol, exercise="american", **terms)
    assert list(vars(found).values()) == [10, sign, 0, 0, 0, 0]


@pytest.mark.parametrize("terms", [PUT, CALL])
def test_at_expiry_the_price_is_the_payoff(terms):
    terms = terms | {"expiry": 0.0}
    sign = 1 if terms["kind"] == "call" else -1
    assert list(vars(rl.black_greeks(0.2, **terms)).values()) == [10, sign, 0, 0, 0, 0]
    assert rl.black_price(0.2, **terms | {"kind": -sign}) == 0
    assert refusal(rl.implied_vol, 10.0, terms) == "EXPIRED: the expiry is 0"


@pytest.mark.parametrize(("vol", "expiry"), [(0.0, 1.0), (0.2, 0.0)])
def test_a_kink_keeps_its_price_and_has_no_greeks(vol, expiry):
    terms = PUT | {"spot": 100.0, "expiry": expiry}
    assert "the Greeks are not finite" in refusal(rl.black_greeks, vol, terms)
    price, *greeks = vars(rl.black_greeks(vol, errors="ignore", **terms)).values()
    assert price == 0 == rl.black_price(vol, **terms)
    assert np.isnan(greeks).all()


def test_the_european_kink_at_the_forward_is_none_of_an_exercised_put():
    terms = PUT | {"spot": 50.0, "rate": math.log(2) + np.arange(-3, 4) * 2.0**-53}
    _, status = rl.black_greeks(0.0, return_status=True, **terms | {"exercise": "european"})
    assert Status.UNRESOLVED in status
    assert set(rl.black_greeks(0.0, **terms).delta) == {-1}


def test_at_expiry_a_put_that_would_be_held_keeps_the_european_theta():
    assert rl.black_greeks(0.2, **PUT | {"expiry": 0, "dividend": 0.1}).theta == pytest.approx(-4)


def test_an_option_that_needs_no_boundary_keeps_the_european_reason():
    terms = PUT | {"kind": "call", "strike": 200.0}
    assert "outside the table 'implied-vol'" in refusal(rl.implied_vol, 1e-310, terms)


def test_two_boundaries_give_a_price_only_where_the_premium_cannot_matter():
    spot = 100 * np.exp(np.linspace(-3, 1.5, 46))
    terms = TWO_BOUNDARIES | {"spot": spot, "return_status": True}
    price, status = rl.black_price(0.2, **terms)
    assert not status[[0, -1]].any()
    assert set(status[(spot > 20) & (spot < 150)]) == {Status.OUT_OF_TABLE}
    for i in np.flatnonzero(status == 0):
        assert price[i] == pytest.approx(
            tree(0.2, spot[i], 100, 1, -0.01, -0.04, -1, 400), abs=1e-5
        )
    assert "two exercise boundaries" in refusal(rl.implied_vol, 12.0, TWO_BOUNDARIES)


def test_two_boundaries_keep_the_vol_of_a_quote_that_their_premium_cannot_move():
    terms = TWO_BOUNDARIES | {"expiry": 0.01, "spot": 105.0, "dividend": -0.01001}
    assert rl.implied_vol(rl.black_price(0.3, **terms), **terms) == pytest.approx(0.3, rel=1e-12)


def test_two_boundaries_that_are_close_together_leave_no_premium():
    terms = TWO_BOUNDARIES | {"spot": 100.0, "dividend": -0.010001}
    assert rl.black_price(0.2, **terms) == rl.black_price(0.2, **terms | {"exercise": "european"})


@pytest.mark.parametrize("changes", [{"spot": 400.0}, {"dividend": -0.01005}])
def test_two_boundaries_give_no_vol_that_the_premium_could_move(changes):
    """Far out, the premium is small only in absolute terms; near the money, only beside vega."""
    terms = TWO_BOUNDARIES | changes
    price = rl.black_price(0.2, **terms | {"exercise": "european"})
    assert "two exercise boundaries" in refusal(rl.implied_vol, price, terms)


@pytest.mark.parametrize(("vol", "dividend"), [(0.05, -0.5), (0.2, -0.04), (1.5, -0.3)])
def test_the_bound_on_the_premium_holds_for_the_tree(vol, dividend):
    spot = np.exp(np.append(np.log(-0.01 / dividend) - vol * np.arange(9), vol * np.arange(5)))
    puts = Puts(np.nan, spot, 1.0, 1.0, -0.01, dividend, True)
    terms = 1, 1, -0.01, dividend, -1
    premium = [tree(vol, each, *terms, steps=400) for each in spot] - european(vol, spot, *terms)
    assert premium.max() > 1e-4
    assert (premium < puts.premium_bound(vol) + 2e-6).all()


def test_with_two_boundaries_a_price_is_still_not_below_the_exercise_value():
    terms = TWO_BOUNDARIES | {"expiry": 1e-8}
    assert rl.black_price(0.2, **terms | {"exercise": "european"}) < 10
    assert rl.black_price(0.2, **terms) == 10
    assert "BELOW_INTRINSIC" in refusal(rl.implied_vol, 9.9, TWO_BOUNDARIES)
    assert "which every small vol gives" in refusal(rl.implied_vol, 10.0, TWO_BOUNDARIES)
    assert "the maximum 101.005" in refusal(rl.implied_vol, 102.0, TWO_BOUNDARIES)
