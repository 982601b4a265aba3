"""The default tables' build times, on one job and on two. It takes several minutes."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ratlookup as rl


def run() -> None:
    print(f"\nBuilding\n  {'':16}{'one job':>9}{'two jobs':>10}{'ratio':>7}  checksums")
    for name in ("implied-vol", "pricing"):
        (one, first), (two, second) = _build(name, 1), _build(name, 2)
        same = "equal" if first == second else "DIFFERENT"
        print(f"  {name:16}{one:>7.0f} s{two:>8.0f} s{one / two:>7.2f}  {same}", flush=True)


def _build(recipe: str, jobs: int) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "table.h5"
        command = [sys.executable, "-m", "ratlookup_builder", recipe, "-o", output]
        start = time.perf_counter()
        subprocess.run([*command, "--jobs", str(jobs)], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start, rl.load_table(output).sha256
