"""First calls, racing one another and `fork`. Each test needs a process that has made none."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from ratlookup._support.first_use import remembered

PRICING = Path(__file__).parents[2] / "tables" / "pricing.h5"
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


def run_python(program):
    command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", program, PRICING]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def test_racing_threads_open_each_table_and_decode_each_array_once():
    program = """
import collections, pickle, sys, threading, time
from concurrent.futures import ThreadPoolExecutor
import ratlookup as rl
from ratlookup._tables.hdf5 import TableFile

pickled = pickle.dumps(rl.load_table(sys.argv[1]))
opened, decoded = [], []
def slowly(method, log):
    def logged(file, *arguments):
        log.append((file, arguments[0]))
        time.sleep(0.01)  # lets the other threads in, if anything does
        return method(file, *arguments)
    return logged
TableFile.__init__ = slowly(TableFile.__init__, opened)
TableFile.array = slowly(TableFile.array, decoded)

barrier = threading.Barrier(32)
def first_lookup(index):
    barrier.wait()
    table = pickle.loads(pickled) if index % 3 == 2 else [None, sys.argv[1]][index % 3]
    return rl.model_vol(rl.BlackScholes(0.2), strike=1, expiry=1, spot=1, table=table)
with ThreadPoolExecutor(32) as pool:
    print(*{round(vol, 7) for vol in pool.map(first_lookup, range(32))})
print(*sorted(file.header.name for file, _ in opened))
print(*set(collections.Counter(decoded).values()))
"""
    assert run_python(program) == ["0.2", "implied-vol pricing pricing pricing", "1"]


@needs_fork
@pytest.mark.parametrize(
    "pause",
    [
        "ratlookup._price",
        "ratlookup._tables.kinds.implied_vol_slices",
        "numpy.ma",
        "scipy.special",
        "opening",
        "decoding",
    ],
)
def test_fork_in_the_middle_of_a_first_call(pause):
    program = f"""
import logging, os, signal, sys, threading, time
import numpy as np
import ratlookup as rl
from ratlookup._tables import hdf5

PAUSE, paused = {pause!r}, threading.Event()
if PAUSE in sys.modules:  # NumPy 1 imports numpy.ma at once
    paused.set()
def pause(where):
    if where == PAUSE and not paused.is_set():
        paused.set()
        time.sleep(0.2)
        logging.getLogger("a lock that fork takes too")
class Finder:
    def find_spec(self, name, *rest):
        if name == PAUSE:  # pause with the module's lock held, but not the global one
            spec = next(filter(None, (f.find_spec(name, *rest) for f in sys.meta_path[1:])))
            run = spec.loader.exec_module
            spec.loader.exec_module = lambda module: pause(name) or run(module)
            return spec
sys.meta_path.insert(0, Finder())
read_text, digest = hdf5._read_text, hdf5._digest
hdf5._read_text = lambda *call: pause("opening") or read_text(*call)
hdf5._digest = lambda *call: pause("decoding") or digest(*call)

def first_call():
    terms = dict(strike=1.1, expiry=1, spot=1)
    rl.load_table(sys.argv[1])
    model = rl.BlackScholes(0.2)
    np.median([1.0, 2.0])  # as the check of a user's clock does
    if PAUSE == "scipy.special":
        rl.price(rl.GeneralizedHyperbolic(alpha=15, beta=-3, delta=0.4, lam=0.3), **terms)
    vol = rl.implied_vol(rl.price(model, **terms), table="implied-vol-105", **terms)
    os.write(1, b"%.4f\\n" % vol)

thread = threading.Thread(target=first_call)
thread.start()
assert paused.wait(60)
if not os.fork():
    signal.alarm(30)
    first_call()
    # And in a new thread, which would find the lock held if the fork had kept it.
    thread = threading.Thread(target=first_call)
    thread.start()
    thread.join()
    os._exit(0)
assert os.wait()[1] == 0
thread.join()
"""
    assert run_python(program) == ["0.2000"] * 3


@needs_fork
def test_no_first_call_imports_anything_that_a_fork_would_not_wait_for():
    """This finds NumPy's and SciPy's own lazy imports, too."""
    program = """
import os, sys, warnings
import numpy as np
import ratlookup as rl
from ratlookup._support.first_use import FIRST_USE
from ratlookup._tables.files import SHIPPED

class Finder:
    def find_spec(self, name, *rest):
        if not FIRST_USE._is_owned() and not f"{name}.".startswith("numpy.ma."):  # tested above
            print("imports", name)
sys.meta_path.insert(0, Finder())
register = os.register_at_fork
def register_at_fork(**hooks):
    if "before" in hooks:
        print("runs before our hook:", hooks["before"])
    register(**hooks)
os.register_at_fork = register_at_fork

terms = dict(strike=[0.9, 1.0, 1.1], expiry=1, spot=1)
rl.implied_vol(np.full(70_000, 0.1), strike=1, expiry=1, spot=1, workers=2)
rl.implied_vol(-1, errors="ignore", kind=["c", "p", None], **terms)
prices = rl.black_greeks(0.2, **terms).price
for name in SHIPPED:
    if name.startswith("implied-vol"):
        rl.implied_vol(prices, table=name, **terms)
    elif name == "american":
        puts = dict(terms, rate=0.05, kind="put", exercise=["american", "european", "american"])
        rl.implied_vol(rl.black_greeks([[0], [0.05], [9]], errors="ignore", **puts).price,
                       errors="ignore", **puts)
    else:
        rl.price(rl.VarianceGamma(0.12, 0.17, -0.14), table=name, errors="ignore", **terms)
for model in (rl.NIG(15, -3, 0.4), rl.CGMY(1, 5, 10, 0.5), rl.Heston(2, 0.04, 0.3, 0.04),
              rl.Heston(2, 0.04, 0.3, 0.04, -0.7), rl.Merton(0.2, 1, -0.1, 0.1)):
    rl.greeks(model, **terms), rl.model_vol(model, **terms)
# These come last, since what they import would hide that an earlier call needs it too.
rl.implied_forward([9, 3, 2, 6], strike=[95, 95, 105, 105], expiry=1, kind=list("cpcp"), group=1)
rl.price(rl.GeneralizedHyperbolic(alpha=15, beta=-3, delta=0.4, lam=0.3), **terms)
rl.calibrate(rl.BlackScholes(0.3), price=prices, **terms)
for name in rl.__all__:
    getattr(rl, name)
print("done")
"""
    assert run_python(program) == ["done"]


def test_only_the_latest_values_are_remembered_and_no_failures():
    made = []

    @remembered(2)
    def invert(number):
        made.append(number)
        return 1 / number

    assert [invert(n) for n in (1, 2, 1, 4, 1, 2)] == [1, 0.5, 1, 0.25, 1, 0.5]
    for _ in range(2):
        with pytest.raises(ZeroDivisionError):
            invert(0)
    assert made == [1, 2, 4, 2, 0, 0]
