"""Run fits under joblib or Dask, with a progress bar, keeping each result for a resumed build."""

import os
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

import joblib
import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that its threads can be limited)
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from ._checkpoints import Checkpoints
from ._cluster import Cluster

_Result = TypeVar("_Result")
_WATCH_SECONDS = 0.5

_limits: list[Any] = []
_limits_lock = threading.Lock()


@dataclass(frozen=True)
class Runner:
    """Where and how a build's tasks run."""

    jobs: int = 1
    checkpoints: Checkpoints | None = None
    cluster: Cluster | None = None  # which takes the place of `jobs`

    def map(
        self, label: str, function: Callable[..., _Result], tasks: Sequence[tuple[Any, ...]]
    ) -> list[_Result]:
        """Return ``[function(*task) for task in tasks]``.

        `function` is at module level, and `label` is used once in a build. Results must be
        picklable, and must not depend on where they are computed.
        """
        results = self.checkpoints.load(label, len(tasks)) if self.checkpoints else {}
        pending = [index for index in range(len(tasks)) if index not in results]
        calls = (partial(_run_task, index, function, tasks[index]) for index in pending)
        # disable=None hides the bar unless standard error is a terminal.
        with (
            tqdm(desc=label, total=len(tasks), initial=len(results), disable=None) as progress,
            closing(self.cluster.run(calls) if self.cluster else self._run_here(calls)) as finished,
        ):
            for index, result in finished:
                if self.checkpoints:
                    self.checkpoints.save(label, index, result)
                results[index] = result
                progress.update()
        return [results[index] for index in range(len(tasks))]

    def _run_here(self, calls: Iterable[Callable[[], Any]]) -> Generator[Any, None, None]:
        parallel = joblib.Parallel(
            n_jobs=self.jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None
        )
        results = parallel(joblib.delayed(_run_for)(os.getpid(), call) for call in calls)
        try:
            for result in results:  # noqa: UP028  (`yield from` would close it, with a warning)
                yield result
        finally:
            with warnings.catch_warnings(action="ignore"):  # that unfinished tasks are cancelled
                results.close()  # which kills the workers that are running them


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS sums in an order that depends on its thread count, which would change the checksum.

    The count belongs to the process, so of a Dask worker's threads only the last restores it.
    """
    with _limits_lock:
        _limits.append(_thread_pools().limit(limits=1))
    try:
        yield
    finally:
        with _limits_lock:
            _limits.pop().restore_original_limits()  # all but the first found it at 1


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def _run_task(
    index: int, function: Callable[..., _Result], task: tuple[Any, ...]
) -> tuple[int, _Result]:
    with one_blas_thread():
        return index, function(*task)


def _run_for(builder: int, call: Callable[[], _Result]) -> _Result:
    if os.getpid() != builder:
        _end_with_parent()
    return call()


@cache
def _end_with_parent() -> None:
    """A builder that is killed outright cannot stop its workers, so each watches for that."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
