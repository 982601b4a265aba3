"""Faults that only one check can catch, so that none of the checks is lost unnoticed."""

import hashlib
import json
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import ratlookup as rl
from ratlookup._tables import files, freeze, hdf5
from ratlookup._tables.catalog import resolve_table
from ratlookup._tables.lock import frozen_names
from ratlookup._tables.table import reader_of

FORMAT_1 = Path(__file__).parents[1] / "data" / "format-1"
SMALL = FORMAT_1 / "implied-vol.h5"
FILE = reader_of(rl.load_table(SMALL)).file


def file_of(**arrays):
    return hdf5.TableFile(hdf5.encode(FILE.header, arrays), "made.h5")


def test_arrays_that_are_too_large_only_together(monkeypatch):
    monkeypatch.setattr(hdf5, "MAX_DECODED_BYTES", 1600)
    assert file_of(a=np.ones(100), b=np.ones(100)).shapes
    with pytest.raises(rl.TableError, match="its arrays are too large"):
        file_of(a=np.ones(100), b=np.ones(101))


def test_an_array_is_of_its_type_finite_and_read_only():
    file = file_of(digits=np.ones(8, np.int8), steep=np.array([1, np.inf]))
    assert not file.array("digits", np.int8).flags.writeable
    with pytest.raises(rl.TableError, match="does not hold float64"):
        file.array("digits")
    with pytest.raises(rl.TableError, match="NaN or infinity"):
        file.array("steep")


@pytest.mark.parametrize(("dtype", "chunk"), [("<f8", 2), ("<f4", 4), (">f8", 4), ("u1", 4)])
def test_an_array_stored_in_another_way(tmp_path, dtype, chunk):
    path = shutil.copy(SMALL, tmp_path)
    with h5py.File(path, "r+") as file:
        data = np.ones(4, dtype)
        file.create_dataset("extra", data=data, chunks=(chunk,), shuffle=True, compression="gzip")
    with pytest.raises(rl.TableError, match="not one chunk of doubles or signed bytes"):
        rl.load_table(path)


def test_an_array_past_the_end_is_found_before_its_first_use():
    offset = FILE._arrays["coefficients"].offset
    stored, moved = (place.to_bytes(8, "little") for place in (offset, len(FILE.data) - 1))
    assert FILE.data.count(stored) == 1  # in the index of chunks, which has no checksum
    with pytest.raises(rl.TableError, match="truncated or damaged"):
        hdf5.TableFile(FILE.data.replace(stored, moved), "moved.h5")


def test_a_resource_has_the_size_limit_too(monkeypatch):
    class Resource:
        open = SMALL.open

    monkeypatch.setattr(files, "MAX_FILE_BYTES", len(FILE.data))
    assert rl.load_table(Resource()).sha256 == FILE.sha256
    monkeypatch.setattr(files, "MAX_FILE_BYTES", len(FILE.data) - 1)
    with pytest.raises(rl.TableError, match="too large"):
        rl.load_table(Resource())


def test_a_pin_must_match_to_the_last_digit():
    for pin in (FILE.sha256[:-1], FILE.sha256[:-1] + "x"):
        with pytest.raises(rl.TableError, match="is pinned"):
            rl.load_table(SMALL, sha256=pin)
    with pytest.raises(TypeError, match="sha256 must be a string"):
        rl.load_table(SMALL, sha256=FILE.sha256.encode())


def test_a_file_rewritten_with_its_size_and_date_is_read_again(tmp_path):
    path, arrays = tmp_path / "table.h5", dict(FILE.arrays())
    path.write_bytes(hdf5.encode(FILE.header._replace(name="one"), arrays))
    before = path.stat()
    assert resolve_table(path) is resolve_table(path)
    while path.stat().st_ctime_ns == before.st_ctime_ns:  # a file system's clock is coarse
        path.write_bytes(hdf5.encode(FILE.header._replace(name="two"), arrays))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        if os.name == "nt":
            pytest.skip("ctime is the time of creation on Windows")
    assert path.stat().st_size == before.st_size
    assert resolve_table(path).name == "two"


@pytest.fixture
def use_frozen(tmp_path, monkeypatch):
    """Use a folder that locks these bytes as its one table."""

    def use(data=FILE.data, sha256=FILE.sha256, **changes):
        entry = {"sha256": sha256, "file_sha256": hashlib.sha256(data).hexdigest()}
        lock = {"format": "ratlookup-lock", "format_version": 1, "tables": {"implied-vol": entry}}
        (tmp_path / "implied-vol.h5").write_bytes(data)
        (tmp_path / "ratlookup.lock").write_text(json.dumps(lock | changes))
        monkeypatch.setenv("RATLOOKUP_TABLES", str(tmp_path))

    return use


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sha256": "0" * 64}, "not the one locked"),
        ({"format": "another-lock"}, "not a ratlookup lock file"),
        ({"tables": ["implied-vol"]}, "lists no tables"),
        ({"tables": {"implied-vol": FILE.sha256}}, "no entry"),
    ],
)
def test_a_lock_that_is_wrong_in_one_way(use_frozen, change, words):
    use_frozen(**change)
    with pytest.raises(rl.TableError, match=words):
        rl.load_table("implied-vol")


def test_a_lock_of_no_known_table(use_frozen, tmp_path):
    use_frozen(tables={"unheard-of": {}})
    with pytest.raises(rl.TableError, match="lists no tables"):
        frozen_names(str(tmp_path))


def test_a_damaged_array_is_not_frozen(use_frozen, tmp_path):
    data = bytearray(FILE.data)
    data[FILE._arrays["coefficients"].offset + 200] ^= 1
    use_frozen(bytes(data))
    with pytest.raises(rl.TableError, match="'coefficients' is damaged"):
        freeze.freeze(tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_half_a_freeze_has_no_lock(use_frozen, tmp_path, monkeypatch):
    def replacing(path, replace=freeze.replacing):
        if path.suffix == ".h5":
            raise OSError("the disk is full")
        return replace(path)

    use_frozen()
    monkeypatch.setattr(freeze, "replacing", replacing)
    with pytest.raises(OSError, match="full"):
        freeze.freeze(tmp_path / "new")
    assert not list((tmp_path / "new").iterdir())
