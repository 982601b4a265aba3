"""What goes to standard error: remarks, summaries and progress."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from .._errors import Status
from .._types import Statuses

_REDRAW_SECONDS = 0.1


def printable(text: str) -> str:
    """The text without control characters, by which a file could steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def say(text: str) -> None:
    """Write one line to standard error."""
    # With nowhere to say it, a remark is no reason to lose the results.
    with suppress(OSError):
        print(printable(text), file=sys.stderr)


def summarise(status: Statuses) -> None:
    """Say how many options have each status."""
    counts = np.bincount(status.ravel(), minlength=len(Status))
    parts = [f"{counts[member]} {member.name.lower()}" for member in Status if counts[member]]
    say(f"{status.size} option{'' if status.size == 1 else 's'}: {', '.join(parts)}")


class Progress:
    """One line that is redrawn on a terminal, and silent anywhere else."""

    def __init__(self, visible: bool) -> None:
        self._visible = visible
        self._width = 0
        self._drawn_at = -np.inf

    def show(self, text: str, *, always: bool = False) -> None:
        """Redraw the line, unless it was drawn a moment ago."""
        now = time.monotonic()
        if self._visible and (always or now - self._drawn_at >= _REDRAW_SECONDS):
            print("\r" + text.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width, self._drawn_at = len(text), now

    def clear(self) -> None:
        """Blank the line, for whatever is written next."""
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)


@contextmanager
def progress(wanted: bool = True) -> Iterator[Progress]:
    """A progress line that is cleared on the way out."""
    line = Progress(wanted and sys.stderr.isatty())
    try:
        yield line
    finally:
        line.clear()
