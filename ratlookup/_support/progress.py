"""One line that is redrawn on a terminal, and silent anywhere else."""

import sys
import time
from contextlib import suppress
from typing import Self

_REDRAW_SECONDS = 0.1


class Progress:
    """A context, which clears the line on the way out. Nothing shows until after a `delay`."""

    def __init__(self, wanted: bool = True, delay: float = 0) -> None:
        self._visible, self._width = False, 0
        self._first_due = self._due = time.monotonic() + delay
        # A program may have closed its standard error, or have none, or a stand-in.
        with suppress(AttributeError, ValueError):
            self._visible = wanted and sys.stderr.isatty()

    def show(self, text: str, *, always: bool = False) -> None:
        """Redraw the line, unless it was drawn a moment ago."""
        now = time.monotonic()
        if self._visible and now >= (self._first_due if always else self._due):
            self._draw(text.ljust(self._width))
            self._width, self._due = len(text), now + _REDRAW_SECONDS

    def clear(self) -> None:
        """Blank the line, for whatever is written next."""
        if self._width:
            self._draw(" " * self._width + "\r")

    def _draw(self, text: str) -> None:
        with suppress(OSError):  # A terminal that has gone is no reason to lose the work.
            print("\r" + text, end="", file=sys.stderr, flush=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.clear()
