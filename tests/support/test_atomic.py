import errno
import os
import shutil
import socket
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from ratlookup._support.atomic import replacing

CHAIN = Path(__file__).parents[2] / "examples" / "chain.csv"
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc or extended attributes")
root = pytest.mark.skipif(
    os.name != "posix" or os.geteuid() != 0, reason="only root gives files away"
)


def write(path, text, error=None):
    with replacing(path) as temporary:
        temporary.write_text(text)
        if error:
            raise error


def test_a_failure_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write(path, "half", KeyboardInterrupt)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_links_and_permissions_survive(tmp_path):
    path, link = tmp_path / "out.csv", tmp_path / "link.csv"
    path.touch(0o600)
    link.symlink_to(path)
    write(link, "new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


def test_an_error_names_the_real_path(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent/out\.csv"):
        write(tmp_path / "absent" / "out.csv", "new")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old\n")
    return path


def failing(number):
    def fail(*arguments):
        raise OSError(number, os.strerror(number))

    return fail


@linux
def test_the_command_appends_to_a_log(old):
    command = [sys.executable, "-m", "ratlookup", "iv", CHAIN, "-o", "/dev/stdout"]
    with old.open("a") as log:
        subprocess.run(command, stdout=log, check=True)
    piped = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert len(piped.splitlines()) == len(CHAIN.read_text().splitlines())
    assert old.read_text() == "old\n" + piped


@linux
@pytest.mark.parametrize("folder", ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd", "link"])
@pytest.mark.parametrize("mode", ["ab", "rb+"])
def test_a_descriptor_is_written_where_it_stands(old, folder, mode):
    with old.open(mode, buffering=0) as log:
        log.seek(0, os.SEEK_END)
        path = f"{folder}/{log.fileno()}"
        if folder == "link":
            old.with_name("first").symlink_to(f"/dev/fd/{log.fileno()}")
            (path := old.with_name("second")).symlink_to("first")
        with pytest.raises(KeyboardInterrupt):
            write(path, "half", KeyboardInterrupt)
        write(path, "new\n")
        log.write(b"later\n")
    assert old.read_text() == "old\nnew\nlater\n"


@linux
def test_the_log_of_another_process_is_appended_to(old):
    with old.open("a") as log, subprocess.Popen("cat", stdin=subprocess.PIPE, stdout=log) as cat:
        write(f"/proc/{cat.pid}/fd/1", "new\n")
    assert old.read_text() == "old\nnew\n"


@linux
def test_a_descriptor_may_be_a_socket():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        write(f"/dev/fd/{ours.fileno()}", "new")
        assert theirs.recv(10) == b"new"


@linux
def test_a_descriptor_that_is_closed_or_for_reading_is_refused(old):
    with old.open() as source, pytest.raises(OSError, match="Bad file descriptor"):
        write(path := f"/dev/fd/{source.fileno()}", "new")
    with pytest.raises(OSError, match=path):
        write(path, "new")
    assert old.read_text() == "old\n"


def test_a_read_only_file_or_a_folder_is_refused_before_any_work(old):
    old.chmod(0o444)
    for path, error in (old, PermissionError), (old.parent, IsADirectoryError):
        with pytest.raises(error, match=path.name):
            write(path, "new", AssertionError)
    assert [file.read_text() for file in old.parent.iterdir()] == ["old\n"]


def test_the_draft_of_a_private_file_is_private(old):
    old.chmod(0o600)
    with replacing(old) as draft:
        assert stat.S_IMODE(draft.stat().st_mode) == 0o600


def test_a_new_file_has_the_usual_mode(old):
    write(old.with_name("new"), "new")
    assert old.with_name("new").stat().st_mode == old.stat().st_mode


@root
@pytest.mark.parametrize("may_give_away", [True, False])
def test_the_owner_survives(old, monkeypatch, may_give_away):
    os.chown(old, 1234, 5678)
    if not may_give_away:
        monkeypatch.setattr(os, "chown", failing(errno.EPERM))
    write(old, "new")
    assert (old.read_text(), old.stat().st_uid, old.stat().st_gid) == ("new", 1234, 5678)


@linux
def test_attributes_survive_and_the_time_does_not(old):
    try:
        os.setxattr(old, "user.desk", b"rates")
    except OSError:
        pytest.skip("this file system has no extended attributes")
    os.utime(old, (0, 0))
    write(old, "new")
    assert os.getxattr(old, "user.desk") == b"rates"
    assert old.stat().st_mtime > 0


@pytest.mark.parametrize("text", ["", "n", "new\n", "new and longer"])
def test_every_name_of_a_file_has_the_new_contents(old, text):
    old.with_name("other").hardlink_to(old)
    write(old, text)
    assert [file.read_text() for file in old.parent.iterdir()] == [text, text]


def test_a_file_mounted_by_itself_is_written(old, monkeypatch):
    monkeypatch.setattr(os, "replace", failing(errno.EBUSY))
    write(old, "new")
    assert [file.read_text() for file in old.parent.iterdir()] == ["new"]


def test_a_writable_file_in_a_closed_folder_is_written(old, monkeypatch, tmp_path_factory):
    monkeypatch.setattr(os, "access", lambda path, mode: path != old.parent)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("drafts")))
    with replacing(old) as draft:
        draft.write_text("new")
        assert list(old.parent.iterdir()) == [old]
    assert (old.read_text(), draft.exists()) == ("new", False)


def test_a_full_disk_spares_a_file_that_is_copied_over(old, monkeypatch):
    def fill_the_disk(source, copy):
        copy.write(source.read(2))
        failing(errno.ENOSPC)()

    old.with_name("other").hardlink_to(old)
    monkeypatch.setattr(shutil, "copyfileobj", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        write(old, "new and longer")
    assert [file.read_text() for file in old.parent.iterdir()] == ["old\n", "old\n"]


def test_a_copy_that_breaks_off_keeps_the_new_contents(old, monkeypatch):
    def break_off(source, copy):
        if source.tell() == 0:
            raise KeyboardInterrupt
        copy.write(source.read())

    old.with_name("other").hardlink_to(old)
    monkeypatch.setattr(shutil, "copyfileobj", break_off)
    with pytest.raises(OSError, match="only partly written") as raised:
        write(old, "new and longer")
    assert Path(str(raised.value).partition(" are in ")[2]).read_text() == "new and longer"


@linux
@pytest.mark.parametrize("name", ["out.csv", "new.csv"])
def test_the_file_is_synced_before_the_rename_and_its_folder_after(old, monkeypatch, name):
    path, synced = old.with_name(name), []

    def record(descriptor):
        synced.append((os.fstat(descriptor).st_ino, path.exists() and path.read_text() == "new"))

    monkeypatch.setattr(os, "fsync", record)
    write(path, "new")
    assert synced == [(path.stat().st_ino, False), (path.parent.stat().st_ino, True)]
