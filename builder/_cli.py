"""The ``ratlookup-build`` command. Its heavy imports wait until they are known to be there."""

import argparse
import importlib.util
import io
import os
import signal
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor

from ratlookup import TableError, __version__
from ratlookup._support.extras import how_to_install

from ._errors import BuildError
from ._recipe import SHIPPED_RECIPES, read_recipe_text
from ._signals import Terminated, termination_as_interrupt

_BUILD_EXTRA = ("scipy", "joblib", "mpmath", "tqdm", "threadpoolctl")
_MAX_JOBS = 1024
# As in a shell, the status after a signal is this plus its number. SIGPIPE's is 13.
_SIGNALLED = 128
_BROKEN_PIPE = _SIGNALLED + 13


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a narrow encoding must not cost a finished build
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _parser()
    options = parser.parse_args(argv)
    if options.recipe is not None and options.output is None:
        parser.error("give the table's path with -o OUT.h5")
    if options.recipe is None and options.output is not None:
        parser.error("-o goes with a RECIPE")
    try:
        with termination_as_interrupt():
            _run(options)
        print(end="", flush=True)
    except BrokenPipeError:  # the reader has had enough, and Python would flush again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except (BuildError, TableError, OSError) as error:
        subject = f"{options.recipe}: " if options.recipe else ""
        print(f"ratlookup-build: {subject}{error}", file=sys.stderr)
        return 1
    except (BrokenExecutor, MemoryError):
        advice = "run it again with fewer --jobs to resume"
        print(f"ratlookup-build: a worker died or ran out of memory; {advice}", file=sys.stderr)
        return 1
    except KeyboardInterrupt as stop:
        print("ratlookup-build: interrupted; the same command resumes a build", file=sys.stderr)
        return _SIGNALLED + (stop.number if isinstance(stop, Terminated) else signal.SIGINT)
    return 0


def _run(options: argparse.Namespace) -> None:
    if options.show is not None:
        print(read_recipe_text(options.show), end="")
        return
    _require_extra("build", _BUILD_EXTRA)
    if options.report is not None:
        _require_extra("plot", ("matplotlib",))
    from ._commands import run

    run(options)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ratlookup-build",
        description="Fit a table from a recipe, or check tables against exact values.",
        epilog=f"The shipped recipes are {', '.join(SHIPPED_RECIPES)}.",
        allow_abbrev=False,
    )
    action = parser.add_mutually_exclusive_group(required=True)
    action.add_argument(
        "recipe", nargs="?", metavar="RECIPE", help="a TOML file, or a shipped recipe's name"
    )
    action.add_argument("--show", metavar="RECIPE", help="print a shipped recipe, to edit a copy")
    action.add_argument("--measure", metavar="TABLE", help="measure a table again, at new points")
    action.add_argument(
        "--compare", nargs=2, metavar="TABLE", help="report how two tables and their values differ"
    )
    parser.add_argument("-o", "--output", metavar="OUT.h5", help="the table to write")
    parser.add_argument(
        "--jobs", type=_job_count, default=-1, metavar="N", help="processes (default: all cores)"
    )
    parser.add_argument("--report", metavar="OUT.png", help="draw the error over the domain")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run the fits on this Dask cluster")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def _job_count(text: str) -> int:
    if text != "-1" and not (text.isdecimal() and 1 <= int(text) <= _MAX_JOBS):
        raise argparse.ArgumentTypeError(f"must be from 1 to {_MAX_JOBS}, or -1 for all cores")
    return int(text)


def _require_extra(extra: str, modules: Sequence[str]) -> None:
    missing = [module for module in modules if importlib.util.find_spec(module) is None]
    if missing:
        raise BuildError(how_to_install("this", ", ".join(missing), extra))
