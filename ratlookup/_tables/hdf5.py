"""The HDF5 layout of a table, for reading and writing. docs/format.md specifies it."""

import hashlib
import io
import json
import math
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from .._errors import TableError

FORMAT_NAME = "ratlookup"
FORMAT_VERSION = 2  # the newest that can be read
MAX_FILE_BYTES = 256 * 2**20
MAX_DECODED_BYTES = 1024 * 2**20

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_FILTERS = (h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE)
_TYPES = {"<f8": h5py.h5t.IEEE_F64LE, "i1": h5py.h5t.STD_I8LE}
_TEXT_FIELDS = ("kind", "name", "table_version", "recipe")
_JSON_FIELDS = ("domain", "parameters", "max_error", "worst_point", "built_with")
# Library versions stay out, so that the same numbers have the same checksum.
_IDENTITY_FIELDS = (*_TEXT_FIELDS, *_JSON_FIELDS[:-1])


class Header(NamedTuple):
    """What a table says about itself."""

    kind: str
    name: str
    table_version: str
    recipe: str
    domain: Mapping[str, Any]
    parameters: Mapping[str, Any]
    max_error: float
    worst_point: Mapping[str, float]
    built_with: Mapping[str, str]


class _StoredArray(NamedTuple):
    shape: tuple[int, ...]
    dtype: str
    sha256: str
    offset: int
    length: int


def encode(header: Header, arrays: Mapping[str, NDArray[Any]], format_version: int = 1) -> bytes:
    """Return the bytes of a table file. Arrays hold doubles or int8, and are not empty.

    `format_version` is the first that has the table's layout, so that the most releases read it.
    """
    texts = {field: getattr(header, field).encode() for field in _TEXT_FIELDS}
    for field in _JSON_FIELDS:
        texts[field] = json.dumps(getattr(header, field), sort_keys=True, allow_nan=False).encode()
    stored = {}
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v108", "v108")) as file:
        for name in sorted(arrays):
            dtype = "i1" if arrays[name].dtype == np.int8 else "<f8"
            values = np.ascontiguousarray(arrays[name], dtype)
            stored[name] = _StoredArray(values.shape, dtype, _digest(values), 0, 0)
            dataset = file.create_dataset(
                name,
                data=values,
                chunks=values.shape,
                shuffle=True,
                compression="gzip",
                compression_opts=6,
                track_times=False,
            )
            dataset.attrs["sha256"] = np.bytes_(stored[name].sha256)
        file.attrs["format"] = np.bytes_(FORMAT_NAME)
        file.attrs["format_version"] = np.int64(format_version)
        file.attrs["sha256"] = np.bytes_(_identity(format_version, texts, stored))
        # Fixed-length strings sit in checksummed metadata; variable-length ones do not.
        for field, text in texts.items():
            file.attrs[field] = np.bytes_(text)
    return buffer.getvalue()


class TableFile:
    """A file's bytes, with its identity checked. Arrays are decoded only on request."""

    def __init__(self, data: bytes, source: str) -> None:
        self.data = data
        self.source = source
        if not data.startswith(_HDF5_SIGNATURE):
            raise self.error("it is not an HDF5 file, so it is not a ratlookup table")
        try:
            with h5py.File(io.BytesIO(data), "r") as opened:
                file = opened.id  # h5py's low-level calls take half the time
                self.format_version = self._read_format_version(file)
                self.sha256 = _read_text(file, "sha256").decode()
                texts = {key: _read_text(file, key) for key in (*_TEXT_FIELDS, *_JSON_FIELDS)}
                self._arrays = {name: self._locate(file, name) for name in opened}
            fields: dict[str, Any] = {field: texts[field].decode() for field in _TEXT_FIELDS}
            self.header = Header(**fields, **{key: json.loads(texts[key]) for key in _JSON_FIELDS})
        except TableError:
            raise
        except Exception as error:  # h5py maps HDF5's failures to many exception types
            raise self.error(f"it is truncated or damaged ({error})") from error
        if 8 * sum(math.prod(array.shape) for array in self._arrays.values()) > MAX_DECODED_BYTES:
            raise self.error(f"its arrays are too large: the limit is {MAX_DECODED_BYTES:,} bytes")
        if _identity(self.format_version, texts, self._arrays) != self.sha256:
            raise self.error("it is damaged or was edited: its checksum does not match its header")

    def error(self, cause: str) -> TableError:
        return TableError(f"cannot use the table {self.source}: {cause}")

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        return {name: array.shape for name, array in self._arrays.items()}

    def arrays(self) -> Iterator[tuple[str, NDArray[Any]]]:
        """Decode and check every array in turn."""
        for name, stored in self._arrays.items():
            yield name, self.array(name, np.dtype(stored.dtype).type)

    def array(self, name: str, dtype: type[np.number[Any]] = np.float64) -> NDArray[Any]:
        """Decode one array and check its digest. The result is read-only."""
        stored = self._arrays[name]
        count, width = math.prod(stored.shape), np.dtype(stored.dtype).itemsize
        if np.dtype(stored.dtype).type != dtype:
            raise self.error(f"its array {name!r} does not hold {dtype.__name__}")
        # Inflating here bounds the output, which HDF5's own filter does not.
        inflater = zlib.decompressobj()
        pending = self.data[stored.offset : stored.offset + stored.length]
        unshuffled = np.empty((count, width), np.uint8)
        try:
            for byte in range(width):
                plane = np.frombuffer(inflater.decompress(pending, count), np.uint8)
                unshuffled[:, byte], pending = plane.reshape(count), inflater.unconsumed_tail
        except (zlib.error, ValueError) as error:
            raise self.error(f"its array {name!r} is damaged ({error})") from error
        values = unshuffled.view(stored.dtype).reshape(stored.shape)
        if _digest(values) != stored.sha256:
            raise self.error(f"its array {name!r} is damaged: its checksum does not match")
        if not np.isfinite(values).all():
            raise self.error(f"its array {name!r} holds NaN or infinity")
        native = values.astype(dtype, copy=False)
        native.flags.writeable = False
        return native

    def _read_format_version(self, file: Any) -> int:
        try:
            is_ours = _read_text(file, "format") == FORMAT_NAME.encode()
        except (KeyError, ValueError):
            is_ours = False
        if not is_ours:
            raise self.error("it is an HDF5 file, but not a ratlookup table")
        attribute = h5py.h5a.open(file, b"format_version")
        if attribute.shape != () or attribute.dtype.kind not in "iu":
            raise self.error("its format version is not an integer")
        stored = np.empty((), np.int64)
        attribute.read(stored)
        version = int(stored)
        if version > FORMAT_VERSION:
            raise self.error(
                f"its format version {version} is newer than this release's "
                f"{FORMAT_VERSION}; upgrade ratlookup"
            )
        if version < 1:
            raise self.error(f"its format version {version} does not exist")
        return version

    def _locate(self, file: Any, name: str) -> _StoredArray:
        """Find an array's one chunk, refusing all that leads HDF5 to other files or plug-ins."""
        if file.links.get_info(name.encode()).type != h5py.h5l.TYPE_HARD:
            raise self.error(f"{name!r} is a soft or external link, which a table may not have")
        dataset = h5py.h5o.open(file, name.encode())
        if not isinstance(dataset, h5py.h5d.DatasetID):
            raise self.error(f"{name!r} is not an array")
        properties = dataset.get_create_plist()
        if properties.get_layout() == h5py.h5d.VIRTUAL or properties.get_external_count():
            raise self.error(f"its array {name!r} is virtual or has external storage")
        shape = dataset.shape
        if 8 * math.prod(shape) > MAX_DECODED_BYTES:
            raise self.error(f"its array {name!r} is too large, with shape {shape}")
        filters = tuple(properties.get_filter(i)[0] for i in range(properties.get_nfilters()))
        if filters != _FILTERS:
            raise self.error(f"its array {name!r} has other filters than shuffle and gzip")
        stored_as = dataset.get_type()
        dtype = next((dtype for dtype in _TYPES if _TYPES[dtype] == stored_as), None)
        if dtype is None or properties.get_chunk() != shape:
            raise self.error(f"its array {name!r} is not one chunk of doubles or signed bytes")
        chunk = dataset.get_chunk_info(0)
        if chunk.byte_offset + chunk.size > len(self.data):
            raise self.error(f"its array {name!r} is truncated or damaged")
        digest = _read_text(dataset, "sha256").decode()
        return _StoredArray(shape, dtype, digest, chunk.byte_offset, chunk.size)


def _read_text(owner: Any, name: str) -> bytes:
    attribute = h5py.h5a.open(owner, name.encode())
    stored_as = attribute.get_type()
    is_text = stored_as.get_class() == h5py.h5t.STRING and not stored_as.is_variable_str()
    if not is_text or attribute.get_storage_size() != stored_as.get_size():
        raise ValueError(f"the attribute {name!r} was edited: it is not a fixed-length string")
    text = np.empty((), f"S{stored_as.get_size()}")
    attribute.read(text, mtype=stored_as)
    return bytes(text.item())


def _digest(values: NDArray[Any]) -> str:
    return hashlib.sha256(values.data).hexdigest()


def _identity(version: int, texts: Mapping[str, bytes], arrays: Mapping[str, _StoredArray]) -> str:
    lines = [f"{FORMAT_NAME} {version}"]
    lines += [f"{field} {hashlib.sha256(texts[field]).hexdigest()}" for field in _IDENTITY_FIELDS]
    for name, array in sorted(arrays.items()):
        lines.append(f"{name} {'x'.join(map(str, array.shape))} {array.sha256}")
    return hashlib.sha256("".join(line + "\n" for line in lines).encode()).hexdigest()
