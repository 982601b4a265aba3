"""Correlated and jumping models, and every other, from the table "pricing-moments"."""

import dataclasses

import numpy as np
import pytest
from oracles import moments
from oracles.fourier import call_price
from oracles.model_cases import FAMILIES, HOUR, contract, log_uniform, read_rows
from scipy.stats import poisson
from surveys import ordinary_model, survey_moments, wild_model

import ratlookup as rl
from ratlookup import Status
from ratlookup._tables.hdf5 import TableFile
from ratlookup._tables.table import open_table, reader_of

REFERENCE = read_rows("moment_prices.csv")
HESTON = rl.Heston(1.5, 0.04, 0.6, 0.03, rho=-0.7)
BATES = rl.Bates(1.5, 0.04, 0.6, 0.03, -0.7, 0.5, -0.1, 0.15)
MODELS = [HESTON, BATES, rl.Merton(0.15, 0.5, -0.1, 0.15), rl.Kou(0.15, 2, 0.3, 25, 10)]
LATTICE = rl.Merton(sigma=1e-5, intensity=2, jump_mean=-0.1, jump_vol=0)


@pytest.mark.parametrize("model", REFERENCE, ids=repr)
def test_the_reference_prices_and_greeks(model):
    rows = {key: np.array([row[key] for row in REFERENCE[model]]) for key in REFERENCE[model][0]}
    terms, expiry = contract(rows), rows["expiry"]
    asset = rows["spot"] * np.exp(-rows["dividend"] * expiry)
    cash = rows["strike"] * np.exp(-rows["rate"] * expiry)
    for kind, exact in (("call", rows["call"]), ("put", rows["call"] - asset + cash)):
        found = rl.price(model, kind=kind, **terms)
        assert (np.abs(found - exact) <= 1e-10 * np.sqrt(asset * cash)).all()
    greeks = rl.greeks(model, **terms)
    peak = np.array([rows["gamma"][expiry == each].max() for each in expiry])
    assert np.abs(greeks.delta - rows["delta"]).max() <= 1e-7
    assert (np.abs(greeks.gamma - rows["gamma"]) <= 1e-6 * peak).all()


def test_the_published_prices():
    for model, rows in read_rows("published_moments.csv").items():
        for row in rows:
            found = rl.price(model, kind=row["kind"], **contract(row))
            assert found == pytest.approx(row["price"], abs=10 ** -row["decimals"]), row["source"]


def test_ordinary_models_are_resolved_and_right():
    survey = survey_moments(ordinary_model, 150)
    assert survey.resolved >= 0.99
    assert survey.checked > 140
    assert survey.error <= 1e-10


def test_wild_models_are_refused_or_right():
    survey = survey_moments(wild_model, 100)
    assert 0.5 < survey.resolved < 1
    assert survey.checked > 40
    assert survey.error <= 2e-10


CORNERS = {
    "rho = -1": rl.Heston(2, 0.04, 0.3, 0.04, -1),
    "rho = 1": rl.Heston(2, 0.04, 0.3, 0.04, 1),
    "tiny xi": rl.Heston(2, 0.04, 1e-9, 0.09, -0.7),
    "kappa = 0": rl.Heston(0, 0.04, 0.3, 0.09, -0.5),
    "kappa < rho xi": rl.Heston(0.1, 0.09, 1, 0.09, 0.8),
    "no Feller": rl.Heston(0.5, 0.04, 2, 0.04, -0.7),
}


@pytest.mark.parametrize("expiry", [HOUR, 0.1, 2, 50])
@pytest.mark.parametrize("corner", CORNERS)
def test_hestons_corners(corner, expiry):
    model = CORNERS[corner]
    k = np.linspace(-2, 2, 7) * min(0.2 * np.sqrt(expiry), 0.5)
    calls = rl.price(model, strike=np.exp(-k), expiry=expiry, forward=1)
    exact = moments.scaled_minimum(model, k, expiry)
    assert np.abs((1 - calls) * np.exp(k / 2) - exact).max() <= 1e-10


@pytest.mark.parametrize("corner", CORNERS)
def test_hestons_logarithm_stays_on_its_branch(corner):
    u = np.add.outer([0.02, 0.5, 0.98], 1j * np.array([0, 0.3, 1, 3, 10])).ravel()
    expected = moments.heston_by_ode(CORNERS[corner], u, 20)
    np.testing.assert_allclose(CORNERS[corner].log_moment(u, 20), expected, rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize("vol", [1e-3, 0.01, 0.2])
def test_every_total_vol_down_to_nothing_is_resolved(vol):
    expiry = np.geomspace(1e-16, 1, 200)[:, None]
    terms = {"strike": np.exp(vol * np.sqrt(expiry) * [-1, 0.1, 2]), "expiry": expiry, "forward": 1}
    found = rl.price(rl.Heston(1, vol**2, 0, vol**2, -0.5), **terms)
    assert np.abs(found - rl.black_price(vol, **terms)).max() <= 1e-10


def test_the_limits_are_simpler_models():
    terms = {"strike": [70, 100, 140], "expiry": [[HOUR], [1], [50]], "spot": 100, "rate": 0.03}
    black = rl.black_price(0.2, **terms)
    for model in (rl.Heston(0, 1, 0, 0.04, -1), rl.Merton(0.2, 0, 1, 1), rl.Kou(0.2, 0, 1, 2, 2)):
        np.testing.assert_allclose(rl.price(model, **terms), black, rtol=0, atol=1e-8)
    plain = dataclasses.replace(HESTON, rho=None)
    zero = dataclasses.replace(HESTON, rho=0)
    np.testing.assert_allclose(rl.price(zero, **terms), rl.price(plain, **terms), rtol=0, atol=1e-8)
    assert repr(plain) == "Heston(kappa=1.5, theta=0.04, xi=0.6, v0=0.03)"
    assert repr(zero) == "Heston(kappa=1.5, theta=0.04, xi=0.6, v0=0.03, rho=0.0)"


@pytest.mark.parametrize("family", FAMILIES)
def test_the_two_tables_agree(family):
    rng = np.random.default_rng(list(family.encode()))
    for _ in range(8):
        model, expiry = FAMILIES[family](rng), log_uniform(rng, HOUR, 10)
        strike = np.exp(rng.normal(0, 0.3 * np.sqrt(expiry), 20))
        terms = {"strike": strike, "expiry": expiry, "forward": 1}
        bounded = rl.price(model, table="pricing", errors="ignore", **terms)
        estimated = rl.price(model, table="pricing-moments", **terms)
        assert not (np.abs(bounded - estimated) > 1.6e-10 * np.sqrt(strike)).any(), model


def test_a_steep_mu_is_sent_to_this_table():
    steep, terms = rl.VarianceGamma(0.003, 0.2, -0.2), {"strike": 1.0, "expiry": 0.5, "forward": 1}
    with pytest.raises(rl.RowError, match='table="pricing-moments"'):
        rl.price(steep, errors="raise", **terms)
    exact = call_price(steep, strike=1.0, expiry=0.5, spot=1)
    assert rl.price(steep, table="pricing-moments", **terms) == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize("lookup", [rl.price, rl.model_vol, rl.greeks])
def test_a_lattice_of_jumps_is_refused_with_its_estimate_and_a_remedy(lookup):
    words = r"UNRESOLVED.*estimated error is [\d.e-]+ D√\(FK\).*ratlookup-build --show"
    with pytest.raises(rl.RowError, match=words):
        lookup(LATTICE, strike=100, expiry=1, spot=100, errors="raise")


@pytest.mark.parametrize("count", [20, 45, 100, 400, 2000])
@pytest.mark.parametrize("spread", [0.4, 1e-3])
def test_peaks_between_or_past_the_nodes_do_not_pass_unseen(count, spread):
    """With many jumps of one size the moments vanish, and then revive in narrow peaks."""
    size, jumps = spread / np.sqrt(count), np.arange(3 * count + 60)[:, None]
    strike, statuses = np.exp(np.linspace(-spread, spread, 7)), set()
    for sigma in size * np.linspace(0.1, 1.3, 16):
        forward = np.exp(jumps * size - count * np.expm1(size))
        black = rl.black_price(sigma, strike=strike, expiry=1, forward=forward)
        exact = (poisson.pmf(jumps, count) * black).sum(axis=0)
        model = rl.Merton(sigma, count, size, 0)
        found, status = rl.price(model, strike=strike, expiry=1, forward=1, return_status=True)
        assert not (np.abs(found - exact) > 1e-10).any()
        statuses |= set(status)
    assert statuses == {Status.OK, Status.UNRESOLVED}


@pytest.mark.parametrize("order", [1, -1], ids=["easy first", "hard first"])
@pytest.mark.parametrize("own", [False, True], ids=["built in", "own"])
def test_every_expiry_is_checked(own, order):
    """The short expiry needs a finer level, and errs by far more than 1e-10 without it."""
    sigma, intensity, size, spread = 0.1, 3.0, -0.25, 0.02
    merton = rl.Merton(sigma, intensity, size - spread**2 / 2, spread)

    class Own(rl.Model):
        def log_moment(self, u, t):
            return merton.log_moment(u, t)

    expiry, strike = np.array([[30.0], [0.5]])[::order], np.linspace(0.7, 1.3, 25)
    jumps = np.arange(250)[:, None, None]
    forward = np.exp(jumps * size - intensity * expiry * np.expm1(size))
    vol = np.sqrt(sigma**2 + jumps * spread**2 / expiry)
    black = rl.black_price(vol, strike=strike, expiry=expiry, forward=forward)
    exact = (poisson.pmf(jumps, intensity * expiry) * black).sum(axis=0)
    found = rl.price(Own() if own else merton, strike=strike, expiry=expiry, forward=1)
    assert np.abs(found - exact).max() <= 1e-10


def test_a_row_is_ok_only_if_its_estimate_is_within_the_tolerance():
    """Sweep the diffusion across the limit: the least estimate that is refused is just above it."""
    refused = []
    for sigma in np.geomspace(0.002, 0.05, 120):
        try:
            rl.price(rl.Merton(sigma, 2, -0.1, 0), strike=1, expiry=1, spot=1, errors="raise")
        except rl.RowError as error:
            refused.append(float(str(error).split("error is ")[1].split()[0]))
    assert 1e-10 <= min(refused) < 2e-10


@pytest.mark.parametrize("model", [*MODELS, rl.Merton(0.02, 2, -0.1, 0.01)], ids=repr)
def test_parity_shape_and_independence_of_the_batch(model):
    strike, expiry = np.linspace(20, 300, 57), np.geomspace(1e-3, 10, 300)[:, None]
    terms = {"strike": strike, "expiry": expiry, "forward": 100.0, "errors": "ignore"}
    call, put = rl.price(model, **terms), rl.price(model, kind="put", **terms)
    assert np.isfinite(call).mean() > 0.3
    assert not (np.abs(call - put - (100 - strike)) > 1e-12).any()
    assert not ((put < 0) | (call < 0) | (call > 100)).any()
    slack = 1e-10 * np.sqrt(100 * 300)
    assert not (np.diff(call) > 2 * slack).any()
    assert not (np.diff(call, 2) < -4 * slack).any()
    assert not (np.diff(call, axis=0) < -2 * slack).any()
    for row, column in np.random.default_rng(0).integers((300, 57), size=(40, 2)):
        alone = rl.price(model, **terms | {"strike": strike[column], "expiry": expiry[row, 0]})
        assert alone == pytest.approx(call[row, column], abs=1e-12, nan_ok=True)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_theta_and_rho_are_the_prices_slopes(model):
    terms = {"strike": [80, 100, 115], "expiry": 0.7, "spot": 100, "rate": 0.03, "kind": [-1, 1, 1]}
    found = rl.greeks(model, **terms)

    def slope(name):
        up, down = (rl.price(model, **terms | {name: terms[name] + h}) for h in (1e-4, -1e-4))
        return (up - down) / 2e-4

    np.testing.assert_allclose(found.theta, -slope("expiry"), rtol=1e-6)
    np.testing.assert_allclose(found.rho, slope("rate"), rtol=1e-6)


def test_each_bad_row_has_its_own_status():
    strike, expiry = [100, -1, 100, 1e40, 100, 100], [1, 1, -1, 1, np.nan, 0]
    _, status = rl.price(BATES, strike=strike, expiry=expiry, spot=100, return_status=True)
    names = "OK INVALID_INPUT EXPIRED OUT_OF_TABLE INVALID_INPUT OK"
    assert [Status(code).name for code in status] == names.split()


def test_a_table_for_clocks_refuses_other_models():
    with pytest.raises(rl.TableError, match=r"wrong kind.*Heston.*pricing-moments"):
        rl.price(HESTON, strike=100, expiry=1, spot=100, table="pricing")


def test_only_the_level_that_a_call_needs_is_decoded(monkeypatch):
    decoded, decode = [], TableFile.array
    monkeypatch.setattr(TableFile, "array", lambda *call: decoded.append(call[1]) or decode(*call))
    table = open_table(reader_of(rl.load_table("pricing-moments")).file.data, "a copy")
    rl.price(HESTON, strike=100, expiry=1, spot=100, table=table)
    assert sorted(decoded) == ["checks_0", "nodes_0", "weights_0"]
