import csv
import functools
import math
from pathlib import Path

import numpy as np
import pytest
from made_up_chains import TIDY

import ratlookup as rl
from ratlookup._models import MODELS

TRUE = {"sigma": 0.15, "nu": 0.3, "theta": -0.2}
HESTON = {"kappa": 1.5, "theta": 0.05, "xi": 0.6, "v0": 0.03, "rho": -0.5}
UNCORRELATED = rl.Heston(**HESTON | {"rho": None})


def priced(model, date="2026-01-14"):
    strikes = np.arange(85.0, 120.0, 5.0).tolist()
    lines = []
    for years in (0.25, 1.0):
        for kind in ("call", "put"):
            prices = rl.price(model, strike=strikes, expiry=years, spot=100, rate=0.03, kind=kind)
            for strike, price in zip(strikes, prices.tolist(), strict=True):
                lines.append(f"{date},{years},{strike},{kind},{price!r}\n")
    return "date,years,strike,kind,price\n" + "".join(lines)


def fits(outcome):
    assert outcome.status == 0, outcome.err
    paragraphs = outcome.out.strip().split("\n\n")
    return [dict(line.split(": ") for line in text.splitlines()) for text in paragraphs]


def parameters(fit):
    return {name: float(value) for name, value in (w.split("=") for w in fit["model"].split()[1:])}


@pytest.mark.parametrize("words", ["chain.csv", "chain.csv nu=0.5", "nu=0.5 chain.csv"])
def test_a_model_is_recovered_from_its_prices(run, words):
    (fit,) = fits(run(f"calibrate vg {words}", priced(rl.VarianceGamma(**TRUE))))
    assert parameters(fit) == pytest.approx(TRUE, rel=1e-4)
    assert (fit["quotes"], fit["converged"]) == ("14", "true")
    assert run(f"price {fit['model']} --spot 100 --strike 100 --expiry 1").status == 0


@pytest.mark.parametrize("name", MODELS)
def test_every_model_has_a_first_guess_that_leads_to_a_fit(run, name):
    truths = {"bs": rl.NIG(8, -0.5, 0.3), "heston": UNCORRELATED, "bates": rl.Heston(**HESTON)}
    chain = priced(truths.get(name, rl.NIG(alpha=8, beta=-3, delta=0.3)))
    (fit,) = fits(run(f"calibrate {name} chain.csv", chain))
    assert float(fit["rmse"]) < (0.02 if name == "bs" else 0.006)


def test_spread_weights_let_a_wide_quote_count_for_little(run):
    lines = ["years,strike,kind,bid,ask"]
    for strike, vol, half in ((100, 0.2, 0.01), (105, 0.2, 0.01), (110, 0.26, 1.0)):
        price = rl.black_price(vol, strike=strike, expiry=1, forward=100)
        lines.append(f"1,{strike},call,{price - half},{price + half}")
    for weights, sigma in (("", 0.22), ("--weights spread", 0.2)):
        (fit,) = fits(run(f"calibrate bs chain.csv --forward 100 {weights}", "\n".join(lines)))
        assert parameters(fit)["sigma"] == pytest.approx(sigma, abs=1e-4)


def test_a_fit_that_runs_away_fails_and_says_why(run):
    outcome = run("calibrate heston chain.csv", priced(rl.NIG(alpha=8, beta=-0.5, delta=0.3)))
    assert (outcome.status, outcome.out.split()[-1]) == (1, "false")
    assert "the fit did not converge: ran away to kappa = " in outcome.err


def test_heston_has_no_correlation_unless_asked_and_says_how(run):
    outcome = run("calibrate heston chain.csv", priced(UNCORRELATED))
    assert list(parameters(*fits(outcome))) == ["kappa", "theta", "xi", "v0"]
    assert "note: to fit a correlation, give rho a first guess, as in rho=-0.7" in outcome.err


@pytest.mark.parametrize("words", ["rho=-0.7", "rho=0", "--bound rho=-1:0", "--fix rho=-0.5"])
def test_naming_rho_gives_heston_a_correlation(run, words):
    outcome = run(f"calibrate heston chain.csv {words}", priced(rl.Heston(**HESTON)))
    assert parameters(*fits(outcome)) == pytest.approx(HESTON, rel=1e-4)
    assert "correlation" not in outcome.err


def test_an_absent_parameter_needs_no_quote(run):
    outcome = run("calibrate heston chain.csv --spot 100", "strike,kind,years,price\n100,c,1,5\n")
    assert "heston has 4 parameters" in outcome.err


@pytest.mark.parametrize(
    ("words", "expiries", "strikes"),
    [
        ("--years 0.5:", {"1"}, 7),
        ("--years :0.25", {"0.25"}, 7),
        ("--moneyness 0.9:1.1", {"0.25", "1"}, 4),
        ("--years 1:1 --moneyness 1:", {"1"}, 3),
    ],
)
def test_only_the_quotes_in_the_ranges_are_fitted(run, words, expiries, strikes):
    chain = priced(rl.VarianceGamma(**TRUE))
    (fit,) = fits(run(f"calibrate bs chain.csv -o out.csv {words}", chain))
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    fitted = [row for row in rows if row["residual"]]
    assert {row["years"] for row in fitted} == expiries
    assert int(fit["quotes"]) == len(fitted) == len(expiries) * strikes
    assert parameters(fit)["sigma"] == pytest.approx(np.mean([float(r["vol"]) for r in fitted]))
    assert all(row["model_vol"] for row in rows)


def test_a_range_with_no_quotes_says_where_they_are(run):
    outcome = run("calibrate bs chain.csv --moneyness 90:110", priced(rl.BlackScholes(0.2)))
    assert outcome.status == 1
    assert "within --moneyness (the quotes span 0.825:1.14)" in outcome.err


def test_a_first_guess_outside_the_table_earns_a_flag_and_no_keyword(run):
    outcome = run("calibrate vg chain.csv sigma=0.01 theta=-0.5", TIDY)
    assert outcome.status == 1
    assert "--table pricing-moments" in outcome.err.splitlines()[-1]
    assert "table=" not in outcome.err


def test_a_fit_at_a_limit_succeeds_names_it_and_can_be_priced(run):
    outcome = run("calibrate cgmy chain.csv", priced(rl.Heston(1, 0.04, 0.5, 0.03, -0.95)))
    (fit,) = fits(outcome)
    assert "note: converged at the table's edge, with mu = -128" in outcome.err
    assert "use --table pricing-moments" in outcome.err
    again = run(f"price {fit['model']} --spot 100 --strike 85,115 --expiry 1")
    assert again.column("status") == ["ok", "ok"]


def test_each_quote_date_is_fitted_apart(run):
    chain = priced(rl.BlackScholes(0.2)) + priced(rl.BlackScholes(0.3), "2026-01-15")
    found = fits(run("calibrate bs chain.csv", chain))
    assert [fit["market"] for fit in found] == ["2026-01-14", "2026-01-15"]
    assert [parameters(fit)["sigma"] for fit in found] == pytest.approx([0.2, 0.3], rel=1e-5)


def test_the_output_has_every_option_and_marks_those_fitted(run):
    chain = TIDY + "2026-01-14,2026-02-13,1400,call,0,0.5\n2026-01-14,2026-02-13,1450,call,,\n"
    (fit,) = fits(run("calibrate bs chain.csv -o out.csv", chain))
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    fitted = [row for row in rows if row["residual"]]
    assert (len(rows), len(fitted)) == (22, 10)
    for row in fitted:
        assert (row["kind"] == "call") == (float(row["strike"]) >= float(row["forward"]))
        miss = float(row["model_vol"]) - float(row["vol"])
        assert float(row["residual"]) == pytest.approx(miss, abs=1e-7)
    rmse = math.sqrt(np.mean([float(row["residual"]) ** 2 for row in fitted]))
    assert float(fit["rmse"]) == pytest.approx(rmse, rel=1e-5)


def test_too_few_quotes_fail_the_command(run):
    outcome = run("calibrate vg chain.csv --spot 100", "strike,kind,years,price\n100,c,1,5\n")
    assert (outcome.status, outcome.out) == (1, "")
    assert "vg has 3 parameters" in outcome.err


def test_an_unfinished_fit_is_printed_but_fails_the_command(run, monkeypatch):
    hurried = functools.partial(rl.calibrate, max_steps=1)
    monkeypatch.setattr("ratlookup._cli.calibrate.calibrate", hurried)
    outcome = run("calibrate vg chain.csv", priced(rl.VarianceGamma(**TRUE)))
    assert outcome.status == 1
    assert "converged: false" in outcome.out
    assert "did not converge" in outcome.err


@pytest.mark.parametrize(
    ("words", "nu"),
    [("--bound nu=:0.1", 0.1), ("--bound NU=0.5:2", 0.5), ("--fix nu=0.4", 0.4), ("--fix nu", 0.2)],
)
def test_a_parameter_can_be_bounded_or_fixed(run, words, nu):
    (fit,) = fits(run(f"calibrate vg chain.csv {words}", priced(rl.VarianceGamma(**TRUE))))
    assert parameters(fit)["nu"] == pytest.approx(nu, rel=1e-6)


def test_a_fixed_parameter_needs_no_quote(run):
    chain = "strike,kind,years,price\n100,c,1,8\n"
    (fit,) = fits(run("calibrate vg chain.csv --spot 100 theta=0 --fix theta --fix nu", chain))
    assert float(fit["rmse"]) < 1e-7


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--bound M=:1", "the parameters of vg are sigma, nu, theta"),
        ("--bound nu=1", "write nu=LOW:HIGH"),
        ("--bound nu=2:1", "low end is above"),
        ("--bound nu=:1 --bound nu=0:", "given twice"),
        ("--years 1", "write LOW:HIGH"),
        ("--years :", "write LOW:HIGH"),
        ("--moneyness 1.2:0.8", "above its high end"),
        ("--moneyness 80%:", "not a finite number"),
        ("--fix nu=x", "not a finite number"),
        ("--fix nu=1 nu=2", "given twice"),
    ],
)
def test_bad_bounds_are_refused_before_the_file_is_read(run, words, message):
    assert message in run(f"calibrate vg absent.csv {words}").message
