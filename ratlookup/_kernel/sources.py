"""A digest of the kernel's C. setup.py compiles it in, so that a stale binary gives itself away."""

import os
import zlib

FOLDER = os.path.join(os.path.dirname(__file__), "c")


def digest() -> int:
    """It is 0 in an installed package, whose binary came with it, and which has no C."""
    found = 0
    for folder, _, names in sorted(os.walk(FOLDER)):
        for name in sorted(n for n in names if n.endswith((".c", ".h")) and n[0] != "."):
            with open(os.path.join(folder, name), "rb") as file:
                found = zlib.crc32(file.read(), found)
    return found
