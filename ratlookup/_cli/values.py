"""Option values: numbers, rates, lists and ranges, and name=value pairs."""

import math
import re
from argparse import ArgumentTypeError
from decimal import Decimal

from .._chains.options import LIKELY_PERCENTAGE, SCALED_ROLES, UNUSUAL_RATE, from_percent
from .console import say

MAX_GRID = 10_000_000


def number(text: str) -> float:
    """A finite number."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        hint = "; write it with a decimal point and no grouping" if "," in text else ""
        raise ArgumentTypeError(f"{text!r} is not a finite number{hint}")
    return value


def positive(text: str) -> float:
    """A positive, finite number."""
    if (value := number(text)) <= 0:
        raise ArgumentTypeError(f"must be positive, not {text}")
    return value


def rate(text: str) -> float:
    """A decimal such as 0.03, or a percentage such as 3%."""
    if text.endswith("%"):
        return from_percent(number(text[:-1]))
    value = number(text)
    if abs(value) >= LIKELY_PERCENTAGE:
        raise ArgumentTypeError(
            f"{text} looks like a percentage; write {value / 100:g} or {text}% if it is, and "
            f"{value * 100:g}% if it is not"
        )
    if abs(value) >= UNUSUAL_RATE:
        say(f"note: {text} is read as {value:.0%} a year; write {text}% for a percentage")
    return value


def kind(text: str) -> str:
    """Call or put, in any of the library's spellings."""
    for name in ("call", "put"):
        if text.lower() in (name, name[0]):
            return name
    raise ArgumentTypeError(f"must be call or put, not {text!r}")


def grid(text: str) -> list[float]:
    """Numbers and START:STOP:STEP ranges, separated by commas. A range includes its stop."""
    values: list[float] = []
    for item in text.split(","):
        if ":" not in item:
            values.append(number(item))
            continue
        if item.count(":") != 2:
            raise ArgumentTypeError(f"write a range as START:STOP:STEP, not {item!r}")
        # In decimals, 0.1:0.3:0.1 ends at 0.3 exactly.
        start, stop, step = (Decimal(repr(number(part))) for part in item.split(":"))
        if step == 0 or (stop - start) / step < 0:
            raise ArgumentTypeError(
                f"the step of {item!r} does not lead from its start to its stop"
            )
        count = int((stop - start) / step) + 1
        if len(values) + count > MAX_GRID:
            raise ArgumentTypeError(f"{item!r} has more than the limit of {MAX_GRID:,} values")
        values += (float(start + i * step) for i in range(count))
    return values


def column(text: str) -> tuple[str, str]:
    """NAME=HEADER."""
    name, _, header = (part.strip() for part in text.partition("="))
    if not name or not header:
        raise ArgumentTypeError(f"write NAME=HEADER, as in strike=K, not {text!r}")
    return name.lower(), header


def scale(text: str) -> tuple[str, float | str]:
    """NAME=FACTOR, or price=HEADER."""
    name, _, factor = (part.strip() for part in text.partition("="))
    name = name.lower()
    if name not in SCALED_ROLES or not factor:
        raise ArgumentTypeError(
            f"write NAME=FACTOR, where NAME is one of {', '.join(SCALED_ROLES)}, not {text!r}"
        )
    is_header = name == "price" and not re.fullmatch(r"[-+\d.,]+(?:e[-+]?\d+)?", factor, re.I)
    return name, factor if is_header else positive(factor)
