"""An earlier release as a contender, run in this process from the folder that holds it.

Both packages are called ratlookup and import their parts lazily, so the release's modules stand in
`sys.modules` for the length of its turn, and the checkout's at all other times.
"""

import importlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from .race import Contender

_PACKAGE = "ratlookup"


class Release:
    """`folder` holds the package `ratlookup`: a built checkout, or a target of `pip install`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        if not (self.folder / _PACKAGE / "__init__.py").is_file():
            raise ValueError(f"{folder} does not hold the package {_PACKAGE}")
        self._set_aside: dict[str, ModuleType] = {}
        with self.imported():
            self.kernel: str = importlib.import_module(f"{_PACKAGE}._kernel").NAME

    def table(self, name: str) -> Path:
        installed = self.folder / _PACKAGE / "_shipped" / f"{name}.h5"
        return installed if installed.exists() else self.folder / "tables" / installed.name

    @contextmanager
    def imported(self) -> Iterator[Any]:
        self._exchange_modules()
        sys.path.insert(0, str(self.folder))
        try:
            yield importlib.import_module(_PACKAGE)
        finally:
            sys.path.remove(str(self.folder))
            self._exchange_modules()

    def _exchange_modules(self) -> None:
        names = [name for name in sys.modules if name.partition(".")[0] == _PACKAGE]
        leaving = {name: sys.modules.pop(name) for name in names}
        sys.modules.update(self._set_aside)
        self._set_aside = leaving


chosen: Release | None = None
"""Set by ``--release``."""


def beside_release(
    prepare: Callable[[Any], Callable[[], Any]],
    error: Callable[[Any], float] | None = None,
    share: float = 1.0,
) -> list[Contender]:
    """This checkout's contender, then the release's if there is one.

    `prepare` takes either package, and returns the work to time:
    ``lambda rl: partial(rl.implied_vol, price, **terms)``.
    """
    contenders = [Contender(_PACKAGE, prepare(importlib.import_module(_PACKAGE)), error, share)]
    if chosen is not None:
        with chosen.imported() as package:
            run = prepare(package)
        contenders.append(Contender("the release", run, error, share, chosen.imported))
    return contenders
