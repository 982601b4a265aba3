"""Bytes to text and to lines, refusing early what can never be a chain."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator

from ..._support.first_use import FIRST_USE
from ..messages import ChainError, Message, Option, Remedy

MAX_LINE = 100_000
# Unmarked UTF-16 of mostly Latin text has a zero in most of every other byte, and few between.
_MOSTLY, _HARDLY = 0.7, 0.1

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = [chr(code) for code in range(9)]
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def whole_lines(texts: Iterable[str]) -> Iterator[str]:
    """Yield some pieces of text again, each cut to end in a line feed."""
    pending, count = "", 0
    for text in texts:
        text, start = pending + text, 0
        while (end := text.rfind("\n", start, start + MAX_LINE + 1)) >= 0:
            start = end + 1
        count += text.count("\n", 0, start)
        if len(pending := text[start:]) > MAX_LINE:
            raise ChainError(
                f"line {count + 1} is longer than the limit of {MAX_LINE:,} characters"
            )
        yield text[:start]
    # DOS programs end a file with Ctrl-Z.
    if pending := pending.rstrip("\x1a"):
        yield pending + "\n"


def decode(chunks: Iterator[bytes], encoding: str | None, notes: list[Message]) -> Iterator[str]:
    """Yield text whose lines end in line feeds, adding to `notes` if the encoding is a guess."""
    chunk = next(chunks, b"")
    codec = encoding or _detect_encoding(chunk)
    lenient = encoding is None and codec == "utf-8"
    decoder = io.IncrementalNewlineDecoder(
        _incremental_decoder(codec, "surrogateescape" if lenient else "strict"), translate=True
    )
    guess = Message(
        "the text is not UTF-8 and was read as Windows-1252; see {}", Option("encoding")
    )
    while True:
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError:
            raise ChainError(
                "the input is not valid {} text; name its encoding with {}",
                codec, Remedy(encoding=...),
            ) from None  # fmt: skip
        if any(control in text for control in _BINARY):
            raise ChainError("the input is binary data, in no format that is known")
        if lenient and not text.isascii() and _NOT_UTF8.search(text):
            # All Windows code pages share their digits, so only other text is at stake.
            text = text.translate(_AS_WINDOWS_1252)
            if guess not in notes:
                notes.append(guess)
        # Joined files carry a byte-order mark at each joint.
        yield text.replace("\ufeff", "")
        if not chunk:
            return
        chunk = next(chunks, b"")


def _incremental_decoder(codec: str, errors: str) -> codecs.IncrementalDecoder:
    try:
        with FIRST_USE:  # A codec is imported when it is first named.
            "a".encode(codec)  # Also refuses codecs such as hex, which are not text encodings.
            return codecs.getincrementaldecoder(codec)(errors)
    except (LookupError, ValueError):
        raise ChainError(
            "{} is not a known encoding; try cp1250", Option("encoding", codec)
        ) from None


def _detect_encoding(start: bytes) -> str:
    for mark, codec in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return codec
    even, odd = start[0:512:2], start[1:512:2]
    if odd.count(0) > _MOSTLY * len(odd) and even.count(0) < _HARDLY * len(even):
        return "utf-16-le"
    if even.count(0) > _MOSTLY * len(even) and odd.count(0) < _HARDLY * len(odd):
        return "utf-16-be"
    return "utf-8"
