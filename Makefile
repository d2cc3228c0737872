PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: setup run test validate lint benchmark pictures

setup: $(VENV)/installed
	$(BIN)/fishlab compile

run: $(VENV)/installed
	$(BIN)/fishlab serve $(ARGS)

test: lint
	$(BIN)/pytest $(ARGS)

validate: $(VENV)/installed
	$(BIN)/pytest -m 'long or validation' $(ARGS)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/installed
	$(BIN)/python benchmarks/production.py
	$(BIN)/python benchmarks/depletion.py
	$(BIN)/python benchmarks/depletion.py study
	$(BIN)/python benchmarks/two_stage.py
	$(BIN)/python benchmarks/catch_only.py
	$(BIN)/python benchmarks/life_cycle.py
	$(BIN)/python benchmarks/life_cycle.py S1b
	$(BIN)/python benchmarks/tagging.py
	$(BIN)/python benchmarks/indices.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/diagnostics.py
	$(BIN)/python benchmarks/lab.py
	$(BIN)/python benchmarks/classroom.py

pictures: $(VENV)/installed
	$(BIN)/python benchmarks/pictures.py

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fishlab needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --editable ".[dev]"
	touch $@
