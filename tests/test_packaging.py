"""Install the package as users do, outside the checkout, with only its two dependencies."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.packaging

ROOT = Path(__file__).parents[1]
BOTH_LOOKUPS = """
import ratlookup as rl
assert float("1e-310") * float("0.5") > 0, "tiny numbers are flushed to zero"
terms = dict(strike=[1.1], expiry=1, spot=1, rate=0.03, dividend=0.01, kind=["call"])
model = rl.VarianceGamma(0.1213, 0.1686, -0.1436)
assert abs(rl.price(model, **terms)[0] - 0.0214032395490354) < 1e-9
assert abs(rl.price(model, table="pricing-rational", **terms)[0] - 0.0214032395490354) < 2e-5
assert abs(rl.greeks(model, **terms).price[0] - 0.0214032395490354) < 1e-9
for table, error in (None, 1e-15), ("implied-vol-105", 6e-5):
    vol = rl.implied_vol(3, strike=100, expiry=1, spot=100, table=table)
    assert abs(vol - 0.0752165753225118) < error
put = dict(strike=100, expiry=1, spot=100, rate=0.05, dividend=0.05, kind="put")
american = rl.black_price(0.25, exercise="american", **put)
assert abs(american - rl.black_price(0.25, **put) - 0.1069527) < 1e-6
vols = rl.implied_vol([american, 0], exercise=["american", "european"], **put)
assert abs(vols[0] - 0.25) < 1e-7 and vols[1] == 0
print(rl._kernel.NAME)
"""
LOOSE_ARITHMETIC = "-Ofast -ffast-math -funsafe-math-optimizations"


def run(*command, cwd, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("RATLOOKUP", "PYTHON"))}
    done = subprocess.run(
        command, cwd=cwd, env=environment | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the files as they are now, with an sdist and a wheel made from that.

    The kernel is compiled only here, under flags that the build has to override.
    """
    folder = tmp_path_factory.mktemp("source")
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "test", cwd=folder)
    flags = {"CFLAGS": LOOSE_ARITHMETIC, "LDFLAGS": LOOSE_ARITHMETIC}
    if sys.platform == "linux":
        run(".ci/platforms/wheel", cwd=folder, PYTHON=sys.executable, **flags)
    else:
        run(sys.executable, "-m", "build", cwd=folder, **flags)
    return folder


def built(source, suffix):
    (path,) = (source / "dist").glob(f"*{suffix}")
    return path


def install(folder, *requirements):
    """Return the scripts of a new environment, which has no compiler."""
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    scripts = folder / "env" / "bin"
    pip = [sys.executable, "-m", "pip", "--python", scripts / "python"]
    run(*pip, "install", "--no-compile", *requirements, cwd=folder, CC="no-such-compiler")
    frozen = run(*pip, "freeze", cwd=folder).splitlines()
    assert {line.split()[0].split("==")[0] for line in frozen} == {"ratlookup", "numpy", "h5py"}
    return scripts


def look_up(scripts, **variables):
    """Return the kernel that the lookups ran on. A warning is an error."""
    command = [scripts / "python", "-W", "error", "-c", BOTH_LOOKUPS]
    return run(*command, cwd=scripts, PATH=str(scripts), **variables).strip()


def test_wheel(source, tmp_path):
    with zipfile.ZipFile(built(source, ".whl")) as wheel:
        names = wheel.namelist()
    assert {n.split("/")[0] for n in names if ".dist-info" not in n} == {
        "ratlookup",
        "ratlookup_builder",
    }
    assert {"ratlookup/py.typed", "ratlookup/_kernel/native.abi3.so"} <= set(names)
    assert re.search(r"-cp311-abi3-(manylinux|macosx)", built(source, ".whl").name)
    for folder, package in (("ratlookup", "ratlookup"), ("builder", "ratlookup_builder")):
        for path in (source / folder).rglob("*.py"):
            assert f"{package}/{path.relative_to(source / folder).as_posix()}" in names

    scripts = install(tmp_path, built(source, ".whl"))
    kernel = look_up(scripts)
    assert kernel != "numpy"
    assert kernel in run(scripts / "ratlookup", "info", cwd=tmp_path)
    run(scripts / "ratlookup", "verify", "pricing", cwd=tmp_path)
    recipe = run(scripts / "ratlookup-build", "--show", "pricing", cwd=tmp_path)
    assert recipe == (ROOT / "tables" / "pricing.toml").read_text()
    with pytest.raises(AssertionError, match=r"pip install '\.\[build\]'"):
        run(scripts / "ratlookup-build", "pricing", "-o", "out.h5", cwd=tmp_path)
    # From the checkout's root, Python finds the source folder first. It must work too.
    run(scripts / "python", "-c", BOTH_LOOKUPS, cwd=source)


@pytest.mark.parametrize("origin", ["sdist", "git"])
def test_source_without_a_compiler(source, tmp_path, origin):
    requirement = built(source, ".tar.gz") if origin == "sdist" else f"git+{source.as_uri()}"
    scripts = install(tmp_path, "--no-cache-dir", requirement)
    with pytest.raises(AssertionError, match=r"RuntimeWarning: .* not compiled\. Get GCC or Clang"):
        look_up(scripts)
    assert look_up(scripts, RATLOOKUP_KERNEL="numpy") == "numpy"


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="the oldest releases are for Python 3.11")
def test_oldest_dependencies(source, tmp_path):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    oldest = [requirement.replace(">=", "==") for requirement in declared]
    scripts = install(tmp_path, built(source, ".whl"), *oldest)
    assert look_up(scripts) != "numpy"
    assert look_up(scripts, RATLOOKUP_KERNEL="numpy") == "numpy"
    assert "ok" in run(scripts / "ratlookup", "iv", ROOT / "examples" / "chain.csv", cwd=tmp_path)
