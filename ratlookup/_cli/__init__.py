"""The ``ratlookup`` command."""

import importlib
import io
import os
import sys
from collections.abc import Sequence

from .arguments import parse
from .console import say


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A table's description or a file's name may hold characters that the terminal lacks.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(sys.argv[1:] if argv is None else list(argv))
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has all that it wants. Python flushes again at exit, so give that a sink.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        say("ratlookup: interrupted")
        return 130
    except MemoryError:
        say("ratlookup: error: out of memory; split the input")
        return 1
    except OSError as error:
        subject = f"{error.filename}: " if error.filename else ""
        say(f"ratlookup: error: {subject}{error.strerror or error}")
        return 1
    except (ValueError, ImportError) as error:
        say(f"ratlookup: error: {error}")
        return 1
    return status


def _run(argv: list[str]) -> int:
    try:
        arguments = parse(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    # Each command loads only what it uses.
    module, function = arguments.handler
    status: int = getattr(importlib.import_module(f"{__name__}.{module}"), function)(arguments)
    return status
