"""What goes to standard error: remarks, summaries and progress."""

import re
import sys
from contextlib import suppress

import numpy as np

from .._errors import Status
from .._types import Statuses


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
