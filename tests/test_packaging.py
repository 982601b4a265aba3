"""Install the package as users do, outside the checkout, with only its two dependencies."""

import os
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
terms = dict(strike=[1.1], expiry=1, spot=1, rate=0.03, dividend=0.01, kind=["call"])
model = rl.VarianceGamma(0.1213, 0.1686, -0.1436)
assert abs(rl.price(model, **terms)[0] - 0.0214032395490354) < 1e-9
assert abs(rl.price(model, table="pricing-rational", **terms)[0] - 0.0214032395490354) < 2e-5
assert abs(rl.greeks(model, **terms).price[0] - 0.0214032395490354) < 1e-9
for table, error in (None, 1e-15), ("implied-vol-105", 6e-5):
    vol = rl.implied_vol(3, strike=100, expiry=1, spot=100, table=table)
    assert abs(vol - 0.0752165753225118) < error
print(rl._kernel.NAME)
"""


def run(*command, cwd, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("RATLOOKUP", "PYTHON"))}
    done = subprocess.run(
        command, cwd=cwd, env=environment | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the files as they are now, with an sdist and a wheel made from it."""
    folder = tmp_path_factory.mktemp("source")
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "test", cwd=folder)
    run(sys.executable, "-m", "build", cwd=folder)
    return folder


def built(source, suffix):
    (path,) = (source / "dist").glob(f"*{suffix}")
    return path


def install(folder, *requirements, **variables):
    """Return the new environment's scripts, and the kernel that its lookups ran on."""
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    scripts = folder / "env" / "bin"
    run(scripts / "pip", "install", *requirements, cwd=folder, **variables)
    installed = {
        line.split()[0].split("==")[0]
        for line in run(scripts / "pip", "freeze", cwd=folder).splitlines()
    }
    assert installed == {"ratlookup", "numpy", "h5py"}
    return scripts, run(scripts / "python", "-W", "error", "-c", BOTH_LOOKUPS, cwd=folder).strip()


def test_wheel(source, tmp_path):
    with zipfile.ZipFile(built(source, ".whl")) as wheel:
        names = wheel.namelist()
    assert {n.split("/")[0] for n in names if ".dist-info" not in n} == {
        "ratlookup",
        "ratlookup_builder",
    }
    assert "ratlookup/py.typed" in names
    for folder, package in (("ratlookup", "ratlookup"), ("builder", "ratlookup_builder")):
        for path in (source / folder).rglob("*.py"):
            assert f"{package}/{path.relative_to(source / folder).as_posix()}" in names

    scripts, kernel = install(tmp_path, built(source, ".whl"))
    assert kernel != "numpy"
    assert kernel in run(scripts / "ratlookup", "info", cwd=tmp_path)
    run(scripts / "ratlookup", "verify", "pricing", cwd=tmp_path)
    recipe = run(scripts / "ratlookup-build", "--show", "pricing", cwd=tmp_path)
    assert recipe == (ROOT / "tables" / "pricing.toml").read_text()
    with pytest.raises(AssertionError, match=r"pip install 'ratlookup\[build\]'"):
        run(scripts / "ratlookup-build", "pricing", "-o", "out.h5", cwd=tmp_path)
    # From the checkout's root, Python finds the source folder first. It must work too.
    run(scripts / "python", "-c", BOTH_LOOKUPS, cwd=source)


def test_sdist(source, tmp_path):
    assert install(tmp_path, built(source, ".tar.gz"))[1] != "numpy"


def test_git_url(source, tmp_path):
    assert install(tmp_path, f"git+{source.as_uri()}")[1] != "numpy"


def test_no_compiler(source, tmp_path):
    sdist = built(source, ".tar.gz")
    assert install(tmp_path, "--no-cache-dir", sdist, CC="no-such-compiler")[1] == "numpy"


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="the oldest releases are for Python 3.11")
def test_oldest_dependencies(source, tmp_path):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    oldest = [requirement.replace(">=", "==") for requirement in declared]
    scripts, kernel = install(tmp_path, built(source, ".whl"), *oldest)
    assert kernel != "numpy"
    assert (
        run(scripts / "python", "-c", BOTH_LOOKUPS, cwd=tmp_path, RATLOOKUP_KERNEL="numpy")
        == "numpy\n"
    )
    assert "ok" in run(scripts / "ratlookup", "iv", ROOT / "examples" / "chain.csv", cwd=tmp_path)
