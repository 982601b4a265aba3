"""Recipe to table: fit, measure through the runtime, and write only what meets its tolerance."""

from dataclasses import dataclass
from pathlib import Path

from ratlookup import Table
from ratlookup._support.atomic import replacing
from ratlookup._tables import hdf5
from ratlookup._tables.base import describe_point
from ratlookup._tables.table import open_table, reader_of

from ._checkpoints import library_versions
from ._errors import BuildError
from ._method import Measurement, method_for, parse_recipe
from ._recipe import Recipe
from ._runner import Runner, one_blas_thread

_BUILD_SEED = 0
_CHECK_SEED = 1


@dataclass(frozen=True)
class Built:
    """A measured table, which may yet miss its tolerance."""

    recipe: Recipe
    table: Table
    measurement: Measurement

    def write(self, output: Path) -> None:
        check_tolerance(self.recipe, self.measurement)
        with replacing(output) as temporary:
            temporary.write_bytes(reader_of(self.table).file.data)


def build(recipe: Recipe, runner: Runner) -> Built:
    method = method_for(recipe.kind)
    with one_blas_thread():
        contents = method.fit(recipe, runner)
        header = hdf5.Header(
            kind=recipe.kind,
            name=recipe.name,
            table_version=recipe.version,
            recipe=recipe.text,
            domain=contents.domain,
            parameters=contents.parameters,
            max_error=recipe.tolerance,
            worst_point={},
            built_with=library_versions(),
        )
        table = open_table(
            hdf5.encode(header, contents.arrays, contents.format_version), recipe.name
        )
        if len(reader_of(table).file.data) > hdf5.MAX_FILE_BYTES:
            raise BuildError(f"the table is too large: the limit is {hdf5.MAX_FILE_BYTES:,} bytes")
        measurement = method.measure(table, recipe, runner, _BUILD_SEED)
    if measurement.max_error <= recipe.tolerance:
        header = header._replace(
            max_error=measurement.max_error, worst_point=measurement.worst_point
        )
        table = open_table(
            hdf5.encode(header, contents.arrays, contents.format_version), recipe.name
        )
    return Built(recipe, table, measurement)


def measure_again(table: Table, runner: Runner) -> Built:
    """Measure any table against exact values, at other points than its build used."""
    recipe = parse_recipe(table.recipe)
    with one_blas_thread():
        measurement = method_for(table.kind).measure(table, recipe, runner, _CHECK_SEED)
    return Built(recipe, table, measurement)


def check_tolerance(recipe: Recipe, measurement: Measurement) -> None:
    failures = list(measurement.failures)
    if not measurement.max_error <= recipe.tolerance:
        failures.append(
            f"the table misses its tolerance of {recipe.tolerance:g}: {describe_worst(measurement)}"
        )
    if failures:
        raise BuildError(f"{'; '.join(failures)}. {method_for(recipe.kind).advice}")


def describe_worst(measurement: Measurement) -> str:
    where = describe_point(measurement.worst_point)
    return f"the largest error is {measurement.max_error:.3g}, at {where}"
