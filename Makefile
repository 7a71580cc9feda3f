PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-oldest lint docs notebooks bench

demo: $(VENV)/.installed
	$(BIN)/mpmodels verify lines-6 table-5
	@echo
	@# Status 1 is the expected verdict here: the claims are refuted.
	$(BIN)/mpmodels verify lines-20 table-9; test $$? -eq 1

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto --dist loadfile

# The tests, on the oldest release of each library that pyproject.toml admits.
test-oldest: $(VENV)/.installed-dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/oldest
	$(BIN)/uv pip install --quiet --python $(VENV)/oldest --resolution lowest-direct --editable ".[cluster]"
	$(BIN)/uv pip install --quiet --python $(VENV)/oldest --editable ".[test]"
	$(VENV)/oldest/bin/pytest -q -n auto --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The manual as a site, in build/site. A broken link or a page outside the navigation is an error.
docs: $(VENV)/.installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/site --doctree-dir build/doctrees docs build/site

# Runs the manual's notebooks, and stores their output in them.
notebooks: $(VENV)/.installed-dev
	$(BIN)/python docs/site/notebooks.py

# make bench ONLY="sweep peers" FILES="more.json instances.yaml"
bench: $(VENV)/.installed-peers
	$(BIN)/python benchmarks/run.py $(addprefix --only ,$(ONLY)) $(FILES)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@ $(VENV)/.installed
