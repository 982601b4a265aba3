import numpy as np
import pytest
from numpy.polynomial import chebyshev
from oracles.black_inverse import rounded_quote
from paper_cases import altered

import ratlookup as rl
from ratlookup._tables.table import reader_of

TABLE = "implied-vol-105"


def li_bounds(k):
    x = -k
    low = (-0.00424532412773 * x + 0.00099075112125 * x * x) / (
        1 + 0.26674393279214 * x + 0.03360553011959 * x * x
    )
    high = (0.38292495908775 + 0.31382372544666 * x + 0.07116503261172 * x * x) / (
        1 + 0.01380361926221 * x + 0.11791124749938 * x * x
    )
    return low, high


def look_up(price, k, **keywords):
    return rl.implied_vol(price, strike=np.exp(k), expiry=1.0, forward=1.0, **keywords)


def random_prices(random, k):
    low, high = np.sqrt(li_bounds(k))
    return (low + (high - low) * np.sin(random.uniform(1e-3, 1.57, k.shape)) ** 2) ** 2


def test_it_holds_the_papers_slices():
    file = reader_of(rl.load_table(TABLE)).file
    expected = np.append(0.0025 * np.arange(9), 0.005 * np.arange(5, 101))
    assert file.array("log_moneyness") == pytest.approx(expected, abs=1e-15)
    for denominator in file.array("denominators"):
        assert 7 <= np.flatnonzero(denominator)[-1] <= 9
        assert chebyshev.chebval(np.linspace(-1, 1, 20_001), denominator).min() > 0


@pytest.mark.parametrize(
    ("low", "high", "limit"), [(0.0075, 0.5, 8.55e-7), (1e-7, 0.0075, 5.54e-5)]
)
def test_the_papers_errors_are_met_for_calls_and_puts_on_both_sides(low, high, limit):
    random = np.random.default_rng(1)
    k = np.exp(random.uniform(np.log(low), np.log(high), 60))
    for size, total_vol in zip(k, look_up(random_prices(random, k), k), strict=True):
        strike, sign = np.exp(random.choice([-size, size])), int(random.choice([-1, 1]))
        price, exact = rounded_quote(total_vol, 1.0, strike, sign)
        found = rl.implied_vol(
            price * np.exp(-0.2), strike=strike, expiry=4, forward=1, rate=0.05, kind=sign,
            table=TABLE,
        )  # fmt: skip
        assert abs(2 * found - exact) <= limit


def test_it_is_within_its_stored_error_of_the_default_table():
    random = np.random.default_rng(2)
    k = 0.5 * random.random(100_000) ** 4
    price = random_prices(random, k)
    errors = np.abs(look_up(price, k, table=TABLE) - look_up(price, k))
    assert errors.max() <= 1.01 * rl.load_table(TABLE).max_error <= 5.54e-5
    assert errors[k >= 0.0075].max() <= 2e-8


def test_the_region_ends_at_lis_bounds():
    k = np.linspace(0.01, 0.5, 50)
    low, high = li_bounds(k)
    assert np.isfinite(look_up([low, high], k, table=TABLE)).all()
    vols, status = look_up(
        [low * (1 - 1e-6), high * (1 + 1e-6)], k, table=TABLE, return_status=True
    )
    assert np.isnan(vols).all()
    assert (status == rl.Status.OUT_OF_TABLE).all()


def test_bad_rows_get_their_own_status():
    vols, status = look_up(
        [0.1, 0.1, 0.1, np.nan, -1.0, 2.0, 0.0],
        np.array([0.1, 0.500001, 300.0, 0.1, 0.1, 0.1, 0.1]),
        table=TABLE,
        return_status=True,
    )
    names = "OK OUT_OF_TABLE OUT_OF_TABLE INVALID_INPUT BELOW_INTRINSIC ABOVE_MAXIMUM OK"
    assert [rl.Status(code).name for code in status] == names.split()
    assert vols[0] == pytest.approx(look_up(0.1, 0.1), abs=1e-8)
    assert np.isnan(vols[1:-1]).all()


def test_a_tiny_price_near_the_money_never_gives_a_negative_vol():
    k = np.geomspace(1e-12, 1e-3, 500)
    assert (look_up(1.001 * li_bounds(k)[0] + 1e-17, k, table=TABLE) >= 0).all()


def test_the_message_states_the_region():
    with pytest.raises(ValueError, match=r"<= 0\.5 and time value.*0 to 0\.383 at the money"):
        look_up(0.1, 0.6, table=TABLE, errors="raise")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"arrays": {"prefilter": np.eye(104)}}, "shapes"),
        ({"arrays": {"denominators": np.ones((105, 9))}}, "shapes"),
        ({"arrays": {"knots": np.linspace(1, 0, 111)}}, "knots"),
        ({"parameters": {"spline_degree": 3}}, "shapes"),
        ({"domain": {"max_log_moneyness": 0.7}}, "knots"),
        ({"domain": {"max_log_moneyness": -1}}, "domain"),
        ({"domain": {"min_price": {"numerator": [0.9], "denominator": [1]}}}, "domain"),
        ({"domain": {"max_price": None}}, "not a valid"),
    ],
)
def test_an_inconsistent_file_is_refused(changes, cause):
    with pytest.raises(rl.TableError, match=cause):
        look_up(0.1, 0.1, table=altered(rl.load_table(TABLE), **changes))
