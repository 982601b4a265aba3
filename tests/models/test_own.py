"""A user's subclass of `Model`, and the built-in models' own `log_moment`."""

import dataclasses
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from oracles import moments

import ratlookup as rl

TERMS = {"strike": [80, 100, 125], "expiry": [[0.1], [2]], "spot": 100, "rate": 0.03}
NEW = [
    rl.Heston(1.5, 0.04, 0.6, 0.03, -0.7),
    rl.Bates(1.5, 0.04, 0.6, 0.03, -0.7, 0.5, -0.1, 0.15),
    rl.Merton(0.15, 0.5, -0.1, 0.15),
    rl.Kou(0.15, 2, 0.3, 25, 10),
]
CLOCKED = [rl.VarianceGamma(0.12, 0.17, -0.14), rl.CGMY(1, 5, 10, 0.5), rl.Heston(1, 0.04, 1, 0.04)]


@dataclass(frozen=True)
class Own(rl.Model):
    formula: object

    def log_moment(self, u, t):
        return self.formula(u, t)


@pytest.mark.parametrize("drift", [0, 3, -40])
def test_any_drift_will_do(drift):
    model = Own(lambda u, t: t * (drift * u + (0.2 * u) ** 2 / 2))
    np.testing.assert_allclose(rl.model_vol(model, **TERMS), 0.2, rtol=1e-6)
    found, exact = rl.greeks(model, **TERMS), rl.black_greeks(0.2, **TERMS)
    np.testing.assert_allclose(
        dataclasses.astuple(found), dataclasses.astuple(exact)[:5], atol=1e-5
    )


def test_a_drift_so_large_that_it_rounds_the_price_is_refused():
    statuses = set()
    for drift in np.geomspace(1e3, 1e9, 19):
        model = Own(lambda u, t, drift=drift: t * (drift * u + (0.2 * u) ** 2 / 2))
        found, status = rl.price(model, return_status=True, **TERMS)
        assert not (np.abs(found - rl.black_price(0.2, **TERMS)) > 1e-8).any()
        statuses |= set(status.ravel())
    assert statuses == {rl.Status.OK, rl.Status.UNRESOLVED}


@pytest.mark.parametrize("model", NEW + CLOCKED, ids=repr)
def test_a_built_in_log_moment_is_the_textbooks_and_prices_alike(model):
    u = np.add.outer([0, 0.5, 1], 1j * np.array([0.1, 1, 10, 60])).ravel()
    corrected = model.log_moment(u, 0.7) - u * model.log_moment(1, 0.7)
    np.testing.assert_allclose(corrected, moments.log_moment(model, u, 0.7), rtol=1e-11, atol=1e-14)
    own = rl.price(Own(model.log_moment), **TERMS)
    np.testing.assert_allclose(own, rl.price(model, **TERMS), rtol=0, atol=2e-8)
    assert model.log_moment([0, 2j], [[0], [1]]).shape == (2, 2)
    assert pickle.loads(pickle.dumps(model)) == model


def test_a_built_in_moment_is_infinite_past_its_edges():
    assert np.isinf(NEW[3].log_moment([26, -11 + 3j], 1).real).all()
    assert np.isinf(NEW[0].log_moment(-10, [0.1, 5]).real).tolist() == [False, True]
    assert rl.Heston(0.1, 0.09, 2, 0.09, 0.9).log_moment(1, 50) == 0


def test_a_subclass_of_a_built_in_model_may_change_its_moments():
    class Doubled(rl.BlackScholes):
        def log_moment(self, u, t):
            return 4 * super().log_moment(u, t)

    np.testing.assert_allclose(rl.model_vol(Doubled(0.1), **TERMS), 0.2, rtol=1e-6)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (lambda u, t: np.where(u.imag > 5, np.nan, t * u * u), "returned NaN"),
        (lambda u, t: (t * u * u).sum(), "must return complex numbers of shape"),
        (lambda u, t: (t * u * u).real, "real numbers for complex u"),
        (lambda u, t: (t * u * u).astype(np.complex64), "double precision"),
        (lambda u, t: t * u * u.conj(), "larger in size than at the real part"),
        (lambda u, t: t * (u * u + 1), "must be 0 at u = 0"),
        (lambda u, t: t * (1j * u + u * u), "not real for real u"),
        (lambda u, t: -t * u * u, "not convex"),
    ],
)
def test_what_no_moment_could_be_is_refused(formula, words):
    with pytest.raises(ValueError, match=rf"Own\.log_moment\(u, t\).*{words}"):
        rl.price(Own(formula), **TERMS)


def test_a_model_without_moments_is_named():
    class Empty(rl.Model):
        pass

    with pytest.raises(TypeError, match="Empty must define log_moment"):
        rl.price(Empty(), **TERMS)


def test_an_exploded_mean_spoils_only_its_rows():
    model = Own(lambda u, t: np.where((u == 1) & (t > 1), np.inf, t * 0.02 * u * u))
    _, status = rl.price(model, return_status=True, **TERMS)
    assert status.tolist() == [[rl.Status.OK] * 3, [rl.Status.INVALID_INPUT] * 3]


def test_a_wrong_branch_is_unresolved_and_a_whole_turn_is_harmless():
    model, terms = rl.VarianceGamma(0.2, 0.3, -0.4), TERMS | {"expiry": 10}

    def principal(share):
        def formula(u, t):
            logs = model.log_moment(u, t) / share
            return share * (logs.real + 1j * np.angle(np.exp(1j * logs.imag)))

        return rl.price(Own(formula), return_status=True, **terms)

    np.testing.assert_allclose(principal(1)[0], rl.price(model, **terms), rtol=0, atol=2e-8)
    assert (principal(0.7)[1] == rl.Status.UNRESOLVED).all()


@pytest.mark.parametrize(
    ("model", "change", "words"),
    [
        (NEW[0], {"rho": 1.01}, "rho must be from -1 to 1"),
        (NEW[1], {"rho": None}, "rho must be one real number"),
        (NEW[1], {"intensity": -1}, "intensity must be zero or positive"),
        (NEW[2], {"jump_vol": 40}, "overflows"),
        (NEW[3], {"eta_up": 1}, "eta_up must be above 1"),
        (NEW[3], {"p_up": 1.5}, "p_up must be from 0 to 1"),
    ],
)
def test_impossible_parameters_are_explained(model, change, words):
    with pytest.raises(ValueError, match=words):
        dataclasses.replace(model, **change)


@pytest.mark.parametrize(
    "kind", [*map(type, NEW), rl.BlackScholes, *map(type, CLOCKED[:2]), rl.NIG]
)
def test_any_parameters_that_are_accepted_give_a_price_or_a_status(kind):
    """Sizes from 1e-12 to 1e12 must not overflow or warn, even where NumPy is told to raise."""
    rng, accepted = np.random.default_rng(5), 0
    count = len(dataclasses.fields(kind))
    while accepted < 25:
        try:
            model = kind(*(10 ** rng.uniform(-12, 12, count) * rng.choice([1, 1, -1], count)))
        except ValueError:
            continue
        accepted += 1
        with np.errstate(all="raise"):
            found, status = rl.price(model, return_status=True, **TERMS)
            rl.greeks(model, errors="ignore", **TERMS)
            rl.model_vol(model, errors="ignore", **TERMS)
        assert np.array_equal(np.isnan(found), status != 0)
        assert not ((found < 0) | (found > 100)).any()


def test_subclasses_of_heston_from_before_it_had_a_rho():
    @dataclass(frozen=True)
    class Booked(rl.Heston):
        desk: str
        haircut: float = 0.0

    class Plain(rl.Heston):
        def __init__(self, kappa, theta, xi, v0):
            super().__init__(kappa, theta, xi, v0)

    model = rl.Heston(1, 0.04, 0.5, 0.04)
    vols = rl.model_vol(model, **TERMS)
    assert np.array_equal(rl.model_vol(Booked(1, 0.04, 0.5, 0.04, "a", 0.3), **TERMS), vols)
    for guess in (Plain(1, 0.05, 0.4, 0.03), Booked(1, 0.05, 0.4, 0.03, "a", 20260130.0)):
        fitted = rl.calibrate(guess, vol=vols, fixed=["kappa"], **TERMS).model
        assert (type(fitted), fitted.rho) == (type(guess), None)
        assert fitted.xi == pytest.approx(0.5, rel=1e-4)
    assert fitted.haircut == 20260130.0


def test_a_fit_with_nothing_to_move_says_so():
    model = Own(rl.BlackScholes(0.2).log_moment)
    assert "no parameter was free" in rl.calibrate(model, vol=0.25, **TERMS).message
