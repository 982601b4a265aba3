"""Files in format 1 must give these values in every release. Never regenerate or edit them."""

import json
import shutil
from pathlib import Path

import pytest

import ratlookup as rl
from ratlookup._models import MODELS

FORMAT_1 = Path(__file__).parents[1] / "data" / "format-1"
KINDS = ("implied-vol", "implied-vol-slices", "pricing", "pricing-rational")
FOLDERS = dict.fromkeys(KINDS, FORMAT_1) | {
    "pricing-moments": FORMAT_1.with_name("format-1-moments"),
    "american": FORMAT_1.with_name("format-1-american"),
}


@pytest.mark.parametrize("kind", FOLDERS)
def test_table(kind):
    expected = json.loads((FOLDERS[kind] / f"{kind}.json").read_text())
    table = rl.load_table(FOLDERS[kind] / f"{kind}.h5", sha256=expected["sha256"])
    assert (table.kind, table.format_version) == (kind, 1)
    assert len(expected["cases"]) >= 3
    for case in expected["cases"]:
        if "model" in case:
            name, parameters = case["model"]
            found = rl.price(MODELS[name](**parameters), table=table, **case["arguments"])
        elif kind == "american":
            lookup = rl.black_price if "vol" in case["arguments"] else rl.implied_vol
            found = lookup(american_table=table, **case["arguments"])
        else:
            found = rl.implied_vol(table=table, **case["arguments"])
        assert found == pytest.approx(case["expected"], rel=1e-11, abs=case.get("within", 1e-11))


@pytest.mark.parametrize("kind", FOLDERS)
def test_recipe(kind):
    from ratlookup_builder._method import parse_recipe

    assert parse_recipe(rl.load_table(FOLDERS[kind] / f"{kind}.h5").recipe).kind == kind


def test_lock_file(tmp_path, monkeypatch):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    (tmp_path / "implied-vol-slices.h5").rename(tmp_path / "implied-vol-105.h5")
    monkeypatch.setenv("RATLOOKUP_TABLES", str(tmp_path))
    names = ("implied-vol", "implied-vol-105", "pricing", "pricing-rational")
    for name, kind in zip(names, KINDS, strict=True):
        assert rl.load_table(name) == rl.load_table(FORMAT_1 / f"{kind}.h5")
