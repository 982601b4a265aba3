"""What a release gave, every later one gives. Never regenerate or edit its samples."""

import dataclasses
import io
import json
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import ratlookup as rl
from ratlookup._tables.table import reader_of

DATA = Path(__file__).parent / "data"
RELEASES = ("release-1", "release-1.1")
PRINTED = {
    (release, name): text
    for release in RELEASES
    for name, text in json.loads((DATA / release / "pickles" / "printed.json").read_text()).items()
}
NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:e[-+]\d+)?)(?![\w.])")
TERMS = {"strike": 95, "expiry": 0.5, "spot": 100}


def tolerance(line):
    """Greeks, fits and far prices hold to their stated accuracy; the rest to the tables' own."""
    if line.startswith(("greeks.", "calibrate.")) or "model: " in line:
        return {"rel": 1e-5, "abs": 1e-7}
    if line.startswith("far price, log"):
        return {"abs": 1e-5}
    return {"rel": 1e-10, "abs": 1e-10}


def frozen_by(release, folder):
    """Put together the folder that a release froze, of which only the lock is stored."""
    shutil.copytree(DATA / release / "frozen", folder)
    for name, entry in json.loads((folder / "ratlookup.lock").read_text())["tables"].items():
        table = rl.load_table(name, sha256=entry["sha256"])
        (folder / f"{name}.h5").write_bytes(reader_of(table).file.data)
    return folder


@pytest.mark.parametrize("release", RELEASES)
def test_a_program_written_for_it_prints_the_same(release, tmp_path):
    frozen = frozen_by("release-1.1", tmp_path / "approved")
    command = [sys.executable, DATA / release / "program.py", DATA, frozen]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    expected = (DATA / release / "output.txt").read_text().splitlines()
    for now, then in zip(done.stdout.splitlines(), expected, strict=True):
        found, stored = NUMBER.split(now), NUMBER.split(then)
        assert found[::2] == stored[::2], done.stderr
        numbers = pytest.approx([float(text) for text in stored[1::2]], **tolerance(then))
        assert [float(text) for text in found[1::2]] == numbers, then


@pytest.mark.parametrize("release", RELEASES)
def test_every_table_that_it_shipped_is_found_by_its_pin(release, tmp_path, monkeypatch):
    frozen = frozen_by(release, tmp_path / "approved")
    # The lock also holds the files to their bytes.
    monkeypatch.setenv("RATLOOKUP_TABLES", str(frozen))
    for name, entry in json.loads((frozen / "ratlookup.lock").read_text())["tables"].items():
        assert rl.load_table(name).sha256 == entry["sha256"]
    vol = rl.model_vol(rl.BlackScholes(0.2), **TERMS)
    assert vol == pytest.approx(0.2, abs=1e-9)


@pytest.mark.parametrize(("release", "name"), PRINTED)
def test_its_pickles_load_and_work(release, name):
    found = pickle.loads((DATA / release / "pickles" / f"{name}.pickle").read_bytes())
    in_clocks, _, class_name = name.rpartition(".")
    assert isinstance(found, getattr(rl.clocks if in_clocks else rl, class_name))
    assert repr(found) == repr(pickle.loads(pickle.dumps(found))) == PRINTED[release, name]
    if isinstance(found, rl.Table):
        vol = rl.implied_vol(rl.black_price(0.2, **TERMS), table=found, **TERMS)
        assert vol == pytest.approx(0.2, rel=found.max_error)
    elif isinstance(found, rl.ChainError):
        assert found.remedies == [{"column": {"days": "expiry"}}, {"column": {"years": "expiry"}}]
    elif in_clocks or isinstance(found, rl.Model):
        remade = dataclasses.replace(found)
        assert (found, hash(found)) == (remade, hash(remade))
        old, new = (rl.TimeChanged(m, 0.2, -0.1) if in_clocks else m for m in (found, remade))
        assert rl.price(old, **TERMS) == rl.price(new, **TERMS)


@pytest.mark.filterwarnings("ignore:.*American")
@pytest.mark.parametrize("name", ["european", "american"])
def test_its_pickled_chains_load_and_work(name):
    folder = DATA / "release-1.1" / "pickles"
    stored = json.loads((folder / "chains.json").read_text())[name]
    loaded = pickle.loads((folder / f"chain-{name}.pickle").read_bytes())
    for chain in (loaded, pickle.loads(pickle.dumps(loaded))):
        assert repr(chain) == stored["printed"]
        assert {key: values.tolist() for key, values in chain.terms.items()} == stored["terms"]
        then = pd.read_csv(io.StringIO(stored["csv"]))
        now = pd.read_csv(io.StringIO(chain.to_pandas().to_csv(index=False)))
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-14)
