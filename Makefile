# Each target sets up what it needs in .venv. Only Python 3.11 to 3.13 and make are required.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: install demo test test-slow lint docs benchmark

install: .venv/installed

demo: .venv/installed
	$(BIN)/gridcharge demo

test: .venv/installed-dev
	$(BIN)/pytest -m "not slow" --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

# These need chromium, redis-server and postgresql, which .ci/run installs.
test-slow: .venv/installed-dev
	$(BIN)/pytest -m slow --numprocesses auto --maxprocesses 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sqlfluff lint dbt_project/models dbt_project/tests

docs: .venv/installed
	$(BIN)/python -m schemas.reference docs/reference
	$(BIN)/python -m schemas.rows
	$(BIN)/python -m schemas.dbt_properties dbt_project

benchmark: .venv/installed-dev
	for name in whole_market s0142 duos cdcm transport books; do $(BIN)/python -m benchmarks.$$name || exit 1; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing gridcharge in .venv. This takes a few minutes the first time."
	$(PIP) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing gridcharge and its test tools in .venv. This takes a few minutes the first time."
	$(PIP) --editable ".[dev,cluster]"
	@touch $@ .venv/installed
