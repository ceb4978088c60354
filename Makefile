PYTHON ?= python3
BIN := .venv/bin
# The tests start dozens of processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install run test test-slow lint generate clients bench

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Watergraph needs Python 3.11 or later; name one with PYTHON=")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	touch $@

run: install
	$(BIN)/watergraph serve --demo

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m 'not slow'

test-slow: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m slow

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

generate: install
	$(BIN)/python -m scripts.generate

# FIWARE's clients pin other versions of our libraries, and of each other's, so each has an environment of its own.
clients: .venv-filip/installed .venv-ngsildclient/installed

.venv-%/installed: tests/clients/%.txt
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

# WNTR, which one benchmark is held against and whose EPANET 2.2 library judges exports, gets an environment of its own.
.venv-wntr/installed:
	$(PYTHON) -m venv .venv-wntr
	.venv-wntr/bin/pip install --quiet --disable-pip-version-check wntr six
	touch $@

bench: install .venv-wntr/installed
	$(BIN)/python -m benchmarks $(ONLY)
