"""Unpacking gzip, bzip2 and xz, whose files may hold several streams in a row."""

import bz2
import gzip
import lzma
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

from .containers import sizes_checked

_CHUNK = 2**18
# Past this, a compressed file is measured before more of it is kept.
_KEPT_UNMEASURED = 2**20
# xz and tapes pad with zeros, and a transfer as text may end a line.
_PADDING = b"\0\r\n"

Unpack = Callable[[IO[bytes]], Iterator[bytes]]


def _gzip_pieces(file: IO[bytes]) -> Iterator[bytes]:
    with gzip.open(file) as stream:
        yield from iter(partial(stream.read, _CHUNK), b"")


def _stream_pieces(new_decompressor: Callable[[], Any], file: IO[bytes]) -> Iterator[bytes]:
    """The standard library's own readers stop, without a word, at padding or a damaged stream."""
    packed = b""
    while packed := packed or file.read(_CHUNK):
        if not (packed := packed.lstrip(_PADDING)):
            continue
        decompressor = new_decompressor()
        while not decompressor.eof:
            if decompressor.needs_input and not (packed := packed or file.read(_CHUNK)):
                raise EOFError("it ends in the middle of a stream")
            yield decompressor.decompress(packed, _CHUNK)
            packed = b""
        packed = decompressor.unused_data


BY_SIGNATURE: dict[bytes, Unpack] = {
    rb"\x1f\x8b": _gzip_pieces,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": partial(_stream_pieces, bz2.BZ2Decompressor),
    rb"\xfd7zXZ\x00": partial(_stream_pieces, partial(lzma.LZMADecompressor, lzma.FORMAT_XZ)),
}


def unpacked(unpack: Unpack, file: IO[bytes]) -> Iterator[bytes]:
    """A file's content in pieces. If it is too large, that is found before much has been kept."""
    size = 0
    for piece in filter(None, unpack(file)):
        yield piece
        before, size = size, size + len(piece)
        if before <= _KEPT_UNMEASURED < size:
            position = file.tell()
            file.seek(0)
            for _ in sizes_checked(unpack(file)):
                pass
            file.seek(position)
