"""Run tasks on a Dask cluster, and notice when it can no longer finish them.

joblib's Dask backend is not used: it waits for ever for a task that the cluster has given up on,
and takes a cluster of one thread to mean that it should work locally.
"""

import logging
import pickle
import queue
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ratlookup._support.extras import how_to_install

from ._checkpoints import release
from ._errors import BuildError, ClusterError

_CONNECT_SECONDS = 10
# Long enough for a worker to restart, or for a busy scheduler to answer.
_PATIENCE_SECONDS = 30
_POLL_SECONDS = 0.5
# Enough to keep a thread busy, without sending every task's copy of a table at once.
_TASKS_PER_THREAD = 2


class Cluster:
    """A connection to a scheduler."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def run(self, calls: Iterable[Callable[[], Any]]) -> Generator[Any, None, None]:
        """Yield each call's result as it finishes."""
        from distributed import KilledWorker

        waiting = iter(calls)
        running: set[Any] = set()
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for threads in self._threads():
            while len(running) < _TASKS_PER_THREAD * max(threads, 1):
                if (call := next(waiting, None)) is None:
                    break
                future = self._submit(call)
                running.add(future)
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=_POLL_SECONDS)
                theirs, result = future.result(timeout=_PATIENCE_SECONDS)
            except queue.Empty:
                continue
            except TimeoutError:  # its worker has died since, so it is being computed again
                future.add_done_callback(finished.put)
                continue
            except KilledWorker as error:
                raise self._lost("a task keeps killing its worker, perhaps for memory") from error
            except Exception as error:
                if future.status == "error":  # the task's own exception
                    raise
                raise self._lost("the scheduler has closed, or cancelled a task") from error
            if theirs != release():
                raise ClusterError(
                    f"a worker at {self._address} has {theirs}, but this is {release()}. "
                    "Install the same release on the workers, and restart them"
                )
            running.remove(future)
            yield pickle.loads(result)

    def _submit(self, call: Callable[[], Any]) -> Any:
        ours = release()

        # A local function travels as code, so it runs even where the builder is not installed.
        # Every task checks the release, since workers may join at any time.
        def checked(pickled: bytes) -> tuple[str, bytes]:
            import importlib
            import pickle

            try:
                theirs = importlib.import_module("ratlookup_builder._checkpoints").release()
            except (ImportError, AttributeError):
                return "another release of ratlookup[build], or none", b""
            return theirs, pickle.dumps(pickle.loads(pickled)()) if theirs == ours else b""

        pickled = pickle.dumps(call)
        try:
            with warnings.catch_warnings():  # scattering, as it advises, loses data with a worker
                warnings.filterwarnings("ignore", "Sending large graph")
                return self._client.submit(checked, pickled, pure=False)
        except Exception as error:  # a closed client raises plain Exception
            raise self._lost("the scheduler has closed") from error

    def _threads(self) -> Iterator[int]:
        """Yield the cluster's number of threads again and again, while it is fit to work."""
        last_worker_seen = time.monotonic()
        while True:
            if self._client.status != "running":  # reconnecting would not bring the tasks back
                raise self._lost("the scheduler has closed")
            try:
                threads = sum(self._client.nthreads(callback_timeout=_PATIENCE_SECONDS).values())
            except Exception as error:  # its type depends on how far the closing has gone
                raise self._lost("the scheduler has closed, or does not answer") from error
            asked = time.monotonic()
            if threads:
                last_worker_seen = asked
            elif asked - last_worker_seen > _PATIENCE_SECONDS:
                raise self._lost(f"it has had no workers for {_PATIENCE_SECONDS:g} seconds")
            while time.monotonic() - asked < _POLL_SECONDS:
                yield threads

    def _lost(self, cause: str) -> ClusterError:
        return ClusterError(
            f"the Dask cluster at {self._address} cannot finish: {cause}. "
            "The same command resumes a build"
        )


@contextmanager
def dask_cluster(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError as error:
        raise BuildError(how_to_install("--scheduler", "Dask", "dask")) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        yield Cluster(client, address)
    finally:
        # Closing a client whose scheduler has gone logs a traceback, which adds nothing.
        disabled = logging.root.manager.disable
        logging.disable(logging.ERROR)
        try:
            with suppress(OSError):
                client.close(timeout=_CONNECT_SECONDS)
        finally:
            logging.disable(disabled)
