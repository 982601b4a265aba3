"""A cluster that cannot finish ends the build with a message, and the finished fits stay.

These clusters are threads of this process on loopback, which start quickly.
"""

import contextlib
import threading

import dask
import pytest
from distributed import LocalCluster, Worker, get_worker

from ratlookup_builder import _checkpoints, _cluster, _commands
from ratlookup_builder._cli import main
from ratlookup_builder._cluster import dask_cluster
from ratlookup_builder._errors import BuildError
from ratlookup_builder._runner import Runner

# Dask leaves sockets and coroutines behind when it is stopped abruptly.
pytestmark = pytest.mark.filterwarnings("ignore")

SETTINGS = {"distributed.scheduler.allowed-failures": 1, "distributed.comm.timeouts.connect": 2}
LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}


@contextlib.contextmanager
def cluster_of(workers):
    with (
        dask.config.set(SETTINGS),
        LocalCluster(n_workers=workers, threads_per_worker=1, processes=False, **LOOPBACK) as made,
    ):
        yield made


@pytest.fixture
def build(tmp_path, monkeypatch, capsys):
    """Run the command on a build of one good step and then `call`. Return its message."""
    monkeypatch.chdir(tmp_path)

    def build(cluster, call, between=lambda: None):
        def steps(recipe, runner):
            assert runner.map("good", abs, [(-1,), (-2,)]) == [1, 2]
            between()
            runner.map("bad", call, [()])

        monkeypatch.setattr(_commands, "build", steps)
        assert main(["pricing", "-o", "out.h5", "--scheduler", cluster.scheduler_address]) == 1
        return capsys.readouterr().err, len(list(tmp_path.glob("out.h5.fits/*.fit")))

    return build


def drop_connection():
    """To the scheduler, this is how a worker's death looks."""
    worker, dropped = get_worker(), threading.Event()
    worker.loop.add_callback(lambda: (worker.batched_stream.abort(), dropped.set()))
    dropped.wait()


def close_scheduler():
    from distributed import Scheduler

    (scheduler,) = (s for s in Scheduler._instances if s.status.name == "running")
    scheduler.loop.add_callback(scheduler.close)
    drop_connection()


def refuse():
    raise BuildError("this tolerance is unreachable")


def test_a_task_that_keeps_killing_workers(build):
    with cluster_of(3) as cluster:
        message, fits = build(cluster, drop_connection)
    assert "keeps killing its worker" in message
    assert fits == 2


def test_a_task_that_kills_the_last_worker(build, monkeypatch):
    with cluster_of(1) as cluster:
        impatient = lambda: monkeypatch.setattr(_cluster, "_PATIENCE_SECONDS", 1.5)  # noqa: E731
        message, fits = build(cluster, drop_connection, impatient)
    assert "no workers" in message
    assert fits == 2


def test_a_scheduler_that_closes(build):
    with cluster_of(1) as cluster:
        message, fits = build(cluster, close_scheduler)
    assert "the scheduler has closed" in message
    assert fits == 2


@pytest.mark.parametrize("theirs", ["ratlookup 0.0", "another release"])
def test_a_worker_with_another_release(build, monkeypatch, theirs):
    def change_workers():
        if theirs == "another release":  # the first, which could not say
            monkeypatch.delattr(_checkpoints, "release")
        else:
            monkeypatch.setattr(_checkpoints, "release", lambda: theirs)

    with cluster_of(1) as cluster:
        message, fits = build(cluster, refuse, change_workers)
    assert f"has {theirs}" in message
    assert fits == 2


def test_a_tasks_own_error_is_the_recipes_fault(build):
    with cluster_of(1) as cluster:
        assert build(cluster, refuse) == (
            "ratlookup-build: pricing: this tolerance is unreachable\n",
            0,
        )


def where(index):
    return index, isinstance(get_worker(), Worker)


def test_a_cluster_of_one_thread_does_the_work():
    with cluster_of(1) as cluster, dask_cluster(cluster.scheduler_address) as connected:
        found = Runner(cluster=connected).map("where", where, [(i,) for i in range(5)])
    assert found == [(i, True) for i in range(5)]
