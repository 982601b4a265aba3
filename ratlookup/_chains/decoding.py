"""Bytes to lines of text, refusing early what can never be a chain."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from typing import BinaryIO

from .options import ChainError

MAX_LINE = 100_000
MAX_BYTES = 2**31
_CHUNK = 2**18

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a workbook or a zip archive; save the sheet as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it, or pipe it in and give - as the file",
    b"%PDF-": "a PDF document, not CSV text",
}
_BINARY = re.compile("[\x00-\x08]")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def read_lines(
    stream: BinaryIO, encoding: str | None, notes: list[str], advance: Callable[[int], None]
) -> Iterator[str]:
    """Yield the stream's lines, each ending in one line feed whatever it ended in."""
    pending = ""
    count = 0
    for text in _decode(stream, encoding, notes, advance):
        if _BINARY.search(text):
            raise ChainError("the input is binary data, not CSV text")
        lines = (pending + text).split("\n")
        if max(map(len, lines)) > MAX_LINE:
            number = count + 1 + next(i for i, line in enumerate(lines) if len(line) > MAX_LINE)
            raise ChainError(f"line {number} is longer than the limit of {MAX_LINE:,} characters")
        pending = lines.pop()
        count += len(lines)
        for line in lines:
            yield line + "\n"
    # DOS programs end a file with Ctrl-Z.
    if pending := pending.rstrip("\x1a"):
        yield pending + "\n"


def _decode(
    stream: BinaryIO, encoding: str | None, notes: list[str], advance: Callable[[int], None]
) -> Iterator[str]:
    chunk = stream.read(_CHUNK)
    for signature, description in _SIGNATURES.items():
        if chunk.startswith(signature):
            raise ChainError(f"the input is binary: it is {description}")
    codec = encoding or _detect_encoding(chunk)
    lenient = encoding is None and codec == "utf-8"
    decoder = io.IncrementalNewlineDecoder(
        _incremental_decoder(codec, "surrogateescape" if lenient else "strict"), translate=True
    )
    size = 0
    noted = False
    while True:
        size += len(chunk)
        if size > MAX_BYTES:
            raise ChainError(f"the input is larger than the limit of {MAX_BYTES:,} bytes; split it")
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError:
            raise ChainError(
                f"the input is not valid {codec} text; name its encoding with --encoding"
            ) from None
        if lenient and not text.isascii() and _NOT_UTF8.search(text):
            # All Windows code pages share their digits, so only other text is at stake.
            text = text.translate(_AS_WINDOWS_1252)
            if not noted:
                notes.append("the text is not UTF-8 and was read as Windows-1252; see --encoding")
                noted = True
        # Joined files carry a byte-order mark at each joint.
        yield text.replace("\ufeff", "")
        if not chunk:
            return
        advance(size)
        chunk = stream.read(_CHUNK)


def _incremental_decoder(codec: str, errors: str) -> codecs.IncrementalDecoder:
    try:
        "a".encode(codec)  # Also refuses codecs such as hex, which are not text encodings.
    except (LookupError, UnicodeError):
        raise ChainError(f"--encoding {codec} is not a known encoding; try cp1250") from None
    return codecs.getincrementaldecoder(codec)(errors)


def _detect_encoding(start: bytes) -> str:
    for mark, codec in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return codec
    # Unmarked UTF-16 of mostly Latin text has a zero in every other byte.
    even, odd = start[0:512:2], start[1:512:2]
    if odd.count(0) > 0.7 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.7 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    return "utf-8"
