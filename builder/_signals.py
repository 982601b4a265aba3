"""Let a request to terminate unwind the builder as Ctrl-C does, which stops its workers."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_REQUESTS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    def interrupt(number: int, frame: object) -> None:
        raise Terminated(number)

    # A signal that is ignored, as under nohup, or that the caller handles, is left as it is.
    taken = [number for number in _REQUESTS if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        taken = []  # only the main thread may set handlers
    for number in taken:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
