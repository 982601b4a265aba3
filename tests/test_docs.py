"""The manual's and the docstrings' examples print what they say, and the reference is complete."""

import doctest
import importlib
import inspect
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ratlookup as rl
from ratlookup._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (rl, rl.clocks)
    for name in module.__all__
    if callable(getattr(module, name))
}


def run_console(text):
    """Each `$ command` must succeed, and print the lines under it if there are any."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    for step in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, _, expected = step.partition("\n")
        done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        matches = doctest.OutputChecker().check_output(expected, done.stdout, FLAGS)
        assert matches or not expected, f"{command}\n{done.stdout}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        assert language != "python", "write Python examples as pycon, so that they run"
        if language == "console":
            run_console(block)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names = test.globs
    for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", text):
        assert (page.parent / target).exists(), target


def test_docstrings():
    found = pkgutil.walk_packages(rl.__path__, "ratlookup.")
    modules = [importlib.import_module(each.name) for each in found if "__main__" not in each.name]
    results = [doctest.testmod(module, optionflags=FLAGS) for module in modules]
    assert sum(result.attempted for result in results) > 5
    assert not sum(result.failed for result in results)


def sections(thing):
    """The headings of a NumPy-style docstring that have text under them."""
    return set(re.findall(r"^(\w+)\n-+\n\S", inspect.getdoc(thing) or "", re.MULTILINE))


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_docstring_says_what_it_returns_and_raises(name):
    thing = PUBLIC[name]
    assert thing.__doc__
    if hasattr(thing, "__post_init__"):  # its constructor checks its arguments
        assert {"Parameters", "Raises"} <= sections(thing)
    members = {name: thing} if inspect.isfunction(thing) else dict(inspect.getmembers(thing))
    for label, member in members.items():
        if label.startswith("_"):
            continue
        if inspect.isfunction(member):
            assert {"Returns", "Raises"} <= sections(member), label
        elif isinstance(member, property):
            assert member.__doc__, label


def test_the_reference_has_every_public_name_once():
    text = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs/api").glob("*.md"))
    assert sorted(re.findall(r"^::: (\S+)", text, re.MULTILINE)) == sorted(PUBLIC)


@pytest.mark.parametrize("name", ["index_chain", "stock_chain"])
def test_an_example_chain_is_what_its_script_makes(tmp_path, name):
    made = tmp_path / "chain.csv"
    subprocess.run([sys.executable, ROOT / f"examples/make_{name}.py", made], check=True)
    assert made.read_text() == (ROOT / f"examples/{name}.csv").read_text()


def test_the_models_fit_that_chain_as_the_manual_says(capsys):
    page = (ROOT / "docs/choosing.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([^`]+)` \| (\d+) \| ([\d.]+) \|$", page, re.MULTILINE)
    assert len(rows) > 5
    for words, parameters, points in rows:
        assert main(["calibrate", *words.split(), str(ROOT / "examples/index_chain.csv")]) == 0
        fit = dict(line.split(": ") for line in capsys.readouterr().out.splitlines())
        assert fit["model"].count("=") == int(parameters), words
        assert f"{100 * float(fit['rmse']):#.2g}" == points, words
