# Each target first installs what it needs: Debian's packages, and EARL itself in .venv.

BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo test lint bench generated extension setup

demo: setup
	@PATH="$(CURDIR)/$(BIN):$$PATH" bash examples/demo.sh

# The tests build the firmware, with warnings as errors.
test: lint
	$(BIN)/pytest -q -n auto --dist worksteal

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m earl.devtools.page

bench: setup
	PYTHONPATH=tests $(BIN)/python -m bench.report

# Everything that is made from the instruction table and the standard library.
generated: setup
	$(BIN)/python -m earl.devtools.header
	$(BIN)/python -m earl.devtools.reference > docs/verbs.md

extension: setup
	$(BIN)/python -m earl.devtools.extension dist/earl.vsix

# Without byte code `earl` takes a second to start, and Python may have been told to keep none.
setup: $(INSTALLED)
	@bash .ci/install-packages
	@$(BIN)/python -m compileall -q host simulator

$(INSTALLED): pyproject.toml
	@bash .ci/install-packages
	python3 -m venv .venv
	$(BIN)/pip install --quiet --editable '.[test]'
	@touch $@
