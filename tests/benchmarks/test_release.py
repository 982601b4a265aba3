import importlib
import sys
from pathlib import Path

import pytest

import ratlookup as rl


@pytest.fixture
def release(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return importlib.import_module("benchmarks.release")


def test_each_package_makes_its_own_late_imports(release, tmp_path, monkeypatch):
    package = tmp_path / "ratlookup"
    package.mkdir()
    (package / "__init__.py").write_text("")
    (package / "_kernel.py").write_text("NAME = 'old'")
    (package / "_version.py").write_text("__version__ = 'old'")
    monkeypatch.setattr(release, "chosen", release.Release(tmp_path))

    def prepare(package):
        return lambda: (package, importlib.import_module("ratlookup._version").__version__)

    ours, theirs = release.beside_release(prepare)
    with theirs.setting():
        old, version = theirs.run()
    assert (Path(old.__file__).parent, version) == (package, "old")
    assert ours.run() == (rl, rl.__version__)
    assert sys.modules["ratlookup"] is rl


def test_a_folder_without_the_package_is_refused(release, tmp_path):
    with pytest.raises(ValueError, match="does not hold"):
        release.Release(tmp_path)
