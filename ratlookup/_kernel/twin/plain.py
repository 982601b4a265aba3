"""Shortcuts for plain arguments. The twin declines them, and takes the general path."""

import os

from .rows import declined

plain_rows = declined
"""Takes (quote, strike, expiry, spot, forward, rate, dividend, kind, the most rows to take).

Returns the fields of `Rows` and the batch's shape, if every argument is a float, an int, a known
kind or an array of those, and nothing is wrong with them.
"""


def variable_is_set(name: str) -> bool:
    return name in os.environ
