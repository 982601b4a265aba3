"""What each form of ``ratlookup-build`` does."""

import argparse
import os
from contextlib import nullcontext
from pathlib import Path

from ratlookup._tables.catalog import verify_table
from ratlookup._tables.table import reader_of

from ._build import Built, build, check_tolerance, describe_worst, measure_again
from ._checkpoints import Checkpoints
from ._cluster import Cluster, dask_cluster
from ._compare import compare
from ._errors import BuildError, ClusterError
from ._method import Measurement, parse_recipe
from ._recipe import read_recipe_text
from ._runner import Runner


def run(options: argparse.Namespace) -> None:
    _check_destinations(options)
    if options.compare:
        first, second = (verify_table(name) for name in options.compare)
        comparison = compare(first, second)
        print("\n".join(comparison.notes))
        _draw(comparison, f"{first.name} against {second.name}", options.report)
        return
    with dask_cluster(options.scheduler) if options.scheduler else nullcontext() as cluster:
        if options.measure:
            _measure(options, cluster)
        else:
            _build(options, cluster)


def _build(options: argparse.Namespace, cluster: Cluster | None) -> None:
    recipe = parse_recipe(read_recipe_text(options.recipe))
    output = Path(options.output)
    checkpoints = Checkpoints(output, recipe.text)
    try:
        built = build(recipe, Runner(options.jobs, checkpoints, cluster))
        if checkpoints.reused:
            print(f"resumed with {checkpoints.reused} finished tasks")
        _report(built, options.report)
        built.write(output)
    except BuildError as error:
        if not isinstance(error, ClusterError):
            checkpoints.discard()  # the same recipe would only fail again
        raise
    checkpoints.discard()
    size = len(reader_of(built.table).file.data)
    print(f"wrote {output} ({size:,} bytes), sha256 {built.table.sha256}")


def _measure(options: argparse.Namespace, cluster: Cluster | None) -> None:
    measured = measure_again(verify_table(options.measure), Runner(options.jobs, cluster=cluster))
    _report(measured, options.report)
    print(f"its build measured {measured.table.max_error:.3g}")
    check_tolerance(measured.recipe, measured.measurement)


def _report(built: Built, picture: str | None) -> None:
    for note in built.measurement.notes:
        print(note)
    print(f"{built.recipe.name}: {describe_worst(built.measurement)}")
    _draw(
        built.measurement, f"{built.recipe.name}: {reader_of(built.table).error_meaning}", picture
    )


def _draw(measurement: Measurement, title: str, picture: str | None) -> None:
    if picture is not None:
        from ._report import draw_errors

        draw_errors(measurement, title, picture)


def _check_destinations(options: argparse.Namespace) -> None:
    """Find a wrong path now, not after minutes of fitting."""
    taken = [options.recipe, options.measure, *(options.compare or ())]
    for path in (options.output, options.report):
        if path is None:
            continue
        folder = os.path.dirname(os.path.abspath(path))
        if os.path.isdir(path) or not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
            raise BuildError(f"cannot write {path}: give a file's name, in a writable folder")
        if any(other and os.path.realpath(other) == os.path.realpath(path) for other in taken):
            raise BuildError(f"{path} is given twice, and would be overwritten")
        taken.append(path)
    if options.report and Path(options.report).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise BuildError(f"--report {options.report} must end in .png, .pdf or .svg")
