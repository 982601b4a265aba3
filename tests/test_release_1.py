"""What the first release gave, every later one gives. Never regenerate or edit its samples."""

import dataclasses
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ratlookup as rl

DATA = Path(__file__).parent / "data"
RELEASE = DATA / "release-1"
PRINTED = json.loads((RELEASE / "pickles" / "printed.json").read_text())
NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:e[-+]\d+)?)(?![\w.])")
TERMS = {"strike": 95, "expiry": 0.5, "spot": 100}


def tolerance(line):
    """Greeks and fits hold to their stated accuracy; prices and vols to the tables' own."""
    if line.startswith(("greeks.", "calibrate.")) or "model: " in line:
        return {"rel": 1e-5, "abs": 1e-7}
    return {"rel": 1e-10, "abs": 1e-10}


def test_a_program_written_for_it_prints_the_same(tmp_path):
    command = [sys.executable, RELEASE / "program.py", DATA]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    expected = (RELEASE / "output.txt").read_text().splitlines()
    for now, then in zip(done.stdout.splitlines(), expected, strict=True):
        found, stored = NUMBER.split(now), NUMBER.split(then)
        assert found[::2] == stored[::2]
        numbers = [float(text) for text in stored[1::2]]
        assert [float(text) for text in found[1::2]] == pytest.approx(numbers, **tolerance(then))


@pytest.mark.parametrize("name", PRINTED)
def test_its_pickles_load_and_work(name):
    found = pickle.loads((RELEASE / "pickles" / f"{name}.pickle").read_bytes())
    in_clocks, _, class_name = name.rpartition(".")
    assert isinstance(found, getattr(rl.clocks if in_clocks else rl, class_name))
    assert repr(found) == repr(pickle.loads(pickle.dumps(found))) == PRINTED[name]
    if isinstance(found, rl.Table):
        vol = rl.implied_vol(rl.black_price(0.2, **TERMS), table=found, **TERMS)
        assert vol == pytest.approx(0.2, rel=found.max_error)
    elif in_clocks or isinstance(found, rl.Model):
        remade = dataclasses.replace(found)
        assert (found, hash(found)) == (remade, hash(remade))
        old, new = (rl.TimeChanged(m, 0.2, -0.1) if in_clocks else m for m in (found, remade))
        assert rl.price(old, **TERMS) == rl.price(new, **TERMS)
