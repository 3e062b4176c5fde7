PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint check-wheel

demo: .venv/installed
	mkdir -p build
	$(BIN)/aspeed plan examples/runtimes.csv --cutoff 5 --units 2 \
		--solvers examples/solvers.yaml -o build/portfolio.yaml
	@# A SAT solver exits with 10 for satisfiable.
	$(BIN)/aspeed-run examples/queens.cnf --portfolio build/portfolio.yaml -v; test $$? = 10

test: .venv/installed-dev
	$(BIN)/pytest

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-wheel:
	PYTHON=$(PYTHON) bash .ci/check-wheel

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q aspeed_runner
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
