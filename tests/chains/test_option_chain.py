import io
import pickle

import numpy as np
import pandas as pd
import pytest
from made_up_chains import DIVIDEND, RATE, SPOT, TIDY, smile

import ratlookup as rl

CARRY = {"spot": SPOT, "rate": RATE, "dividend": DIVIDEND}


def frame_of(text=TIDY):
    return pd.read_csv(io.StringIO(text))


@pytest.mark.parametrize("carry", [{}, CARRY])
def test_vols_and_greeks_are_those_of_the_terms(carry):
    chain = rl.read_chain(io.StringIO(TIDY + "2026-01-14,2026-02-13,900,call,1,2\n"), **carry)
    assert isinstance(chain, rl.OptionChain)
    np.testing.assert_allclose(chain.vol[:20], list(map(smile, chain.strike[:20])), atol=1e-7)
    assert chain.status.tolist() == [rl.Status.OK] * 20 + [rl.Status.BELOW_INTRINSIC]
    expected = rl.black_greeks(chain.vol, **chain.terms, errors="ignore")
    np.testing.assert_equal(vars(chain.greeks()), vars(expected))
    assert not chain.american.any()
    np.testing.assert_array_equal(chain.spot, carry.get("spot", np.nan))
    np.testing.assert_array_equal(chain.dividend, carry.get("dividend", np.nan))


@pytest.mark.parametrize("name", ["vol", "status", "american", "spot", "dividend", "weights"])
def test_the_arrays_are_read_only(name):
    with pytest.raises(ValueError, match="read-only"):
        getattr(rl.read_chain(io.StringIO(TIDY)), name)[0] = 0


def test_a_smile_has_the_firm_quotes_out_of_the_money():
    frame = frame_of().set_axis(range(100, 120))
    frame.loc[101, ["bid", "ask"]] = 0, 1
    chain = rl.read_chain(frame)
    found = pickle.loads(pickle.dumps(chain.smile()))
    rows = [3, 5, 6, 8, 11, 13, 15, 16, 18]
    for name in ("price", "strike", "expiry", "kind", "forward", "discount", "vol"):
        np.testing.assert_array_equal(getattr(found, name), getattr(chain, name)[rows])
    pd.testing.assert_frame_equal(found.to_pandas(), chain.to_pandas().iloc[rows])
    assert found.smile(years=(0.2, None)).to_pandas().index.tolist() == [111, 113, 115, 116, 118]


def test_a_smile_of_one_kind_keeps_those_in_the_money():
    assert len(rl.read_chain(frame_of().query("kind == 'put'"), **CARRY).smile()) == 10


def test_a_smiles_ranges_include_their_ends():
    chain = rl.read_chain(io.StringIO(TIDY), forward=1000)
    found = chain.smile(years=(None, 30 / 365), moneyness=[1.15, 1.25])
    assert found.strike.tolist() == found.to_pandas()["strike"].tolist() == [1150, 1200, 1250]
    empty = chain.smile(years=(5, 6))
    assert len(empty.smile()) == empty.weights.size == len(empty.to_pandas()) == 0


@pytest.mark.parametrize("ends", [1, "12", (1, 2, 3), ("a", 2), (2, 1), (np.nan, 1)])
def test_a_bad_range_is_named(ends):
    with pytest.raises((TypeError, ValueError), match="moneyness must"):
        rl.read_chain(io.StringIO(TIDY)).smile(moneyness=ends)


def test_weights_fall_with_the_spread_in_vol():
    frame = frame_of()
    frame.loc[1, ["bid", "ask"]] += [-0.5, 0.5]
    frame.loc[3, ["bid", "ask"]] = frame.loc[3, ["bid", "ask"]].mean()
    found = rl.read_chain(frame).smile()
    table = found.to_pandas()
    width = (table["ask"] - table["bid"]).to_numpy() / found.greeks().vega
    assert (np.diff(found.weights[np.argsort(width)]) < 0).all()
    assert found.weights[:2] == pytest.approx([0, 1], abs=0.01)


def test_weights_are_equal_without_spreads_and_nothing_without_a_vol():
    frame = frame_of().assign(price=lambda f: (f["bid"] + f["ask"]) / 2)
    frame.loc[0, "price"] = np.nan
    assert rl.read_chain(frame.drop(columns=["bid", "ask"])).weights.tolist() == [0] + [0.5] * 19
