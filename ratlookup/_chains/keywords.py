"""What a user gives, as Python's values or as a command's words, made into the reader's options."""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .._support.words import by_value
from .messages import ChainError, Message, Option
from .options import LIKELY_PERCENTAGE, UNUSUAL_RATE, ChainOptions, from_percent

_KINDS = {"c": "call", "1": "call", "1.0": "call", "p": "put", "-1": "put", "-1.0": "put"}
# A price's scale that looks like this is a factor, however badly written, and else a header.
_FACTOR = re.compile(r"[-+\d.,]+(?:e[-+]?\d+)?", re.IGNORECASE)


def read_keywords(**given: Any) -> tuple[ChainOptions, list[Message]]:
    """The options, and notes on rates that may be percentages."""
    given, values = {name: by_value(value) for name, value in given.items()}, {}
    for name, value in given.items():
        if value is ... or (isinstance(value, Mapping) and any(v is ... for v in value.values())):
            raise ChainError("put a value in place of ... in {}", Option(name, value))
        if value is not None:
            values[name] = _READERS.get(name, _text)(name, value)
    notes = [
        Message(
            "{} is read as {:.0%} a year; write '{:g}%' for a percentage",
            Option(name, rate), rate, rate,
        )
        for name in ("rate", "dividend")
        if abs(rate := values.get(name, 0)) >= UNUSUAL_RATE and not str(given[name]).endswith("%")
    ]  # fmt: skip
    return ChainOptions(**values), notes


def _text(name: str, value: object) -> str:
    if _is_several(value):
        raise ChainError(f"{name} must be one value; a value for each row goes in a column")
    return str(value)


def _is_several(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0
    )


def _word(name: str, value: object) -> str:
    word = _text(name, value).lower()
    return _KINDS.get(word, word) if name == "kind" else word


def finite_number(name: str, value: Any) -> float:
    """One number, perhaps from text. The name, if any, is its option's."""
    try:
        number = math.nan if _is_several(value) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if math.isfinite(number):
        return number
    if not isinstance(value, str):
        raise ChainError(f"{name} must be one finite number; a value for each row goes in a column")
    hint = "; write it with a decimal point and no grouping" * ("," in value)
    subject = Option(name, value) if name else repr(value)
    raise ChainError("{} is not a finite number{}", subject, hint)


def _level(name: str, value: object) -> float:
    if (level := finite_number(name, value)) <= 0:
        raise ChainError(f"{name} must be positive, not {level:g}")
    return level


def _rate(name: str, value: object) -> float:
    if isinstance(value, str) and value.endswith("%"):
        return from_percent(finite_number(name, value[:-1]))
    if abs(rate := finite_number(name, value)) >= LIKELY_PERCENTAGE:
        raise ChainError(
            "{} looks like a percentage; write {:g} or {:g}% if it is, and {} if it is not",
            Option(name, value), rate / 100, rate, Option(name, f"{rate * 100:g}%"),
        )  # fmt: skip
    return rate


def _moment(name: str, value: object) -> str:
    """Midnight with no zone is how pandas and NumPy write a plain date."""
    if isinstance(value, np.datetime64) and np.datetime_data(value.dtype)[0] not in ("Y", "M"):
        value = value.astype("datetime64[us]").item() or "NaT"
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return _text(name, value)


def _headers(name: str, value: Any) -> tuple[str, ...]:
    return tuple(str(by_value(each)) for each in (value if _is_several(value) else [value]))


def _by_role(name: str, value: object) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        example = Option(name, {"price": "Last" if name == "column" else 0.01})
        raise ChainError("{} must be a mapping, as in {}", name, example)
    found: dict[str, Any] = {str(by_value(r)).lower(): by_value(item) for r, item in value.items()}
    for role, item in found.items():
        may_be_header = role == "price" and isinstance(item, str) and not _FACTOR.fullmatch(item)
        found[role] = str(item) if name == "column" or may_be_header else finite_number(name, item)
    return found


_READERS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(("spot", "forward"), _level),
    **dict.fromkeys(("rate", "dividend"), _rate),
    **dict.fromkeys(("date", "expiry"), _moment),
    **dict.fromkeys(("kind", "exercise", "date_order"), _word),
    **dict.fromkeys(("column", "scale"), _by_role),
    "ignore": _headers,
}
