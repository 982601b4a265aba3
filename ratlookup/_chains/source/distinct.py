"""Finding the distinct values of a column, in the order of their first rows, without sorting."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import count
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

# No cell holds a NUL, since decoding refuses it and `cell_text` drops it.
JOINT = "\0"
Codes = NDArray[np.integer[Any]]
_Value = TypeVar("_Value", bound=Hashable)

# A text is compared as words of eight bytes, unless a column has one with more than this many.
_MOST_WORDS = 6
_KEEPING_BYTES = np.array([256**size - 1 for size in range(9)], "<u8")
_GOLDEN = 0x9E3779B97F4A7C15  # 2⁶⁴ over the golden ratio, for Knuth's multiplicative hash.


def distinct_values(values: Sequence[_Value]) -> tuple[list[_Value], Codes]:
    """Python's distinct values, and each row's index into them."""
    index: dict[_Value, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(index.__getitem__, values), np.int32, len(values))
    return list(index), codes


def distinct_numbers(values: NDArray[Any]) -> tuple[NDArray[Any], Codes]:
    """The distinct numbers, with one NaN and one 0, and each row's index into them."""
    if values.dtype.kind == "f":
        words = np.where(np.isnan(values), np.nan, values.astype(np.float64) + 0).view(np.uint64)
    else:
        words = values.astype(np.uint64)
    first, codes = distinct_rows([words])
    return values[first], codes


class Spans:
    """A text as bytes, of which any spans can be compared without a string for each."""

    def __init__(self, text: str) -> None:
        self._data = text.encode(errors="surrogatepass") + bytes(8 * _MOST_WORDS)
        self.bytes = np.frombuffer(self._data, np.uint8)[: -8 * _MOST_WORDS]
        # The eight bytes that start at each byte.
        self._words = np.ndarray(len(self._data) - 7, "<u8", self._data, strides=(1,))

    def distinct(self, starts: Codes, ends: Codes) -> tuple[str, Codes]:
        """The spans' distinct texts, joined, and each span's index into them."""
        lengths = ends - starts
        offsets = range(0, max(lengths.max(), 1), 8)
        if len(offsets) > _MOST_WORDS:
            spans = map(slice, starts.tolist(), ends.tolist())
            texts, codes = distinct_values(list(map(self._data.__getitem__, spans)))
        else:
            words = [
                self._words[starts + at] & _KEEPING_BYTES.take(lengths - at, mode="clip")
                for at in offsets
            ]
            first, codes = distinct_rows(words)
            padded = np.stack([word[first] for word in words], axis=1).astype("<u8", copy=False)
            texts = padded.view(f"S{8 * len(words)}").ravel().tolist()
        return JOINT.encode().join(texts).decode(errors="surrogatepass"), codes


def distinct_rows(words: list[NDArray[np.uint64]]) -> tuple[Codes, Codes]:
    """The first row of each distinct combination of words, and each row's index into those."""
    alike = _first_alike(words, _GOLDEN)
    first = np.flatnonzero(alike == np.arange(alike.size, dtype=np.int32))
    codes = np.empty_like(alike)
    codes[first] = np.arange(first.size)
    return first, codes.take(alike)


def _first_alike(words: list[NDArray[np.uint64]], factor: int) -> NDArray[np.int32]:
    """For each row, the first that equals it. A hash proposes that, and a comparison decides."""
    size, hashed = words[0].size, np.zeros_like(words[0])
    for word in words:
        hashed ^= word
        hashed ^= hashed >> np.uint64(32)
        hashed *= np.uint64(factor)
    bits = size.bit_length() + 1
    slots = (hashed >> np.uint64(64 - bits)).view(np.int64)
    table = np.full(2**bits, size, np.int32)
    np.minimum.at(table, slots, np.arange(size, dtype=np.int32))
    alike = table.take(slots)
    # Equal rows share a slot, so all of them or none have lost it to another.
    lost = np.flatnonzero(np.logical_or.reduce([word.take(alike) != word for word in words]))
    if lost.size:
        alike[lost] = lost[_first_alike([word[lost] for word in words], factor * _GOLDEN % 2**64)]
    return alike
