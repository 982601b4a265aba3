import io

import numpy as np
import pytest
from made_up_chains import TIDY, last_column, noted, numbers_of, read

from ratlookup._chains import ChainError
from ratlookup._chains.source import containers, formats

NAMED = "strike,kind,years,price,name\n100,call,1,5,{}\n"


def name_in(chain):
    return last_column(chain)


class Endless(io.RawIOBase):
    def __init__(self, pattern, start=b""):
        self.pattern, self.start, self.served = pattern, start, 0

    def read(self, size):
        data, self.start = self.start + self.pattern * (size // len(self.pattern)), b""
        self.served += len(data)
        return data


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_marked_unicode_with_any_line_ending(codec, ending):
    data = ("\ufeff" + TIDY.replace("\n", ending)).encode(codec)
    assert numbers_of(read(data)) == numbers_of(read(TIDY))


@pytest.mark.parametrize("codec", ["utf-16-le", "utf-16-be"])
def test_utf16_without_a_mark(codec):
    assert numbers_of(read(TIDY.encode(codec))) == numbers_of(read(TIDY))


def test_characters_and_line_endings_split_between_reads(monkeypatch):
    monkeypatch.setattr(formats, "_CHUNK", 5)
    for pad in range(5):
        chain = read(NAMED.format(" " * pad + "€日本").replace("\n", "\r\n"), spot=100)
        assert name_in(chain) == ["€日本"]
        assert chain.layout.sheet.line_numbers.tolist() == [2]


def test_windows_text_is_read_and_the_assumption_stated():
    chain = read(NAMED.format("Société €").encode("cp1252"), spot=100)
    assert name_in(chain) == ["Société €"]
    assert noted(chain, "--encoding")


def test_a_named_encoding():
    chain = read(NAMED.format("Индекс").encode("cp1251"), spot=100, encoding="cp1251")
    assert name_in(chain) == ["Индекс"]


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"", None, "empty"),
        (b"PK\x03\x04abc", None, "damaged"),
        (b"%PDF-1.7", None, "a PDF document"),
        (np.random.default_rng(1).bytes(5000), None, "binary"),
        (TIDY.encode("utf-16")[:-1], None, "not valid utf-16"),
        (b"\xff" + TIDY.encode(), "ascii", "not valid ascii"),
        (TIDY.encode(), "klingon", "not a known encoding"),
        (TIDY.encode(), "hex", "not a known encoding"),
    ],
    ids=range(8),
)
def test_what_is_not_text_is_refused(data, encoding, message):
    with pytest.raises(ChainError, match=message):
        read(data, encoding=encoding)


@pytest.mark.parametrize(
    ("pattern", "start", "message"),
    [
        (b"a", b"", "line 1 is longer than the limit of 100,000"),
        (b"1,", TIDY.encode(), "line 22 is longer"),
        (b"\0", b"", "binary"),
        (b"y\n", b"", "no header in the first 200 lines"),
    ],
    ids=range(4),
)
def test_endless_input_is_refused_within_a_megabyte(pattern, start, message):
    stream = Endless(pattern, start)
    with pytest.raises(ChainError, match=message):
        read(stream)
    assert stream.served < 2**20


def test_a_line_may_be_as_long_as_the_limit():
    name = "x" * (100_000 - len("100,call,1,5,"))
    assert last_column(read(NAMED.format(name), spot=100)) == [name]
    with pytest.raises(ChainError, match="line 2 is longer"):
        read(NAMED.format(name + "x").rstrip(), spot=100)


def test_endless_rows_meet_the_size_limit(monkeypatch):
    monkeypatch.setattr(containers, "MAX_BYTES", 300_000)
    with pytest.raises(ChainError, match="limit of 300,000 bytes"):
        read(Endless(b"100,call,1,5\n", b"strike,kind,years,price\n"))
