# Every target sets up what it needs. `make help` lists them.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
RABBITMQ4 ?= $(VENV)/rabbitmq4
CONDA ?= micromamba

.DEFAULT_GOAL := help
.NOTPARALLEL:
.PHONY: help demo test test-rabbitmq4 kernels lint format wheel clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / { printf "make %-14s %s\n", $$1, $$2 }' Makefile

demo: $(VENV)/.installed ## Run the whole path on a bundled example
	@$(BIN)/taktline demo $(ARGS)

test: lint kernels ## Lint, then run the tests; ARGS goes to pytest
	$(BIN)/pytest --numprocesses=2 --dist=loadfile --no-loadscope-reorder $(ARGS)

test-rabbitmq4: $(VENV)/.tools kernels $(RABBITMQ4)/bin/epmd ## Run the broker and fault tests on RabbitMQ 4
	env -u TAKTLINE_TEST_BROKER_URL TAKTLINE_TEST_RABBITMQ=$(RABBITMQ4) \
		$(BIN)/pytest tests/broker tests/faults tests/service -m 'long or not long' $(ARGS)

$(RABBITMQ4)/bin/epmd:
	@command -v $(CONDA) >/dev/null || \
		{ echo "RabbitMQ 4 comes from conda-forge: install micromamba, or set CONDA=conda" >&2; exit 1; }
	$(CONDA) create --yes --quiet --prefix $(abspath $(RABBITMQ4)) \
		--override-channels --channel conda-forge 'rabbitmq-server>=4,<5'

# Once and on two cores, since every solver process of the first tests would compile them all.
kernels: $(VENV)/.installed
	$(BIN)/python -c 'import solver; solver.warm_up()' & other=$$!; \
		$(BIN)/python -c 'from solver import live; live.warm_up()' && wait $$other

lint: $(VENV)/.tools ## Check style, format, types and the direction of imports
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.tools ## Mend style and format
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format

wheel: $(VENV)/.installed ## Build the wheel into dist/
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .

clean: ## Remove the environment and the caches
	rm -rf .venv dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache
	find . -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Taktline needs Python 3.11 or later: make PYTHON=/path/to/python3 ..." >&2; exit 1; }
	@$(PYTHON) -m venv $(VENV) || \
		{ echo "On Debian, run: sudo apt-get install python3-venv" >&2; exit 1; }

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing Taktline into $(VENV) ..." >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/pip
	@echo "Installing Taktline and its test tools into $(VENV) ..." >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test]'
	@touch $@ $(VENV)/.installed
