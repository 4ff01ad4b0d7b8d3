PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench soak install

demo: install
	$(BIN)/varmon demo demo

test: .venv/test-installed .venv/duckdb1
	$(BIN)/python -m pytest -q -n auto --dist worksteal

lint: .venv/lint-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/test-installed
	$(BIN)/python -m benchmarks

soak: .venv/test-installed
	$(BIN)/python -m benchmarks.soak

install: .venv/installed

# uv installs the same packages as pip, in a fraction of the time; pip stands in where it cannot.
INSTALL = $(BIN)/uv pip install -q --compile-bytecode -p $(BIN)/python $(1) || $(BIN)/pip install -q $(1)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q uv
	$(call INSTALL,-e .)
	touch $@

# An old client, to show that it opens the published history.
.venv/duckdb1: .venv/installed
	$(call INSTALL,--target $@ --only-binary :all: 'duckdb<1.2') || $(call INSTALL,--target $@ 'duckdb<2')
	touch $@

.venv/%-installed: .venv/installed
	$(call INSTALL,-e '.[$*]')
	touch $@
