from dataclasses import dataclass

import numpy as np
import pytest
from oracles.fourier import call_price, drift_correction
from paper_cases import CASES, MARKET, altered, largest_error_on_246_options

import ratlookup as rl
from ratlookup._cli import main
from ratlookup._models.base import clock_law_of
from ratlookup._tables.table import reader_of

TABLE = "pricing-rational"


@dataclass(frozen=True)
class TwoValues:
    """A clock that stops at `rare` with probability `chance`, and otherwise at `usual`."""

    usual: float
    rare: float
    chance: float

    def log_laplace(self, u, t):
        first, second = min(self.usual, self.rare), max(self.usual, self.rare)
        share = self.chance if self.rare == second else 1 - self.chance
        return (-u * first + np.log(1 - share + share * np.exp(-u * (second - first)))) + 0 * t


def statuses(model, **terms):
    return rl.price(model, forward=1.0, table=TABLE, return_status=True, **terms)[1]


def fixed_variance(mu):
    return rl.TimeChanged(rl.clocks.Deterministic(), sigma=1.0, theta=mu - 0.5)


@pytest.mark.parametrize("case", ["i", "ii"])
def test_the_papers_246_options(case):
    assert largest_error_on_246_options(CASES[case], TABLE) <= 1e-7  # the paper has 1.61e-5


def test_the_worked_example_as_call_and_put():
    call, put = rl.price(
        CASES["i"], strike=1.1, expiry=1, kind=["call", "put"], table=TABLE, **MARKET
    )
    assert call == pytest.approx(0.02140323954903540, abs=2e-8)
    assert call - put == pytest.approx(np.exp(-0.01) - 1.1 * np.exp(-0.03), abs=1e-15)


def test_its_size_and_error():
    table = rl.load_table(TABLE)
    assert len(reader_of(table).file.data) < 2_000_000
    assert table.max_error <= table.domain["max_error_bound"] <= 1.61e-5


def test_every_price_given_is_within_the_stored_error():
    random = np.random.default_rng(3)
    errors = []
    for _ in range(400):
        sigma, mu = random.uniform(0.08, 0.25), random.uniform(-10, -8)
        nu, expiry = np.exp(random.uniform(np.log([0.01, 0.004]), np.log([2, 6])))
        model = rl.VarianceGamma(sigma, nu, (mu - 0.5) * sigma**2)
        x = random.uniform(-0.3, 1.1) * random.choice([1, 0.03])
        strike = np.exp(-x - drift_correction(model, expiry))
        found = rl.price(model, strike=strike, expiry=expiry, spot=1, table=TABLE, errors="ignore")
        exact = call_price(model, strike=strike, expiry=expiry, spot=1)
        errors.append(abs(found - exact) / np.sqrt(strike))
    assert 200 < np.isfinite(errors).sum() < 400
    assert np.nanmax(errors) <= rl.load_table(TABLE).max_error


@pytest.mark.parametrize("rare", [0.0, 1e-6, 1e-5, 0.5, 1.0, 5.0])
def test_mass_outside_the_interval_is_refused_before_it_spoils_a_price(rare):
    table = rl.load_table(TABLE)
    strike = np.exp(-np.append(np.linspace(-0.3, 0.6, 150), np.linspace(-0.02, 0.02, 150)))
    errors = []
    for chance in np.geomspace(1e-6, 0.9 if rare < 0.01 else 0.13 / rare, 40):
        model = rl.TimeChanged(TwoValues(0.01, rare, chance), sigma=1.0, theta=-9.2)
        values = np.array([[0.01], [max(rare, 1e-30)]])
        # Given the clock, the price is Black's, with a forward that depends on the variance.
        chances, growth = np.array([1 - chance, chance]), np.exp(clock_law_of(model).mu * values)
        forward = growth / (chances @ growth)
        terms = {"strike": strike * forward[0], "expiry": 1.0}
        exact = chances @ rl.black_price(np.sqrt(values), forward=forward, **terms)
        found = rl.price(model, forward=1.0, table=table, errors="ignore", **terms)
        errors.append(np.abs(found - exact) / np.sqrt(terms["strike"]))
    assert np.isfinite(errors[0]).all()
    assert np.isnan(errors[-1]).any()
    assert np.nanmax(errors) <= table.max_error


def test_a_short_expiry_is_refused_only_near_the_money():
    # The mean variance is 2.9e-4, but over half of the mass is below a = 2.8e-5.
    status = statuses(CASES["i"], strike=[0.9, 1.0, 1.1], expiry=0.02)
    assert status.tolist() == [rl.Status.OK, rl.Status.OUT_OF_TABLE, rl.Status.OK]


def test_the_mean_variance_must_be_in_the_interval():
    variance = np.array([2.79e-5, 2.8e-5, 0.15, 0.1501])
    status = statuses(fixed_variance(-9.0), strike=np.exp(9 * variance - 0.3), expiry=variance)
    assert (status == rl.Status.OUT_OF_TABLE).tolist() == [True, False, False, True]


@pytest.mark.parametrize(
    ("mu", "x", "inside"),
    [(-10, -0.3, True), (-8, 1.1, True), (-10.01, 0, False), (-7.99, 0, False), (9, 0, False),
     (-9, -0.3001, False), (-9, 1.1001, False)],
)  # fmt: skip
def test_the_edges_in_x_and_mu(mu, x, inside):
    status = statuses(fixed_variance(mu), strike=np.exp(-x - 0.01 * mu), expiry=0.01)
    assert status == (rl.Status.OK if inside else rl.Status.OUT_OF_TABLE)


def test_a_price_does_not_depend_on_its_batch():
    expiry = np.random.default_rng(4).uniform(0.25, 2.5, 700)
    expiry[::100] = [np.nan, -1, 0, 1e-9, 1e9, 1e300, 1]
    terms = {"strike": 1.05, "table": TABLE, "errors": "ignore", **MARKET}
    together = rl.price(CASES["i"], expiry=expiry, **terms)
    alone = [rl.price(CASES["i"], expiry=value, **terms) for value in expiry[::10]]
    assert np.isnan(together).sum() == 5
    assert together[::10] == pytest.approx(alone, abs=1e-11, nan_ok=True)


def test_info_and_messages_show_the_interval(capsys):
    assert main(["info", TABLE]) == 0
    assert "[a, b] = [2.8e-05, 0.15]" in capsys.readouterr().out
    with pytest.raises(ValueError, match=r"\[a, b\] = \[2\.8e-05, 0\.15\]"):
        rl.price(CASES["i"], strike=5.0, expiry=20, spot=1, table=TABLE, errors="raise")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"arrays": {"nodes": np.ones(5)}}, "shapes"),
        ({"arrays": {"nodes": -np.ones(38)}}, "negative"),
        ({"arrays": {"bound_weights": np.ones((5, 3))}}, "shapes"),
        ({"arrays": {"x_knots": np.zeros(12)}}, "knots in x"),
        ({"parameters": {"mu_degree": 1}}, "shapes"),
        ({"domain": {"mu": [-2, 0.2]}}, "knots in mu"),
        ({"domain": {"variance": [0, 1]}}, "domain"),
        ({"domain": {"x": "wide"}}, "not a valid"),
    ],
)
def test_an_inconsistent_file_is_refused(changes, cause, request):
    small = rl.load_table(request.path.parents[1] / "data" / "format-1" / "pricing-rational.h5")
    with pytest.raises(rl.TableError, match=cause):
        rl.price(rl.BlackScholes(0.2), strike=1, expiry=1, spot=1, table=altered(small, **changes))
