"""`ratlookup-build`, end to end, on small recipes."""

import contextlib
import os
import pty
import signal
import subprocess
import sys
import termios
import time
from pathlib import Path

import numpy as np
import pytest
from joblib.externals.loky.process_executor import TerminatedWorkerError
from oracles.black_inverse import rounded_quote
from oracles.fourier import call_price

import ratlookup as rl
from ratlookup._tables.table import reader_of
from ratlookup_builder import _checkpoints
from ratlookup_builder._cli import main
from ratlookup_builder._pricing import fit, measure

PRICING = """
kind = "pricing"
name = "tiny"
version = "7"
tolerance = 1e-4

[[patch]]
x = [0, 0.4]
mu = [0, 3]
"""
VOLS = """
kind = "implied-vol"
name = "tiny"
version = "7"
tolerance = 1e-6

[domain]
max_log_moneyness = 3
min_price = 1e-9

[grid]
slices = 24
degree = 5
"""
ARGUMENTS = ["recipe.toml", "-o", "out.h5", "--jobs", "1"]
COMMAND = [sys.executable, "-m", "ratlookup_builder", *ARGUMENTS]


@pytest.fixture
def build(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def build(recipe, *options):
        (tmp_path / "recipe.toml").write_text(recipe)
        status = main([*ARGUMENTS, *options])
        return status, *capsys.readouterr()

    return build


@pytest.fixture
def hasty(monkeypatch):
    """Measure at few points. It is most of a build, and these tests are about the rest."""
    for name in ("_TASKS_PER_PATCH", "_CLIMBS_PER_TASK"):
        monkeypatch.setattr(measure, name, 1)
    monkeypatch.setattr(measure, "_MUS_PER_TASK", 3)


def built_once(factory, recipe, *options):
    folder = factory.mktemp("built")
    (folder / "recipe.toml").write_text(recipe)
    with contextlib.chdir(folder):
        assert main([*ARGUMENTS, *options]) == 0
    return folder


@pytest.fixture(scope="module")
def prices(tmp_path_factory):
    return built_once(tmp_path_factory, PRICING) / "out.h5"


@pytest.fixture(scope="module")
def vols(tmp_path_factory):
    return built_once(tmp_path_factory, VOLS, "--report", "error.png") / "out.h5"


def files(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_pricing_recipe_drawn_at_random(build):
    random = np.random.default_rng(2026)
    reach, low = random.uniform(0.5, 3), random.uniform(1, 20)
    high, tolerance = low * random.uniform(1.2, 3), 10 ** random.uniform(-7, -5)
    recipe = PRICING.replace("1e-4", f"{tolerance}").replace("0.4", f"{reach}")
    status, out, err = build(recipe.replace("[0, 3]", f"[{low}, {high}]"))
    table = rl.load_table("out.h5")
    assert (status, err) == (0, "")
    assert table.sha256 in out
    assert (table.name, table.table_version) == ("tiny", "7")
    assert tolerance / 100 < table.max_error <= tolerance
    for mu in random.uniform(low, high, 4) * [1, -1, 1, -1]:
        model = rl.VarianceGamma(0.1, 0.3, (mu - 0.5) * 0.01)
        terms = {"strike": random.uniform(0.9, 1.1), "expiry": random.uniform(0.01, 0.5), "spot": 1}
        error = rl.price(model, table=table, **terms) - call_price(model, **terms)
        assert abs(error) <= table.max_error * terms["strike"] ** 0.5
    outside = rl.price(rl.BlackScholes(0.2), table=table, return_status=True, **terms)
    assert outside[1] is rl.Status.OUT_OF_TABLE


def test_an_implied_vol_recipe_with_a_report(vols):
    assert vols.with_name("error.png").read_bytes().startswith(b"\x89PNG")
    assert files(vols.parent) == ["error.png", "out.h5", "recipe.toml"]
    price, exact = rounded_quote(0.37, 1.0, 2.5, 1)
    found, status = rl.implied_vol(
        [price, price, 1e-10],
        strike=[2.5, 21, 2.5],
        expiry=1,
        forward=1,
        table=vols,
        return_status=True,
    )
    assert found[0] == pytest.approx(exact, rel=1e-6)
    assert list(status) == [0, rl.Status.OUT_OF_TABLE, rl.Status.OUT_OF_TABLE]


def test_a_killed_build_leaves_the_old_file_and_resumes_to_the_same_bytes(build, tmp_path, vols):
    """Most of the work is left to two jobs, where `vols` had one."""
    (tmp_path / "recipe.toml").write_text(VOLS)
    (tmp_path / "out.h5").write_text("old")
    with subprocess.Popen(COMMAND) as process:
        while process.poll() is None and len(list(tmp_path.glob("out.h5.fits/[!.]*"))) < 3:
            time.sleep(0.005)
        process.send_signal(signal.SIGKILL)
    assert (tmp_path / "out.h5").read_text() == "old"
    assert b"resumed" in subprocess.check_output([*COMMAND, "--jobs", "2"])
    assert (tmp_path / "out.h5").read_bytes() == vols.read_bytes()


def test_the_same_prices_for_any_jobs(build, tmp_path, prices):
    (tmp_path / "recipe.toml").write_text(PRICING)
    subprocess.run([*COMMAND, "--jobs", "2"], check=True, capture_output=True)
    assert (tmp_path / "out.h5").read_bytes() == prices.read_bytes()


def test_a_recipe_can_fix_the_grid(build, hasty):
    assert build(PRICING + "intervals = 33\nmu_degree = 14\n")[0] == 0
    assert reader_of(rl.load_table("out.h5")).file.shapes["digits_0"][1:] == (15, 2 * (33 + 7))


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        (PRICING + "colour = 1", "unknown key patch[0].colour"),
        (PRICING.replace("tolerance", "tolerence"), "tolerence"),
        (PRICING.replace('"pricing"', '"prices"'), "kind must be one of"),
        (PRICING.replace('"7"', "7"), "version must be some text"),
        (PRICING.replace("1e-4", "-1"), "tolerance must be a number"),
        (PRICING.replace("1e-4", "nan"), "tolerance must be a number"),
        (PRICING.replace("1e-4", "1e-15"), "tolerance is unreachable"),
        (PRICING.replace("[0, 3]", "[3, 0]"), "patch[0].mu must be [lower, upper]"),
        (PRICING.replace("[0, 3]", "[-3, 3]"), "patch[0].mu must be a list of numbers from 0"),
        (PRICING.replace("0.4", "200").replace("3]", "2000]"), "too large a table"),
        (PRICING.replace("[[patch]]", "[patch]"), "[[patch]]"),
        (PRICING + "max_nodes = 3", "patch[0] cannot reach the tolerance of 0.0001"),
        (PRICING + "mu_degree = 1", "misses its tolerance of 0.0001"),
        (VOLS.replace("24", "1000000000"), "grid.slices must be a whole number from 24 to"),
        (VOLS.replace("degree = 5", "degree = 5.5"), "grid.degree"),
        (VOLS.replace("degree = 5", "degree = 2"), "misses its tolerance of 1e-06"),
        ("kind = ", "not valid TOML"),
        ("\nkind = " + "9" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_bad_recipe_is_named_and_the_old_table_stays(build, hasty, tmp_path, recipe, words):
    (tmp_path / "out.h5").write_text("old")
    status, _, err = build(recipe)
    assert status == 1
    assert words in err
    assert len(err.splitlines()) == 1
    assert files(tmp_path) == ["out.h5", "recipe.toml"]
    assert (tmp_path / "out.h5").read_text() == "old"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["-o", "absent/out.h5"], "cannot write absent/out.h5"),
        (["-o", "recipe.toml"], "would be overwritten"),
        (["--report", "error.txt"], "must end in .png"),
    ],
)
def test_a_bad_destination_is_found_before_the_work(build, monkeypatch, options, words):
    monkeypatch.delattr(fit, "_plan_patch")
    assert words in build(PRICING, *options)[2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_recipe_saved_on_windows(tmp_path, capsys, encoding):
    (tmp_path / "recipe.toml").write_text(PRICING, encoding=encoding, newline="\r\n")
    assert main(["--show", str(tmp_path / "recipe.toml")]) == 0
    assert capsys.readouterr().out == PRICING


def interrupt(*task):
    raise KeyboardInterrupt


@pytest.mark.parametrize("change", ["nothing", "recipe", "builder", "checkpoints"])
def test_only_an_unchanged_build_resumes(build, hasty, tmp_path, monkeypatch, change):
    with monkeypatch.context() as patched:
        patched.setattr(fit, "_pack", interrupt)
        assert build(PRICING)[0] == 130
    if change == "nothing":
        monkeypatch.setattr(fit, "_plan_patch", interrupt)
    if change == "builder":
        monkeypatch.setattr(_checkpoints, "source_digest", lambda: "edited")
    if change == "checkpoints":
        for path in (tmp_path / "out.h5.fits").iterdir():
            path.write_bytes(path.read_bytes()[:-9])
    status, out, _ = build(PRICING.replace("0.4", "0.5") if change == "recipe" else PRICING)
    assert (status, "resumed" in out) == (0, change == "nothing")
    assert files(tmp_path) == ["out.h5", "recipe.toml"]


def test_a_dead_worker_is_one_message_and_the_fits_stay(build, hasty, monkeypatch):
    def die(*task):
        raise TerminatedWorkerError("killed")

    with monkeypatch.context() as patched:
        patched.setattr(fit, "_pack", die)
        assert "fewer --jobs" in build(PRICING)[2]
    assert "resumed" in build(PRICING)[1]


def test_progress_on_a_terminal_and_output_in_a_narrow_encoding(build, tmp_path):
    (tmp_path / "recipe.toml").write_text(PRICING.replace("tiny", "μ"), encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    subprocess.run(COMMAND, env=environment, stderr=terminal, stdout=subprocess.DEVNULL, check=True)
    shown = os.read(screen, 1 << 16).decode(errors="replace")
    os.close(screen), os.close(terminal)
    assert "finding nodes: 100%" in shown
    assert "<00:00" in shown  # the time left
    assert rl.load_table("out.h5").name == "μ"


def test_measuring_again_and_comparing(prices, monkeypatch, capsys):
    monkeypatch.chdir(prices.parent)
    table = rl.load_table("out.h5")
    assert main(["--measure", "out.h5", "--jobs", "1"]) == 0
    again = float(capsys.readouterr().out.split("largest error is ")[1].split(",")[0])
    assert again == pytest.approx(table.max_error, rel=0.1)

    assert main(["--compare", "out.h5", "pricing"]) == 0
    out = capsys.readouterr().out
    assert "the checksums differ" in out
    assert table.max_error / 30 < float(out.split("difference is ")[1].split()[0]) < table.max_error
    coarse = Path(__file__).parents[1] / "data" / "format-1" / "implied-vol.h5"
    assert main(["--compare", "implied-vol", str(coarse)]) == 0
    difference = float(capsys.readouterr().out.split("difference is ")[1].split()[0])
    assert difference == pytest.approx(rl.load_table(coarse).max_error, rel=0.5)
    assert main(["--compare", "out.h5", "implied-vol"]) == 1
    assert "cannot compare" in capsys.readouterr().err
