import sys
from pathlib import Path

import pytest
from made_up_chains import STRIKES, TIDY, smile

from ratlookup._cli import plots

PRICE = "price bs sigma=0.2 --spot 100"


@pytest.fixture
def figures(monkeypatch):
    drawn, save = [], plots._save

    def keep(figure, path):
        drawn.append(figure)
        save(figure, path)

    monkeypatch.setattr(plots, "_save", keep)
    return drawn


def test_smiles(run, figures):
    assert len(run("iv chain.csv --plot out.png", TIDY).rows) == 20
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    lines = figures[0].axes[0].lines
    assert [line.get_label() for line in lines] == ["30 days", "182 days"]
    assert lines[1].get_xdata().tolist() == list(STRIKES)
    assert lines[1].get_ydata() == pytest.approx([smile(strike) for strike in STRIKES], abs=1e-7)


def test_a_chain_without_vols_says_so(run, figures):
    run("iv chain.csv --spot 100 --plot out.svg", "strike,kind,years,price\n50,c,1,5\n")
    assert figures[0].axes[0].get_title().startswith("No option")
    assert b"<svg" in Path("out.svg").read_bytes()


@pytest.mark.parametrize(
    ("grid", "projection", "x_name"),
    [
        ("--strike 40:160:20 --expiry 0,0.5,1", "3d", "strike"),
        ("--strike 80:120:10 --expiry 1", "rectilinear", "strike"),
        ("--strike 100 --expiry 0.5,1", "rectilinear", "years"),
    ],
)
def test_a_surface_or_its_lines(run, figures, grid, projection, x_name):
    assert run(f"{PRICE} {grid} --plot out.png").status == 0
    assert [(axes.name, axes.get_xlabel()) for axes in figures[0].axes] == [
        (projection, x_name)
    ] * 2


def test_market_against_model(run, figures):
    assert run("calibrate bs chain.csv --plot out.png", TIDY).status == 0
    assert [axes.get_title() for axes in figures[0].axes] == ["30 days", "182 days"]
    market, model = figures[0].axes[0].lines
    assert market.get_ydata() == pytest.approx([smile(strike) for strike in STRIKES], abs=1e-7)
    assert model.get_ydata() == pytest.approx([0.2] * 5, abs=1e-3)


def test_without_matplotlib_the_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pip install '.[plot]'" in run("iv chain.csv --plot out.png", TIDY).message
