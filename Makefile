VENV ?= .venv
BIN := $(VENV)/bin
UV ?= $(shell command -v uv 2>/dev/null)

# uv installs in seconds where pip takes minutes, and unless PYTHON names a Python it finds one that will do.
ifeq ($(UV),)
PYTHON ?= python3
NEW_VENV = $(PYTHON) -m venv $(VENV)
INSTALL = $(BIN)/python -m pip install
else
NEW_VENV = "$(UV)" venv --seed $(if $(PYTHON),--python $(PYTHON)) $(VENV)
INSTALL = "$(UV)" pip install --python $(BIN)/python --compile-bytecode
endif

# The libraries are the pinned ones. With VERSIONS=newest they are the newest that pyproject.toml allows.
ifeq ($(VERSIONS),newest)
PINS = --upgrade
DEV_PINS = --upgrade
else
PINS = --requirement $(VENV)/pins.txt
DEV_PINS = $(PINS) --requirement requirements-dev.txt
endif

# The same range as `requires-python` in pyproject.toml.
CHECK_PYTHON = import sys; v = sys.version_info[:2]; sys.exit(None if (3, 11) <= v <= (3, 14) else \
	"fishlab needs Python 3.11 to 3.14, and this is %d.%d: install one of those, and name it as in make run PYTHON=python3.13." % v)

PYTEST = $(BIN)/pytest --numprocesses auto --dist loadfile --no-loadscope-reorder

.PHONY: setup run check test pytest validate checked lint benchmark pictures requirements

setup: $(VENV)/installed
	$(BIN)/fishlab compile

run: $(VENV)/installed
	$(BIN)/fishlab serve $(ARGS)

check: lint
	$(PYTEST) -m 'not (slow or sampling or book or browser or long or validation)' $(ARGS)

test: lint pytest

pytest: $(VENV)/installed-dev
	$(PYTEST) $(ARGS)

validate: $(VENV)/installed-dev
	$(PYTEST) -m 'long or validation' $(ARGS)

# After a change to a model: if its accelerator still has the statement's posterior, let fits use it again.
checked: $(VENV)/installed-dev
	$(PYTEST) --dist load tests/models/test_statements.py -k two_log_densities
	$(BIN)/python tests/checked.py

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/installed-dev
	$(BIN)/python benchmarks/production.py
	$(BIN)/python benchmarks/stan.py
	$(if $(STOCKS),$(BIN)/python benchmarks/real_stocks.py "$(STOCKS)")
	$(if $(BIGEYE),$(BIN)/python benchmarks/assessment.py "$(BIGEYE)")
	$(BIN)/python benchmarks/depletion.py
	$(BIN)/python benchmarks/depletion.py study
	$(BIN)/python benchmarks/two_stage.py
	$(BIN)/python benchmarks/catch_only.py
	$(BIN)/python benchmarks/life_cycle.py
	$(BIN)/python benchmarks/life_cycle.py S1b
	$(BIN)/python benchmarks/life_cycle.py north-sea --warm
	$(BIN)/python benchmarks/tagging.py
	$(BIN)/python benchmarks/management.py
	$(BIN)/python benchmarks/custom.py
	$(BIN)/python benchmarks/plain.py
	$(BIN)/python benchmarks/indices.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/diagnostics.py
	$(BIN)/python benchmarks/figures.py
	$(BIN)/python benchmarks/book.py
	$(BIN)/python benchmarks/lab.py
	$(BIN)/python benchmarks/classroom.py
	$(BIN)/python benchmarks/arrival.py
	$(BIN)/python benchmarks/survival.py

pictures: $(VENV)/installed-dev
	$(BIN)/python benchmarks/pictures.py

# One version of each library for all Pythons and systems, wherever there is one. This needs uv.
PIN = "$(or $(UV),uv)" pip compile pyproject.toml --quiet --universal --python-version 3.11 --fork-strategy fewest \
	--only-binary :all: --no-annotate --upgrade --custom-compile-command "make requirements"
requirements:
	$(PIN) --extra dev --output-file requirements-dev.txt
	$(PIN) --extra notebooks --constraint requirements-dev.txt --output-file requirements.txt
	echo . >> requirements.txt

$(VENV)/pyvenv.cfg:
	@$(if $(PYTHON),$(PYTHON) -c '$(CHECK_PYTHON)')
	$(NEW_VENV) || { rm -f $@; exit 1; }

# requirements.txt ends with fishlab itself, for those who have no make. Here that is installed to be edited.
$(VENV)/pins.txt: requirements.txt | $(VENV)/pyvenv.cfg
	grep -v '^\.$$' $< > $@

$(VENV)/installed: pyproject.toml $(VENV)/pins.txt
	$(INSTALL) $(PINS) --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml requirements-dev.txt $(VENV)/pins.txt
	$(INSTALL) $(DEV_PINS) --editable ".[dev]"
	touch $(VENV)/installed $@
