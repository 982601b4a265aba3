import pytest

from ratlookup._support.atomic import replacing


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
