"""Damaged, foreign and hostile files."""

import hashlib
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import ratlookup as rl
from ratlookup._tables import hdf5
from ratlookup._tables.catalog import verify_table
from ratlookup._tables.table import open_table, reader_of

FORMAT_1 = Path(__file__).parents[1] / "data" / "format-1"
KINDS = ("implied-vol", "implied-vol-slices", "pricing", "pricing-rational")


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(FORMAT_1 / "implied-vol.h5", tmp_path / "sample.h5"))


def assert_refused(path, cause):
    with pytest.raises(rl.TableError, match=rf"{path.name}.*{cause}"):
        verify_table(path)


def contents(table):
    arrays = {name: array.tobytes() for name, array in reader_of(table).file.arrays()}
    return table.sha256, reader_of(table).file.header, arrays


@pytest.mark.parametrize("kind", KINDS)
def test_corruption_is_refused_or_changes_nothing(kind):
    data = (FORMAT_1 / f"{kind}.h5").read_bytes()
    expected = contents(open_table(data, kind))
    random = np.random.default_rng(0)
    used = np.flatnonzero(np.frombuffer(data, np.uint8))
    places = [*random.integers(0, 4096, 150), *random.choice(used, 150)]
    messages = []
    for place in places:
        damaged = bytearray(data)
        damaged[place] ^= 1 << random.integers(8)
        try:
            assert contents(open_table(bytes(damaged), "flipped.h5")) == expected
        except rl.TableError as error:
            messages.append(str(error))
    assert len(messages) > 150  # the rest fell in padding
    assert all("flipped.h5" in message for message in messages)
    for length in (0, 7, 100, *random.integers(0, len(data), 30), len(data) - 1):
        with pytest.raises(rl.TableError, match=r"cut\.h5"):
            contents(open_table(data[:length], "cut.h5"))


def test_a_damaged_array_fails_the_lookup_and_a_pinned_load(path):
    good = rl.load_table(path)
    data = bytearray(path.read_bytes())
    data[reader_of(good).file._arrays["coefficients"].offset + 200] ^= 1
    path.write_bytes(data)
    with pytest.raises(rl.TableError, match="'coefficients' is damaged"):
        rl.implied_vol(5.0, strike=100, expiry=1, spot=100, table=path)
    with pytest.raises(rl.TableError, match="'coefficients' is damaged"):
        rl.load_table(path, sha256=good.sha256)


@pytest.mark.parametrize(
    ("attribute", "value", "cause"),
    [
        ("format_version", 3, "format version 3 is newer"),
        ("format_version", 2, "checksum does not match"),
        ("format_version", 0, "does not exist"),
        ("format_version", "1", "not an integer"),
        ("format", np.bytes_("other"), "not a ratlookup table"),
        ("max_error", np.bytes_("1e-30"), "checksum does not match"),
        ("kind", np.bytes_("pricing"), "checksum does not match"),
        ("recipe", "a string of variable length", "edited"),
        ("domain", np.bytes_("{"), "damaged"),
    ],
)
def test_an_edited_attribute(path, attribute, value, cause):
    with h5py.File(path, "r+") as file:
        file.attrs[attribute] = value
    assert_refused(path, cause)


def test_an_edited_array(path):
    with h5py.File(path, "r+") as file:
        file["coefficients"][0, 0, 0] += 1e-9
    assert_refused(path, "checksum does not match")


def add_virtual(file):
    file.create_virtual_dataset("extra", h5py.VirtualLayout((4,), float))


@pytest.mark.parametrize(
    ("add", "cause"),
    [
        (lambda f: f.__setitem__("extra", h5py.ExternalLink("other.h5", "/x")), "external link"),
        (lambda f: f.__setitem__("extra", h5py.SoftLink("/coefficients")), "soft or external"),
        (lambda f: f.create_dataset("extra", (4,), float, external="raw.bin"), "external storage"),
        (add_virtual, "virtual"),
        (lambda f: f.create_dataset("extra", data=np.ones(4), compression="lzf"), "other filters"),
        (lambda f: f.create_dataset("extra", (10**6, 10**6), float, chunks=(9, 9)), "too large"),
        (lambda f: f.create_group("extra"), "not an array"),
    ],
)
def test_what_could_lead_elsewhere_is_refused(path, add, cause):
    with h5py.File(path, "r+") as file:
        add(file)
    assert_refused(path, cause)


def test_foreign_files(path, tmp_path):
    with h5py.File(path, "w") as file:
        file["data"] = [1, 2, 3]
    assert_refused(path, "HDF5 file, but not a ratlookup table")
    path.write_text("strike,price\n")
    assert_refused(path, "not an HDF5 file")
    os.truncate(path, hdf5.MAX_FILE_BYTES + 1)
    assert_refused(path, "too large")
    assert_refused(tmp_path, "not a regular file")
    assert_refused(tmp_path / "absent.h5", "No such file")


@pytest.mark.parametrize("kind", KINDS)
def test_a_consistent_checksum_does_not_excuse_nonsense(kind):
    file = reader_of(rl.load_table(FORMAT_1 / f"{kind}.h5")).file
    arrays = dict(file.arrays())
    largest = max(arrays, key=lambda name: arrays[name].size)
    for header, changed in [
        (file.header._replace(domain={}), arrays),
        (file.header._replace(max_error="small"), arrays),
        (file.header._replace(kind="from-the-future"), arrays),
        (file.header, {}),
        (file.header, arrays | {largest: arrays[largest][..., :1]}),
        (file.header, arrays | {largest: arrays[largest].ravel()}),
        (file.header, arrays | {largest: arrays[largest] * np.nan}),
    ]:
        with pytest.raises(rl.TableError, match=r"forged\.h5"):
            contents(open_table(hdf5.encode(header, changed), "forged.h5"))


@pytest.mark.parametrize("kind", KINDS)
def test_the_checksum_is_as_the_format_page_says(kind):
    def digest(data):
        return hashlib.sha256(data).hexdigest()

    fields = "kind name table_version recipe domain parameters max_error worst_point"
    with h5py.File(FORMAT_1 / f"{kind}.h5", "r", locking=False) as file:
        text = "ratlookup 1\n"
        text += "".join(f"{field} {digest(file.attrs[field])}\n" for field in fields.split())
        for name in sorted(file):
            shape = "x".join(map(str, file[name].shape))
            text += f"{name} {shape} {digest(file[name][...].tobytes())}\n"
    assert digest(text.encode()) == rl.load_table(FORMAT_1 / f"{kind}.h5").sha256
