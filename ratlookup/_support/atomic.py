"""Write a file so that a failure loses nothing, and a success changes only its contents."""

import errno
import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Where /dev/stdout and its like lead: /dev/fd on macOS and the BSDs, and /proc on Linux.
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")
_MAX_LINKS = 40  # Linux's own limit
_ANY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
# Windows, some network file systems, and folders that may be written but not listed.
_CANNOT_SYNC = (errno.EACCES, errno.EBADF, errno.EINVAL, errno.ENOTSUP)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield the path of a draft, whose contents go to `path` if the block succeeds.

    A file is replaced all at once, unless that would change its owner or part it from its other
    names; then the finished draft is copied over it. A read-only file is refused. An open
    descriptor, such as /dev/stdout, is written where it stands, so `>>` appends. A pipe or a
    device is yielded itself.
    """
    try:
        old = os.stat(path)
    except FileNotFoundError:
        old = None
    mode = old.st_mode if old else stat.S_IFREG
    if stat.S_ISDIR(mode):
        raise _error(errno.EISDIR, path)
    if (stat.S_ISREG(mode) or stat.S_ISSOCK(mode)) and (found := _find_descriptor(path)):
        yield from _to_descriptor(path, found)
    elif stat.S_ISREG(mode):
        yield from _to_file(path, old)
    else:
        yield Path(path)


def _error(number: int, path: str | os.PathLike[str]) -> OSError:
    return OSError(number, os.strerror(number), os.fspath(path))


def _find_descriptor(path: str | os.PathLike[str]) -> re.Match[str] | None:
    """Follow links one at a time, since the last would lead past a descriptor to its file."""
    for _ in range(_MAX_LINKS):
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if found := _DESCRIPTOR.fullmatch(path):
            return found
        if not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def _to_descriptor(path: str | os.PathLike[str], found: re.Match[str]) -> Iterator[Path]:
    process, number = found.groups()
    # Opening our own descriptor again by name would lose its position, or fail for a socket.
    ours = process is None or process == os.path.basename(os.path.realpath("/proc/self"))
    try:
        descriptor = os.dup(int(number)) if ours else os.open(path, os.O_WRONLY | os.O_APPEND)
    except OSError as error:
        raise _error(error.errno or errno.EBADF, path) from None
    with open(descriptor, "wb") as stream, tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, Path(path).name)
        draft.touch()
        yield draft
        for earlier in (sys.stdout, sys.stderr):
            with suppress(AttributeError, OSError, ValueError):  # absent, broken or closed
                earlier.flush()
        with draft.open("rb") as finished:
            shutil.copyfileobj(finished, stream)


def _to_file(path: str | os.PathLike[str], old: os.stat_result | None) -> Iterator[Path]:
    target = Path(os.path.realpath(path))
    # Renaming needs only the folder's permission, and root needs none.
    if old and not (old.st_mode & _ANY_WRITE and os.access(target, os.W_OK)):
        raise _error(errno.EACCES, path)
    beside = not old or os.access(target.parent, os.W_OK)
    folder = target.parent if beside else Path(tempfile.gettempdir())
    draft = folder / f".{os.urandom(6).hex()}.partial{target.suffix}"
    try:
        draft.touch(0o600 if old else 0o666, exist_ok=False)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if old is None or not target.exists():
            _rename(draft, target)
        elif not (beside and _take_place(draft, target)):
            _overwrite(draft, target)
    except OSError as error:
        if error.errno and error.filename == str(draft):
            raise _error(error.errno, path) from None
        raise
    finally:
        draft.unlink(missing_ok=True)


def _take_place(draft: Path, target: Path) -> bool:
    """Rename the draft over the target, if nothing but the contents would then differ."""
    old, new = target.stat(), draft.stat()
    if old.st_nlink > 1:
        return False
    if sys.platform != "win32" and (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
        try:
            os.chown(draft, old.st_uid, old.st_gid)
        except OSError:
            return False
    shutil.copystat(target, draft)  # the mode, and on Linux access lists and other attributes
    os.utime(draft)
    try:
        _rename(draft, target)
    except OSError as error:
        if error.errno == errno.EBUSY:  # a file mounted by itself, as into a container
            return False
        raise
    return True


def _rename(draft: Path, target: Path) -> None:
    os.replace(draft, target)
    # The new name survives a power cut only once the folder is on the disk.
    try:
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def _overwrite(draft: Path, target: Path) -> None:
    """Copy in place. The file grows first, so that a full disk stops it before any is lost."""
    old_size, new_size = target.stat().st_size, draft.stat().st_size
    try:
        _copy_from(old_size, draft, target)
    except BaseException:
        os.truncate(target, old_size)
        raise
    try:
        os.truncate(target, new_size)
        _copy_from(0, draft, target)
    except BaseException as error:
        kept = draft.rename(draft.with_name(draft.name[1:].replace(".partial", ".complete", 1)))
        raise OSError(f"{target} is only partly written; its new contents are in {kept}") from error


def _copy_from(start: int, draft: Path, target: Path) -> None:
    with draft.open("rb") as source, target.open("rb+") as copy:
        source.seek(start)
        copy.seek(start)
        shutil.copyfileobj(source, copy)
        copy.flush()
        os.fsync(copy.fileno())
