"""What the reader of exercise boundaries refuses, though the checksums hold."""

from pathlib import Path

import numpy as np
import pytest

import ratlookup as rl
from ratlookup._tables import hdf5
from ratlookup._tables.catalog import verify_table
from ratlookup._tables.table import reader_of

SAMPLE = Path(__file__).parents[1] / "data" / "format-1-american" / "american.h5"
FILE = reader_of(rl.load_table(SAMPLE)).file
ARRAYS = dict(FILE.arrays())
CONTROLS, SHAPES, NODES = (ARRAYS[name] for name in ("controls", "shapes", "nodes"))


def forge(path, changes):
    domain, parameters, arrays = (
        {name: changes.get(name, value) for name, value in part.items()}
        for part in (FILE.header.domain, FILE.header.parameters, ARRAYS)
    )
    path.write_bytes(
        hdf5.encode(FILE.header._replace(domain=domain, parameters=parameters), arrays)
    )
    return path


def with_nodes(count):
    return {"nodes": np.zeros((2, count)), "shapes": np.zeros((*SHAPES.shape[:2], count))}


def one_changed(array, index, value):
    changed = array.copy()
    changed[index] = value
    return changed


def test_a_faithful_copy_is_the_same_table(tmp_path):
    assert verify_table(forge(tmp_path / "copy.h5", {})).sha256 == FILE.sha256


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"angles": [-1, 0, -0.4, 1]}, "do not cover"),
        ({"angles": [-0.9, -0.4, 0, 1]}, "do not cover"),
        ({"angles": [-1, -0.4, 0.1, 1]}, "do not cover"),
        ({"angles": []}, "not a valid american table"),
        ({"angles": [-1, 0, 1]}, "wrong shapes"),
        ({"angle_intervals": [5, 4, 5]}, "wrong shapes"),
        ({"angle_intervals": [9, 0, 4]}, "wrong shapes"),
        ({"angle_intervals": [4.5, 4.5, 4]}, "wrong shapes"),
        ({"controls": CONTROLS[:, :5]}, "wrong shapes"),
        ({"controls": CONTROLS[:, :, :5]}, "wrong shapes"),
        ({"controls": CONTROLS[..., :4]}, "wrong shapes"),
        ({"controls": CONTROLS.ravel()}, "not a valid american table"),
        ({"shapes": SHAPES[1:]}, "wrong shapes"),
        ({"nodes": NODES[:1]}, "wrong shapes"),
        (with_nodes(12), "wrong shapes"),
        (with_nodes(800), "wrong shapes"),
        ({"max_carry": 1e-8}, "not positive"),
        ({"max_total_vol": 0}, "not positive"),
        ({"max_total_vol": "wide"}, "not a valid american table"),
        ({"relative_tolerance": -1}, "not positive"),
        ({"controls": CONTROLS * 1e40}, "too large"),
        ({"shapes": SHAPES * np.nan}, "NaN or infinity"),
        ({"nodes": one_changed(NODES, (0, 0), -1)}, "do not rise"),
        ({"nodes": one_changed(NODES, (1, 0), 0.1)}, "do not rise"),
        ({"nodes": one_changed(NODES, (0, 3), 0)}, "do not rise"),
        ({"nodes": one_changed(NODES, (0, -1), 1)}, "do not rise"),
    ],
)
def test_nonsense_is_refused_by_verify_and_by_a_lookup(tmp_path, changes, cause):
    path = forge(tmp_path / "forged.h5", changes)
    with pytest.raises(rl.TableError, match=rf"forged\.h5.*{cause}"):
        verify_table(path)
    terms = {"strike": 1, "expiry": 1, "spot": 1, "rate": 0.05, "kind": "put"}
    with pytest.raises(rl.TableError, match=cause):
        rl.black_price(0.2, exercise="american", american_table=path, **terms)
