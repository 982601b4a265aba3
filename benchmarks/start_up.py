"""A new process's time to its first results, beside one that only imports NumPy and h5py."""

import os
import subprocess
import sys
from functools import partial

from . import release
from .race import Contender, race

_VOL = "rl.implied_vol(4.2, strike=105, expiry=0.5, spot=100)"
_PRICE = "rl.price(rl.VarianceGamma(0.1213, 0.1686, -0.1436), strike=105, expiry=0.5, spot=100)"
_PROGRAMS = {
    "import numpy, h5py": "import numpy, h5py",
    "import and a first vol": f"import ratlookup as rl; {_VOL}",
    "import and a first price": f"import ratlookup as rl; {_PRICE}",
    "import and both": f"import ratlookup as rl; {_VOL}; {_PRICE}",
}


def run() -> None:
    # An installed package has its byte code cached.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    start = partial(subprocess.run, check=True, env=environment)
    runs = {name: partial(start, [sys.executable, "-c", code]) for name, code in _PROGRAMS.items()}
    if release.chosen is not None:  # `python -c` looks in its working folder first
        for name, work in (("vol", _VOL), ("price", _PRICE)):
            command = [sys.executable, "-c", f"import ratlookup as rl; {work}"]
            runs[f"the release, a first {name}"] = partial(
                start, command, cwd=release.chosen.folder
            )
    race("Start-up", [Contender(name, run) for name, run in runs.items()], rounds=9)
