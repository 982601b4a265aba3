import contextlib
import io
import os
from pathlib import Path

import pytest

import ratlookup as rl
from ratlookup import _kernel
from ratlookup._cli import main
from ratlookup._tables.files import NAMES, SHIPPED


def test_info_lists_the_kernel_and_every_table(run):
    text = run("info").out
    assert ["kernel", _kernel.NAME] in [line.split(maxsplit=1) for line in text.splitlines()]
    assert all(rl.load_table(name).sha256 in text for name in SHIPPED)


def test_info_on_one_table(run):
    text = run("info implied-vol").out
    assert rl.load_table("implied-vol").sha256 in text
    assert text.count("sha256") == 1


def test_verify_checks_the_pin(run):
    checksum = rl.load_table("implied-vol").sha256
    outcome = run(f"verify implied-vol --sha256 {checksum}")
    assert (outcome.status, outcome.out) == (0, f"implied-vol: ok, sha256 {checksum}, as pinned\n")
    assert checksum in run(f"verify implied-vol --sha256 {'0' * 64}").message


def test_an_earlier_version_is_listed_and_its_pin_says_that_it_is_not_the_default(run):
    assert "implied-vol-v1" in run("info implied-vol").out
    checksum = rl.load_table("implied-vol-v1").sha256
    outcome = run(f"verify implied-vol --sha256 {checksum}")
    assert (outcome.status, outcome.out) == (0, f"implied-vol: ok, sha256 {checksum}, as pinned\n")
    assert "earlier version, implied-vol-v1" in outcome.err
    assert not run("verify implied-vol").err


def test_a_frozen_table_verifies_until_it_is_damaged(run):
    outcome = run("freeze frozen")
    assert [line.split()[1] for line in outcome.out.splitlines()] == list(NAMES)
    assert f"RATLOOKUP_TABLES={os.path.abspath('frozen')} " in outcome.err
    assert run("verify frozen/implied-vol.h5").status == 0
    path = Path("frozen/implied-vol.h5")
    path.write_bytes(path.read_bytes()[:-100])
    assert "implied-vol.h5" in run("verify frozen/implied-vol.h5").message


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
@pytest.mark.parametrize("words", [["info"], ["verify", "μ.h5"]])
def test_no_output_encoding_fails_a_command(run, encoding, words):
    assert run("freeze frozen").status == 0
    Path("frozen/implied-vol.h5").rename("μ.h5")
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    with contextlib.redirect_stdout(stream):
        assert main(words) == 0
    assert b"sha256" in stream.buffer.getvalue()
