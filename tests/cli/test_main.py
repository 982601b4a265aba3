import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from made_up_chains import TIDY

import ratlookup as rl

GRID = "--spot 100 --strike 100 --expiry 1"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("smile", "invalid choice"),
        ("iv absent.csv", "absent.csv: No such file"),
        ("iv .", ".: "),
        ("iv chain.csv --spo 1", "unrecognized arguments: --spo"),
        ("iv chain.csv --spot 1 --forward 1", "not allowed with"),
        ("iv chain.csv --spot nan", "not a finite number"),
        ("iv chain.csv --spot -5", "must be positive"),
        ("iv chain.csv --spot 1,200", "no grouping"),
        ("iv chain.csv --rate 4", "looks like a percentage; write 0.04 or 4%"),
        ("iv chain.csv --column strike", "NAME=HEADER"),
        ("iv chain.csv --column bid=bid --column bid=ask", "given twice"),
        ("iv chain.csv --scale spot=2", "spot=2.0 is unknown; the names are strike"),
        ("iv chain.csv --table absent.h5", "absent.h5"),
        ("iv chain.csv --table pricing", "wrong kind"),
        ("iv chain.csv -o nowhere/out.csv", "folder does not exist"),
        ("iv chain.csv -o .", "is a folder"),
        ("iv chain.csv -o a.png --plot ./a.png", "the same file"),
        ("iv chain.csv --plot out.doc", ".png"),
        (f"price sabr {GRID}", "unknown model 'sabr'; the models are bs"),
        (f"price vg sigma=0.2 {GRID}", "needs nu=VALUE theta=VALUE"),
        (f"price bs vol=0.2 {GRID}", "takes sigma=VALUE"),
        (f"price bs sigma=x {GRID}", "sigma: 'x' is not"),
        (f"price bs sigma=-1 {GRID}", "sigma"),
        (f"price bs sigma=1 sigma=2 {GRID}", "given twice"),
        ("price bs sigma=1 --strike 1 --expiry 1", "--spot --forward"),
        ("price bs sigma=1 --forward 1 --dividend 0.01 --strike 1 --expiry 1", "--spot only"),
        ("price bs sigma=1 --spot 1 --strike 1:2 --expiry 1", "START:STOP:STEP"),
        ("price bs sigma=1 --spot 1 --strike 1:2:0 --expiry 1", "step"),
        ("price bs sigma=1 --spot 1 --strike 1:2:1e-300 --expiry 1", "limit"),
        ("price bs sigma=1 --spot 1 --strike 1:9999:1 --expiry 1:9999:1", "limit"),
        ("calibrate vg chain.csv rho=1", "'rho=1' is not a parameter"),
        ("info absent", "absent"),
        ("verify chain.csv", "chain.csv"),
        ("freeze chain.csv", "chain.csv"),
    ],
)
def test_a_mistake_gives_one_line(run, line, message):
    assert message in run(line, TIDY).message


def test_version(run):
    outcome = run("--version")
    assert (outcome.status, outcome.out) == (0, f"ratlookup {rl.__version__}\n")


@pytest.mark.parametrize("command", ["iv", "calibrate"])
def test_the_help_states_the_conventions(run, command):
    text = " ".join(run(f"{command} --help").out.split())
    assert "taken as European" in text
    assert "Actual/365" in text


def test_a_closed_pipe_ends_quietly(tmp_path):
    path = tmp_path / "chain.csv"
    path.write_text("strike,kind,years,price\n" + "100,call,1,5\n" * 20_000)
    command = [sys.executable, "-m", "ratlookup", "iv", path, "--spot", "100"]
    pipe, home = subprocess.PIPE, Path(rl.__file__).parents[1]
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, cwd=home) as process:
        assert process.stdout.readline().startswith(b"strike,kind")
        process.stdout.close()
        assert process.stderr.read() == b""
        assert process.wait() == 0


def in_shell(line, folder):
    (folder / "chain.csv").write_text(TIDY)
    command = f"{shlex.quote(sys.executable)} -m ratlookup {line}"
    return subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a POSIX shell")
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("iv chain.csv >&-", "is closed"),
        ("iv - <&-", "is closed"),
        (f"price bs sigma=1 {GRID} >&-", "is closed"),
        ("info implied-vol >&-", "is closed"),
        ("iv chain.csv >/dev/full", "No space left on device"),
    ],
)
def test_an_unusable_standard_stream_gives_one_line(tmp_path, line, cause):
    done = in_shell(line, tmp_path)
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1
    assert cause in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
@pytest.mark.parametrize(
    "ending", ["-o /dev/stdout >> log", ">> log 2>&-", "-o out >&- && cat out >> log"]
)
def test_results_survive_redirection(run, tmp_path, ending):
    (tmp_path / "log").write_text("earlier\n")
    assert in_shell(f"iv chain.csv {ending}", tmp_path).returncode == 0
    assert (tmp_path / "log").read_text() == "earlier\n" + run("iv chain.csv").out
