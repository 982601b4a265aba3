"""Fits that end on a limit of the model or of the table, and those that only seem to."""

import json

import numpy as np
import pytest

import ratlookup as rl
from ratlookup._calibrate.least_squares import Wall, descend
from ratlookup._calibrate.walls import descend_along_walls, slide
from ratlookup._cli import main
from ratlookup._tables.kinds.pricing_moments import MomentsReader

TERMS = {"strike": np.arange(85, 120, 5), "expiry": [[0.25], [1]], "spot": 100, "rate": 0.03}
# A heavy lower tail and almost no upper one, as in an index.
VOLS = rl.model_vol(rl.Heston(1, 0.04, 0.5, 0.03, -0.95), **TERMS)
CGMY = rl.CGMY(0.4, 5, 12, 0.5)


@pytest.mark.parametrize("target", [(3, 4), (-2, 0.5), (0.1, -5)])
def test_a_descent_goes_along_a_curved_wall_to_its_best_point(target):
    def probe(point):
        if point @ point > 1:
            raise Wall("outside the disc")

    def residuals(point):
        probe(point)
        return (point - target) * [1, 3]

    angles = np.linspace(-np.pi, np.pi, 200_001)
    circle = np.array([np.cos(angles), np.sin(angles)]).T
    best = circle[np.linalg.norm((circle - target) * [1, 3], axis=1).argmin()]
    box = np.full(2, -np.inf), np.full(2, np.inf)
    found = descend_along_walls(residuals, [probe], np.array([0.2, -0.3]), box, 300)
    assert found.point == pytest.approx(best, abs=2e-4)
    assert (found.wall, str(found.limit)) == (None, "outside the disc")


def test_gh_converges_on_its_limit_and_no_nearby_model_is_better():
    fit = rl.calibrate(rl.GeneralizedHyperbolic(-0.5, 10, -3, 0.4), vol=VOLS, **TERMS)
    assert fit.converged
    assert "at a limit of the model (GeneralizedHyperbolic: beta must be in -alpha" in fit.message
    lam, alpha, beta, delta = vars(fit.model).values()
    assert beta == pytest.approx(-alpha, rel=1e-4)
    for a, b, c in 1 + 0.01 * np.random.default_rng(0).normal(size=(20, 3)):
        near = rl.GeneralizedHyperbolic(a * lam, b * alpha, b * beta, c * delta)
        assert np.sqrt(np.mean((rl.model_vol(near, **TERMS) - VOLS) ** 2)) > fit.rmse


def test_cgmy_converges_on_the_tables_edge_when_little_lies_past_it():
    fit = rl.calibrate(CGMY, vol=VOLS, **TERMS)
    assert (fit.converged, fit.at_table_edge) == (True, True)
    assert rl.model_vol(fit.model, errors="raise", **TERMS) - VOLS == pytest.approx(fit.residuals)
    assert fit.rmse < rl.calibrate(CGMY, vol=VOLS, bounds={"M": (None, 250)}, **TERMS).rmse
    beyond = rl.calibrate(fit.model, vol=VOLS, table="pricing-moments", **TERMS)
    assert 0.95 * fit.rmse < beyond.rmse < fit.rmse
    assert beyond.message == "converged, but the quotes do not determine M"
    assert float(fit.message.split()[-1]) == pytest.approx(beyond.rmse, rel=1e-3)


@pytest.mark.parametrize("approval", ["named", "frozen"])
def test_an_approved_table_stays_the_only_one_used(approval, monkeypatch, tmp_path):
    if approval == "frozen":
        assert main(["freeze", str(tmp_path / "old")]) == 0
        lock = json.loads((tmp_path / "old/ratlookup.lock").read_text())
        del lock["tables"]["pricing-moments"]
        (tmp_path / "old/ratlookup.lock").write_text(json.dumps(lock))
        monkeypatch.setenv("RATLOOKUP_TABLES", str(tmp_path / "old"))
    monkeypatch.setattr(MomentsReader, "sums", lambda *_: pytest.fail("another table was used"))
    fit = rl.calibrate(CGMY, vol=VOLS, table="pricing" if approval == "named" else None, **TERMS)
    assert (fit.converged, fit.at_table_edge) == (False, True)
    assert fit.message.endswith('use table="pricing-moments", which takes any mu')


def test_nig_from_a_positive_beta_finds_the_best_fit():
    terms = {"strike": np.linspace(75, 125, 11), "expiry": [[0.1], [0.5], [1], [2]], "spot": 100}
    vols = rl.model_vol(rl.Heston(2, 0.04, 0.6, 0.04, -0.7), **terms)
    best = rl.calibrate(rl.NIG(10, -3, 0.3), vol=vols, **terms).rmse
    drawn = np.random.default_rng(0).uniform((20, 0, 0.1), (80, 0.9, 0.6), (2, 3))
    # From the first, every descent runs off to Black–Scholes at an infinite alpha.
    for alpha, share, delta in [(47.9576, 0.858259, 0.345221), *drawn]:
        fit = rl.calibrate(rl.NIG(alpha, share * alpha, delta), vol=vols, **terms)
        assert (fit.message, fit.rmse) == ("converged", pytest.approx(best, rel=1e-6))


@pytest.mark.parametrize(("target", "limit"), [(0.999, "None"), (1.001, "past 1")])
def test_a_limit_is_reported_only_if_the_fit_ends_on_it(target, limit):
    def probe(point):
        if point[0] > 1:
            raise Wall("past 1")

    def residuals(point, target=target):
        probe(point)
        return point - (target, 2)

    box = np.full(2, -np.inf), np.full(2, np.inf)
    stopped = descend(lambda point: residuals(point, 5), np.zeros(2), box, 300)
    found = slide(residuals, [probe], stopped, box, 300)
    assert found.point == pytest.approx([min(target, 1), 2], abs=2e-5)
    assert (str(stopped.wall), found.wall, str(found.limit)) == ("past 1", None, limit)
