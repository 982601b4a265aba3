import numpy as np
import pytest

from ratlookup._chains.numbers import Numbers
from ratlookup._chains.source.cells import Cells, merged, text_cells
from ratlookup._chains.source.distinct import JOINT, Spans, distinct_numbers


@pytest.mark.parametrize("longest", [0, 7, 8, 9, 16, 47, 48, 49, 300])
def test_spans_are_told_apart_by_every_byte_and_kept_in_order(longest):
    rng = np.random.default_rng(longest)
    # Many texts differ in one character only, and thousands of them share slots of the hash.
    pool = ["a" * longest]
    for size in rng.integers(0, longest + 1, 3000):
        at = rng.integers(size + 1)
        pool.append(("a" * at + chr(rng.integers(33, 127)) + "a" * size)[:size])
    texts = [pool[i] for i in [*rng.integers(len(pool), size=6000), 0]]
    ends = np.cumsum(list(map(len, texts)))
    joined, codes = Spans("".join(texts)).distinct(np.append(0, ends[:-1]), ends)
    distinct = joined.split(JOINT)
    assert distinct == list(dict.fromkeys(texts))
    assert [distinct[code] for code in codes] == texts


@pytest.mark.parametrize(
    ("values", "distinct", "codes"),
    [
        ([2.5, np.nan, 0.0, -np.nan, -0.0, 2.5], [2.5, np.nan, 0], [0, 1, 2, 1, 2, 0]),
        ([2**62 + 1, -1, 2**62, -1], [2**62 + 1, -1, 2**62], [0, 1, 2, 1]),
    ],
)
def test_distinct_numbers(values, distinct, codes):
    found = distinct_numbers(np.array(values))
    np.testing.assert_array_equal(found[0], distinct)
    assert found[1].tolist() == codes


def test_sides_take_turns_and_texts_keep_the_order_of_their_first_cells():
    left, right = ["é", "b", "\ud800"], ["c", "é", ""]
    sides = [[text_cells(side[:1]), text_cells(side[1:])] for side in (left, right)]
    texts, codes = merged(sides)
    assert (texts, codes.tolist()) == (["é", "c", "b", "\ud800", ""], [0, 1, 2, 0, 3, 4])


def test_whole_numbers_beside_doubles_keep_all_their_digits():
    blocks = [Cells(Numbers(np.array([value])), np.array([0])) for value in (2**60 + 1, 0.5)]
    assert list(merged([blocks])[0]) == [str(2**60 + 1), "0.5"]
