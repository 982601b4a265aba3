"""What every built-in clock does alike."""

import dataclasses
import pickle

import numpy as np
import pytest
from oracles.laplace import POINTS

from ratlookup import clocks

CLOCKS = [
    clocks.Deterministic(),
    clocks.Gamma(0.2),
    clocks.InverseGaussian(2, 2),
    clocks.CGMY(1, 5, 10, 0.5),
    clocks.GeneralizedInverseGaussian(1.5, 0.5, 2),
    clocks.IntegratedCIR(1, 1, 0.8, 1),
    clocks.IntegratedGammaOU(1, 2, 0.5, 1),
    clocks.IntegratedSquaredOU(1, 1, 0.5, 1),
    clocks.Sum(clocks.Gamma(0.2), clocks.Deterministic(0.5)),
    clocks.Subordinated(clocks.Gamma(0.2), clocks.IntegratedCIR(1, 1, 0.8, 1)),
]
pytestmark = pytest.mark.parametrize("clock", CLOCKS, ids=lambda clock: type(clock).__name__)


def test_is_a_value(clock):
    twin = pickle.loads(pickle.dumps(clock))
    assert (twin, hash(twin)) == (clock, hash(clock))
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(clock, dataclasses.fields(clock)[0].name, 1.0)


def test_broadcasts(clock):
    grid = clock.log_laplace([1, 2 + 1j, -0.1], [[0.5], [2]])
    assert (grid.shape, grid.dtype) == ((2, 3), np.complex128)
    assert clock.log_laplace(2 + 1j, 2).shape == ()
    assert clock.log_laplace(2 + 1j, 2) == pytest.approx(grid[1, 1], rel=1e-14)
    assert clock.log_laplace([], 1).shape == (0,)


def test_starts_at_zero(clock):
    assert np.abs(clock.log_laplace(0, [1e-4, 1, 30])).max() < 1e-100
    assert (clock.log_laplace([-1e6, 0, 3 + 1j], 0) == 0).all()


def test_has_the_symmetry_and_bound_of_a_transform(clock):
    values = clock.log_laplace(POINTS, 0.7)
    mirrored = clock.log_laplace(POINTS.conj(), 0.7).conj()
    assert mirrored == pytest.approx(values, rel=1e-13, abs=1e-14)
    ceiling = clock.log_laplace(POINTS.real, 0.7).real
    assert (values.real <= ceiling + 1e-14 * (1 + np.abs(values))).all()


@pytest.mark.parametrize(("u", "t"), [(np.nan, 1), (np.inf, 1), (1, -1), (1, np.nan), (1, np.inf)])
def test_refuses_bad_arguments(clock, u, t):
    with pytest.raises(ValueError, match="must be finite"):
        clock.log_laplace(u, t)


@pytest.mark.parametrize("bad", [np.nan, np.inf, "1", 1j])
def test_a_bad_parameter_is_named(clock, bad):
    for field in dataclasses.fields(clock):
        with pytest.raises(ValueError, match=f": {field.name} must be"):
            dataclasses.replace(clock, **{field.name: bad})
