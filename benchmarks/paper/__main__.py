"""Print our results beside the paper's, and draw its figures."""

import argparse
from pathlib import Path

from ratlookup_builder._runner import one_blas_thread

from . import clocks, example, prices, vols


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("build/paper"), help="the folder for the figures"
    )
    folder = parser.parse_args().output
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {folder}: {error.strerror}")
    print("The paper's figures are in brackets. Our errors are against exact values.")
    with one_blas_thread():
        example.report(folder)
        clocks.report(folder)
        prices.report()
        vols.report(folder)
    print(f"\nThe figures are in {folder}")


if __name__ == "__main__":
    main()
