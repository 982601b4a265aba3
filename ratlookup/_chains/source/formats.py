"""Any source to a sheet. The format is told from the content, never from a name."""

import encodings.cp437  # noqa: F401 (zipfile would import it later, outside `FIRST_USE`)
import io
import lzma
import os
import re
import stat
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import IO, Any

from ..messages import ChainError, Message
from ..options import ChainOptions
from . import compression
from .containers import Choice, check_size, sizes_checked
from .decoding import decode, whole_lines
from .delimited import read_delimited
from .frames import read_frame
from .parquet import read_parquet
from .records import is_json, read_json
from .sheet import Advance, Sheet
from .workbooks import is_workbook, read_workbook

# A path, an open file, or a pandas DataFrame.
Source = Any

_CHUNK = 2**18
# As in a workbook in a tar in a gzip, with one to spare. An archive can hold itself.
_MOST_LAYERS = 4
_REFUSED = {
    b"%PDF-": "a PDF document; save the table as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"ARROW1\0": "an Arrow file; save it as Parquet",
}
_HIDDEN = re.compile(r"(?:^|/)(?:\.\w|__MACOSX/)")
_TAR = re.compile(rb".{257}ustar(?:  )?\x00", re.DOTALL)
# zipfile raises RuntimeError for a password, and its subclass for an unknown method.
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, RuntimeError)


def open_sheet(source: Source, options: ChainOptions, advance: Advance) -> Sheet:
    """Read the one table in a source, or the one that the options choose."""
    opener = _Opener(options, advance, Choice(options.sheet))
    if isinstance(source, getattr(sys.modules.get("pandas"), "DataFrame", ())):
        opener.choice.finish()
        return read_frame(source)
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as stream:
            return opener.read(stream)
    if not hasattr(source, "read"):
        kind = type(source)
        name = f"{kind.__module__.partition('.')[0]}.{kind.__name__}".removeprefix("builtins.")
        hint = "; convert it with .to_pandas()" * hasattr(source, "to_pandas")
        raise TypeError(
            f"source must be a path, an open file or a pandas DataFrame, not {name}{hint}"
        )
    return opener.read(source)


@dataclass(frozen=True)
class _Opener:
    options: ChainOptions
    advance: Advance
    choice: Choice
    layers: int = 0

    def read(self, stream: IO[Any]) -> Sheet:
        """Read a stream from where it stands."""
        if _is_plain_file(stream):
            check_size(os.fstat(stream.fileno()).st_size - stream.tell())
        return self._read(_pieces(stream), stream)

    def _read(self, pieces: Iterator[Any], stream: IO[Any] | None) -> Sheet:
        if self.layers > _MOST_LAYERS:
            raise ChainError(f"the input is packed more than {_MOST_LAYERS} times over; unpack it")
        pieces = sizes_checked(_in_chunks(pieces))
        start: Any = next(pieces, b"")
        chunks = chain([start], pieces)
        if isinstance(start, str):
            encoded = (text.encode("utf-8", "surrogateescape") for text in chunks)
            return self._text(encoded, None)
        for signature, description in _REFUSED.items():
            if start.startswith(signature):
                raise ChainError(f"the input is {description}")
        if (unpack := self._unpacker(start)) is None:
            return self._text(chunks, self.options.encoding)
        with _rewound(stream, len(start), chunks) as whole:
            try:
                return unpack(whole)
            except (*_DAMAGE, OSError) as error:
                # gzip, bz2 and pyarrow raise OSError for bad data, but with no error number.
                if getattr(error, "errno", None):
                    raise
                raise ChainError(f"the input is damaged or cannot be unpacked: {error}") from None

    def _unpacker(self, start: bytes) -> Callable[[IO[bytes]], Sheet] | None:
        for signature, unpack in compression.BY_SIGNATURE.items():
            if re.match(signature, start):
                return partial(self._compressed, unpack)
        if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._zip
        if _TAR.match(start):
            return self._tar
        if start.startswith(b"\xd0\xcf\x11\xe0"):
            return self._workbook
        return self._parquet if start.startswith(b"PAR1\x15") else None

    def _compressed(self, unpack: compression.Unpack, whole: IO[bytes]) -> Sheet:
        inner = replace(self, layers=self.layers + 1)
        return inner._read(compression.unpacked(unpack, whole), None)

    def _zip(self, whole: IO[bytes]) -> Sheet:
        with zipfile.ZipFile(whole) as archive:
            if is_workbook(archive):
                return self._workbook(whole, archive)
            sizes = {each.filename: each.file_size for each in archive.infolist()}
            return self._member(sizes, archive.open)

    def _tar(self, whole: IO[bytes]) -> Sheet:
        with tarfile.open(fileobj=whole, mode="r:") as archive:
            sizes = {each.name: each.size for each in archive if each.isfile()}
            return self._member(sizes, archive.extractfile)

    def _member(self, sizes: dict[str, int], open_member: Callable[[str], Any]) -> Sheet:
        # Leave out folders, and the hidden files that macOS adds.
        sizes = {name: size for name, size in sizes.items() if size and not _HIDDEN.search(name)}
        name, choice = self.choice.among(sizes, "archive")
        check_size(sizes[name])
        with open_member(name) as member:
            return replace(self, choice=choice, layers=self.layers + 1).read(member)

    def _workbook(self, whole: IO[bytes], archive: zipfile.ZipFile | None = None) -> Sheet:
        return read_workbook(whole, archive, self.choice, self.options.column, self.advance)

    def _parquet(self, whole: IO[bytes]) -> Sheet:
        self.choice.finish()
        return read_parquet(whole, self.advance)

    def _text(self, chunks: Iterator[bytes], encoding: str | None) -> Sheet:
        notes: list[Message] = []
        texts = decode(chunks, encoding, notes)
        start = next(texts)
        if is_json(start, self.options.column):
            sheet = read_json("".join([start, *texts]), self.choice, self.options, self.advance)
        else:
            self.choice.finish()
            lines = whole_lines(chain([start], texts))
            sheet = read_delimited(lines, self.options.column, self.advance)
        return replace(sheet, notes=(*notes, *sheet.notes))


def _pieces(stream: IO[Any]) -> Iterator[Any]:
    try:
        while piece := stream.read(_CHUNK):
            yield piece
    except UnicodeError as error:
        raise ChainError(f"the file cannot be decoded ({error}); open it as binary") from None


def _in_chunks(pieces: Iterator[Any]) -> Iterator[Any]:
    """Join small pieces, as of an unbuffered pipe, so that the first chunk shows the format."""
    for piece in pieces:
        parts, size = [piece], len(piece)
        while size < _CHUNK and (more := next(pieces, None)):
            parts.append(more)
            size += len(more)
        yield piece[:0].join(parts)


def _is_plain_file(stream: object) -> bool:
    raw = getattr(stream, "raw", stream)
    return isinstance(raw, io.FileIO) and stat.S_ISREG(os.fstat(raw.fileno()).st_mode)


@contextmanager
def _rewound(stream: Any, consumed: int, chunks: Iterator[bytes]) -> Iterator[IO[bytes]]:
    """The stream from its start, by way of a temporary file unless it can seek there cheaply."""
    with ExitStack() as stack:
        if (_is_plain_file(stream) or isinstance(stream, io.BytesIO)) and stream.tell() == consumed:
            whole = stream
        else:
            whole = stack.enter_context(tempfile.TemporaryFile())
            whole.writelines(chunks)
        whole.seek(0)
        yield whole
