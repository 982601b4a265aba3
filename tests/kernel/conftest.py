import pytest

from ratlookup import _kernel


@pytest.fixture(params=["portable", "avx2", "avx512"])
def steps(request):
    """Each instruction set of the C kernel in turn."""
    native = pytest.importorskip("ratlookup._kernel.native")
    if native.select_kernel(request.param) is None:
        pytest.skip(f"this processor has no {request.param}")
    yield native
    native.select_kernel(None if _kernel.NAME == "numpy" else _kernel.NAME)
