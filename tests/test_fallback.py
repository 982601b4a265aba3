"""Without a compiled kernel that can be trusted, lookups use the twin and say so once."""

import os
import shutil
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import numpy as np
import pytest

import ratlookup as rl
from ratlookup._kernel.fallback import twin_that_warns

ROOT = Path(__file__).parents[1]
LOOKUPS = """
import sys, ratlookup as rl
print("imported", file=sys.stderr)
print(rl.implied_vol(3, strike=100, expiry=1, spot=100), rl._kernel.NAME)
rl.implied_vol([3, 4], strike=100, expiry=1, spot=100)
"""
MISCOMPILED = """
def select_kernel(name):
    raise FloatingPointError("its avx2 kernel gets known values wrong")
"""
FROM_AN_OLDER_RELEASE = "def select_kernel(name): return 'portable'"


@pytest.fixture
def site(tmp_path):
    """A folder with the package as it is installed when the compile fails."""
    package = tmp_path / "site" / "ratlookup"
    shutil.copytree(
        Path(rl.__file__).parent, package, ignore=shutil.ignore_patterns("c", "native.*")
    )
    (package / "_shipped").mkdir(exist_ok=True)
    shutil.copy(ROOT / "tables" / "implied-vol.h5", package / "_shipped")
    return package.parent


def look_up(site, kernel=""):
    environment = os.environ | {"RATLOOKUP_KERNEL": kernel, "PYTHONPATH": str(site)}
    command = [sys.executable, "-W", "always", "-c", LOOKUPS]
    return subprocess.run(command, cwd=site.parent, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("trouble", "said"),
    [
        ("no compiler", "not compiled. Get GCC or Clang"),
        ("checkout", "pip install -e ."),
        ("damaged", "does not load"),
        ("miscompiled", "gets known values wrong. Remove flags"),
        ("older", "other sources. To rebuild it, install ratlookup again"),
        ("zip", "Unpack"),
    ],
)
def test_the_first_lookup_warns_with_the_remedy(site, trouble, said):
    kernel = site / "ratlookup" / "_kernel"
    if trouble == "checkout":
        (kernel / "c").mkdir()
    elif trouble == "damaged":
        (kernel / f"native{EXTENSION_SUFFIXES[0]}").write_text("not a library")
    elif trouble == "miscompiled":
        (kernel / "native.py").write_text(MISCOMPILED)
    elif trouble == "older":
        (kernel / "native.py").write_text(FROM_AN_OLDER_RELEASE)
    elif trouble == "zip":
        site = Path(shutil.make_archive(site, "zip", site))
    done = look_up(site)
    vol, name = done.stdout.split()
    assert (float(vol), name) == (pytest.approx(0.0752165753225118, abs=1e-15), "numpy")
    imported, warning = done.stderr.splitlines()[:2]
    assert (imported, done.stderr.count("Warning")) == ("imported", 1)
    assert warning.startswith("<string>:4: RuntimeWarning")
    assert said in warning
    assert "RATLOOKUP_KERNEL=numpy" in warning


def test_a_kernel_is_stale_once_any_of_its_sources_has_changed(site):
    native, kernel = pytest.importorskip("ratlookup._kernel.native"), site / "ratlookup" / "_kernel"
    shutil.copy(native.__file__, kernel)
    shutil.copytree(ROOT / "ratlookup" / "_kernel" / "c", kernel / "c")
    (kernel / "c" / "vols" / "black.h~").write_text("an editor's backup")
    assert look_up(site, "c").stderr == "imported\n"
    with (kernel / "c" / "vols" / "black.h").open("a") as header:
        header.write("#define CHANGED\n")
    assert f"To rebuild it, run `pip install -e .` in {site}" in look_up(site, "c").stderr


def test_asking_for_the_twin_silences_it(site):
    done = look_up(site, "numpy")
    assert (done.returncode, done.stderr) == (0, "imported\n")


def test_asking_for_a_kernel_that_is_wrong_fails(site):
    (site / "ratlookup" / "_kernel" / "native.py").write_text(MISCOMPILED)
    last = look_up(site, "c").stderr.splitlines()[-1]
    assert last.startswith("ImportError: RATLOOKUP_KERNEL=c, but its avx2 kernel gets known values")


def test_threads_warn_once_between_them():
    steps = twin_that_warns("slow")
    with pytest.warns(RuntimeWarning, match="slow") as caught, ThreadPoolExecutor(8) as pool:
        signs = list(pool.map(steps.read_signs, [np.array(["put"])] * 32))
    assert (len(caught), np.sum(signs)) == (1, -32)


def test_a_warning_made_an_error_is_raised_once():
    steps = twin_that_warns("slow")
    with warnings.catch_warnings(action="error"):
        with pytest.raises(RuntimeWarning):
            steps.read_signs(np.array(["put"]))
        assert steps.read_signs(np.array(["put"])) == [-1]
