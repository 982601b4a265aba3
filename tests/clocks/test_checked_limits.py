"""A user's clock is refused for a small fault too, and wherever on the axis it lies."""

from types import SimpleNamespace

import numpy as np
import pytest

from ratlookup.clocks._checked import evaluate, require_clock

U, T = np.array([1.0, 2 + 1j]), np.array([[1.0]])
SMALL = 1e-6


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (lambda u, t: -u * t + SMALL, "must be 0 at u = 0"),
        (lambda u, t: -u * t * (1 + SMALL * 1j), "not real for real u"),
        (lambda u, t: SMALL * t * u / (1 + u), "rises with u"),
        (lambda u, t: -u * t * (1 + SMALL * u / (1 + u)), "not convex"),
        (lambda u, t: t * (-np.log(1 + u) + 1e-6 * u), "rises with u"),  # only beyond u = 1e6
        (lambda u, t: np.where(u.imag != 0, SMALL + 0j, -u * t), "exceeds"),
        (lambda u, t: np.where(u == 2 + 1j, np.inf, -u * t), "NaN or infinity"),
        (lambda u, t: np.where(u == 0, -np.inf, -u * t), "NaN or infinity"),
    ],
)
def test_a_small_fault(formula, words):
    with pytest.raises(ValueError, match=words):
        evaluate(SimpleNamespace(log_laplace=formula), U, T)


def test_a_pole_on_the_way_to_a_negative_u():
    clock = SimpleNamespace(log_laplace=lambda u, t: t * (-u + 0.01 * u / (u + 0.51)))
    with pytest.raises(ValueError, match="may be infinite there"):
        evaluate(clock, np.array([-1 + 0j]), T)


def test_a_clock_cannot_change_its_callers_times():
    def in_place(u, t):
        t *= 2
        return -u * t

    times = T.copy()
    evaluate(SimpleNamespace(log_laplace=in_place), U, times)
    assert times == T


def test_a_class_is_no_clock():
    class Own:
        def log_laplace(self, u, t):
            return -u * t

    require_clock(SimpleNamespace(clock=Own()), "clock")
    with pytest.raises(ValueError, match="must be an object"):
        require_clock(SimpleNamespace(clock=Own), "clock")
