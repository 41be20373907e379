PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.txt --editable

.PHONY: run test lint bench container requirements

run: .venv/installed
	$(BIN)/pondo serve --open

test: .venv/browser
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/biome ci --error-on-warnings

bench: .venv/browser
	$(BIN)/python -m benchmarks.model
	$(BIN)/python -m benchmarks.tables
	$(BIN)/python -m benchmarks.fit
	$(BIN)/python -m benchmarks.backtest
	$(BIN)/python -m benchmarks.cheapest
	$(BIN)/python -m benchmarks.browser
	$(BIN)/python -m benchmarks.load

container:
	$(PYTHON) .ci/container.py $(FOLDER)

requirements: .venv/developing
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements.txt

.venv/installed: pyproject.toml requirements.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

.venv/developing: .venv/installed
	$(INSTALL) '.[dev]'
	touch $@

.venv/browser: .venv/developing
	.ci/install-browser $(BIN)/python
	touch $@
