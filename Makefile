# Each target makes the environment that it needs. Only Python 3.11+, make and a C compiler
# have to be there already.
PYTHON ?= python3
BIN := .venv/bin
KERNEL := $(wildcard ratlookup/_kernel/c/*.[ch] ratlookup/_kernel/c/*/*.[ch])
TABLES := american implied-vol implied-vol-105 pricing pricing-moments pricing-rational
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal
# These reach the kernel only through functions that are tested on the twin, or not at all.
NOT_ON_THE_TWIN := benchmarks builder chains cli support/test_atomic.py test_compiling.py \
	test_docs.py test_fallback.py test_imports.py test_types.py
# Without cached bytecode, every process that a test starts would compile the package again.
unexport PYTHONDONTWRITEBYTECODE
IN_VENV := PYTHON=$(abspath $(BIN)/python)

.PHONY: demo test test-fallback lint sanitize test-packaging test-aarch64 test-newest-python \
	test-windows wheel tables docs bench paper clean

demo:
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet .
	.venv-demo/bin/ratlookup iv examples/chain.csv
	.venv-demo/bin/ratlookup price vg sigma=0.1213 nu=0.1686 theta=-0.1436 \
		--spot 100 --strike 80:120:10 --expiry 0.25,1

test: .venv/dev
	RATLOOKUP_KERNEL=c $(PYTEST)

test-fallback: .venv/dev
	RATLOOKUP_KERNEL=numpy $(PYTEST) $(NOT_ON_THE_TWIN:%=--ignore=tests/%) \
		--deselect tests/test_releases.py::test_a_program_written_for_it_prints_the_same

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(KERNEL) .ci/platforms/*.c
	$(BIN)/mypy --strict

sanitize: .venv/dev
	$(IN_VENV) .ci/sanitize

test-packaging: .venv/dev
	$(BIN)/pytest -m packaging tests/test_packaging.py

test-aarch64 test-windows: .venv/dev
	$(IN_VENV) .ci/platforms/$(@:test-%=%)

test-newest-python: wheel
	$(IN_VENV) .ci/platforms/newest-python

wheel: .venv/dev
	$(IN_VENV) .ci/platforms/wheel

tables: .venv/dev
	for name in $(TABLES); do \
		$(BIN)/ratlookup-build tables/$$name.toml -o tables/$$name.h5 || exit 1; \
	done

docs: .venv/docs
	$(BIN)/mkdocs build --strict

bench: .venv/bench
	$(BIN)/python -m benchmarks $(if $(RELEASE),--release "$(RELEASE)")

paper: .venv/dev
	$(BIN)/python -m benchmarks.paper

clean:
	rm -rf .venv .venv-demo .platforms build dist *.egg-info ratlookup/_kernel/*.so

.venv/dev .venv/docs .venv/bench: pyproject.toml setup.py $(KERNEL)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[$(@F)]'
	touch $@
