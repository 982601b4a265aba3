"""Loading tables wherever a deployment needs them."""

import multiprocessing
import os
import pickle
import shutil
import subprocess
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import pytest

import ratlookup as rl
from ratlookup._tables.files import EARLIER, NAMES, SHIPPED
from ratlookup._tables.hdf5 import TableFile

ROOT = Path(__file__).parents[2]
PRICING = ROOT / "tables" / "pricing.h5"
VG = rl.VarianceGamma(sigma=0.1213, nu=0.1686, theta=-0.1436)
WORKED_EXAMPLE = 0.02140323954903540


def worked_example(table=None):
    return rl.price(VG, strike=1.1, expiry=1, spot=1, rate=0.03, dividend=0.01, table=table)


def run_python(program, **options):
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", NAMES)
def test_each_shipped_table_is_whole_and_from_its_recipe(name):
    table = rl.load_table(name, sha256=rl.load_table(name).sha256.upper())
    assert table.name == EARLIER.get(name, name)
    assert table.recipe == (ROOT / "tables" / f"{name}.toml").read_text(encoding="utf-8")
    assert table.worst_point


def test_a_pin_finds_only_a_version_of_the_table_named():
    earlier = rl.load_table("implied-vol-v1")
    assert rl.load_table("implied-vol", earlier.sha256) == earlier != rl.load_table("implied-vol")
    for source in ("pricing", "implied-vol-105", ROOT / "tables" / "implied-vol.h5"):
        with pytest.raises(rl.TableError, match="is pinned"):
            rl.load_table(source, earlier.sha256)


def test_shipped_tables_are_small():
    sizes = {name: (ROOT / "tables" / f"{name}.h5").stat().st_size for name in SHIPPED}
    assert sizes.pop("american") <= 3_000_000
    assert sum(sizes.values()) < 12_000_000


@pytest.mark.parametrize("pin", ["0" * 64, "", "abc"])
def test_a_wrong_pin_is_refused(pin):
    with pytest.raises(rl.TableError, match=r"pricing\.h5.*is pinned"):
        rl.load_table("pricing", sha256=pin)


def test_a_table_is_immutable_and_picklable():
    table = rl.load_table(PRICING)
    with pytest.raises(AttributeError):
        table.max_error = 0
    table.domain["patches"].clear()
    copy = pickle.loads(pickle.dumps(table))
    assert copy == table
    assert len({copy, table}) == 1
    assert worked_example(copy) == worked_example(table) == pytest.approx(WORKED_EXAMPLE, abs=1e-9)


def test_only_what_a_call_needs_is_decoded(monkeypatch):
    decoded, decode = [], TableFile.array
    monkeypatch.setattr(TableFile, "array", lambda *call: decoded.append(call[1]) or decode(*call))
    table = rl.load_table(PRICING)
    assert not decoded
    worked_example(table)
    worked_example(table)
    assert sorted(name.split("_")[0] for name in decoded) == ["basis", "digits", "nodes"]


def test_loading_needs_no_write_access_and_keeps_no_handle(tmp_path):
    path = Path(shutil.copy(PRICING, tmp_path))
    with h5py.File(path, "r"):  # open elsewhere in the process, with HDF5's lock
        path.chmod(0o444)
        tmp_path.chmod(0o555)
        table = rl.load_table(path)
        tmp_path.chmod(0o755)
    assert list(tmp_path.iterdir()) == [path]
    path.unlink()
    assert worked_example(table) == worked_example()


def test_a_replaced_file_is_read_again(tmp_path):
    path = shutil.copy(PRICING, tmp_path)
    assert worked_example(path) == worked_example()
    shutil.copy(ROOT / "tables" / "implied-vol.h5", path)
    with pytest.raises(rl.TableError, match="wrong kind"):
        worked_example(path)


def test_many_threads_at_once():
    shared, barrier = rl.load_table(PRICING), threading.Barrier(8)

    def work(index):
        barrier.wait()
        return worked_example(shared if index % 2 else rl.load_table(PRICING))

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(work, range(8))) == {worked_example()}


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_after_fork():
    program = """
import multiprocessing, ratlookup as rl
def work(table):
    terms = dict(strike=[1.0] * 70_000, expiry=1, spot=1)
    return rl.price(rl.BlackScholes(0.2), table=table, workers=2, **terms)[0]
rl.implied_vol([0.1] * 70_000, strike=1, expiry=1, spot=1, workers=2)
table = rl.load_table("pricing")
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*pool.map(work, [None, table]))
"""
    prices = [float(text) for text in run_python(program, timeout=60).split()]
    assert prices == pytest.approx([0.07965567455405796] * 2, abs=1e-9)


def test_from_a_zipped_package(tmp_path):
    archive = tmp_path / "package.zip"
    with zipfile.ZipFile(archive, "w") as zipped:
        for path in (ROOT / "ratlookup").rglob("*.py"):
            zipped.write(path, path.relative_to(ROOT))
        for name in ("implied-vol.h5", "pricing.h5"):
            zipped.write(ROOT / "tables" / name, f"ratlookup/_shipped/{name}")
    program = f"""
import sys; sys.path.insert(0, {str(archive)!r})
import ratlookup as rl
from ratlookup._tables.table import reader_of
assert "package.zip" in reader_of(rl.load_table("pricing")).file.source
print(rl.model_vol(rl.BlackScholes(0.2), strike=1, expiry=1, spot=1))
"""
    environment = os.environ | {"RATLOOKUP_KERNEL": ""}
    assert float(run_python(program, cwd=tmp_path, env=environment)) == pytest.approx(0.2, abs=1e-8)


def test_a_table_that_is_a_resource_of_a_zipped_package(tmp_path):
    with zipfile.ZipFile(tmp_path / "app.zip", "w") as zipped:
        zipped.write(PRICING, "app/approved.h5")
    resource = zipfile.Path(tmp_path / "app.zip", "app/approved.h5")
    assert rl.load_table(resource) == rl.load_table("pricing")
    assert worked_example(resource) == worked_example()
    with pytest.raises(rl.TableError, match=r"absent\.h5"):
        rl.load_table(resource.parent / "absent.h5")
    resource.root.close()


def test_the_runtime_imports_nothing_heavy():
    program = """
import sys, ratlookup as rl
for name in rl.__all__: getattr(rl, name)
rl.greeks(rl.CGMY(1, 5, 10, 0.5), strike=1, expiry=1, spot=1)
rl.implied_vol(rl.black_price(0.2, strike=1, expiry=1, spot=1), strike=1, expiry=1, spot=1)
print(*{name.split(".")[0] for name in sys.modules})
"""
    heavy = {"scipy", "pandas", "matplotlib", "joblib", "mpmath", "ratlookup_builder"}
    assert not heavy & set(run_python(program).split())
