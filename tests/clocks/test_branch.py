"""A user's clock on a wrong branch is refused, and one on a right branch never is."""

import numpy as np
import pytest
from oracles.laplace import POINTS

import ratlookup as rl
from ratlookup import clocks
from ratlookup.clocks._checked import evaluate

TERMS = {"strike": [80, 100, 120], "spot": 100}
CIR = (1.0, 0.04, 1.5, 0.04)
WRONG = r"Own\.log_laplace.*wrong branch"


class Own:
    def __init__(self, formula):
        self.log_laplace = formula


def by_factors(c, z, w):
    return c * (z + np.log(w))


def of_the_ratio(c, z, w):
    return c * np.log(np.exp(z) * w)


def of_the_power(c, z, w):
    return np.log((np.exp(z) * w) ** c)


def cir(logarithm, kappa, theta, xi, v0):
    def formula(u, t):
        g = np.sqrt(kappa**2 + 2 * xi**2 * u)
        rest = -np.expm1(-g * t)
        below = 2 * g + (kappa - g) * rest
        level = logarithm(2 * kappa * theta / xi**2, (kappa - g) * t / 2, 2 * g / below)
        return level - 2 * u * v0 * rest / below

    return Own(formula)


def prices(clock, theta, expiry):
    return rl.price(rl.TimeChanged(clock, 1, theta), expiry=expiry, errors="ignore", **TERMS)


def assert_same_prices(clock, built_in, theta, expiry):
    expected = prices(built_in, theta, expiry)
    assert prices(clock, theta, expiry) == pytest.approx(expected, abs=1e-8, nan_ok=True)


@pytest.mark.parametrize("lookup", [rl.price, rl.model_vol, rl.greeks])
@pytest.mark.parametrize("logarithm", [of_the_ratio, of_the_power])
@pytest.mark.parametrize(("theta", "expiry"), [(-3, 10), (-0.5, 1)])
def test_the_textbook_cir_formula_is_refused(lookup, logarithm, theta, expiry):
    model = rl.TimeChanged(cir(logarithm, *CIR), 1, theta)
    with pytest.raises(ValueError, match=WRONG):
        lookup(model, expiry=expiry, errors="ignore", **TERMS)


def test_cir_by_factors_is_priced():
    assert prices(cir(by_factors, *CIR), -3, 10) == pytest.approx([36.9, 25.0, 15.3], abs=0.05)


@pytest.mark.parametrize("seed", range(60))
def test_a_random_cir_clock_is_right_or_refused(seed):
    random = np.random.default_rng(seed)
    parameters = np.exp(random.uniform(np.log([1e-3, 5e-3, 0.05, 2e-3]), np.log([8, 0.5, 3, 0.5])))
    expiry = np.exp(random.uniform(-6, 3, (random.choice([1, 40]), 1)))
    case = clocks.IntegratedCIR(*parameters), random.choice([-0.5, -3, -20, -80]), expiry
    assert_same_prices(cir(by_factors, *parameters), *case)
    refusal = None
    try:
        assert_same_prices(cir(of_the_ratio, *parameters), *case)
    except ValueError as error:
        refusal = str(error)
    assert refusal is None or "wrong branch" in refusal


@pytest.mark.parametrize("power", [1e-5, 0.5, 1 + 1e-5])
def test_small_jumps_and_half_turns_are_found(power):
    with pytest.raises(ValueError, match=WRONG):
        prices(cir(of_the_ratio, 1, power / 2, 1, 0.04), -3, 10)


def test_a_fault_at_one_expiry_of_many_is_found():
    right, wrong = cir(by_factors, *CIR), cir(of_the_ratio, *CIR)
    clock = Own(lambda u, t: np.where(t == 7, wrong.log_laplace(u, t), right.log_laplace(u, t)))
    with pytest.raises(ValueError, match=f"{WRONG}.*t = 7"):
        prices(clock, -3, np.arange(1, 101)[:, None] / 4)


def test_whole_turns_are_harmless():
    parameters = 1, 0.5, 1, 0.04  # the power is 1
    assert_same_prices(cir(of_the_ratio, *parameters), clocks.IntegratedCIR(*parameters), -3, 10)


def test_a_wrong_branch_where_moments_are_negligible_is_harmless():
    assert_same_prices(cir(of_the_ratio, *CIR), clocks.IntegratedCIR(*CIR), -0.5, 0.001)


@pytest.mark.parametrize(
    "formula",
    [
        lambda u, t: np.log(np.exp(-u * t)),
        lambda u, t: -u * t / (0.5 + np.sqrt(0.25 + 1e-9 * u)),
        lambda u, t: np.log(0.5 * np.exp(-u * t) + 0.5 * np.exp(-2 * u * t)),
        lambda u, t: 30 * t * np.expm1(-0.01 * u),
        lambda u, t: -t * u**0.05,
        lambda u, t: -u * t + 3e-9 * np.sin(1e9 * u.imag),
    ],
    ids=["wrapped", "nearly deterministic", "mixture", "lattice", "heavy tail", "noisy"],
)
def test_continuous_transforms_pass(formula):
    # On the imaginary axis, the mixture has zeros and the others turn without fading.
    u, t = np.append(POINTS, [2j * np.pi, 5j, 1e-3 + 900j]), np.array([[1e-4], [1.0], [10.0]])
    with np.errstate(all="ignore"):
        expected = np.exp(formula(u, t))
    assert np.exp(evaluate(Own(formula), u, t)) == pytest.approx(expected)


@pytest.mark.parametrize("combine", [clocks.Sum, clocks.Subordinated])
def test_a_part_on_a_wrong_branch_is_refused(combine):
    first = clocks.Gamma(0.01) if combine is clocks.Subordinated else clocks.Deterministic(0.01)
    with pytest.raises(ValueError, match=WRONG):
        prices(combine(first, cir(of_the_ratio, *CIR)), -3, 10)
    built_in = combine(first, clocks.IntegratedCIR(*CIR))
    assert_same_prices(combine(first, cir(by_factors, *CIR)), built_in, -3, 10)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda clock: clock,
        lambda clock: clocks.Sum(clocks.Deterministic(0.01), clock),
        lambda clock: clocks.Subordinated(clocks.Deterministic(0.5), clock),
    ],
)
def test_whole_turns_in_a_subordinated_exponent_are_refused(wrap):
    def on_cir(levy):
        return clocks.Subordinated(wrap(levy), clocks.IntegratedCIR(*CIR))

    with pytest.raises(ValueError, match=WRONG):
        prices(on_cir(Own(lambda u, t: t * np.log((1 + u / 8) ** -8))), -3, 1)
    right = Own(lambda u, t: -8 * t * np.log(1 + u / 8))
    assert_same_prices(on_cir(right), on_cir(clocks.Gamma(1 / 8)), -3, 1)


@pytest.mark.parametrize("theta", [-0.5, -20])
def test_many_expiries_cost_a_small_multiple_of_their_nodes(theta):
    sizes, right = [], cir(by_factors, *CIR)

    def counted(u, t):
        sizes.append(np.broadcast(u, t).size)
        return right.log_laplace(u, t)

    prices(Own(counted), theta, np.linspace(0.1, 10, 1000)[:, None])
    assert sum(sizes) < 5 * 65 * 1000
