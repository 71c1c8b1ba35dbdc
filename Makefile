PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-long lint docs bench

demo: $(VENV)/.core
	$(BIN)/python examples/pricing.py
	$(BIN)/zig check --load examples/pricing.py examples/mistake.price || test $$? = 1
	$(BIN)/zig check examples/sieve.zasm

# Some tests start `zig`; where Python writes no bytecode, each start would compile it anew.
test: $(VENV)/.dev
	$(BIN)/python -m compileall -q ziggurat languages
	$(BIN)/pytest -q -n auto --dist worksteal -m "not long"

test-long: $(VENV)/.dev
	$(BIN)/pytest -q -n auto --dist worksteal -m long

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "Open build/site/index.html. Its search works under \`$(BIN)/mkdocs serve\`."

bench: $(VENV)/.dev
	@for script in benchmarks/bench_*.py; do \
		PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python $$script || exit; \
	done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e . --config-settings editable_mode=compat
	@touch $@

$(VENV)/.docs: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[docs]' --config-settings editable_mode=compat
	@touch $@ $(VENV)/.core

$(VENV)/.dev: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[all,dev]' --config-settings editable_mode=compat
	@touch $@ $(VENV)/.core
