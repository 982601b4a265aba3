"""Build the optional C kernel. Without GCC or Clang the install goes on, using NumPy."""

import sysconfig
from pathlib import Path

import numpy
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("ratlookup/_kernel/c")
# One binary serves Python 3.11 and later. Free-threaded Pythons have no stable ABI.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")


class BuildKernel(build_ext):
    def copy_extensions_to_source(self) -> None:
        # Python prefers a binary named for its own version, however old, to a stable-ABI one.
        for stale in SOURCES.parent.glob("native.*"):
            stale.unlink()
        super().copy_extensions_to_source()


setup(
    ext_modules=[
        Extension(
            "ratlookup._kernel.native",
            sources=sorted(path.as_posix() for path in SOURCES.glob("*.c")),
            depends=sorted(path.as_posix() for path in SOURCES.glob("*.h")),
            include_dirs=[numpy.get_include()],
            define_macros=[("Py_LIMITED_API", "0x030b0000")] if STABLE_ABI else [],
            py_limited_api=STABLE_ABI,
            # The kernel fuses multiply-adds by hand, only where rounding allows it.
            extra_compile_args=[
                "-O3",
                "-g0",
                "-ffp-contract=off",
                "-fno-math-errno",
                "-Werror=implicit-function-declaration",
            ],
            optional=True,
        )
    ],
    cmdclass={"build_ext": BuildKernel},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
