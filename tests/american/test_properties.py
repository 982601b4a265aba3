"""What holds for any American options, on seeded ones."""

import numpy as np
import pytest

import ratlookup as rl

COUNT = 3000
ERROR = 2 * rl.load_table("american").max_error


def american(lookup, first, terms, **changes):
    return lookup(first, **({"exercise": "american", "errors": "raise"} | terms | changes))


def columns(greeks):
    return np.array(list(vars(greeks).values()))


def draw(count=COUNT):
    """Vols and terms. No option has two boundaries."""
    rng = np.random.default_rng(0)
    vol, expiry = rng.uniform(0.08, 1, count), np.exp(rng.uniform(-6, 1, count))
    earned, forgone = rng.uniform(0, 0.1, count), rng.uniform(-0.03, 0.1, count)
    forgone[::5], forgone[1::7], earned[2::11] = earned[::5], 0.0, 0.0
    kind = rng.choice([-1.0, 1.0], count)
    rate, dividend = np.where(kind < 0, [earned, forgone], [forgone, earned])
    strike = 100 * np.exp(vol * np.sqrt(expiry) * rng.normal(0, 1.5, count))
    terms = {"strike": strike, "expiry": expiry, "spot": np.full(count, 100.0), "kind": kind}
    return vol, terms | {"rate": rate, "dividend": dividend}


VOL, TERMS = draw()
SIZE = np.maximum(TERMS["strike"], 100)
PAYOFF = TERMS["kind"] * (100 - TERMS["strike"])


def test_bounds():
    found, european = american(rl.black_greeks, VOL, TERMS), rl.black_price(VOL, **TERMS)
    assert np.array_equal(found.price, american(rl.black_price, VOL, TERMS))
    assert (found.price >= np.maximum(european, PAYOFF)).all()
    assert (found.price < np.where(TERMS["kind"] < 0, TERMS["strike"], 100)).all()
    assert np.mean(found.price == PAYOFF) > 0.02
    assert np.mean(found.price > np.maximum(european, PAYOFF)) > 0.7
    slope = TERMS["kind"] * found.delta
    assert ((slope >= 0) & (slope <= 1 + 1e-6)).all()
    assert min(found.gamma.min(), found.vega.min(), -found.theta.max()) > -1e-5


def test_bounds_hold_however_near_the_boundary():
    terms = {"strike": 100, "expiry": 1, "rate": 0.05, "kind": "put"}
    low, high = 70.0, 90.0
    for _ in range(4):
        spot = np.linspace(low, high, 400)
        price = american(rl.black_price, 0.2, terms, spot=spot)
        assert (price >= 100 - spot).all()
        last = np.flatnonzero(price == 100 - spot)[-1]
        low, high = spot[last], spot[last + 1]


@pytest.mark.parametrize(
    ("kind", "rate", "dividend"),
    [("call", 0.05, 0), ("call", 0.05, -0.02), ("call", -0.01, -0.03), ("call", -0.02, -0.02),
     ("put", 0, 0), ("put", 0, 0.04), ("put", -0.03, -0.01), ("put", -0.01, 0.02)],
)  # fmt: skip
def test_worthless_early_exercise_gives_the_european_bits(kind, rate, dividend):
    """Also beside a row that needs the table, and at vols beyond it."""
    terms = TERMS | {"kind": kind, "rate": np.full(COUNT, float(rate))}
    terms["dividend"] = np.full(COUNT, float(dividend))
    vol = np.where(np.arange(COUNT) % 9, VOL, 7.0)
    for skipped in (0, 1):
        european = columns(rl.black_greeks(vol, **terms))
        found = columns(american(rl.black_greeks, vol, terms, errors="ignore"))
        assert np.array_equal(found[:, skipped:], european[:, skipped:])
        vols = [
            rl.implied_vol(european[0], exercise=style, errors="ignore", **terms)[skipped:]
            for style in ("european", "american")
        ]
        np.testing.assert_array_equal(*vols)
        terms["rate"][0] = terms["dividend"][0] = 0.03


def test_put_call_symmetry():
    swaps = {"spot": "strike", "strike": "spot", "rate": "dividend", "dividend": "rate"}
    mirror = {swaps.get(name, name): values for name, values in TERMS.items()}
    one = american(rl.black_greeks, VOL, TERMS)
    other = american(rl.black_greeks, VOL, mirror, kind=-TERMS["kind"])
    for name in ("price", "vega", "theta"):
        assert getattr(other, name) == pytest.approx(getattr(one, name), rel=1e-9, abs=1e-10)
    assert 100 * one.delta + TERMS["strike"] * other.delta == pytest.approx(one.price, abs=1e-9)


@pytest.mark.parametrize("step", [1e-4, 1e-2])
def test_monotonicity(step):
    price, kind = american(rl.black_price, VOL, TERMS), TERMS["kind"]
    for vol, changes in [
        (VOL * (1 + step), {}),
        (VOL, {"expiry": TERMS["expiry"] * (1 + step)}),
        (VOL, {"spot": 100 * (1 + kind * step)}),
        (VOL, {"strike": TERMS["strike"] * (1 - kind * step)}),
        (VOL, {"rate": TERMS["rate"] + step * (kind > 0)}),
        (VOL, {"dividend": TERMS["dividend"] + step * (kind < 0)}),
    ]:
        assert (american(rl.black_price, vol, TERMS, **changes) >= price - ERROR * SIZE).all()


def test_an_option_on_a_future_has_the_rate_for_its_dividend():
    terms = {name: TERMS[name] for name in ("strike", "expiry", "kind", "rate")}
    on_future = american(rl.black_price, VOL, terms, forward=100)
    on_spot = american(rl.black_price, VOL, terms, spot=100, dividend=TERMS["rate"])
    assert on_future == pytest.approx(on_spot, rel=1e-11)


def test_round_trips():
    greeks = american(rl.black_greeks, VOL, TERMS)
    vol, status = rl.implied_vol(greeks.price, exercise="american", return_status=True, **TERMS)
    floor = american(rl.black_price, 0.0, TERMS)
    is_clear = (floor == 0) | (greeks.price - floor > 1e-4 * SIZE)
    assert not status[is_clear].any()
    assert vol[is_clear] == pytest.approx(VOL[is_clear], rel=1e-7)
    assert set(status[greeks.price == PAYOFF]) == {rl.Status.UNRESOLVED}
    assert np.array_equal(np.isnan(vol), status != 0)
    # Where the time value is only rounding, any small vol is right.
    has_digits = (status == 0) & (greeks.vega * VOL > 1e-9 * SIZE)
    assert vol[has_digits] == pytest.approx(VOL[has_digits], rel=1e-4)


def test_any_price_between_the_bounds_gets_a_vol_that_gives_it_or_a_status():
    floor = american(rl.black_price, 0.0, TERMS)
    room = np.where(TERMS["kind"] < 0, TERMS["strike"], 100) - floor
    price = floor + room * np.random.default_rng(1).random(COUNT) ** 6
    vol, status = rl.implied_vol(price, exercise="american", return_status=True, **TERMS)
    assert set(status) <= {rl.Status.OK, rl.Status.OUT_OF_TABLE, rl.Status.UNRESOLVED}
    assert np.mean(status == 0) > 0.7
    again = american(rl.black_price, vol, TERMS, errors="ignore")
    assert (np.abs(again - price) <= ERROR * SIZE)[status == 0].all()


@pytest.mark.parametrize("lookup", [rl.black_price, rl.black_greeks, rl.implied_vol])
def test_a_row_does_not_depend_on_its_batch(lookup):
    first = american(rl.black_price, VOL, TERMS) if lookup is rl.implied_vol else VOL

    def look_up(rows):
        terms = {name: values[rows] for name, values in TERMS.items()}
        found = american(lookup, first[rows], terms, errors="ignore")
        return columns(found) if lookup is rl.black_greeks else np.array(found)

    whole = look_up(slice(None))
    for rows in (np.random.default_rng(2).permutation(COUNT), slice(5, 42), *range(20)):
        np.testing.assert_allclose(look_up(rows), whole[..., rows], rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("exercise", ["american", ["european", "american"] * 1500])
def test_workers_and_chunks_change_nothing(exercise):
    """Most rows need no boundary, which keeps this quick on the NumPy fallback."""
    terms = TERMS | {"kind": "put", "dividend": 0.01, "exercise": exercise}
    rate = np.where(np.arange(48) % 23, 0.0, 0.04)[:, None]
    price = american(rl.black_price, VOL, terms, rate=rate, workers=3)
    for row in (0, 1, 46):
        alone = american(rl.black_price, VOL, terms, rate=rate[row, 0])
        np.testing.assert_allclose(price[row], alone, rtol=1e-11)
    vols = [
        american(rl.implied_vol, price, terms, rate=rate, workers=count, errors="ignore")
        for count in (1, 3)
    ]
    np.testing.assert_array_equal(*vols)
