"""Numbers as people and spreadsheets write them."""

import math
import re
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from .._types import Floats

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
    def ambiguous(self) -> NDArray[np.bool_]:
        """Texts such as 1,234, which give two different numbers."""
        return (self.point < self.comma) | (self.point > self.comma)

    def preferring(self, mark: str) -> Floats:
        """Each text's only reading, or the one with this mark where it has two."""
        first, second = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return np.where(np.isnan(first), second, first)


def read_numbers(texts: list[str]) -> Readings:
    """Read each text both ways."""
    both = np.fromiter(chain.from_iterable(map(_read_both_ways, texts)), np.float64)
    return Readings(both[0::2], both[1::2])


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
