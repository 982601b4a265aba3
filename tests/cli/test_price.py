import pytest
from made_up_chains import black

import ratlookup as rl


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
