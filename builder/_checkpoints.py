"""Finished fits on disk, from which an interrupted build resumes."""

import hashlib
import io
import json
import pickle
import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import ratlookup
from ratlookup import _kernel
from ratlookup._support.atomic import replacing

_LIBRARIES = ("numpy", "scipy", "mpmath", "joblib", "h5py")


def library_versions() -> dict[str, str]:
    versions = {"ratlookup": ratlookup.__version__, "python": platform.python_version()}
    return versions | {name: metadata.version(name) for name in _LIBRARIES}


def source_digest() -> str:
    """A checksum of the builder and the runtime, which changes with any edit to either."""
    return _digest_of((".py", ".so", ".pyd"))


@cache
def release() -> str:
    """Names this code in a way that is the same on every platform."""
    return f"ratlookup {ratlookup.__version__} (source {_digest_of(('.py',))[:12]})"


def _digest_of(suffixes: tuple[str, ...]) -> str:
    digest = hashlib.sha256()
    for package in (Path(__file__).parent, Path(ratlookup.__file__).parent):
        for path in sorted(package.rglob("*"), key=Path.as_posix):
            if path.suffix in suffixes:
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


class Checkpoints:
    """One file a task, in the folder OUT.fits, named after all that decides the task's result."""

    def __init__(self, output: Path, recipe_text: str) -> None:
        self._folder = output.with_name(output.name + ".fits")
        inputs = [recipe_text, source_digest(), library_versions(), _kernel.NAME]
        self._build_key = json.dumps(inputs)
        self.reused = 0

    def load(self, label: str, count: int) -> dict[int, Any]:
        """Return the finished results of a step, by index. A damaged one counts as unfinished."""
        results = {}
        for index in range(count):
            with suppress(OSError, pickle.UnpicklingError):
                data = self._path(label, index).read_bytes()
                if hashlib.sha256(data[32:]).digest() == data[:32]:
                    results[index] = _ResultUnpickler(io.BytesIO(data[32:])).load()
        self.reused += len(results)
        return results

    def save(self, label: str, index: int, result: object) -> None:
        self._folder.mkdir(exist_ok=True)
        data = pickle.dumps(result)
        with replacing(self._path(label, index)) as temporary:
            temporary.write_bytes(hashlib.sha256(data).digest() + data)

    def discard(self) -> None:
        """Remove every checkpoint for this output, stale ones included."""
        for path in self._folder.glob("*.fit"):
            path.unlink()
        with suppress(OSError):  # absent, or holding files that are not ours
            self._folder.rmdir()

    def _path(self, label: str, index: int) -> Path:
        name = hashlib.sha256(f"{self._build_key} {label} {index}".encode()).hexdigest()
        return self._folder / f"{name[:32]}.fit"


class _ResultUnpickler(pickle.Unpickler):
    """Loads arrays and the builder's dataclasses alone, so a stray file cannot run code."""

    _PLAIN = frozenset({"_reconstruct", "_frombuffer", "scalar", "ndarray", "dtype", "complex"})

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if package in ("numpy", "builtins") and name in self._PLAIN:
            return super().find_class(module, name)
        if package in ("ratlookup", "ratlookup_builder"):
            found = super().find_class(module, name)
            if hasattr(found, "__dataclass_fields__") or hasattr(found, "_fields"):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is not part of a result")
