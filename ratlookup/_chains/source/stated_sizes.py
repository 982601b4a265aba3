"""The unpacked sizes that compressed files state, by which a large one is refused at once.

A file may state less than it holds, so whatever passes here is still measured.
"""

import os
import re
import zlib
from collections.abc import Iterator
from typing import IO

_CHUNK = 2**20
# A member's first ten bytes: the signature, flags, a time, the effort and the operating system.
_GZIP_HEADER = re.compile(rb"\x1f\x8b\x08[\x00-\x1f].{4}[\x00\x02\x04][\x00-\x0d\xff]", re.DOTALL)
_GZIP_HEADER_BYTES = 10
# Bytes that look like a header by chance fail to inflate long before this many.
_TRIAL_BYTES = 4096
# Deflate can do no better, so a larger stated size is damage.
_BEST_GZIP_RATIO = 1032
# The size of an xz stream's header, and of its footer.
_XZ_END_BYTES = 12
# A number in an xz index has seven bits a byte, and the top bit set on all bytes but its last.
_XZ_NUMBER = re.compile(rb"[\x80-\xff]{0,8}[\x00-\x7f]")


def gzip_sizes(file: IO[bytes]) -> Iterator[int]:
    """Each member's last four bytes, which give its size modulo 4 GiB."""
    start = 0
    for end in _gzip_ends(file):
        stated = int.from_bytes(_read_at(file, end - 4, 4), "little")
        yield stated if stated <= _BEST_GZIP_RATIO * (end - start) else 0
        start = end


def _gzip_ends(file: IO[bytes]) -> Iterator[int]:
    """Nothing lists the members, but each ends where a header that inflates begins."""
    packed = file.seek(0, os.SEEK_END)
    # A zip archive may hold gzip files, whose headers then show through.
    searched = 0 if _inflated_at(file, 0).startswith(b"PK") else packed
    for offset in range(1, searched, _CHUNK):
        for header in _GZIP_HEADER.finditer(
            _read_at(file, offset, _CHUNK + _GZIP_HEADER_BYTES - 1)
        ):
            if _inflated_at(file, offset + header.start()):
                yield offset + header.start()
    yield packed


def _inflated_at(file: IO[bytes], position: int) -> bytes:
    inflater = zlib.decompressobj(16 + zlib.MAX_WBITS)
    try:
        return inflater.decompress(_read_at(file, position, _TRIAL_BYTES), _TRIAL_BYTES)
    except zlib.error:
        return b""


def xz_sizes(file: IO[bytes]) -> Iterator[int]:
    """Each stream's size by its index, from the last stream back, for as long as they are sound."""
    end = file.seek(0, os.SEEK_END)
    while end > 2 * _XZ_END_BYTES:
        footer = _read_at(file, end - _XZ_END_BYTES, _XZ_END_BYTES)
        length = 4 * (int.from_bytes(footer[4:8], "little") + 1)
        if not footer.endswith(b"YZ") or length > _CHUNK:
            return
        index = _read_at(file, end - _XZ_END_BYTES - length, length)
        if zlib.crc32(index[:-4]).to_bytes(4, "little") != index[-4:]:
            return
        # After a mark and a count, each block has its packed and its unpacked size. Padding is 0.
        numbers = [
            sum((byte & 0x7F) << 7 * i for i, byte in enumerate(number))
            for number in _XZ_NUMBER.findall(index[:-4])[2:]
        ]
        yield sum(numbers[1::2])
        end -= 2 * _XZ_END_BYTES + length + sum(size + -size % 4 for size in numbers[::2])


def _read_at(file: IO[bytes], position: int, size: int) -> bytes:
    file.seek(max(position, 0))
    return file.read(size)
