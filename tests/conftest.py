import importlib.machinery
import importlib.util
import os

# Test processes run side by side, and BLAS threads would only fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.pop("RATLOOKUP_TABLES", None)
# Else every process that a test starts would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# Without a compiled kernel, the warning of that would fail whichever test came first.
_PACKAGE = os.path.dirname(importlib.util.find_spec("ratlookup").origin)
if not importlib.machinery.PathFinder.find_spec("native", [os.path.join(_PACKAGE, "_kernel")]):
    os.environ.setdefault("RATLOOKUP_KERNEL", "numpy")


def pytest_report_header():
    return f"RATLOOKUP_KERNEL: {os.environ.get('RATLOOKUP_KERNEL', 'not set')}"
