"""The kernel's shortcut for plain arguments, against the general path."""

import sys
import threading
import time
import warnings

import numpy as np
import pytest

import ratlookup as rl
from ratlookup import _implied_vol, _kernel
from ratlookup._batch import arguments
from ratlookup._batch.chunks import run_batch
from ratlookup._black import formulas
from ratlookup._kernel import twin
from ratlookup._kernel.structs import Rows

needs_kernel = pytest.mark.skipif(_kernel.NAME == "numpy", reason="the twin has no shortcut")

SHAPES = [(3,), (1,), (2, 1), (2, 3), (1, 3), (4, 1, 1), (3,), (2, 3)]
ODD_SHAPES = [(), (0,), (5,), (1, 1, 1, 1, 3)]
ODD_VALUES = [None, True, "1", 10**400, 1j, [1.0, 2, 3], np.float32(2), np.ones(3, bool)]


def pick(random, choices):
    return choices[random.integers(len(choices))]


def random_argument(random, values, dtypes):
    if random.random() < 0.02:
        return pick(random, ODD_VALUES)
    if random.random() < 0.5:
        return pick(random, values)
    shape = pick(random, ODD_SHAPES if random.random() < 0.03 else SHAPES)
    with np.errstate(invalid="ignore"):
        array = np.array(random.choice(values, shape)).astype(pick(random, dtypes))
    return pick(random, [array, array, array.T.copy().T, np.flip(array)])


def random_call(random):
    numbers = [1.5, 2, -1.0, np.nan, np.float64(7), 0]
    dtypes = [float, float, float, ">f8", np.float32, int, np.uint8]
    names = ["quote", "strike", "expiry", "rate", pick(random, ["spot", "forward"])]
    names += [name for name in ("spot", "dividend") if random.random() < 0.15]
    call = {name: random_argument(random, numbers, dtypes) for name in names}
    kinds = [
        (["call", "P", "Put", "c"], ["U4", "U9", object, "S4"]),
        ([1, -1.0], [float, np.int8]),
        (["call", "put", "c", "", "cal"], ["U4", object]),
        ([1, -1, 1, 0, np.nan], [float]),
    ]
    call["kind"] = random_argument(random, *kinds[random.choice(4, p=[0.5, 0.3, 0.1, 0.1])])
    return call


def copy_columns(rows, *results):
    assert all(type(c) is float or c.shape == (rows.size,) for c in rows[:7])
    for result, column in zip(results, (*rows[:7], rows.is_spot), strict=True):
        result[:] = column
    return int(np.count_nonzero(np.abs(rows.sign) != 1))


def outcome(call):
    try:
        batch = arguments.read_batch(**call)
        values, is_spot, bad = run_batch(batch, copy_columns, outputs=7)
    except (TypeError, ValueError) as error:
        return False, repr(error)
    spread = [np.broadcast_to(column, batch.shape) for column in batch.columns[:6]]
    found = [values, is_spot, bad, batch.shape, batch.names, np.array(spread, dtype=float)]
    return type(batch.terms) is Rows, found


@needs_kernel
def test_it_reads_what_the_general_path_reads(monkeypatch):
    random = np.random.default_rng(0)
    calls = [random_call(random) for _ in range(1000)]
    taken, found = zip(*map(outcome, calls), strict=True)
    monkeypatch.setattr(arguments, "_plain_rows", twin.plain_rows)
    np.testing.assert_equal(found, [outcome(call)[1] for call in calls])
    assert 300 < sum(taken) < 800


def public_outcome(function, call):
    terms = dict(call)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = function(terms.pop("quote"), **terms)
        except (TypeError, ValueError) as error:
            return repr(error)
    parts = list(result) if isinstance(result, tuple) else [result]
    if isinstance(parts[0], rl.BlackGreeks):
        parts += vars(parts.pop(0)).values()
    described = [(type(part), np.asarray(part).dtype, np.shape(part), part) for part in parts]
    return described, [str(warning.message) for warning in caught]


@needs_kernel
@pytest.mark.parametrize(
    ("module", "name"),
    [(_implied_vol, "implied_vol"), (formulas, "black_price"), (formulas, "black_greeks")],
)
def test_a_whole_call_gives_what_the_general_path_gives(monkeypatch, module, name):
    random = np.random.default_rng(1)
    calls = [
        random_call(random)
        | {
            "errors": pick(random, ["warn", "ignore", "raise"] * 5 + ["quiet", None]),
            "return_status": pick(random, [False] * 6 + [True] * 3 + [1]),
            "workers": pick(random, [1] * 20 + [2, True, 1.0]),
        }
        for _ in range(700)
    ]
    for call in calls[::2]:  # most rows of these have a result
        call.update(quote=random_argument(random, [0.2, 0.9], [float]), rate=0.01, expiry=2)
        call["strike"] = random_argument(random, [2, 1.5], [float])
    shortcut, taken = getattr(module, f"_plain_{name}"), []

    def counted(*given):
        taken.append(shortcut(*given))
        return taken[-1]

    monkeypatch.setattr(module, f"_plain_{name}", counted)
    found = [public_outcome(getattr(rl, name), call) for call in calls]
    monkeypatch.setattr(module, f"_plain_{name}", twin.plain_rows)
    monkeypatch.setattr(arguments, "_plain_rows", twin.plain_rows)
    np.testing.assert_equal(found, [public_outcome(getattr(rl, name), call) for call in calls])
    assert sum(result is not None for result in taken) > 100


@pytest.mark.parametrize("size", [1024, 1025, 2**16 + 1, 2**20 + 1])
def test_each_size_of_batch_checks_its_kinds_and_finds_the_same_vols(size):
    terms = {"strike": 105.0, "expiry": 1.0, "spot": 100.0, "errors": "ignore"}
    price, sign = np.resize([9.0, -1.0, 7.0], size), np.resize([1.0, 1.0, -1.0], size)
    few = rl.implied_vol([9.0, -1.0, 7.0], kind=["c", "c", "p"], **terms)
    np.testing.assert_array_equal(rl.implied_vol(price, kind=sign, **terms), np.resize(few, size))
    sign[-1] = 0
    with pytest.raises(ValueError, match="kind must be"):
        rl.implied_vol(price, kind=sign, **terms)


@needs_kernel
def test_it_keeps_no_references():
    strike, kind = np.ones((2, 1)), np.array(["call", "put", "cal"])
    before = sys.getrefcount(strike), sys.getrefcount(kind)
    for kinds in (kind, "call"):
        _kernel.steps.plain_rows(1, strike, strike, 1, None, 0, 0, kinds, 100)
        for errors in ("ignore", "warn"):
            terms = (
                -1,
                strike,
                strike,
                1,
                None,
                0,
                0,
                kinds,
                "european",
                errors,
                errors == "ignore",
                1,
            )
            _kernel.steps.plain_black_price(*terms)
    del kinds, terms
    assert (sys.getrefcount(strike), sys.getrefcount(kind)) == before


def test_an_interrupted_batch_stops_within_a_chunk():
    batch = arguments.read_batch(strike=np.arange(1600.0), expiry=1.0, spot=1.0, workers=2)
    others_started, late = threading.Event(), []

    def fill(rows, values, status):
        if rows.strike[0] == 0:
            others_started.wait(10)
            raise KeyboardInterrupt
        others_started.set()
        time.sleep(0.02)
        late.append(rows)
        return 0

    with pytest.raises(KeyboardInterrupt):
        run_batch(batch, fill, chunk_rows=1)
    assert len(late) < 100  # which is the length of one thread's run
