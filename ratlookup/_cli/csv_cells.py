"""Columns as cells of CSV: numbers that read back the same, and text that is no formula."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._chains.numbers import Numbers, is_number
from .._chains.source.cells import Cells
from .._chains.source.distinct import Codes, distinct_numbers

BLOCK_ROWS = 4096
# A number's text takes ten times its memory, so it is kept only if it serves this many rows.
_FEWEST_REPEATS = 4
# Where a spreadsheet splits at semicolons or tabs, a cell may start after one of those or after a
# line feed. Quotation marks do not stop that, as they count only at the start of a cell.
_AFTER_SEPARATOR = re.compile(r"(?<=[;\t\r\n])[^;\t\r\n]+")
_NEEDS_QUOTES = re.compile(r'[,";\t\r\n]')
# Texts need neither if they have none of these marks, and a minus sign only starts plain numbers.
_MARKS, _SIGNED_TEXT = ',";\t\r\n=@+', re.compile(r"\0-(?![0-9]+\.?[0-9]*(?:e-?[0-9]+)?\0|\0)")


def result_cells(values: NDArray[Any]) -> Iterator[str]:
    """Numbers with a blank for NaN, or words with one for None."""
    if values.dtype == object:
        return iter(np.where(values.astype(bool), values, ""))
    return chain.from_iterable(_blocks(*distinct_numbers(values), _shortest))


def input_cells(sides: list[list[Cells]]) -> Iterator[str]:
    """A column of the input, the options of a row taking turns."""
    each = [chain.from_iterable(_input_blocks(side)) for side in sides]
    return each[0] if len(each) == 1 else chain.from_iterable(zip(*each, strict=True))


def _input_blocks(side: list[Cells]) -> Iterator[Sequence[str]]:
    for cells in side:
        if isinstance(texts := cells.texts, Numbers):
            yield from _blocks(texts.values, cells.codes, lambda some: spelled(list(Numbers(some))))
        else:
            yield from _repeated(spelled(texts), cells.codes)


def _blocks(
    distinct: NDArray[Any], codes: Codes, spell: Callable[[NDArray[Any]], Sequence[str]]
) -> Iterator[Sequence[str]]:
    if _FEWEST_REPEATS * len(distinct) <= len(codes):
        return _repeated(spell(distinct), codes)
    return (spell(distinct.take(part)) for part in _parts(codes))


def _repeated(texts: Sequence[str], codes: Codes) -> Iterator[Sequence[str]]:
    table = np.array(texts, dtype=object)
    return (table.take(part).tolist() for part in _parts(codes))


def _parts(codes: Codes) -> list[Codes]:
    return np.split(codes, range(BLOCK_ROWS, len(codes), BLOCK_ROWS))


def _shortest(values: NDArray[Any]) -> list[str]:
    texts = list(map(repr, values.tolist()))
    for i in np.flatnonzero(np.isnan(values) | (values == np.floor(values))).tolist():
        texts[i] = texts[i].removesuffix(".0").replace("nan", "")
    return texts


def spelled(texts: Sequence[str]) -> Sequence[str]:
    """Texts as cells of CSV, in which a spreadsheet finds no formula."""
    joined = "\0".join(["", *texts, ""])
    if not (any(mark in joined for mark in _MARKS) or _SIGNED_TEXT.search(joined)):
        return texts
    return list(map(_cell, texts))


def _cell(text: str) -> str:
    text = _AFTER_SEPARATOR.sub(lambda piece: _inert(piece[0], piece[0].strip(' "')), text)
    text = _inert(text, text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _inert(text: str, seen: str) -> str:
    """Put an apostrophe before text if a spreadsheet would run what it sees as a formula."""
    signed = seen.startswith(("+", "-")) and seen != "-" and not is_number(seen)
    return "'" + text if signed or seen.startswith(("=", "@")) else text
