PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint lab bench pages

demo: $(VENV)/.base  ## Theory beside simulation, at the paper's own parameters
	$(BIN)/fitwave compare -N 1e6 -U 1e-5 -s 0.01 --precision 0.001 --seed 1

test: $(VENV)/.dev  ## Derivations, simulations, docs and notebooks
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: $(VENV)/.notebook  ## JupyterLab, on the notebooks
	$(BIN)/jupyter lab $(LAB_OPTIONS) notebooks

bench: $(VENV)/.notebook $(VENV)/.ffpopsim  ## Speed and memory, beside the peers
	$(BIN)/python benchmarks/run.py --ffpopsim $(VENV)/ffpopsim/bin/python

pages: $(VENV)/.base  ## The docs pages that come from the equation records
	$(BIN)/python -m fitwave_theory.records.pages docs

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.dev $(VENV)/.notebook: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@

# FFPopSim needs numpy below 2, so it gets an environment of its own. Where it cannot be
# installed, the benchmark goes on without it.
$(VENV)/.ffpopsim: | $(BIN)/python
	$(PYTHON) -m venv $(VENV)/ffpopsim
	-$(VENV)/ffpopsim/bin/python -m pip install --quiet --disable-pip-version-check 'numpy<2' ffpopsim && touch $@
