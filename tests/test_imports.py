"""The packages' modules import one another in one style, in no circle, and never upward."""

import ast
import graphlib
import importlib.util
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = {"ratlookup": ROOT / "ratlookup", "ratlookup_builder": ROOT / "builder"}
# Each may import those after it, and everything else in the runtime is below them all. The
# package itself is among them, because it names them.
APPLICATIONS = [
    "__main__",
    "_cli",
    "",
    "_signatures",
    "_chains",
    "_calibrate",
    "_parity",
    "_forwards",
]


def modules_of(package):
    """Yield each module's name, the package that it is in, and its import statements."""
    for path in PACKAGES[package].rglob("*.py"):
        parts = (package, *path.relative_to(PACKAGES[package]).with_suffix("").parts)
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
        yield ".".join(parts).removesuffix(".__init__"), ".".join(parts[:-1]), imports


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_within_a_package_are_relative(package):
    for name, _, imports in modules_of(package):
        for node in imports:
            plain = isinstance(node, ast.Import)
            targets = [alias.name for alias in node.names] if plain else [node.module or ""]
            if plain or node.level == 0:
                assert package not in {target.partition(".")[0] for target in targets}, name


def needs_of(package):
    """The modules of its own package that each module imports, in a function or not."""
    modules = list(modules_of(package))
    needs = {name: set() for name, _, _ in modules}
    for name, parent, imports in modules:
        for node in (each for each in imports if getattr(each, "level", 0)):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), parent)
            for alias in node.names:
                submodule = f"{source}.{alias.name}"
                needs[name].add(submodule if submodule in needs else source)
    return needs


@pytest.mark.parametrize("package", PACKAGES)
def test_there_are_no_circles(package):
    needs = needs_of(package)
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) >= len(needs)


def depth(module):
    part = (*module.split("."), "")[1]
    return APPLICATIONS.index(part) if part in APPLICATIONS else len(APPLICATIONS)


def test_the_lookups_import_no_application():
    needs = needs_of("ratlookup")
    assert {depth(name) for name in needs} == set(range(len(APPLICATIONS) + 1))
    upward = [(name, to) for name in needs for to in needs[name] if depth(to) < depth(name)]
    assert not upward


def test_the_runtime_does_not_import_the_builder():
    for name, _, imports in modules_of("ratlookup"):
        assert not any("ratlookup_builder" in ast.unparse(node) for node in imports), name


def test_a_wheel_would_hold_every_package_and_its_data():
    """A checkout imports what pyproject.toml leaves out, so no other quick test would notice."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    found = {parent for package in PACKAGES for _, parent, _ in modules_of(package)}
    assert set(listed["packages"]) == found | {"ratlookup._shipped"}
    for package, folder in PACKAGES.items():
        for path in folder.rglob("*.toml"):
            parent = ".".join((package, *path.parent.relative_to(folder).parts))
            assert any(map(path.match, listed["package-data"].get(parent, []))), path
