"""A model's prices on each instruction set: against the twin, and against one another."""

import hashlib
import platform

import numpy as np
import pytest
from kernel_rows import HOSTILE, hostile_rows, plain_rows

import ratlookup as rl
from ratlookup._greeks.nudges import Nudges, Variants
from ratlookup._kernel import twin
from ratlookup._kernel.structs import SPLINE_BASIS, Knots, Patch, in_blocks
from ratlookup._models.base import law_of
from ratlookup._models.edges import search_edges
from ratlookup._models.heston import _heston_is_finite
from ratlookup._price.pricer import Pricer
from ratlookup._price.wings import _ladders
from ratlookup._tables.curves import Lines
from ratlookup._tables.table import reader_of

MODELS = [
    rl.BlackScholes(0.2),
    rl.VarianceGamma(0.12, 0.17, -0.14),
    rl.NIG(12, -6, 0.3),
    rl.CGMY(1, 5, 10, 0.5),
    rl.CGMY(0.05, 4, 12, 1.4),
    rl.Heston(1.5, 0.04, 0.6, 0.03),
    rl.Heston(1.5, 0.04, 0.6, 0.03, -0.7),
    rl.Heston(0.1, 0.04, 1.5, 0.03, 0.8),
    rl.Bates(1.5, 0.04, 0.6, 0.03, -0.7, 0.5, -0.1, 0.15),
    rl.Merton(0.15, 0.5, -0.1, 0.15),
    rl.Kou(0.15, 2, 0.3, 25, 10),
]
ROUGH = [rl.Merton(1e-3, 40, 0.1, 0), rl.Merton(0.03, 300, -0.05, 0.001)]
X86 = ("x86_64", "AMD64")
TIMES = np.array([1e-4, 1 / 365, 0.1, 1, 3, 7, 10, 15, 30])
LEVEL = reader_of(rl.load_table("pricing-moments"))._decode(0)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_formulas_are_numpys(steps, model):
    law = law_of(model)
    found = steps.log_transform(law.formula, law.mu, LEVEL.points, 0.5, 1.0, TIMES, False)
    expected = law.log_moment(0.5 + LEVEL.points, TIMES[:, None])
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-14)
    cut = steps.log_transform(law.formula, law.mu, LEVEL.points, 0.5, 1.0, TIMES, True)
    alive = found.real > found.real[:, :1] - 37
    assert np.array_equal(cut[alive[:, : cut.shape[1]]], found[alive])


@pytest.mark.parametrize("model", MODELS + ROUGH, ids=repr)
def test_centring_checks_and_sums_are_the_twins(steps, model):
    law, x = law_of(model), np.linspace(-1, 1, 45)
    logs = law.log_moment(0.5 + LEVEL.points, TIMES[:, None])
    arguments = logs, None, law.mean_correction(TIMES) / 2, LEVEL.nodes, 1.6, None, None
    found, expected = steps.centre_moments(*arguments), twin.centre_moments(*arguments)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-13)
    moments, shifts, _ = found
    errors = [each.check_moments(LEVEL.checks, moments) for each in (steps, twin)]
    np.testing.assert_allclose(*errors, rtol=1e-6, atol=1e-15)
    arguments = LEVEL.patch, 0.0, moments, shifts, np.arange(45, dtype=np.int32) % 9, x + 0.01, True
    sums = [each.sum_moments(*arguments) for each in (steps, twin)]
    np.testing.assert_allclose(sums[0][0], sums[1][0], rtol=0, atol=1e-14)
    np.testing.assert_allclose(*sums, rtol=1e-8, atol=1e-7)


def slope_arguments(model, times, power=None):
    law, variants = law_of(model), Variants(model)
    lines = Lines(times, law.mean_correction(times) / 2)
    if power:
        sizes = law.log_moment(np.array([power + 0j]), times).real.copy()
        lines = Lines(times, sizes, np.full(len(times), power), np.full(len(times), 2.0))
    curves = reader_of(rl.load_table("pricing-moments"))._curves(law, lines, 0, 1.6)
    nudged = Nudges(variants, variants.values, 1e-4)._nudged(law, curves)
    curve, x = np.arange(45, dtype=np.int32) % len(times), np.linspace(-1, 1.1, 45)
    found = np.empty((2 * len(variants.values), len(x)))
    return [LEVEL.patch, LEVEL.checks, curves.moments, curves.shifts, nudged, curve, x, found]


@pytest.mark.parametrize("power", [None, -0.25])
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_slopes_are_the_twins(steps, model, power):
    """Forty expiries take more than one stack of curves."""
    results = []
    for each in steps, twin:
        arguments = slope_arguments(model, np.geomspace(0.003, 1, 40), power)
        results.append((each.sum_slopes(*arguments), arguments[-1]))
    for ours, theirs in zip(*results, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-5, atol=1e-10, equal_nan=False)


def test_malformed_nudges_are_refused(steps):
    arguments = slope_arguments(MODELS[-3], TIMES)
    nudged = arguments[4]
    shortened = {name: getattr(nudged, name)[:-1] for name in nudged._fields[:5]}
    wrong = [(4, nudged._replace(**{name: value})) for name, value in shortened.items()]
    wrong += [(4, nudged._replace(z=np.append(nudged.z, 1.0))), (4, nudged._replace(times=TIMES))]
    wrong += [(2, arguments[2][:, :3].copy()), (5, arguments[5] + 1), (7, arguments[7][1:])]
    for index, value in wrong:
        with pytest.raises(ValueError, match="malformed"):
            steps.sum_slopes(*arguments[:index], value, *arguments[index + 1 :])


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_lines_are_the_twins(steps, model):
    law, random = law_of(model), np.random.default_rng(0)
    ladder = random.integers(0, 2 * len(TIMES), 200).astype(np.int32)
    x = random.uniform(0.2, 3, 200) * np.where(ladder < len(TIMES), 1, -1)
    arguments = *_ladders(law, TIMES), TIMES if law.is_levy else None, 0.01 * TIMES, ladder, x
    results = []
    for each in (steps, twin):
        *lines, line, scaled_x, amplitude = each.choose_lines(*arguments)
        results.append(np.array([*(column[line] for column in lines), scaled_x, amplitude]))
    alive = ~np.isnan(results[1][-1])
    assert np.array_equal(alive, ~np.isnan(results[0][-1]))
    np.testing.assert_allclose(results[0][:, alive], results[1][:, alive], rtol=1e-9)


@pytest.mark.parametrize("model", MODELS[6:9], ids=repr)
def test_hestons_edges_are_numpys(steps, model):
    formula = law_of(model).formula
    expected = search_edges(lambda power, t: _heston_is_finite(formula, power, t), TIMES)
    assert np.array_equal(steps.heston_edges(formula, TIMES), expected)


def test_a_series_is_packed_without_loss(steps):
    random = np.random.default_rng(0)
    digits = random.choice(np.array([-128, -1, 0, 0, 0, 1, 127], np.int8), (15, 1, 16))
    rows, knots = in_blocks(np.eye(6).reshape(6, 3, 2)), Knots(8.0, 0.0, 0.0, 0, 9)
    moments = np.eye(6).view(complex)
    curve, x = np.arange(90, dtype=np.int32) % 6, random.uniform(0, 1, 90) ** 8
    sums = []
    for each in (steps, twin):
        series = each.pack_series(digits, (6, 4, 2, 2, 1))
        patch = Patch(SPLINE_BASIS, rows, knots, knots, series=series, by_part=rows[0])
        sums.append(each.sum_moments(patch, 0.3, moments, None, curve, x))
    np.testing.assert_allclose(*sums, rtol=1e-12, atol=1e-9)


def test_hostile_values_stay_in_bounds(steps):
    random = np.random.default_rng(1)
    for width in (1, 2, 7, 8, 9, 33, 128):
        logs = random.choice(HOSTILE, (6, 2 * width)).view(complex)
        six, x = random.choice(HOSTILE, 6), random.choice([*HOSTILE, -1e300], 50)
        curve = random.integers(0, 6, 50).astype(np.int32)
        for family in range(8):
            formula = (family, *random.choice(HOSTILE, 8).tolist())
            found = steps.log_transform(formula, 0.5, logs, six, six, six, True)
            assert found is None or np.isfinite(found).all()
            assert steps.heston_edges(formula, six).shape == (2, 6)
        moments, shifts, _ = steps.centre_moments(logs, None, six, LEVEL.nodes, 1.6, six, six)
        assert steps.check_moments(LEVEL.checks, moments).shape == (6,)
        assert steps.sum_moments(LEVEL.patch, 0.0, moments, shifts, curve, x, True).shape == (4, 50)
        power, *_, line, _, _ = steps.choose_lines(
            logs, logs[::-1].copy(), six, None, six[:3], curve, x
        )
        assert line.max() < max(len(power), 1)


@pytest.mark.parametrize("table", [None, "pricing-moments"])
@pytest.mark.parametrize("model", MODELS + ROUGH, ids=repr)
def test_one_call_gives_the_bits_of_the_steps(steps, model, table, monkeypatch):
    if rl._kernel.NAME == "numpy":
        pytest.skip("the twin takes the steps one by one")
    pricer, usual_chunk, taken = Pricer(model, table), steps.usual_chunk, []

    def recorded(*arguments):
        found = usual_chunk(*arguments)
        taken.append(found is not None and found[-1] is not None)
        return found

    hostile = hostile_rows(True)
    spoilt = plain_rows(200)._replace(strike=hostile.strike[:200], rate=hostile.rate[:200])
    one_bad = plain_rows(9)._replace(expiry=np.append(TIMES[1:], -1.0))
    for rows in (*map(plain_rows, (1, 7, 300, 3000)), plain_rows(40, False), spoilt, one_bad):
        monkeypatch.setattr(steps, "usual_chunk", recorded)
        in_one_call = pricer.look_up(rows)
        monkeypatch.setattr(steps, "usual_chunk", twin.usual_chunk)
        for found, expected in zip(in_one_call, pricer.look_up(rows), strict=True):
            np.testing.assert_array_equal(found, expected)
    assert any(taken) or model in ROUGH


@pytest.mark.parametrize("model", MODELS + ROUGH[:1], ids=repr)
def test_a_single_price_is_the_same_in_every_error_mode(model):
    random = np.random.default_rng(0)
    for _ in range(40):
        terms = {
            "strike": random.uniform(50, 150),
            "expiry": random.uniform(0, 1) ** 4,
            "rate": 0.03,
        }
        terms |= {
            random.choice(["spot", "forward"]).item(): 100,
            "kind": random.choice(["p", "C"]).item(),
        }
        if random.random() < 0.4:
            terms[random.choice(["strike", "expiry", "rate"]).item()] = random.choice(HOSTILE)
        expected, status = rl.price(model, return_status=True, **terms)
        np.testing.assert_array_equal(rl.price(model, errors="ignore", **terms), expected)
        if status:
            with pytest.raises(rl.RowError):
                rl.price(model, errors="raise", **terms)
    with pytest.raises(ValueError, match="kind must be"):
        rl.price(model, strike=100, expiry=1, spot=100, kind=0)


@pytest.mark.parametrize("model", MODELS + ROUGH[:1], ids=repr)
def test_a_small_surface_is_the_same_in_every_error_mode(model):
    """Some have far rows or a bad one."""
    random = np.random.default_rng(0)
    for _ in range(24):
        strike = 100 * np.exp(random.normal(0, random.choice([0.02, 0.5]), random.integers(1, 30)))
        expiry = random.uniform(0.01, 2, (random.integers(1, 6), 1))
        if random.random() < 0.4:
            strike[0] = random.choice(HOSTILE)
        kind = random.choice(["call", "put"], len(strike))
        terms = {"strike": strike, "expiry": expiry, "spot": 100, "rate": 0.03, "kind": kind}
        expected, status = rl.price(model, return_status=True, **terms)
        found = rl.price(model, errors="ignore", **terms)
        np.testing.assert_array_equal(found, expected, strict=True)
        if status.any():
            with pytest.warns(rl.RowWarning):
                rl.price(model, **terms)


def test_the_named_models_prices_have_the_same_bits_everywhere(steps, request):
    """Wings included. Without fused multiply-adds, the portable kernel rounds differently."""
    if rl._kernel.NAME == "numpy" or (
        request.node.callspec.id == "portable" and platform.machine() in X86
    ):
        pytest.skip("this kernel has other bits")
    terms = {"strike": np.arange(40.0, 200.0, 4.0), "expiry": TIMES[1:, None], "spot": 100.0}
    digest = hashlib.sha256()
    for model in MODELS:
        for table in (None, "pricing-moments"):
            digest.update(rl.price(model, rate=0.03, dividend=0.01, table=table, **terms))
    assert digest.hexdigest()[:16] == "01dc1ac928cdaaa6"
