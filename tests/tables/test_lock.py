import copy
import hashlib
import json
import os
import shutil
from collections import UserDict
from pathlib import Path
from unittest import mock

import pytest

import ratlookup as rl
from ratlookup import _kernel
from ratlookup._tables.files import NAMES
from ratlookup._tables.freeze import freeze
from ratlookup._tables.table import reader_of

SMALL = Path(__file__).parents[1] / "data" / "format-1" / "implied-vol.h5"


def one_vol(**options):
    return rl.implied_vol(4.0, strike=105.0, expiry=1.0, spot=100.0, **options)


@pytest.fixture
def frozen(tmp_path, monkeypatch):
    folder = tmp_path / "frozen"
    freeze(folder)
    one_vol()  # the shipped table is in use before the variable is set
    monkeypatch.setenv("RATLOOKUP_TABLES", str(folder))
    return folder


def edit_lock(folder, change):
    lock = json.loads((folder / "ratlookup.lock").read_text())
    change(lock)
    (folder / "ratlookup.lock").write_text(json.dumps(lock))


def test_a_frozen_table_wins_over_a_different_shipped_one(frozen, monkeypatch):
    shutil.copy(SMALL, frozen)
    entry = {
        "sha256": rl.load_table(SMALL).sha256,
        "file_sha256": hashlib.sha256(SMALL.read_bytes()).hexdigest(),
    }
    edit_lock(frozen, lambda lock: lock["tables"]["implied-vol"].update(entry))
    frozen_vol = one_vol(table=SMALL)
    assert one_vol() == one_vol() == one_vol(table="implied-vol") == frozen_vol
    monkeypatch.delenv("RATLOOKUP_TABLES")
    assert one_vol() != frozen_vol


@pytest.mark.parametrize("replace", [dict, UserDict, copy.deepcopy])
@pytest.mark.parametrize(
    "look_up",
    [
        one_vol,
        lambda: one_vol(workers=2),
        lambda: rl.implied_vol([4.0, 5.0], strike=105, expiry=1, spot=100),
        lambda: rl.price(rl.BlackScholes(0.2), strike=105, expiry=1, spot=100),
        lambda: rl.price(rl.Heston(2, 0.04, 0.5, 0.04, -0.7), strike=105, expiry=1, spot=100),
        lambda: rl.load_table("pricing"),
    ],
)
def test_the_variable_is_read_from_whatever_replaces_the_environment(replace, look_up, tmp_path):
    look_up()
    with mock.patch("os.environ", replace(os.environ)):
        look_up()
        os.environ["RATLOOKUP_TABLES"] = str(tmp_path)
        os.unsetenv("RATLOOKUP_TABLES")
        with pytest.raises(rl.TableError, match=r"lock file .* cannot be read"):
            look_up()
    look_up()


def test_a_replaced_environment_without_the_variable_gives_the_shipped_table(frozen):
    one_vol()
    with mock.patch("os.environ", {}):
        assert str(frozen) not in reader_of(rl.load_table("implied-vol")).file.source


@pytest.mark.skipif(_kernel.NAME == "numpy", reason="the NumPy fallback has no shortcut")
def test_the_shortcut_watches_the_real_environment(frozen, monkeypatch):
    assert not _kernel.steps.has_default_spline()
    one_vol()
    assert _kernel.steps.has_default_spline()
    with mock.patch("os.environ", {}):
        assert not _kernel.steps.has_default_spline()
    monkeypatch.delenv("RATLOOKUP_TABLES")
    assert not _kernel.steps.has_default_spline()


def test_a_pin_finds_an_earlier_version_in_the_frozen_folder_only(frozen, monkeypatch):
    pin = json.loads((frozen / "ratlookup.lock").read_text())["tables"]["implied-vol-v1"]["sha256"]
    assert reader_of(rl.load_table("implied-vol", pin)).file.source.startswith(str(frozen))
    older = frozen.rename(frozen.with_name("older"))
    edit_lock(older, lambda lock: lock["tables"].pop("implied-vol-v1"))
    monkeypatch.setenv("RATLOOKUP_TABLES", str(older))
    with pytest.raises(rl.TableError, match="is pinned"):
        rl.load_table("implied-vol", pin)


def flip_last_byte(path):
    data = path.read_bytes()
    path.write_bytes(data[:-1] + bytes([data[-1] ^ 1]))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda f: (f / "implied-vol.h5").unlink(), r"implied-vol\.h5: No such file"),
        (lambda f: shutil.copy(SMALL, f), "not the one locked"),
        (lambda f: flip_last_byte(f / "implied-vol.h5"), "not the one locked"),
        (lambda f: (f / "ratlookup.lock").unlink(), "lock file .* cannot be read"),
        (lambda f: (f / "ratlookup.lock").write_text("{"), "lock file .* is damaged"),
        (lambda f: (f / "ratlookup.lock").write_text("[]"), "not a ratlookup lock file"),
        (lambda f: edit_lock(f, lambda lock: lock.update(format_version=2)), "upgrade"),
        (lambda f: edit_lock(f, lambda lock: lock["tables"].clear()), "no entry"),
        (shutil.rmtree, "cannot be read"),
    ],
)
def test_there_is_no_quiet_return_to_the_shipped_table(frozen, spoil, words):
    spoil(frozen)
    with pytest.raises(rl.TableError, match=words):
        one_vol()


def test_an_empty_variable_is_an_error(monkeypatch):
    monkeypatch.setenv("RATLOOKUP_TABLES", "")
    with pytest.raises(rl.TableError, match="set but empty"):
        one_vol()


def test_freezing_again_never_replaces_an_approved_table(tmp_path):
    freeze(tmp_path)
    assert len(freeze(tmp_path)) == len(NAMES)
    shutil.copy(SMALL, tmp_path)
    with pytest.raises(rl.TableError, match=r"implied-vol\.h5 is there already"):
        freeze(tmp_path)
    assert (tmp_path / "implied-vol.h5").read_bytes() == SMALL.read_bytes()
