# Each target makes the environment that it needs. Only Python 3.11+, make and a C compiler
# have to be there already.
PYTHON ?= python3
BIN := .venv/bin
KERNEL := $(wildcard ratlookup/_kernel/c/*)
TABLES := implied-vol implied-vol-105 pricing pricing-rational
# The parts of the suite whose results depend on the kernel.
NOT_ON_THE_TWIN := --ignore=tests/builder --ignore=tests/chains --ignore=tests/test_docs.py

.PHONY: demo test lint sanitize test-packaging tables bench paper clean

demo:
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet .
	.venv-demo/bin/ratlookup iv examples/chain.csv
	.venv-demo/bin/ratlookup price vg sigma=0.1213 nu=0.1686 theta=-0.1436 \
		--spot 100 --strike 80:120:10 --expiry 0.25,1

test: .venv/dev
	RATLOOKUP_KERNEL=c $(BIN)/pytest -n auto --maxprocesses 4
	RATLOOKUP_KERNEL=numpy $(BIN)/pytest -n auto --maxprocesses 4 $(NOT_ON_THE_TWIN)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

sanitize: .venv/dev
	PYTHON=$(abspath $(BIN)/python) .ci/sanitize

test-packaging: .venv/dev
	$(BIN)/pytest -m packaging tests/test_packaging.py

tables: .venv/dev
	for name in $(TABLES); do \
		$(BIN)/ratlookup-build tables/$$name.toml -o tables/$$name.h5 || exit 1; \
	done

bench: .venv/bench
	$(BIN)/python -m benchmarks $(if $(RELEASE),--release "$(RELEASE)")

paper: .venv/dev
	$(BIN)/python -m benchmarks.paper

clean:
	rm -rf .venv .venv-demo build dist *.egg-info ratlookup/_kernel/*.so

.venv/dev .venv/bench: pyproject.toml setup.py $(KERNEL)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[$(@F)]'
	touch $@
