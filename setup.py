"""Build the optional C kernel. Without GCC or Clang the install goes on, using NumPy."""

import os
import re
import runpy
import shutil
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("ratlookup/_kernel/c")
# One binary serves Python 3.11 and later. Free-threaded Pythons have no stable ABI.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")
MACROS = [("Py_LIMITED_API", "0x030b0000")] if STABLE_ABI else []

# These come after the user's flags, and so win. The kernel fuses multiply-adds by hand.
COMPILE_FLAGS = [
    "-O3",
    "-g0",
    "-fno-fast-math",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-Werror=implicit-function-declaration",  # as is any macro outside the stable ABI
]
# Else the linker may add start-up code that flushes tiny numbers to zero in the whole process.
LINK_FLAGS = ["-O3", "-fno-fast-math", "-fno-unsafe-math-optimizations", "-ffp-contract=off"]
# Flags that change arithmetic, and have no opposite that every compiler takes.
DROPPED_FLAGS = re.compile(
    r"-fsingle-precision-constant|-mfpmath=.*(387|both).*|-mpc\d+|-mdaz-ftz"
    r"|-ffp-model=.*|-ffp-eval-method=.*|-fdenormal-fp-math=.*"
)


def find_clang_cl() -> str | None:
    """Look on the path, and then where LLVM's and Visual Studio's installers put it."""
    programs = Path(os.environ.get("PROGRAMFILES", "C:/Program Files"))
    folders = [
        programs / "LLVM/bin",
        *programs.glob("Microsoft Visual Studio/*/*/VC/Tools/Llvm/x64/bin"),
    ]
    return shutil.which("clang-cl", path=os.pathsep.join(map(str, os.get_exec_path() + folders)))


class BuildKernel(build_ext):
    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type == "msvc":
            self.use_clang_cl(extension)
        else:
            self.override_flags(extension)
        self.compile_side_by_side()
        super().build_extension(extension)

    def use_clang_cl(self, extension: Extension) -> None:
        """Microsoft's compiler has no vector types. Clang stands in, with Microsoft's linker."""
        if not self.compiler.initialized:
            self.compiler.initialize()
        self.compiler.cc = find_clang_cl() or "clang-cl"
        extension.extra_compile_args = [f"/clang:{flag}" for flag in COMPILE_FLAGS]

    def override_flags(self, extension: Extension) -> None:
        for name in ("compiler_so", "linker_so"):
            words = getattr(self.compiler, name)
            setattr(self.compiler, name, [w for w in words if not DROPPED_FLAGS.fullmatch(w)])
        extension.extra_compile_args = COMPILE_FLAGS
        extension.extra_link_args = LINK_FLAGS

    def compile_side_by_side(self) -> None:
        """Each instruction set takes seconds, and setuptools would take them in turn."""
        compile_in_turn = self.compiler.compile

        def compile_all(sources: list[str], **options: Any) -> list[str]:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(lambda one: compile_in_turn([one], **options)[0], sources))

        self.compiler.compile = compile_all

    def copy_extensions_to_source(self) -> None:
        # Python prefers a binary named for its own version, however old, to a stable-ABI one.
        for stale in SOURCES.parent.glob("native.*"):
            stale.unlink()
        super().copy_extensions_to_source()


if __name__ == "__main__":
    digest = runpy.run_path(str(SOURCES.parent / "sources.py"))["digest"]()
    setup(
        ext_modules=[
            Extension(
                "ratlookup._kernel.native",
                sources=sorted(path.as_posix() for path in SOURCES.rglob("*.c")),
                depends=sorted(path.as_posix() for path in SOURCES.rglob("*.h")),
                include_dirs=[numpy.get_include()],
                define_macros=[*MACROS, ("SOURCES_DIGEST", f"{digest}u")],
                py_limited_api=STABLE_ABI,
                optional=True,
            )
        ],
        cmdclass={"build_ext": BuildKernel},
        options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
    )
