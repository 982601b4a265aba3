"""Run the benchmarks on one thread: ``python -m benchmarks [--release DIR] [PART ...]``."""

import argparse
import importlib
import os
import platform
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ratlookup import _kernel

from . import picture, race, release

_USUAL = (
    "implied_vols",
    "black",
    "american",
    "american_chains",
    "prices",
    "sensitivities",
    "calibration",
    "scaling",
    "start_up",
)
_PARTS = (*_USUAL, "builder_jobs")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"of {', '.join(_PARTS)}; all but the last if none"
    )
    parser.add_argument(
        "--release", type=Path, metavar="DIR", help="a built checkout of a release, to time as well"
    )
    parser.add_argument("--picture", type=Path, metavar="PNG", help="draw time against error")
    options = parser.parse_args()
    parts = options.parts or _USUAL
    if unknown := set(parts) - set(_PARTS):
        parser.error(f"unknown part {unknown.pop()}")
    os.environ["RAYON_NUM_THREADS"] = "1"  # pyvolr's threads
    modules = [importlib.import_module(f".{part}", __package__) for part in parts]
    print(f"kernel {_kernel.NAME}, Python {platform.python_version()}, NumPy {np.__version__}")
    if options.release:
        try:
            release.chosen = release.Release(options.release)
        except (ValueError, ImportError) as error:
            parser.error(str(error))
        print(f"the release in {options.release}, with kernel {release.chosen.kernel}")
    with threadpool_limits(1):
        for module in modules:
            module.run()
    if options.picture:
        picture.draw(race.results, options.picture)


if __name__ == "__main__":
    main()
