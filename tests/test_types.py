"""What a user's type checker sees. `mypy` itself checks both programs in tests/data with pandas."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import ratlookup as rl
from ratlookup import _signatures

ROOT = Path(__file__).parents[1]
STUB = ast.parse((ROOT / "ratlookup" / "_signatures.pyi").read_text(encoding="utf-8")).body
CLASSES = {node.name: node for node in STUB if isinstance(node, ast.ClassDef)}
OVERLOADS = [node for node in STUB if isinstance(node, ast.FunctionDef)]

WITHOUT_PANDAS = """
[mypy]
follow_imports = silent
[mypy-pandas.*,matplotlib.*,scipy.*]
follow_imports = skip
follow_imports_for_stubs = True
"""


def test_a_users_program_without_pandas(tmp_path, request):
    (tmp_path / "mypy.ini").write_text(WITHOUT_PANDAS)
    cache = request.config.cache.mkdir("mypy") if hasattr(request.config, "cache") else tmp_path
    options = ["--strict", "--config-file", tmp_path / "mypy.ini", "--cache-dir", cache]
    command = [sys.executable, "-m", "mypy", *options, "tests/data/typed_program.py"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def keys_of(typed_dict):
    """Each key of one of the stub's dictionaries, and whether it is required."""
    node = CLASSES.get(getattr(typed_dict, "value", typed_dict).id)
    if node is None:
        return {}
    keys = {key: required for base in node.bases for key, required in keys_of(base).items()}
    total = not node.keywords  # the only keyword is total=False
    for field in (each for each in node.body if isinstance(each, ast.AnnAssign)):
        keys[field.target.id] = total and "NotRequired" not in ast.unparse(field.annotation)
    return keys


@pytest.mark.parametrize("name", _signatures.__all__)
def test_every_overload_has_the_real_parameters(name):
    real = inspect.signature(getattr(rl, name)).parameters.values()
    positional = [p.name for p in real if p.kind != p.KEYWORD_ONLY]
    keywords = {p.name: p.default is p.empty for p in real if p.kind == p.KEYWORD_ONLY}
    overloads = [node.args for node in OVERLOADS if node.name == name]
    assert overloads
    for arguments in overloads:
        assert [each.arg for each in arguments.args] == positional
        unpacked = arguments.kwarg.annotation.slice
        named = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
        found = {each.arg: default is None for each, default in named} | keys_of(unpacked)
        paired = {"return_status": True} if "Paired" in ast.unparse(unpacked) else {}
        assert found == keywords | paired


def test_each_signature_leads_to_its_docstring():
    assert {node.name for node in OVERLOADS} == set(_signatures.__all__)
    for name in _signatures.__all__:
        assert getattr(_signatures, name) is getattr(rl, name)
        assert getattr(rl, name).__doc__


def test_mkdocstrings_finds_the_docstrings():
    package = pytest.importorskip("griffe").load("ratlookup", search_paths=[ROOT])
    for name in _signatures.__all__:
        assert package[name].docstring.value.splitlines()[0] in getattr(rl, name).__doc__


def test_the_signatures_cost_nothing_at_run_time():
    program = """
import sys, ratlookup as rl
for name in rl.__all__: getattr(rl, name)
rl.Greeks[float], rl.BlackGreeks[float], rl.ImpliedForward[float], rl.Calibration[rl.NIG]
assert "ratlookup._signatures" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
