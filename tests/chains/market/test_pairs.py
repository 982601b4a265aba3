from pathlib import Path

import numpy as np
import pytest
from made_up_chains import black, noted, read

import ratlookup as rl
from ratlookup._chains import ChainError


def wide_in_the_money(seed):
    """A European chain at a forward of 200, whose wide quotes lie anywhere around the value."""
    rng = np.random.default_rng(seed)
    years, depth = rng.uniform(0.05, 1), rng.uniform(10, 40)
    lines = ["years,strike,kind,bid,ask"]
    for strike in range(140, 261, 10):
        for kind, sign in (("call", 1), ("put", -1)):
            price = black(0.5, 200, strike, years, 0, kind)
            spread = 0.2 + 0.4 * max(sign * (200 - strike) - depth, 0)
            bid = price - spread * (0.5 if spread == 0.2 else rng.uniform(0, 0.5))
            lines.append(f"{years},{strike},{kind},{max(bid, 0):.2f},{bid + spread:.2f}")
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(20))
def test_wide_quotes_do_not_bend_the_forward(seed):
    chain = read(wide_in_the_money(seed))
    assert not chain.american.any()
    assert chain.carry.forward == pytest.approx(200, rel=2e-4)
    # Some have only three tight strikes, and the next are out by up to 0.3 in 20.
    assert chain.discount == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("name", ["wide_quotes.csv", "wide_quotes_silent.csv"])
def test_five_tight_pairs_outvote_eight_wide_ones(name):
    chain = rl.read_chain(Path(__file__).parents[2] / "data" / "chains" / name)
    assert not chain.american.any()
    assert chain.forward == pytest.approx(200, abs=1e-3)
    assert chain.discount == pytest.approx(1, abs=1e-5)
    assert chain.vol[chain.strike == 200] == pytest.approx(0.5, abs=5e-4)


def test_a_locked_quote_does_not_decide_alone():
    lines = ["years,strike,kind,bid,ask"]
    for index, strike in enumerate(range(180, 221, 5)):
        half, error = (1e-4, 0.06) if strike == 200 else (0.1, 0.03 * (-1) ** index)
        for kind, shift in (("call", error), ("put", 0)):
            price = black(0.5, 200, strike, 1, 0, kind) + shift
            lines.append(f"1,{strike},{kind},{price - half},{price + half}")
    assert read("\n".join(lines)).carry.forward == pytest.approx(200, abs=0.01)


def test_a_history_of_one_strike_is_advised_to_name_its_column():
    text = "date,future close,years,strike,kind,price\n" + "".join(
        f"2026-03-0{day},{level},0.25,{level},{kind},{black(0.5, level, level, 0.25, 0, 'call')}\n"
        for day, level in ((2, 200), (3, 225))
        for kind in "CP"
    )
    with pytest.raises(ChainError, match="--column 'forward=future close'") as caught:
        read(text)
    assert "--forward" not in str(caught.value)
    assert read(text, column={"forward": "future close"}).carry.forward[::2].tolist() == [200, 225]
    assert noted(read(text, forward=200), "the one --forward is used for all 2 quote dates")
