"""Run the benchmarks on one thread: ``python -m benchmarks [PART ...]``."""

import argparse
import importlib
import platform

import numpy as np
from threadpoolctl import threadpool_limits

from ratlookup import _kernel

_USUAL = ("implied_vols", "prices", "scaling", "start_up")
_PARTS = (*_USUAL, "builder_jobs")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"of {', '.join(_PARTS)}; all but the last if none"
    )
    parts = parser.parse_args().parts or _USUAL
    if unknown := set(parts) - set(_PARTS):
        parser.error(f"unknown part {unknown.pop()}")
    modules = [importlib.import_module(f".{part}", __package__) for part in parts]
    print(f"kernel {_kernel.NAME}, Python {platform.python_version()}, NumPy {np.__version__}")
    with threadpool_limits(1):
        for module in modules:
            module.run()


if __name__ == "__main__":
    main()
