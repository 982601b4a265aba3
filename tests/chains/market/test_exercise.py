import math

import numpy as np
import pytest
from made_up_chains import TIDY, american, black, noted, read, with_columns

from ratlookup._chains import ChainError

STRIKES = np.arange(60, 141, 5).tolist()
HEADER = "root,years,strike,kind,bid,ask\n"


def rows(prices, years, root="A", half_spread=0.02, seed=0):
    """Quotes whose mids are off by up to half of the half-spread."""
    rng, lines = np.random.default_rng(seed), []
    for kind, column in prices.items():
        for strike, price in zip(STRIKES, column, strict=True):
            mid = price + rng.uniform(-0.5, 0.5) * half_spread
            quote = f"{max(mid - half_spread, 0):.4f},{mid + half_spread:.4f}"
            lines.append(f"{root},{years},{strike},{kind},{quote}\n")
    return "".join(lines)


def early(years, rate=0.04, dividend=0.0):
    return {k: american(0.25, 100, STRIKES, years, rate, dividend, k) for k in ("call", "put")}


def european(years, rate):
    forward = 100 * math.exp(rate * years)
    return {k: [black(0.25, forward, s, years, rate, k) for s in STRIKES] for k in ("call", "put")}


@pytest.mark.parametrize("years", [0.5, 2])
@pytest.mark.parametrize(("rate", "dividend"), [(0.04, 0), (0.02, 0), (0.01, 0.05), (0.05, 0.05)])
@pytest.mark.parametrize("options", [{}, {"rate": 0.04}])
def test_parity_is_not_fitted_to_american_quotes(years, rate, dividend, options):
    with pytest.raises(ChainError, match=r"look American.*Early exercise.*--spot S"):
        read(HEADER + rows(early(years, rate, dividend), years), **options)


@pytest.mark.parametrize("rate", [-0.01, 0, 0.05])
@pytest.mark.parametrize("years", [1 / 365, 0.05, 0.5, 3])
@pytest.mark.parametrize("half_spread", [0.001, 0.2])
def test_noise_and_negative_rates_are_no_early_exercise(rate, years, half_spread):
    prices = european(years, rate)
    if years < 0.1:  # Give the wings a bid.
        prices = {kind: np.add(column, 0.5) for kind, column in prices.items()}
    for seed in range(3):
        chain = read(HEADER + rows(prices, years, half_spread=half_spread, seed=seed))
        assert chain.carry.forward == pytest.approx(100 * math.exp(rate * years), rel=2e-3)


@pytest.mark.parametrize("position", [4, 8, 15, 16])
def test_a_stale_quote_is_no_early_exercise(position):
    prices = european(1, 0.0)
    prices["put"][position] += 3
    assert read(HEADER + rows(prices, 1)).carry.forward == pytest.approx(100, rel=1e-3)


def test_a_straight_line_keeps_its_rate_however_low():
    chain = read(HEADER + rows(european(2, -0.03), 2))
    assert chain.carry.rate == pytest.approx(-0.03, abs=1e-3)
    assert noted(chain, "a rate below -1%")


@pytest.mark.parametrize("options", [{}, {"rate": 0.04}])
def test_a_line_too_steep_for_any_rate_is_noted_though_it_passes(options):
    # Early exercise gives one short expiry of a stock such a discount: 1.008.
    steep = read(HEADER + rows(european(0.25, -0.032), 0.25, half_spread=0.001), **options)
    assert noted(steep, "give --exercise american and the spot")
    assert not noted(read(HEADER + rows(european(0.25, -0.01), 0.25), **options), "American")


def test_the_user_has_the_last_word():
    assert np.isfinite(read(HEADER + rows(early(1), 1), exercise="european").carry.forward).all()
    with pytest.raises(ChainError, match="the options are American"):
        read(TIDY, exercise="american")


@pytest.mark.parametrize(("header", "cell"), [("style", "A"), ("anything", "American")])
def test_a_column_can_say_it(header, cell):
    with pytest.raises(ChainError, match=rf"as '{header}' says.*--column spot=underlying_price"):
        read(with_columns(f"{header},underlying_price", f"{cell},1200"))
    assert noted(read(with_columns(header, cell), spot=1200), "the vols are European")
    assert not noted(read(with_columns(header, "European")), "American")


def test_one_american_root_spoils_no_other():
    chain = read(HEADER + rows(early(1), 1) + rows(european(1, 0.04), 1, root="B"))
    assert np.isnan(chain.carry.forward[:34]).all()
    assert chain.carry.forward[34:] == pytest.approx(100 * math.exp(0.04), rel=1e-3)
    assert noted(chain, "line 2 and 33 more: no forward: the options of 'A' look American")


def test_with_a_dividend_the_calls_are_named_too_and_the_spot_is_checked():
    text, carry = HEADER + rows(early(1, 0.01, 0.05), 1), {"rate": 0.01, "dividend": 0.05}
    chain = read(text, spot=100, **carry)
    assert noted(chain, "line 2 and 7 more: calls in the money, whose vols are too high")
    assert not noted(chain, "do not fit this spot")
    assert noted(read(text, spot=108, **carry), "do not fit this spot")
