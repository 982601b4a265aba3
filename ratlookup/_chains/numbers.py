"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Mask

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", "−", ".", "na", "n/a", "n.a.", "#n/a", "<na>"}
    | {"nan", "nat", "null", "none", "\\n"}
)
_CURRENCY = re.compile(r"[$€£¥₹]|\b(?:USD|EUR|GBP|INR|JPY|CHF)\b")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_SPELLINGS = _FULL_WIDTH | str.maketrans("−–’\xa0\u202f\u2009", "--'   ")
# Accountants write a negative number as (1.5) or 1.5-.
_ACCOUNTING = re.compile(r"^\((.+)\)$|^(.*\d)-$")
# Most cells: whole numbers, and points that cannot be thousands separators.
_WHOLE = re.compile(r"-?[0-9]+")
_PLAIN_POINT = re.compile(r"-?(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]+\.[0-9]+(?:e[+-]?[0-9]+)?")
# As text, 1.234 could have a thousands separator. As a number it cannot, which one more 0 shows.
_TWO_READINGS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
# Texts of these characters are converted together, this many at a time.
_BARE, _RUN = re.compile(r"[-.0-9]*"), 1024


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    # Groups of three, or the Indian pairs before a last group of three.
    grouped = rf"[1-9]\d{{0,2}}(?P<s>[{separator} '])(?:(?:\d{{3}}(?P=s))*|(?:\d\d(?P=s))*)\d{{3}}"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass(frozen=True)
class Readings:
    """Texts read with a decimal point and with a decimal comma; NaN where that fails."""

    point: Floats
    comma: Floats

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some text cannot be read without."""
        no_point, no_comma = np.isnan(self.point), np.isnan(self.comma)
        needed = {".": no_comma & ~no_point, ",": no_point & ~no_comma}
        return {mark for mark, texts in needed.items() if texts.any()}

    @property
    def ambiguous(self) -> Mask:
        """Texts such as 1,234, which give two different numbers."""
        return (self.point < self.comma) | (self.point > self.comma)

    def preferring(self, mark: str) -> Floats:
        """Each text's only reading, or the one with this mark where it has two."""
        first, second = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return np.where(np.isnan(first), second, first)


class Numbers(Sequence[str]):
    """Cells that came as numbers. They are spelled out only for what asks for their text."""

    def __init__(self, values: NDArray[Any]) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Any:
        return (
            self.at(index) if isinstance(index, slice) else number_text(self.values[index].item())
        )

    def at(self, rows: slice | NDArray[Any]) -> "Numbers":
        """Some of the numbers."""
        return Numbers(self.values[rows])

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), _RUN):
            yield from map(number_text, self.values[start : start + _RUN].tolist())


def number_text(value: object) -> str:
    """A number as text that reads back to it alone; blank for NaN."""
    text = str(value).removesuffix(".0")
    if text[-4:-3] == "." and _TWO_READINGS.fullmatch(text):
        return text + "0"
    return "" if text == "nan" else text


def read_numbers(texts: Sequence[str]) -> Readings:
    """Read each text both ways."""
    if isinstance(texts, Numbers):
        values = np.where(np.isfinite(texts.values), texts.values, np.nan)
        return Readings(values, values)
    both = np.empty((len(texts), 2))
    for start in range(0, len(texts), _RUN):
        both[start : start + _RUN] = _read_run(texts[start : start + _RUN])
    return Readings(both[:, 0], both[:, 1])


def _read_run(texts: Sequence[str]) -> Floats:
    """Bare digits are converted at once, and only the other texts go one by one."""
    both = np.full((len(texts), 2), np.nan)
    others = np.arange(len(texts))
    if _BARE.fullmatch("".join(texts)):
        with suppress(ValueError):
            both[:, 0] = np.fromiter(map(float, texts), np.float64)
            point = np.fromiter(map(str.find, texts, repeat(".")), np.intp)
            both[point < 0, 1] = both[point < 0, 0]
            # Three digits after a point may be a group of thousands.
            others = others[(point >= 0) & (np.fromiter(map(len, texts), np.intp) - point == 4)]
    readings = chain.from_iterable(_read_both_ways(texts[i]) for i in others.tolist())
    both[others] = np.fromiter(readings, np.float64).reshape(-1, 2)
    return both


def percentages(texts: Sequence[str]) -> list[int]:
    """Which of the texts have a percent sign."""
    return [] if isinstance(texts, Numbers) else [i for i, text in enumerate(texts) if "%" in text]


def is_number(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    return not all(map(math.isnan, _read_both_ways(text)))


def _read_both_ways(text: str) -> tuple[float, float]:
    if _PLAIN_POINT.fullmatch(text):
        return float(text), math.nan
    if _WHOLE.fullmatch(text):
        return float(text), float(text)
    # ="12" and '12 are how a spreadsheet is told to keep a number as text.
    text = text.removeprefix('="').removesuffix('"').removeprefix("'")
    text = _CURRENCY.sub("", text.translate(_SPELLINGS)).strip()
    text = _ACCOUNTING.sub(r"-\1\2", text)
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    return _read(text, ".", percent), _read(text, ",", percent)


def _read(text: str, mark: str, percent: bool) -> float:
    match = _PATTERNS[mark].fullmatch(text)
    if match is None:
        return math.nan
    if match["s"]:
        text = text.replace(match["s"], "")
    text = text.replace(mark, ".")
    if not percent:
        return float(text)
    # Shifting the exponent makes 1.1% the same double as 0.011, which dividing does not.
    return float(text) / 100 if "e" in text.lower() else float(text + "e-2")
