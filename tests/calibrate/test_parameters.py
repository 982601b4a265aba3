"""Parameters that a user's model holds in a tuple, or in anything like one."""

from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
import pytest

import ratlookup as rl

TERMS = {"strike": [90, 100, 110], "expiry": [[1], [2]], "spot": 100}
# Those of a vol of 0.1 for a year, and 0.3 after it.
VOLS = [[0.1], [0.05**0.5]]


def variance(first, second, t):
    return first**2 * np.minimum(t, 1) + second**2 * np.maximum(t - 1, 0)


@dataclass(frozen=True)
class Piecewise(rl.Model):
    vols: Any
    days: tuple[int, ...] = (365,)

    def log_moment(self, u, t):
        return variance(*items(self.vols), t) * u * u / 2


class Pair(NamedTuple):
    first: float
    second: float


@dataclass(frozen=True)
class Record:
    first: float
    second: float


def items(vols):
    vols = vars(vols) if isinstance(vols, Record) else vols
    return np.ravel(list(vols.values()) if isinstance(vols, dict) else vols)


class Name(Enum):
    VOLS = "vols"


CONTAINERS = [
    (0.2, 0.2),
    (1, 0.2),
    [0.2, 0.2],
    np.array([0.2, 0.2]),
    ((0.2,), (0.2,)),
    Pair(0.2, 0.2),
    Record(0.2, 1),
    {"first": 0.2, "second": 0.2},
]


def fit(guess, **options):
    return rl.calibrate(guess, vol=VOLS, **options, **TERMS)


@pytest.mark.parametrize("vols", CONTAINERS, ids=repr)
def test_it_is_fitted_if_bounds_names_it_and_otherwise_the_message_says_so(vols):
    before = items(vols).tolist()
    fitted = fit(Piecewise(vols), bounds={"vols": (0, None)})
    assert (fitted.message, type(fitted.model.vols)) == ("converged", type(vols))
    assert items(fitted.model.vols) == pytest.approx([0.1, 0.3], abs=1e-6)
    assert items(vols).tolist() == before

    left = fit(Piecewise(vols))
    assert left.model.vols is vols
    assert left.message.endswith(
        'given; vols was not fitted: name it in bounds, as in {"vols": (None, None)}'
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"bounds": {"vols[1]": (0, None)}}, (0.1, 0.3)),
        ({"bounds": {"vols[1]": (0, 0.25), "vols": (0, 0.1)}}, (0.1, 0.25)),
        ({"bounds": {"vols": (0, None)}, "fixed": "vols[0]"}, (0.1, 0.3)),
        ({"fixed": {Name.VOLS: (0.4, 0.5)}}, (0.4, 0.5)),
        ({"bounds": {Name.VOLS: (0, None)}}, (0.1, 0.3)),
        ({"fixed": "vols"}, (0.1, 0.2)),
        ({"fixed": {"vols": (0.4, 0.5)}}, (0.4, 0.5)),
    ],
)
def test_the_whole_or_an_item_can_be_named(options, expected):
    fitted = fit(Piecewise((0.1, 0.2)), **options)
    assert fitted.model.vols == pytest.approx(expected, abs=1e-6)
    assert "not fitted" not in fitted.message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": {"vols[2]": (0, 1)}}, r"bounds names 'vols\[2\]', but .* are vols$"),
        ({"bounds": {"days": (0, 1)}}, "bounds names 'days'"),
        ({"fixed": [0]}, "fixed names 0"),
        ({"fixed": {"vols": 0.2}}, "fixed must give vols 2 values, not 0.2"),
    ],
)
def test_wrong_names_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        fit(Piecewise((0.1, 0.2)), **options)


def test_a_tuple_in_a_users_clock():
    @dataclass(frozen=True)
    class Steps:
        speeds: tuple[float, ...]
        scale: float = 1.0

        def log_laplace(self, u, t):
            return -u * self.scale * variance(*self.speeds, t)

    guess, held = rl.TimeChanged(Steps((1, 1)), 0.1, -0.005), ["sigma", "theta"]
    fitted = fit(guess, fixed=held, bounds={"clock.speeds": (0, None)})
    assert fitted.model.clock == Steps(pytest.approx((1, 3), abs=1e-5))
    left = fit(guess, fixed=held, bounds={"clock.scale": (0, None)})
    assert left.message.startswith("converged; clock.speeds was not fitted")
