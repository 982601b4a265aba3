"""A user's own clock: used when it is a Laplace transform, refused when it plainly is not."""

import numpy as np
import pytest
from oracles.laplace import POINTS

from ratlookup import clocks
from ratlookup.clocks._checked import evaluate

TIMES = np.array([[1e-4], [1.0], [10.0]])


class Own:
    def __init__(self, formula):
        self.log_laplace = formula


def textbook_cir(u, t):
    eta = np.sqrt(0.25 + 2 * u)
    below = (eta + 0.5) + (eta - 0.5) * np.exp(-eta * t)
    return np.log(2 * eta / below) + (0.5 - eta) * t / 2 + 2 * u * np.expm1(-eta * t) / below


@pytest.mark.parametrize(
    ("formula", "built_in"),
    [
        (lambda u, t: -t / 0.2 * np.log(1 + 0.2 * u), clocks.Gamma(0.2)),
        (lambda u, t: -u * t, clocks.Deterministic()),
        (textbook_cir, clocks.IntegratedCIR(0.5, 1, 1, 1)),
    ],
)
def test_a_plainly_written_transform_passes(formula, built_in):
    u = np.append(POINTS, [-0.1, -0.05 + 2j])
    expected = built_in.log_laplace(u, TIMES)
    assert evaluate(Own(formula), u, TIMES) == pytest.approx(expected, rel=1e-9, abs=1e-13)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda u, t: u * t * np.nan, "returned NaN"),
        (lambda u, t: np.where(np.abs(u) > 1e15, np.nan, -u * t), "returned NaN.*1e\\+18"),
        (lambda u, t: np.log(1 / np.cosh(np.sqrt(2 * u) * t)), "returned NaN"),
        (lambda u, t: None, "must return complex numbers"),
        (lambda u, t: -u, r"of shape \(3, 36\)"),
        (lambda u, t: -u.real * t, "real numbers for complex u"),
        (lambda u, t: (-u * t).astype(np.complex64), "double precision"),
        (lambda u, t: np.exp(-u * t), "must be 0 at u = 0"),
        (lambda u, t: u * t, "rises with u"),
        (lambda u, t: -u * t + 1e-4 * u * u * t, "rises with u"),
        (lambda u, t: -(u**1.5) * t, "not convex"),
        (lambda u, t: 1j * u * t, "not real for real u"),
        (lambda u, t: -u * t + u.imag**2 * t, "exceeds"),
    ],
)
def test_what_is_no_transform_is_refused(formula, message):
    with pytest.raises(ValueError, match=f"Own.log_laplace.*{message}"):
        evaluate(Own(formula), POINTS, TIMES)


@pytest.mark.parametrize("t", np.geomspace(2.3, 40, 12))
def test_a_formula_that_has_passed_its_pole_is_refused(t):
    assert clocks.IntegratedCIR(0.5, 1, 1, 1).log_laplace(-2, t) == np.inf
    with pytest.raises(ValueError, match="may be infinite there"):
        evaluate(Own(textbook_cir), np.array([-2 + 0j]), np.array([t]))


def test_a_clock_may_report_an_explosion_itself():
    clock = Own(clocks.IntegratedCIR(0.5, 1, 1, 1).log_laplace)
    values = evaluate(clock, np.array([-2 + 0j]), TIMES)
    assert np.isfinite(values).ravel().tolist() == [True, True, False]
    assert values[2] == np.inf


def test_a_transform_that_underflows_counts_as_zero():
    clock = Own(lambda u, t: np.log(np.exp(-u * t)))
    values = evaluate(clock, np.array([2 + 0j, 1e18]), np.array([1.0]))
    assert np.exp(values) == pytest.approx([np.exp(-2), 0])


def test_a_clock_cannot_change_its_callers_arrays():
    def in_place(u, t):
        u *= -1
        return u * t

    u = POINTS.copy()
    evaluate(Own(in_place), u, TIMES)
    assert (u == POINTS).all()


def test_parts_and_subclasses_are_checked_too():
    class Broken(clocks.Gamma):
        def log_laplace(self, u, t):
            return u * t

    with pytest.raises(ValueError, match=r"Broken.*rises with u"):
        clocks.Sum(clocks.Gamma(1), Broken(1)).log_laplace(1, 1)
