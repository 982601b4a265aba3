import importlib
from pathlib import Path

import numpy as np
import pytest
from oracles.fourier import call_price
from paper_cases import CASES, MARKET


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return lambda name: importlib.import_module(f"benchmarks.paper.{name}")


@pytest.mark.parametrize("case", CASES)
def test_the_reference_pricers(case, load):
    fourier, model = load("fourier"), CASES[case]
    strikes, expiries = np.array([0.8, 1.04, 1.2]), np.array([0.25, 2.5])
    exact = np.array(
        [[call_price(model, strike=k, expiry=t, **MARKET) for k in strikes] for t in expiries]
    )
    assert fourier.exact_calls(model, strikes, expiries) == pytest.approx(exact, abs=1e-12)
    assert fourier.carr_madan(model, strikes, expiries) == pytest.approx(exact, abs=1e-6)


def test_the_worked_example(load, tmp_path, capsys):
    load("example").report(tmp_path)
    assert "0.0214032395490" in capsys.readouterr().out
    assert (tmp_path / "fit-error.png").read_bytes().startswith(b"\x89PNG")
