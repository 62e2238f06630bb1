PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
# Many tests wait for other processes, so three at once pay even on two cores.
PARALLEL := -q -n 3 --dist worksteal
# As an install does. Else PYTHONDONTWRITEBYTECODE would have every command compile the sources.
BYTECODE := $(BIN)/python -m compileall -q mstdb cli migrations
# Idle BLAS threads would spin on the cores that other tests need.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest $(PARALLEL)

.PHONY: demo test test-long test-oldest lint docs bench fuzz

demo: $(VENV)/.base
	mkdir -p demo
	cd demo && PATH="$(BIN):$$PATH" sh ../examples/demo.sh

test: $(VENV)/.test
	$(BYTECODE)
	$(PYTEST) $(OPTIONS)

# The long forms: 50 kills of each command, 64 writers, more states, the full error rates,
# and the tests that only CI runs.
test-long: $(VENV)/.test
	$(PYTEST) --long -m long

# The tests, with every dependency at the lower bound that pyproject.toml declares.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	sed -n '/^dependencies/,/^test = /s/.*"\([^"]*\)>=\([^"]*\)".*/\1==\2/p' pyproject.toml > .venv-oldest/pins.txt
	.venv-oldest/bin/pip install -q -r .venv-oldest/pins.txt -e '.[test]'
	.venv-oldest/bin/pytest $(PARALLEL)

lint: $(VENV)/.lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	npx --yes @biomejs/biome@2.3.11 ci --colors=off --error-on-warnings
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/.base
	$(BIN)/python docs/generate.py

bench: $(VENV)/.bench
	$(BYTECODE)
	$(BIN)/python -m benchmarks $(ONLY)

fuzz: $(VENV)/.fuzz
	$(BIN)/python -m fuzz $(ONLY)

$(VENV)/.base: pyproject.toml
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mstdb needs Python 3.11 or later: pass PYTHON=...")'
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench $(VENV)/.fuzz: $(VENV)/.base
	$(BIN)/pip install -q -e '.[$(subst .,,$(@F))]'
	touch $@
