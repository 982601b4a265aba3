"""The C's layout. Loose arithmetic is overridden, else refused, else caught by the known values."""

import importlib.util
import platform
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from setuptools import Distribution, Extension

ROOT = Path(__file__).parents[1]
SOURCES = ROOT / "ratlookup" / "_kernel" / "c"
_spec = importlib.util.spec_from_file_location("ratlookup_setup", ROOT / "setup.py")
_spec.loader.exec_module(setup := importlib.util.module_from_spec(_spec))

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("gcc"), reason="the flags are GCC's"
)
x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="a flag for x86")

PARTS = [
    "-ffinite-math-only",
    "-freciprocal-math",
    "-fno-signed-zeros",
    "-funsafe-math-optimizations",
]
LOOSE = ["-ffast-math", "-Ofast", *PARTS, "-fsingle-precision-constant"]
# With -fwhole-program, none of the other steps is compiled.
KNOWN_VALUES = '#include "portable.c"\nint main(void) { return !known_values_hold(); }\n'
# As a compiler that does not own up to its flags.
UNADMITTED = """
#undef __FAST_MATH__
#undef __FINITE_MATH_ONLY__
#undef __ASSOCIATIVE_MATH__
#undef __RECIPROCAL_MATH__
#undef __NO_SIGNED_ZEROS__
"""
# Whether the known values hold, and the process keeps its tiny numbers and its precision.
PROBE = """
import ctypes, numpy, sys
holds = ctypes.CDLL(sys.argv[1]).holds()
print(holds, float("1e-310") * float("0.5") > 0, numpy.longdouble(1) + 2.0**-60 > 1)
"""


@pytest.mark.parametrize(
    "header",
    [
        pytest.param(name, marks=[x86] if "avx" in name or "x86" in name else [])
        for name in sorted(path.relative_to(SOURCES).as_posix() for path in SOURCES.rglob("*.h"))
    ],
)
def test_a_header_compiles_alone_and_twice(header):
    """Only the bindings are shown Python's headers."""
    command = ["gcc", "-fsyntax-only", "-Werror", "-I", SOURCES, "-xc", "-"]
    if header.startswith("python/"):
        command += ["-isystem", np.get_include(), "-isystem", sysconfig.get_path("include")]
    subprocess.run(command, input=f'#include "{header}"\n' * 2, text=True, check=True)
    assert "*/\n#pragma once\n" in (SOURCES / header).read_text(encoding="utf-8")


@pytest.mark.parametrize("flag", [*LOOSE, pytest.param("-mfpmath=387", marks=x86)])
def test_the_source_refuses_loose_arithmetic(flag):
    command = ["gcc", "-fsyntax-only", flag, SOURCES / "kernel.h"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode
    assert "the kernel needs exact arithmetic" in done.stderr


@pytest.mark.parametrize("flag", ["-fno-fast-math", "-ffast-math", *PARTS])
def test_known_values_catch_what_the_compiler_does_not_admit(tmp_path, flag):
    program = tmp_path / "check"
    command = ["gcc", "-O3", "-ffp-contract=off", "-fwhole-program", flag, "-I", SOURCES]
    command += ["-xc", "-", "-lm", "-o", program]
    subprocess.run(command, input=UNADMITTED + KNOWN_VALUES, text=True, check=True)
    assert subprocess.run(program).returncode == (flag != "-fno-fast-math")


def builder_of(extension, folder):
    command = setup.BuildKernel(Distribution({"ext_modules": [extension]}))
    command.build_lib = command.build_temp = str(folder)
    command.ensure_finalized()
    return command


@x86
@pytest.mark.parametrize("variable", ["CFLAGS", "LDFLAGS", "CC"])
def test_the_build_overrides_them(tmp_path, monkeypatch, variable):
    flags = " ".join([*LOOSE, "-mfpmath=387", "-mpc64", "-ffp-contract=fast", "-march=native"])
    monkeypatch.setenv("CC", "gcc -fwhole-program")
    monkeypatch.setenv(variable, f"gcc -fwhole-program {flags}" if variable == "CC" else flags)
    (source := tmp_path / "probe.c").write_text(
        '#include "portable.c"\n'
        "__attribute__((externally_visible)) int holds(void) { return known_values_hold(); }\n"
    )
    command = builder_of(Extension("probe", [str(source)], include_dirs=[str(SOURCES)]), tmp_path)
    command.run()
    probe = [sys.executable, "-c", PROBE, command.get_ext_fullpath("probe")]
    assert subprocess.check_output(probe, text=True).split() == ["1", "True", "True"]


def test_on_windows_clang_takes_the_place_of_microsofts_compiler(tmp_path, monkeypatch):
    clang = tmp_path / "Microsoft Visual Studio/2022/Community/VC/Tools/Llvm/x64/bin/clang-cl"
    clang.parent.mkdir(parents=True)
    clang.touch(0o755)
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    command = builder_of(extension := Extension("probe", []), tmp_path)
    command.compiler = SimpleNamespace(initialized=True, cc="cl.exe")
    command.use_clang_cl(extension)
    assert command.compiler.cc == str(clang)
    assert "/clang:-ffp-contract=off" in extension.extra_compile_args
