"""However the builder is stopped, it leaves no process behind."""

import os
import signal
import subprocess
import sys
import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from ratlookup_builder._runner import one_blas_thread

# A build whose second step never ends.
PROGRAM = """
import os, sys, time
from ratlookup_builder import _cli, _commands

def stall():
    os.write(1, b"stalled\\n")
    time.sleep(100)
def steps(recipe, runner):
    runner.map("good", abs, [(-1,), (-2,)])
    runner.map("endless", stall, [(), ()])
_commands.build = steps
sys.exit(_cli.main(["pricing", "-o", "out.h5", "--jobs", "2"]))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_signal_to_the_builder_alone_ends_its_workers(tmp_path, name, status):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", PROGRAM], cwd=tmp_path, **pipes) as builder:
        assert [builder.stdout.readline() for _ in range(2)] == ["stalled\n"] * 2
        builder.send_signal(getattr(signal, name))
        _, message = builder.communicate(timeout=30)  # the workers hold these pipes open too
    assert builder.returncode == status
    assert len(list(tmp_path.glob("out.h5.fits/*.fit"))) == 2
    if name == "SIGTERM":
        assert message == "ratlookup-build: interrupted; the same command resumes a build\n"


@pytest.mark.skipif(os.name != "posix", reason="needs SIGPIPE's status")
def test_a_reader_that_has_gone_gets_no_traceback():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "ratlookup_builder", "--show", "pricing"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_blas_keeps_to_one_thread_until_the_last_task_ends():
    def counts():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    entered, leave = threading.Event(), threading.Event()

    def earlier_task():
        with one_blas_thread():
            entered.set()
            leave.wait()

    with threadpool_limits(2):
        before = counts()
        thread = threading.Thread(target=earlier_task)
        thread.start()
        entered.wait()
        with one_blas_thread():
            leave.set()
            thread.join()
            assert counts() <= {1}
        assert counts() == before
