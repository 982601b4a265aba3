import pytest
from made_up_chains import black

import ratlookup as rl
from ratlookup._price.pricer import Pricer


def test_a_grid_of_black_scholes_puts(run):
    outcome = run(
        "price bs --forward 101 --rate 3% --strike 80:120:20,150 --expiry 0.1:0.3:0.1 --kind P "
        "sigma=0.4"
    )
    assert outcome.column("strike") == ["80", "100", "120", "150"] * 3
    assert outcome.column("years")[::4] == ["0.1", "0.2", "0.3"]
    for row in outcome.rows:
        exact = black(0.4, 101, float(row["strike"]), float(row["years"]), 0.03, "put")
        assert (row["kind"], row["status"]) == ("put", "ok")
        assert float(row["price"]) == pytest.approx(exact, abs=2e-7)
        assert float(row["vol"]) == pytest.approx(0.4, abs=1e-5)


@pytest.mark.parametrize("name", ["vg", "VG", "VarianceGamma", "variance-gamma"])
def test_names_of_a_model(run, name):
    outcome = run(f"price {name} sigma=0.12 NU=0.17 theta=-0.14 --spot 100 --strike 90 --expiry 1")
    model = rl.VarianceGamma(sigma=0.12, nu=0.17, theta=-0.14)
    expected = rl.price(model, strike=90, expiry=1, spot=100)
    assert outcome.column("price", float) == pytest.approx([expected], rel=1e-13)


def test_rows_without_a_price_or_a_vol_do_not_fail_the_command(run):
    outcome = run("price bs sigma=0.2 --spot 100 --strike 90 --expiry -1,0,1")
    assert outcome.column("status") == ["expired", "ok", "ok"]
    assert outcome.column("price")[:2] == ["", "10"]
    assert outcome.column("vol")[:2] == ["", ""]


def test_expiry_0_is_not_blamed_on_the_time_value(run):
    outcome = run("price bs sigma=0.2 --spot 100 --strike 90 --expiry 0")
    assert outcome.column("price") == ["10"]
    assert "payoff" in outcome.err
    assert "too small" not in outcome.err


@pytest.mark.parametrize(
    "model",
    [
        rl.Heston(1.5, 0.04, 0.6, 0.03, -0.7),
        rl.Bates(1.5, 0.04, 0.6, 0.03, -0.7, 0.2, -0.1, 0.15),
        rl.Merton(0.15, 0.5, -0.1, 0.1),
        rl.Kou(0.15, 1, 0.3, 25, 10),
    ],
    ids=repr,
)
def test_models_priced_from_their_moments(run, model):
    words = " ".join(f"{name}={value}" for name, value in vars(model).items())
    grid = "--spot 100 --rate 3% --strike 70,100,200 --expiry 0.02,1"
    outcome = run(f"price {type(model).__name__.lower()} {words} {grid}")
    terms = {"spot": 100, "rate": 0.03, "strike": [70, 100, 200], "expiry": [[0.02], [1]]}
    for name, look_up in (("price", rl.price), ("vol", rl.model_vol)):
        expected = look_up(model, **terms).ravel()
        assert outcome.column(name, float) == pytest.approx(expected, rel=1e-13, abs=0)
    assert "note" not in outcome.err


def test_a_refused_expiry_is_explained(run):
    model = "merton sigma=0 intensity=1 jump_mean=-0.1 jump_vol=0"
    outcome = run(f"price {model} --spot 100 --strike 90 --expiry 0,1")
    assert outcome.column("status") == ["ok", "unresolved"]
    assert "note: at expiry 1 the estimated error is" in outcome.err
    assert "pass it as --table FILE" in outcome.err
    assert "too small" not in outcome.err


def test_a_steep_model_is_sent_to_the_table_that_takes_it(run):
    line = "price vg sigma=0.03 nu=0.2 theta=-0.35 --spot 100 --strike 90 --expiry 1"
    outcome = run(line)
    assert outcome.column("status") == ["out_of_table"]
    assert "--table pricing-moments takes any mu" in outcome.err
    assert run(f"{line} --table pricing-moments").column("status") == ["ok"]


def test_the_table_of_moments_is_not_offered_as_its_own_remedy(run):
    line = "price bs sigma=0.2 --spot 100 --strike 1e-40 --expiry 1 --table pricing-moments"
    outcome = run(line)
    assert outcome.column("status") == ["out_of_table"]
    assert "takes any mu" not in outcome.err


def test_each_option_is_looked_up_once(run, monkeypatch):
    sizes, look_up = [], Pricer.look_up

    def counted(self, rows):
        sizes.append(rows.size)
        return look_up(self, rows)

    monkeypatch.setattr(Pricer, "look_up", counted)
    assert all(run("price bs sigma=0.2 --spot 100 --strike 90,110 --expiry 1").column("vol"))
    assert sizes == [2]


AMERICAN = "price bs sigma=0.25 --exercise American --kind put"


@pytest.mark.parametrize("market", ["--spot 100 --dividend 5%", "--forward 100"])
def test_american_puts(run, market):
    outcome = run(f"{AMERICAN} {market} --rate 5% --strike 100,300 --expiry 1,0,-1")
    assert outcome.column("status") == ["ok"] * 4 + ["expired"] * 2
    assert outcome.column("vol") == ["0.25"] * 2 + [""] * 4
    at_the_money, *others = outcome.column("price")
    premium = float(at_the_money) - black(0.25, 100, 100, 1, 0.05, "put")
    assert premium == pytest.approx(0.1069527, abs=1e-6)
    assert others == ["200", "0", "200", "", ""]


def test_an_american_option_without_a_price_is_explained_in_flags(run):
    outcome = run(f"{AMERICAN} --spot 100 --rate 5% --strike 100 --expiry 1,900")
    assert outcome.column("status") == ["ok", "out_of_table"]
    assert outcome.column("vol") == ["0.25", ""]
    assert "pass it as --american-table" in outcome.err
    outcome = run(f"{AMERICAN} --spot 100 --rate -1% --dividend -5% --strike 100 --expiry 1")
    assert "two exercise boundaries" in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("nig alpha=15 beta=-3 delta=0.4 --exercise american", "with the model bs only"),
        ("bs sigma=0.2 --exercise bermudan", "invalid choice"),
        ("bs sigma=0.2 --american-table american", "goes with --exercise american"),
        ("bs sigma=0.2 --exercise american --table pricing", "with --american-table"),
        ("bs sigma=0.2 --exercise american --american-table pricing", "exercise boundaries"),
        ("bs sigma=0.2 --exercise american --american-table absent.h5", "absent.h5"),
    ],
)
def test_mistakes_with_exercise(run, words, message):
    terms = "--spot 100 --rate 5% --kind put --strike 100 --expiry 1"
    assert message in run(f"price {words} {terms}").message
