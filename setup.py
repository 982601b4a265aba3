"""Build the optional C kernel. Without GCC or Clang the install goes on, using NumPy."""

from pathlib import Path

import numpy
from setuptools import Extension, setup

SOURCES = Path("ratlookup/_kernel/c")

setup(
    ext_modules=[
        Extension(
            "ratlookup._kernel.native",
            sources=sorted(path.as_posix() for path in SOURCES.glob("*.c")),
            depends=sorted(path.as_posix() for path in SOURCES.glob("*.h")),
            include_dirs=[numpy.get_include()],
            # The kernel fuses multiply-adds by hand, only where rounding allows it.
            extra_compile_args=["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"],
            optional=True,
        )
    ]
)
