"""Run fits under joblib, with a progress bar, keeping each result for a resumed build."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import joblib
import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that its threads can be limited)
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from ._checkpoints import Checkpoints
from ._errors import BuildError

_Result = TypeVar("_Result")
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Runner:
    """Where and how a build's tasks run."""

    jobs: int = 1
    checkpoints: Checkpoints | None = None

    def map(
        self, label: str, function: Callable[..., _Result], tasks: Sequence[tuple[Any, ...]]
    ) -> list[_Result]:
        """Return ``[function(*task) for task in tasks]``.

        `function` is at module level, and `label` is used once in a build. Results must be
        picklable, and must not depend on where they are computed.
        """
        results = self.checkpoints.load(label, len(tasks)) if self.checkpoints else {}
        pending = [index for index in range(len(tasks)) if index not in results]
        parallel = joblib.Parallel(
            n_jobs=self.jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None
        )
        # disable=None hides the bar unless standard error is a terminal.
        with tqdm(desc=label, total=len(tasks), initial=len(results), disable=None) as progress:
            calls = (joblib.delayed(_run_task)(index, function, tasks[index]) for index in pending)
            for index, result in parallel(calls):
                if self.checkpoints:
                    self.checkpoints.save(label, index, result)
                results[index] = result
                progress.update()
        return [results[index] for index in range(len(tasks))]


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS sums in an order that depends on its thread count, which would change the checksum."""
    with _thread_pools().limit(limits=1):
        yield


@contextmanager
def dask_cluster(address: str) -> Iterator[None]:
    """Send joblib's work to the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError as error:
        raise BuildError("--scheduler needs Dask: pip install 'ratlookup[dask]'") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise BuildError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client, joblib.parallel_config(backend="dask"):
        yield


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def _run_task(
    index: int, function: Callable[..., _Result], task: tuple[Any, ...]
) -> tuple[int, _Result]:
    with one_blas_thread():
        return index, function(*task)
