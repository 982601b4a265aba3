"""Files in format 2 must give these values in every release. Never regenerate or edit them."""

import hashlib
import json
from pathlib import Path

import h5py
import numpy as np
import pytest

import ratlookup as rl
from ratlookup._tables import hdf5
from ratlookup._tables.table import reader_of

SAMPLE = Path(__file__).parents[1] / "data" / "format-2" / "implied-vol.h5"


def test_table():
    expected = json.loads(SAMPLE.with_suffix(".json").read_text())
    table = rl.load_table(SAMPLE, sha256=expected["sha256"])
    assert (table.kind, table.format_version) == ("implied-vol", 2)
    assert len(expected["cases"]) >= 3
    for case in expected["cases"]:
        found = rl.implied_vol(table=table, **case["arguments"])
        assert found == pytest.approx(case["expected"], rel=1e-13)
        assert found == pytest.approx(case["exact"], rel=table.max_error)


def test_recipe():
    method = pytest.importorskip("ratlookup_builder._method")
    assert method.parse_recipe(rl.load_table(SAMPLE).recipe).settings.segments_per_doubling == 2


def test_the_checksum_is_as_the_format_page_says():
    def digest(data):
        return hashlib.sha256(data).hexdigest()

    fields = "kind name table_version recipe domain parameters max_error worst_point"
    with h5py.File(SAMPLE, "r", locking=False) as file:
        array = file["coefficients"][...]
        text = "ratlookup 2\n"
        text += "".join(f"{field} {digest(file.attrs[field])}\n" for field in fields.split())
    text += f"coefficients {'x'.join(map(str, array.shape))} {digest(array.tobytes())}\n"
    assert digest(text.encode()) == rl.load_table(SAMPLE).sha256


@pytest.mark.parametrize(
    ("edit", "per_doubling", "version", "words"),
    [
        (lambda array: array[:-1], 2, 2, "segments do not cover"),
        (np.copy, 4, 2, "segments do not cover"),
        (np.copy, 0, 2, "segments do not cover"),
        (np.copy, 2.0, 2, "segments do not cover"),
        (lambda array: array[..., :-1], 2, 2, "slices do not cover"),
        (lambda array: 2 * array, 2, 2, "denominators do not start with 1"),
        (lambda array: array[0], 2, 2, "not a valid implied-vol table"),
        (np.copy, 2, 1, "not a valid implied-vol table"),
    ],
)
def test_a_wrong_layout_is_refused(tmp_path, edit, per_doubling, version, words):
    file = reader_of(rl.load_table(SAMPLE)).file
    parameters = {**file.header.parameters, "segments_per_doubling": per_doubling}
    arrays = {"coefficients": edit(file.array("coefficients"))}
    path = tmp_path / "wrong.h5"
    path.write_bytes(hdf5.encode(file.header._replace(parameters=parameters), arrays, version))
    with pytest.raises(rl.TableError, match=words):
        rl.implied_vol(4.0, strike=105, expiry=1, spot=100, table=path)
