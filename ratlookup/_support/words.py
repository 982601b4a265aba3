"""Words that callers pass, whatever type they have dressed them in."""

import enum
from typing import Any


def by_value(word: Any) -> Any:
    """A `str` subclass, or an Enum member whose value is text, as a plain `str`; else as it is.

    `str()`, f-strings and NumPy would all take a member's printed name, such as "CallPut.PUT".
    """
    if isinstance(word, str):
        return str.__str__(word)
    if isinstance(word, enum.Enum) and isinstance(word.value, str):
        return str.__str__(word.value)
    return word
