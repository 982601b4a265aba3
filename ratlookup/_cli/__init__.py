"""The ``ratlookup`` command."""

import errno
import importlib
import io
import os
import sys
from collections.abc import Sequence

from .arguments import parse
from .console import say


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    _stand_in_for_closed_streams()
    for stream in (sys.stdout, sys.stderr):
        # A table's description or a file's name may hold characters that the terminal lacks.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(sys.argv[1:] if argv is None else list(argv))
        sys.stdout.flush()
    except BrokenPipeError:
        return 0  # The reader has all that it wants.
    except KeyboardInterrupt:
        say("ratlookup: interrupted")
        return 130
    except MemoryError:
        say("ratlookup: error: out of memory; split the input")
        return 1
    except OSError as error:
        subject = f"{error.filename}: " if error.filename else ""
        closed = error.errno == errno.EBADF and not subject
        cause = "standard input or output is closed" if closed else error.strerror or error
        say(f"ratlookup: error: {subject}{cause}")
        return 1
    except (ValueError, ImportError) as error:
        say(f"ratlookup: error: {error}")
        return 1
    finally:
        _drop_unwritable_output()
    return status


def _stand_in_for_closed_streams() -> None:
    """Python has None for a closed stream, and the next file opened would take its descriptor.

    Opened the wrong way round, input and output still fail if they are used. Remarks are dropped.
    """
    for name, mode, access in (
        ("stdin", "r", os.O_WRONLY),
        ("stdout", "w", os.O_RDONLY),
        ("stderr", "w", os.O_WRONLY),
    ):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, access), mode, closefd=False))


def _drop_unwritable_output() -> None:
    """Python flushes again at exit, and would report the same failure with a traceback."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _run(argv: list[str]) -> int:
    try:
        arguments = parse(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    # Each command loads only what it uses.
    module, function = arguments.handler
    status: int = getattr(importlib.import_module(f"{__name__}.{module}"), function)(arguments)
    return status
