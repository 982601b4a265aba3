"""Work that waits for a first use: imports, opening tables and decoding them.

It is all done under one lock, which `fork` waits for. So racing threads do it once, and no child
inherits half of it, or a lock of Python's or h5py's whose owner was left behind.

Whoever holds the lock may wait for a module that another thread is importing. So no module of this
package may take it while being imported, as by asking `ratlookup` for one of its lazy names.
"""

import functools
import os
import threading
from collections.abc import Callable, Hashable
from importlib import import_module
from typing import TypeVar

_Made = TypeVar("_Made")

FIRST_USE = threading.RLock()


def _before_fork() -> None:
    FIRST_USE.acquire()
    # NumPy imports this from inside `median` and `unique`. Importing it waits for any such thread.
    import_module("numpy.ma")


if hasattr(os, "register_at_fork"):
    # These take locks of their own before a fork, latest registered first, so ours must be later
    # than theirs. Otherwise a fork would wait for a first use while holding what that use needs,
    # or, if that use imported one of them, release a lock that it never took.
    for _module in ("h5py", "logging", "concurrent.futures.thread"):
        import_module(_module)
    os.register_at_fork(
        before=_before_fork, after_in_parent=FIRST_USE.release, after_in_child=FIRST_USE.release
    )


def remembered(most: int) -> Callable[[Callable[..., _Made]], Callable[..., _Made]]:
    """Like `functools.lru_cache`, but threads that miss together make the value only once."""

    def decorate(make: Callable[..., _Made]) -> Callable[..., _Made]:
        @functools.lru_cache(maxsize=most)
        def slot_for(*key: Hashable) -> list[_Made]:
            return []

        @functools.wraps(make)
        def recall(*key: Hashable) -> _Made:
            slot = slot_for(*key)
            if not slot:
                with FIRST_USE:
                    slot = slot_for(*key)  # racing threads may each have been given their own
                    if not slot:
                        slot.append(make(*key))
            return slot[0]

        return recall

    return decorate
