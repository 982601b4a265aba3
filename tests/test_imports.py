"""The packages' modules import one another in one style, and in no circle."""

import ast
import graphlib
import importlib.util
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = {"ratlookup": ROOT / "ratlookup", "ratlookup_builder": ROOT / "builder"}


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


@pytest.mark.parametrize("package", PACKAGES)
def test_there_are_no_circles(package):
    modules = list(modules_of(package))
    needs = {name: set() for name, _, _ in modules}
    for name, parent, imports in modules:
        for node in (each for each in imports if getattr(each, "level", 0)):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), parent)
            for alias in node.names:
                submodule = f"{source}.{alias.name}"
                needs[name].add(submodule if submodule in needs else source)
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) >= len(modules)
